"""What in a model happens at set moments: its calendar, and the clocks that start at time 0."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from markov.model import Chain, Law
from markov.model.flat import FlatStructure
from markov.model.laws import Fixed
from markov.model.laws.numerics import Array

_ROUNDS = np.arange(12)
"""How many rounds of each calendar entry are looked at."""


class Clock(NamedTuple):
    """A time that runs from time 0 at up to `speed`. If it comes again, then after `pause`."""

    law: Law
    speed: float = 1.0
    recurs: bool = True
    pause: Law | None = None


@dataclass(frozen=True)
class Timetable:
    """`series` has the first time and the period of each series of calendar events.

    `lives` are the laws that race against others. `jobs` are those of repairs and deliveries,
    each with the number of parts that have it; `on_cue` if one can start at a set moment.
    """

    series: tuple[tuple[float, float], ...] = ()
    durations: tuple[float, ...] = ()
    clocks: tuple[Clock, ...] = ()
    lives: tuple[Law, ...] = ()
    jobs: Mapping[Law, int] = field(default_factory=dict)
    on_cue: bool = False
    renews: bool = False
    """Whether several lives can start at once again later."""

    def gaps(self, time: float | None) -> Array:
        """The spans from one calendar event to a later one, or to `time`. Work that stops with
        a shift may also fill several shifts."""
        spans = [a + b for a, b in combinations(self.durations, 2)]
        spans += [first for first, _ in self.series] + ([] if time is None else [time])
        found = [np.outer(self.durations, _ROUNDS).ravel(), np.array(spans)]
        for first, period in self.series:
            ends = [time or 0.0, *(a + b * k for a, b in self.series for k in range(4))]
            found.append(np.add.outer((np.array(ends) - first) % period, period * _ROUNDS).ravel())
        return np.unique(np.concatenate(found))


def of_structures(flats: Sequence[FlatStructure]) -> Timetable:
    parts = [part for flat in flats for part in flat.parts]
    activities = [each for flat in flats for each in (*flat.inspections, *flat.maintenance)]
    series = {(a.first + late, a.every) for a in activities for late in (0.0, a.duration)}
    durations = {time for each in activities for time in (each.every, each.first, each.duration)}
    lives = [way.life for part in parts for way in part.ways]
    for flat in flats:
        laws = _stage_laws(flat)
        lengths = [law.mean for law in laws if law.variance == 0]
        series |= {(float(end), sum(lengths)) for end in np.cumsum(lengths)}
        durations |= set(lengths)
        lives += laws if _stages_need_phases(flat) else []
    jobs = [part.repair for part in parts]
    jobs += [f.stores[p.store].resupply for f in flats for p in f.parts if p.store is not None]
    clocks = tuple(clock for flat in flats for clock in _clocks(flat))
    on_cue = (
        any(flat.inspections for flat in flats)
        or any(not all(crew.on_duty) for flat in flats for crew in flat.crews)
        or any(part.initial_failure for part in parts)
        or any(each.duration for each in activities)
        or any(len(clock.law.atoms[0]) for clock in clocks)
    )
    return Timetable(
        series=tuple(sorted(series)),
        durations=tuple(sorted(durations - {0.0})),
        clocks=clocks,
        lives=tuple(dict.fromkeys(lives)),
        jobs=Counter(law for law in jobs if law is not None),
        on_cue=on_cue,
        renews=any(map(_restarts_together, flats)),
    )


def of_chain(chain: Chain) -> Timetable:
    """Only the clocks of the first state start at a known moment."""
    first = [each.after for each in chain.transitions if each.source == chain.start]
    clocks = tuple(Clock(law) for law in first if law is not None)
    return Timetable(clocks=clocks, lives=tuple(chain.laws()))


def _stage_laws(flat: FlatStructure) -> list[Law]:
    lengths = (stage.duration for stage in flat.stages)
    return [each if isinstance(each, Law) else Fixed(value=float(each)) for each in lengths]


def _stages_need_phases(flat: FlatStructure) -> bool:
    diverted = any(stage.on_failure is not None for stage in flat.stages)
    return diverted or any(law.variance for law in _stage_laws(flat))


def _trains(flat: FlatStructure) -> list[int]:
    """The members of standby blocks whose parts start and stop as one."""
    members = (m for block in flat.blocks if block.kind == "standby" for m in block.members)
    return [member for member in members if member >= len(flat.parts)]


def _restarts_together(flat: FlatStructure) -> bool:
    return (
        bool(flat.maintenance or flat.idle_when_down or _trains(flat))
        or any(each.restores for each in flat.inspections)
        or any(part.replaces or not all(part.load) for part in flat.parts)
    )


def _clocks(flat: FlatStructure) -> Iterator[Clock]:
    """The parts of a spare train count too, since they start together."""
    waiting = flat.nodes_under(*flat.tops) - _in_service(flat) - flat.nodes_under(*_trains(flat))
    for index, part in enumerate(flat.parts):
        for way in part.ways:
            if speed := max(way.load) * (part.dormancy if index in waiting else 1.0):
                yield Clock(way.life, speed, part.repair is not None, part.repair)
    if _stages_need_phases(flat):
        yield Clock(_stage_laws(flat)[0])


def _in_service(flat: FlatStructure) -> set[int]:
    """The nodes that may be at work at time 0."""
    spares = Counter(m for block in flat.blocks if block.kind == "standby" for m in block.members)
    found, pending = set(), list(flat.tops)
    while pending:
        if (node := pending.pop()) not in found and node >= len(flat.parts):
            block = flat.blocks[node - len(flat.parts)]
            first = block.members[: block.need]
            settled = block.kind == "standby" and all(spares[member] == 1 for member in first)
            pending += first if settled else block.members
        found.add(node)
    return found
