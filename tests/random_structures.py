"""Seeded random structures that draw on every key, small enough to solve whole.

Failures are frequent and repairs slow, so that the corners of the rules are visited often.
"""

import random

from markov import ModelError, Structure

FEATURES = (
    *("repair", "crews", "stores", "phases", "ways", "hidden", "start", "shocks", "beta", "fails"),
    *("loads", "idle", "schedule", "random_schedule", "maintenance", "timed", "gates", "network"),
    *("initial", "replaces", "ages", "costs", "copies"),
)


def random_structure(seed, copies=False):
    """With `copies`, there are always identical parts or blocks, and few features to spoil that."""
    for attempt in range(1000):
        draw = _Draw(random.Random(f"{seed}/{attempt}"), copies)
        try:
            model = Structure.from_data(draw.structure())
        except ModelError:
            continue
        if len(model.flat.parts) <= (7 if copies else 5):
            return model
    raise AssertionError("no valid structure was drawn")


class _Draw:
    def __init__(self, rng, copies):
        self.rng = rng
        self.on = {name for name in FEATURES if rng.random() < (0.2 if copies else 0.35)}
        self.on |= {name for name in ("repair", "crews") if rng.random() < 0.55}
        self.on |= {"copies"} if copies else set()
        self.modes = ["day", "night"] if self.on & {"schedule", "random_schedule"} else []

    def has(self, feature, chance=0.6):
        return feature in self.on and self.rng.random() < chance

    def pick(self, *choices):
        return self.rng.choice(choices)

    def some(self, names, least=1, most=3):
        names = list(names)
        return self.rng.sample(names, min(len(names), self.rng.randint(least, most)))

    def cost(self, key):
        return {key: self.pick(1, 3, 7)} if self.has("costs") else {}

    def law(self, *means):
        mean = self.pick(*means)
        if not self.has("phases", 0.45):
            return {"law": "exponential", "mean": mean}
        short, long = ({"law": "exponential", "mean": mean * k} for k in (0.2, 2))
        return self.pick(
            {"law": "erlang", "mean": mean, "phases": 2},
            {"law": "erlang", "mean": mean, "phases": 2},
            {"law": "mixture", "laws": [short, long], "weights": [0.4, 0.6]},
            {"law": "sequence", "steps": {"open": short, "fit": long}},
        )

    def structure(self):
        self.crews = {name: self.crew() for name in ("fitters", "wiremen")}
        self.parts = {name: self.part() for name in "abcd"[: self.rng.randint(2, 4)]}
        self.blocks = {}
        top = self.tree()
        for part in self.parts.values():
            if "repair" in part and self.has("replaces", 0.4):
                part["replaces"] = top
        data = {"parts": self.parts, "blocks": self.blocks, "top": top, "crews": self.crews}
        data["stores"] = {"kit": {"stock": self.pick(0, 1, 2), **self.cost("unit_cost")}}
        if self.rng.random() < 0.8:
            data["stores"]["kit"]["resupply"] = self.law(6, 15)
        if self.modes and self.rng.random() < 0.6:
            data["top"] = {"day": top, "night": self.node()}
        data |= self.causes() | self.calendar() | self.cost("downtime_cost")
        return data | self.cost("failure_cost") | {"idle_when_down": self.has("idle", 1)}

    def node(self):
        name = self.pick(*self.parts, *self.blocks)
        count = (self.parts | self.blocks)[name].get("count", 1)
        return f"{name}[{self.rng.randint(1, count)}]" if count > 1 else name

    def crew(self):
        shift = {"modes": [self.pick(*self.modes)]} if self.modes and self.pick(0, 1) else {}
        return {"size": self.pick(1, 1, 2), **shift, **self.cost("work_cost")}

    def way(self):
        way = {"life": self.law(12, 20, 35)}
        if self.modes and self.pick(0, 1):
            way["load"] = {self.pick(*self.modes): self.pick(0, 0.5, 2)}
        if self.has("hidden"):
            way["hidden"] = True
        return way

    def part(self):
        if self.has("ways", 0.4):
            part = {"failures": {"worn": self.way(), "stuck": self.way()}}
            part["hidden"] = self.has("hidden", 0.4)
        else:
            part = self.way()
        part |= {"dormancy": self.pick(0, 0, 0.4, 1), **self.cost("replacement_cost")}
        if self.has("repair", 0.85):
            part |= {"repair": self.law(3, 6, 10), **self.cost("repair_cost")}
            if self.has("crews", 0.85):
                part["crew"] = self.pick("fitters", "fitters", "wiremen")
                part["priority"] = self.pick(0, 0, 1)
            if self.has("stores"):
                part["store"] = "kit"
        optional = {
            "count": ("copies", self.pick(2, 2, 3)),
            "start_failure": ("start", self.pick(0.3, 0.5, 1)),
            "initial_failure": ("initial", self.pick(0.2, 0.4, 1)),
            "initial_age": ("ages", self.pick(8, {"law": "uniform", "low": 0, "high": 20})),
        }
        part |= {key: value for key, (name, value) in optional.items() if self.has(name, 0.5)}
        if "phases" not in self.on and self.has("ages"):
            part |= {"replace_at": 25} | ({"restoration": 0.5} if "repair" in part else {})
        return part

    def tree(self):
        loose = list(self.parts)
        while len(loose) > 1 or not self.blocks or self.blocks[loose[0]].get("count"):
            members = self.some(loose, 1 if "copies" in self.on else 2)
            loose = [name for name in loose if name not in members]
            shared = self.pick(*self.parts, *self.blocks)
            if shared not in members and self.rng.random() < 0.4:
                members.insert(self.rng.randint(0, len(members)), shared)
            name = f"block{len(self.blocks)}"
            self.blocks[name] = self.block(members)
            if len(self.blocks) < 3 and self.has("copies", 0.45):
                apart = members[-1:] if len(members) > 1 and self.rng.random() < 0.4 else []
                self.blocks[name] |= {"count": 2, "shared": apart}
            loose.append(name)
        return loose[0]

    def block(self, members):
        need = self.pick(1, 1, 2)
        if self.has("gates"):
            if all(member in self.parts for member in members) and self.pick(0, 1):
                return {self.pick("in_order", "exclusive"): members}
            return {self.pick("priority_and", "priority_or"): members, "inclusive": need == 1}
        if self.has("network", 0.4):
            ends = (("s", "x"), ("x", "t"), ("s", "t"), ("t", "x"))
            links = [[*pair, member] for pair, member in zip(ends, members, strict=False)]
            return {"network": links, "source": "s", "target": "t"}
        standby = {"standby": members, "need": need, "switch_back": self.rng.random() < 0.35}
        others = ({"series": members}, {"parallel": members}, {"vote": members, "need": 2})
        return self.pick(standby, standby, standby, *others)

    def causes(self):
        data = {"shocks": {}, "dependencies": []}
        if self.has("shocks", 1):
            shock = {"rate": 0.03, "fails": self.some(self.parts)}
            if self.has("hidden"):
                shock["hidden"] = self.pick(True, False)
            copied = [name for name, block in self.blocks.items() if "count" in block]
            data["shocks"]["surge"] = shock | ({"per_copy": copied[0]} if copied else {})
            if self.pick(0, 1):
                data["shocks"]["surge"] = shock
        if "phases" not in self.on and self.has("beta", 1):
            data["common_causes"] = {"batch": {"parts": self.some(self.parts, 1, 1), "beta": 0.3}}
        for _ in range(2):
            if self.has("fails", 0.7):
                fails = {"fails": self.some(self.parts, 1, 2), "probability": self.pick(0.5, 1)}
                data["dependencies"].append({"when": self.node(), **fails})
            if self.has("loads", 0.7):
                loads = {self.pick(*self.parts): self.pick(0, 2, 4)}
                data["dependencies"].append({"when": self.node(), "loads": loads})
        return data

    def activity(self, parts):
        work = {"every": self.pick(6, 12, 18), "parts": parts, **self.cost("cost")}
        if self.pick(0, 1):
            work["first"] = self.pick(0, 3, 4, 24)
        if self.has("timed"):
            work |= {"duration": self.pick(1, 2, 3), "part_is": self.pick("removed", "off")}
        return work | ({"stagger": 2} if self.has("copies", 0.15) else {})

    def calendar(self):
        data = {"inspections": {}, "maintenance": {}, "schedule": self.schedule()}
        hidden = [name for name, part in self.parts.items() if part.get("hidden")]
        hidden += [
            f"{name}.{way}"
            for name, part in self.parts.items()
            for way, keys in part.get("failures", {}).items()
            if keys.get("hidden")
        ]
        for name in ("test", "audit")[: self.rng.randint(1, 2)] if hidden else ():
            finding = {"finds": self.pick(0.6, 1), "restores": self.rng.random() < 0.3}
            data["inspections"][name] = self.activity(self.some(hidden)) | finding
        if self.has("maintenance", 1):
            data["maintenance"]["overhaul"] = self.activity(self.some(self.parts, 1, 2))
            if "phases" not in self.on and self.has("ages"):
                data["maintenance"]["overhaul"] |= self.pick({"to_age": 2}, {"restoration": 0.5})
        return data

    def schedule(self):
        stages = [{"mode": mode, "duration": self.pick(3, 6, 9)} for mode in self.modes]
        if "random_schedule" in self.on:
            if self.pick(0, 1):
                stages[0]["next"] = {"day": 0.3, "night": 0.7}
            if self.pick(0, 1, 1):
                for stage in stages:
                    stage["duration"] = self.law(stage["duration"])
                if self.pick(0, 1, 1):
                    stages[0]["on_failure"] = "night"
                    stages[1] |= self.pick({}, {"on_failure": "day"})
        return stages
