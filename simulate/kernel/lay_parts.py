"""Lays out parts, their timers, and the crews and stores that serve them."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from markov.model.flat import FlatPart, FlatStructure
from markov.model.laws import Exponential, Law
from simulate.kernel.memory import table
from simulate.kernel.pools import Pools, extend, or_none
from simulate.kernel.rows import Burden, Crew, Part, Store, Timer
from simulate.kernel.world import DELIVERY, NONE


def lay_parts(flat: FlatStructure, pools: Pools, special: np.ndarray) -> dict[str, np.ndarray]:
    timers: list[dict[str, Any]] = []
    burdens: list[dict[str, Any]] = []
    burdens_of: dict[int, list[dict[str, Any]]] = {}
    for dependency in flat.dependencies:
        for index, factor in dependency.loads:
            burdens_of.setdefault(index, []).append({"when": dependency.when, "factor": factor})
    priorities = sorted({part.priority for part in flat.parts}, reverse=True)
    ranks = {priority: rank for rank, priority in enumerate(priorities)}
    parts = table(
        Part,
        (
            _part(flat, part, pools, timers)
            | {"rank": ranks[part.priority], "burdens": extend(burdens, burdens_of.get(index, ()))}
            for index, part in enumerate(flat.parts)
        ),
    )
    parts["out"], parts["struck_by"], parts["stale"] = NONE, NONE, True
    parts["moved"] = any(block.kind == "standby" for block in flat.blocks)
    for block in flat.blocks:
        if block.kind in ("in_order", "exclusive"):
            parts["gated"][list(block.members)] = True
    _mark_prospects(flat, parts)
    _mark_plain(flat, parts, special)
    return {"parts": parts, "timers": table(Timer, timers), "burdens": table(Burden, burdens)}


def _part(
    flat: FlatStructure, part: FlatPart, pools: Pools, timers: list[dict[str, Any]]
) -> dict[str, Any]:
    def add(law: Law | float, load: tuple[float, ...], purpose: str, hidden: bool = False) -> int:
        place, stream = pools.law(law), pools.stream(purpose, part.name)
        timers.append(
            {
                "law": place,
                "supply": pools.supplies.setdefault((place, stream), len(pools.supplies)),
                "load": pools.load(load, stops_when_idle=purpose != "repair"),
                "top_load": max(load),
                "stream": stream,
                "hidden": hidden,
                "memoryless": isinstance(law, Exponential),
            }
        )
        return len(timers) - 1

    first = len(timers)
    for way in part.ways:
        add(way.life, way.load, f"life.{way.name}", way.hidden)
    service = NONE if part.replace_at is None else add(part.replace_at, part.load, "service")
    ageing = (first, len(timers))
    crew = None if part.crew is None else flat.crews[part.crew]
    shifts = crew.on_duty if crew else (True,) * len(flat.modes)
    repair = NONE if part.repair is None else add(part.repair, shifts, "repair")
    aged = isinstance(part.initial_age, Law) or part.initial_age > 0
    return {
        "timers": ageing,
        "service": service,
        "repair": repair,
        "life_supply": timers[first]["supply"],
        "repair_supply": timers[repair]["supply"],
        "crew": or_none(part.crew),
        "store": or_none(part.store),
        "lazy": any(timer["load"] != NONE for timer in timers[first:]),
        "hidden": part.hidden,
        "replaces": pools.listed(part.replaces),
        "initial_age": pools.laws.add(part.initial_age) if aged else NONE,
        "stream": pools.stream("chances", part.name),
        "dormancy": part.dormancy,
        "start_failure": part.start_failure,
        "initial_failure": part.initial_failure,
        "kept_age": 1 - part.restoration,
        "repair_cost": part.repair_cost,
        "replacement_cost": part.replacement_cost,
        "work_cost": crew.work_cost if crew else 0.0,
    }


def _mark_prospects(flat: FlatStructure, parts: np.ndarray) -> None:
    """Which parts may ever go down, and which may come back. In doubt, they may."""
    parts["mortal"] = [
        part.start_failure > 0 or any(_can_end(way.life) and any(way.load) for way in part.ways)
        for part in flat.parts
    ]
    for shock in flat.shocks:
        parts["mortal"][list(shock.fails)] |= shock.rate > 0
    for dependency in flat.dependencies:
        parts["mortal"][list(dependency.fails)] = True
    for activity in (*flat.maintenance, *flat.inspections):
        parts["mortal"][list(activity.parts)] |= activity.duration > 0 and activity.removed

    parts["curable"] = parts["repair"] != NONE
    for inspection in flat.inspections:
        listed = list(inspection.parts)
        parts["findable"][listed] |= parts["curable"][listed] | inspection.restores
    for renewed in (*(work.parts for work in flat.maintenance), *(p.replaces for p in flat.parts)):
        if renewed:
            parts["curable"][list(renewed)] = parts["findable"][list(renewed)] = True


def _can_end(life: Law) -> bool:
    return not isinstance(life, Exponential) or life.rate > 0


def _mark_plain(flat: FlatStructure, parts: np.ndarray, special: np.ndarray) -> None:
    if any(stage.on_failure is not None for stage in flat.stages):
        return
    plain = ~parts["lazy"] & (np.diff(parts["burdens"]).ravel() == 0)
    plain &= [
        len(part.ways) == 1
        and not (part.ways[0].hidden or part.replaces or part.replace_at)
        and part.store is None
        and part.restoration == 1
        for part in flat.parts
    ]
    involved = flat.nodes_under(*np.flatnonzero(special).tolist())
    for activity in (*flat.maintenance, *flat.inspections):
        involved.update(activity.parts if activity.duration else ())
    plain[[node for node in involved if node < len(parts)]] = False
    mixed_crews = parts["crew"][~plain & (parts["crew"] != NONE)]
    parts["plain"] = plain & ~np.isin(parts["crew"], mixed_crews)


def lay_shop(flat: FlatStructure, pools: Pools, order_room: int) -> dict[str, np.ndarray]:
    """A store has room for `order_room` open orders besides those that parts wait for."""
    served = Counter(part.crew for part in flat.parts)
    crews = (
        {
            "free": min(crew.size, served[index]),
            "queue": pools.heap(served[index]),
            "shifts": pools.load(crew.on_duty, stops_when_idle=False),
        }
        for index, crew in enumerate(flat.crews)
    )
    supplied = Counter(part.store for part in flat.parts)
    stores = []
    for index, store in enumerate(flat.stores):
        room = 0 if store.resupply is None else supplied[index] + min(store.stock, order_room)
        stores.append(
            {
                "stock": min(store.stock, 2**62),
                "resupply": pools.law(store.resupply),
                "queue": pools.heap(supplied[index]),
                "slots": pools.heap(room, [pools.slot(DELIVERY, index) for _ in range(room)]),
                "stream": pools.stream("resupply", store.name),
                "unit_cost": store.unit_cost,
            }
        )
    return {"crews": table(Crew, crews), "stores": table(Store, stores)}
