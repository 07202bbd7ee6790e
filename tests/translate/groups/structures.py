"""Small random structures in which groups of every kind stand beside each other."""

import random

import markov

FEATURES = (
    "crew",
    "store",
    "shock",
    "dependency",
    "load",
    "inspection",
    "outage",
    "maintenance",
    "schedule",
    "chance",
    "idle",
    "costs",
)
KINDS = ("series",) * 3 + ("parallel", "vote", "standby") * 2
KINDS += ("network", "priority_and", "priority_or", "in_order", "exclusive")


def structure(seed, repaired, features=FEATURES, parts=6):
    rng = random.Random(seed)
    chosen = set(rng.sample(features, rng.randint(0, 3)))
    names = [f"p{k}" for k in range(parts)]
    data = {"parts": {name: _part(rng, repaired) for name in names}, "blocks": {}}
    data["top"] = _add_blocks(rng, data["blocks"], names)
    _add_couplings(rng, data, chosen)
    _add_calendar(rng, data, chosen, repaired)
    return markov.Structure.from_data(data)


def _exponential(mean):
    return {"law": "exponential", "mean": mean}


def _part(rng, repaired):
    part = {"life": _exponential(rng.choice((60, 100, 100, 250)))}
    if rng.random() < 0.15:
        part["life"] = {"law": "erlang", "mean": 90, "phases": 2}
    part["dormancy"] = rng.choice((0, 0.5, 1, 1))
    if rng.random() < 0.1:
        part[rng.choice(("initial_failure", "start_failure"))] = 0.1
    if repaired and rng.random() < 0.85:
        part["repair"] = _exponential(rng.choice((2, 10)))
    return part


def _add_blocks(rng, blocks, parts):
    loose, nodes = list(parts), list(parts)
    rng.shuffle(loose)
    while len(loose) > 1:
        members = [loose.pop(0) for _ in range(min(len(loose), rng.randint(2, 3)))]
        if rng.random() < 0.35:
            members = list(dict.fromkeys([*members, rng.choice(nodes)]))
        kind = rng.choice(KINDS if loose else KINDS[:7])
        if kind in ("in_order", "exclusive") and not set(members) <= set(parts):
            kind = "parallel"
        block = {kind: members}
        if kind == "vote":
            block["need"] = rng.randint(1, len(members))
        if kind == "network":
            ends = ("sa", "at", "sb", "bt", "ab")
            links = [[*pair, members[k % len(members)]] for k, pair in enumerate(ends)]
            block = {"network": links, "source": "s", "target": "t"}
        blocks[name := f"b{len(blocks)}"] = block
        loose.append(name if kind != "exclusive" else members[0])
        nodes.append(name)
    return loose[0]


def _add_couplings(rng, data, chosen):
    parts = data["parts"]
    names, mended = list(parts), [name for name in parts if "repair" in parts[name]]
    for key, entry in (("crew", {"size": 1}), ("store", {"stock": 1})):
        if key in chosen and len(mended) > 2:
            data[f"{key}s"] = {"shared": entry}
            for name in rng.sample(mended, rng.randint(1, 3)):
                parts[name][key] = "shared"
    if "shock" in chosen:
        data["shocks"] = {"surge": {"rate": 0.004, "fails": rng.sample(names, rng.randint(1, 3))}}
    data["dependencies"] = []
    for _ in range(rng.randint(1, 3) * ("dependency" in chosen)):
        when, fails = rng.choice([*names, *data["blocks"]]), rng.sample(names, rng.randint(1, 2))
        data["dependencies"].append(
            {"when": when, "fails": fails, "probability": rng.choice((0.4, 1))}
        )
    if "load" in chosen:
        data["dependencies"].append({"when": rng.choice(names), "loads": {rng.choice(names): 3}})
    data["idle_when_down"] = "idle" in chosen
    if "costs" in chosen:
        data |= {"downtime_cost": 7, "failure_cost": 30}
        for name in mended[:3]:
            parts[name]["repair_cost"] = 11
        for crew in data.get("crews", {}).values():
            crew["work_cost"] = 2


def _add_calendar(rng, data, chosen, repaired):
    parts, names = data["parts"], list(data["parts"])
    cost = {"cost": 3} if "costs" in chosen else {}
    if "inspection" in chosen:
        tested = rng.sample(names, 3)
        for name in tested:
            parts[name]["hidden"] = True
        data["inspections"] = {
            "often": {"every": 20, "first": 5, "parts": tested[:2], "finds": 0.9, **cost},
            "seldom": {"every": 30, "parts": tested[2:], "restores": repaired},
        }
    if repaired and chosen & {"maintenance", "outage"}:
        outage = {"duration": 2} if "outage" in chosen else {}
        data["maintenance"] = {
            "service": {"every": 40, "parts": rng.sample(names, 2), **outage, **cost}
        }
    if chosen & {"schedule", "chance"}:
        day, night = (_exponential(time) if "chance" in chosen else time for time in (8, 12))
        data["schedule"] = [{"mode": "day", "duration": day}, {"mode": "night", "duration": night}]
        for name in rng.sample(names, 2):
            parts[name]["load"] = {"night": 0.3}
        if rng.random() < 0.6:
            data["top"] = {"day": data["top"], "night": rng.choice([*data["blocks"], *names])}
