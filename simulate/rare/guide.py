"""Lays out the guide of a structure: its risks, its diagram and the scales of its outages."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from markov.model.flat import FlatStructure
from markov.model.laws import Exponential, Law
from simulate.kernel.image import Image, record
from simulate.kernel.memory import table
from simulate.kernel.pools import extend
from simulate.kernel.world import NONE, TIE
from simulate.rare.diagram import Diagram
from simulate.rare.outages import Outages
from simulate.rare.rows import (
    FIRST_PART,
    ORDER_IS_POSSIBLE,
    SURELY,
    Demand,
    Gate,
    Guide,
    Prospect,
    Risk,
    Switch,
    Top,
)

_SCALE_RATIO, _MOST_SCALES = 6.0, 4
_SURE, _SECOND_CHANCE = 100.0, 0.003


@dataclass(frozen=True, eq=False)
class GuideTables:
    tables: dict[str, np.ndarray]
    fields: dict[str, Any]

    @property
    def effort(self) -> float:
        """What one step of a branch costs, in weighted events."""
        rows = self.fields["risk_count"] + self.fields["gate_count"] / 10
        return float(1 + rows * self.fields["scale_count"] / 8)

    def load(self) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """A Guide for one thread, and the tables that must stay alive with it."""
        own = {name: rows.copy() for name, rows in self.tables.items()}
        return record(Guide, **own, **self.fields), own


@cache
def _is_smooth(law: Law | None) -> bool:
    return law is not None and not len(law.atoms[0])


class _Scales:
    """A few lengths that stand for all outages, none longer than the run."""

    def __init__(self, lengths: Iterable[float], longest: float) -> None:
        falling = sorted({min(each, longest) for each in lengths if each > 0}, reverse=True)
        ratio = max(_SCALE_RATIO, (falling[0] / falling[-1]) ** (1 / (_MOST_SCALES - 0.5)))
        self.lengths = [falling[0]]
        for length in falling:
            if length * ratio < self.lengths[0]:
                self.lengths.insert(0, length)

    def __call__(self, length: float) -> int:
        return int(np.searchsorted(self.lengths[:-1], length))


def lay_guide(
    flat: FlatStructure, image: Image, diagram: Diagram, length: float, aims_at_end: bool
) -> GuideTables:
    """For runs of this `length`."""
    outages = Outages(flat)
    ways, shocks, scale = outages.ways, outages.shocks, _Scales(outages.lengths(), length or 1.0)
    excludable = {m for block in flat.blocks if block.kind == "exclusive" for m in block.members}
    rows, smooth = image.view("parts"), np.zeros(len(image.view("timers")), bool)
    risks: list[dict[str, Any]] = []
    prospects = []
    absence = _removed_at(flat, length) if aims_at_end else outages.absence
    for index, part in enumerate(flat.parts):
        first = rows["timers"][index][0]
        own = [
            _risk(index, first + n, way.life, outages.over_modes(way.load), scale(ways[index][n]))
            for n, way in enumerate(part.ways)
        ]
        smooth[first : first + len(own)] = [risk["forced"] for risk in own]
        if part.repair is not None:
            smooth[rows["repair"][index]] = _is_smooth(part.repair)
        prospects.append(
            {
                "risks": extend(risks, own),
                "known_scale": scale(outages.known[index]),
                "hidden_scale": scale(outages.hidden[index]),
                "short_scale": scale(outages.short[index]),
                "out_scale": scale(outages.out[index]),
                "work_scale": scale(outages.work[index]),
                "absence": absence[index],
                "excludable": index in excludable,
            }
        )
    for index, shock in enumerate(flat.shocks):
        life = Exponential.from_data({"rate": float(shock.rate)})
        risks.append(_risk(index, NONE, life, 1.0, scale(shocks[index])))
    width = FIRST_PART + sum(map(len, (flat.parts, flat.shocks, diagram.switches, diagram.gates)))
    tops: Iterable[tuple[int, float, float]]
    tops = zip(diagram.tops, outages.shares, outages.stays, strict=True)
    if aims_at_end and (mode := _mode_at(flat, length)) is not None:
        tops = [(top, float(each == mode), -1.0) for each, top in enumerate(diagram.tops)]
    switches = [(*each, _second_chance(flat, outages, *each[:2])) for each in diagram.switches]
    tables = {
        "risks": table(Risk, risks),
        "prospects": table(Prospect, prospects),
        "demands": table(Demand, _demands(flat, outages, length)),
        "backlogs": np.zeros(len(flat.crews), np.int32),
        "crew_sizes": np.array([crew.size for crew in flat.crews], float),
        "switches": _rows(Switch, ("kind", "subject", "chance", "otherwise"), switches),
        "gates": _rows(Gate, ("variable", "low", "high"), diagram.gates),
        "tops": _rows(Top, ("value", "share", "stay"), tops),
        "scales": np.array(scale.lengths, float),
        "smooth": smooth,
        "values": (np.arange(width) == SURELY).astype(float),
        "slopes": np.zeros(width),
    }
    fields = {
        "risk_count": len(risks),
        "demand_count": len(flat.stores),
        "crew_count": len(flat.crews),
        "switch_count": len(diagram.switches),
        "gate_count": len(diagram.gates),
        "scale_count": len(scale.lengths),
        "aims_at_end": aims_at_end,
        "has_chances": _has_chances(flat),
        "wears": any(not isinstance(w.life, Exponential) for p in flat.parts for w in p.ways),
    }
    return GuideTables(tables, fields)


def _mode_at(flat: FlatStructure, time: float) -> int | None:
    """None unless the schedule is a fixed round."""
    for place, stage in enumerate(flat.stages):
        in_turn = stage.next == (((place + 1) % len(flat.stages), 1.0),)
        if isinstance(stage.duration, Law) or stage.on_failure is not None or not in_turn:
            return None
    ends = np.cumsum([stage.duration for stage in flat.stages])
    if not len(ends):
        return None
    return flat.stages[np.searchsorted(ends[:-1], time * (1 + TIE) % ends[-1], "right")].mode


def _removed_at(flat: FlatStructure, time: float) -> np.ndarray:
    """For each part, a hazard that stands for its being out for timed work then."""
    removed = np.zeros(len(flat.parts))
    for activity in (*flat.maintenance, *flat.inspections):
        since = time * (1 + TIE) - activity.first
        if activity.removed and since >= 0 and since % activity.every < activity.duration:
            removed[list(activity.parts)] = _SURE
    return removed


def _second_chance(flat: FlatStructure, outages: Outages, kind: int, subject: int) -> float:
    """Failures in the wrong order for a priority block may be undone and come again."""
    if kind != ORDER_IS_POSSIBLE:
        return 0.0
    parts = [node for node in flat.nodes_under(subject) if node < len(flat.parts)]
    return _SECOND_CHANCE * np.isfinite(np.minimum(outages.known, outages.hidden)[parts]).any()


def _rows(row: Any, names: tuple[str, ...], values: Iterable[tuple[Any, ...]]) -> np.ndarray:
    return table(row, (dict(zip(names, each, strict=True)) for each in values))


def _risk(subject: int, timer: int, life: Law, load: float, scale: int) -> dict[str, Any]:
    memoryless = isinstance(life, Exponential)
    return {
        "subject": subject,
        "timer": timer,
        "forced": _is_smooth(life) and not (memoryless and life.mean == math.inf),
        "scale": scale,
        "rate": 1 / life.mean if memoryless else 0.0,
        "life": life.mean,
        "load": load,
    }


def _demands(flat: FlatStructure, outages: Outages, length: float) -> list[dict[str, Any]]:
    rates = [0.0 for _ in flat.stores]
    for part in flat.parts:
        if part.store is not None:
            rates[part.store] += sum(
                outages.over_modes(way.load) / way.life.mean for way in part.ways
            )
    return [
        {
            "stock": min(store.stock, 2**62),
            "orders": rates[index] * min(outages.resupply(index), length),
            "smooth": _is_smooth(store.resupply),
        }
        for index, store in enumerate(flat.stores)
    ]


def _has_chances(flat: FlatStructure) -> bool:
    chances = (
        *(chance for part in flat.parts for chance in (part.start_failure, part.initial_failure)),
        *(dependency.probability for dependency in flat.dependencies),
        *(inspection.finds for inspection in flat.inspections),
        *(chance for stage in flat.stages for _, chance in stage.next),
    )
    return any(0 < chance < 1 for chance in chances)
