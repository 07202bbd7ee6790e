"""Lays out what strikes from outside: shocks, stages and activities."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from markov.model.flat import FlatInspection, FlatMaintenance, FlatStage, FlatStructure
from markov.model.laws import Exponential
from simulate.kernel.memory import table
from simulate.kernel.pools import Pools, extend, or_none
from simulate.kernel.rows import Activity, Shock, Stage, Turn, Visit
from simulate.kernel.world import ACTIVITY_END, ACTIVITY_START, NONE, SHOCK


def lay_shocks(flat: FlatStructure, pools: Pools) -> dict[str, np.ndarray]:
    rows = []
    for index, shock in enumerate(flat.shocks):
        ways = [way.name for way in flat.parts[shock.fails[0]].ways] if shock.fails else []
        rows.append(
            {
                "law": pools.law(Exponential.from_data({"rate": float(shock.rate)})),
                "slot": pools.slot(SHOCK, index),
                "fails": pools.listed(shock.fails),
                "hidden": or_none(shock.hidden),
                "way": ways.index(shock.way) if shock.way in ways else NONE,
                "stream": pools.stream("shock", shock.name, shock.way),
            }
        )
    return {"shocks": table(Shock, rows)}


def lay_stages(flat: FlatStructure, pools: Pools) -> dict[str, np.ndarray]:
    """Without a schedule there is one stage that never ends."""
    turns: list[dict[str, Any]] = []
    stages = [
        {
            "mode": stage.mode,
            "duration": pools.law(stage.duration),
            "top": flat.tops[stage.mode],
            "turns": extend(turns, _turns(stage)),
            "on_failure": or_none(stage.on_failure),
            "stream": pools.stream("stage", index),
        }
        for index, stage in enumerate(flat.stages)
    ]
    return {"stages": table(Stage, stages or [{"on_failure": NONE}]), "turns": table(Turn, turns)}


def _turns(stage: FlatStage) -> Iterator[dict[str, Any]]:
    """The least likely come first, so that no small chance is found by subtraction."""
    options = sorted((chance, following) for following, chance in stage.next if chance > 0)
    for k, (chance, following) in enumerate(options):
        yield {"stage": following, "chance": chance / sum(each for each, _ in options[k:])}


def activities_of(flat: FlatStructure) -> tuple[FlatMaintenance | FlatInspection, ...]:
    """In the order in which they act within an instant."""
    return (*flat.maintenance, *flat.inspections)


def lay_activities(flat: FlatStructure, pools: Pools) -> dict[str, np.ndarray]:
    rows = []
    visits: list[dict[str, Any]] = []
    inspected: Counter[int] = Counter()
    for index, activity in enumerate(activities_of(flat)):
        row = {"inspects": False, "restores": False, "finds": 0.0, "kept_age": 1.0}
        own: list[dict[str, Any]] = [
            {"part": part, "ways": (0, 0), "stream": 0} for part in activity.parts
        ]
        to_age = math.inf
        if isinstance(activity, FlatInspection):
            row |= {"inspects": True, "restores": activity.restores, "finds": activity.finds}
            inspected.update(activity.parts)
            for visit, part, ways in zip(own, activity.parts, activity.ways, strict=True):
                visit["ways"] = pools.listed(ways or ())
                visit["stream"] = pools.stream("finds", flat.parts[part].name, inspected[part])
        elif activity.to_age is None:
            row["kept_age"] = 1 - activity.restoration
        else:
            to_age = activity.to_age
        rows.append(
            {
                **row,
                "to_age": to_age,
                "slot": pools.slot(ACTIVITY_START, index),
                "visits": extend(visits, own),
                "removes": activity.removed,
                "first": activity.first,
                "every": activity.every,
                "duration": activity.duration,
                "cost": activity.cost * len(own),
            }
        )
        if activity.duration:
            pools.slot(ACTIVITY_END, index)
        pools.durations |= {activity.every, activity.duration}
    return {"activities": table(Activity, rows), "visits": table(Visit, visits)}
