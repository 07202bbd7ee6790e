"""Rare-event experiments for a structure."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from markov.model import Query, Structure
from markov.model.errors import LimitError
from markov.model.flat import FlatStructure
from markov.model.laws import Law
from simulate.kernel.lay_world import lay_world
from simulate.kernel.process import StructureProcess
from simulate.long_run import MARKS, Watched, watch, window_columns
from simulate.pilot import Pilot
from simulate.protocol import CUT, UNTIL_HORIZON, Experiment, Halt, Sample, Stream
from simulate.rare.diagram import draw_diagram
from simulate.rare.forest import Forest, Growth
from simulate.rare.guide import lay_guide
from simulate.rare.outages import Outages
from simulate.rare.readings import (
    AT_TIMES,
    FORCING,
    LONG_RUN,
    SPLITTING,
    AtTimes,
    MeanLife,
    by_time,
    weighted,
)
from simulate.rare.tuning import tune
from simulate.systems.fates import Fates
from simulate.systems.settling import Timescales

_ORDER_ROOM = 256
_LONGEST_TRUNK = 2**21
_SCALES_IN_SPAN, _BEATS_IN_SPAN = 6, 400
_OUTAGE_TAIL = 1e-10
_MILD_STEP = 30.0
_SELDOM = 0.02
_COUNTERS = ("down", "failures", "first_failures", "unfailed")


def structure_experiments(
    structure: Structure, queries: Sequence[Query], technique: str, pilot: Pilot
) -> Iterator[Experiment]:
    flat = structure.flat
    timed = [query for query in queries if query.measure in AT_TIMES]
    lasting = [query for query in queries if query.measure in LONG_RUN or query.measure == "mttf"]
    if timed:
        yield from _Planner(flat, technique, pilot).at_times(timed)
    if lasting and Fates(flat).lasting:
        flat, lasting = _with_fatal_parts_mended(flat), [q for q in lasting if q.measure == "mttf"]
    if lasting:
        yield from _Planner(flat, technique, pilot).long_run(lasting, structure.laws())


def _with_fatal_parts_mended(flat: FlatStructure) -> FlatStructure:
    """Up to the first failure it makes no difference whether a part that is fatal has a repair."""
    fatal = set.intersection(*(_in_series(flat, top) for top in flat.tops))
    repairs = [part.repair for part in flat.parts if part.repair is not None]
    if not repairs:
        return flat
    quickest = min(repairs, key=lambda law: law.mean)
    parts = (
        replace(part, repair=quickest) if index in fatal and part.repair is None else part
        for index, part in enumerate(flat.parts)
    )
    return replace(flat, parts=tuple(parts))


def _in_series(flat: FlatStructure, top: int) -> set[int]:
    found = {top}
    for index, block in reversed(list(enumerate(flat.blocks, len(flat.parts)))):
        if index in found and block.kind == "vote" and block.need == len(block.members):
            found.update(block.members)
    return found


class _Planner:
    def __init__(self, flat: FlatStructure, technique: str, pilot: Pilot) -> None:
        self._flat, self._technique, self._pilot = flat, technique, pilot
        self._process = StructureProcess(flat)
        self._image = lay_world(flat, _ORDER_ROOM)
        edges = self._image.view("edges")
        places = zip(edges["block"].tolist(), edges["place"].tolist(), strict=True)
        self._diagram = draw_diagram(flat, {place: k for k, place in enumerate(places)})

    def at_times(self, queries: list[Query]) -> Iterator[Experiment]:
        lead, outages = self._longest_excursion(), Outages(self._flat)
        varies = len(set(self._flat.tops)) > 1 or outages.absence.any()
        shortest = 0.0 if varies else min(*outages.known, *outages.hidden)
        # A state that does not last needs runs that are aimed at its time.
        points = [query for query in queries if query.measure == "point_unavailability"]
        late = [q for q in points if (q.time or 0.0) > 4 * shortest]
        for group in [[query] for query in late] + by_time(q for q in queries if q not in late):
            times = sorted({query.time or 0.0 for query in group})
            start = max(times[0] - lead, 0.0) if group[0] in late else 0.0
            for method, forest, _ in self._forests(times, start, times[-1], group[0] in late):
                sampler = AtTimes(forest, tuple(group))
                yield Experiment(method, sampler, sampler.readings())

    def long_run(self, queries: list[Query], laws: tuple[Law, ...]) -> Iterator[Experiment]:
        settling = Timescales(Fates(self._flat)).settling(laws)
        span = max(
            _SCALES_IN_SPAN * settling.scale,
            _BEATS_IN_SPAN * settling.beat,
            self._longest_excursion() / MARKS[1],
        )
        if settling.doubt or not settling.returns or not span < 1e280:
            return
        if settling.period:
            span = math.ceil(span / settling.period) * settling.period
        times = span * MARKS
        slack = settling.beat / (times[2] - times[1])
        life = MeanLife(times[1], weighted("first_failures", "unfailed"), weighted("lost", most=1))
        for method, forest, trial in self._forests(list(times), 0.0, math.inf):
            by_measure = {measure: watch(reading, slack) for measure, reading in LONG_RUN.items()}
            if trial.scores["first_failures"].sum(axis=1).mean() < _SELDOM:
                by_measure["mttf"] = Watched(life, by_measure["mtbf"].drifts, slack)
            readings = {q: by_measure[q.measure] for q in queries if q.measure in by_measure}
            method += f", after a warm-up of {times[1]:.3g}"
            yield Experiment(method, _AfterWarmUp(forest), readings)

    def _forests(
        self, times: list[float], start: float, horizon: float, aims_at_end: bool = False
    ) -> Iterator[tuple[str, Forest, Growth]]:
        if self._diagram is None:
            return
        guide = lay_guide(self._flat, self._image, self._diagram, times[-1], aims_at_end)
        branched = 1 - start / times[-1] if start else 1.0
        longest = int(_LONGEST_TRUNK / max(guide.effort * branched, 1))
        trunks = self._pilot.observe(self._process, 2, times[-1:], UNTIL_HORIZON, longest)
        if (trunks.ending == CUT).any():
            return
        untuned = Forest(self._image, guide, np.array(times, float), start, horizon)
        try:
            tuned = tune(untuned, trunks.events / 2 * branched, self._pilot)
        except LimitError:
            return
        if tuned is None:
            return
        forest, trial = tuned
        if self._technique != "splitting":
            yield FORCING, forest, trial
        # Where no step is very unlikely, branches get there unforced, and each costs less.
        is_mild = np.diff(np.log(np.unique(forest.multiples))).max(initial=0) < np.log(_MILD_STEP)
        if self._technique == "splitting" or (self._technique == "auto" and is_mild):
            yield SPLITTING, replace(forest, forces=False), trial

    def _longest_excursion(self) -> float:
        """A time that the way from a sound system to its failure hardly ever takes."""
        flat, outages = self._flat, Outages(self._flat)
        if Fates(flat).lasting:
            return math.inf
        longest = max(length for length in outages.lengths() if length < math.inf)
        laws = {part.repair for part in flat.parts} | {store.resupply for store in flat.stores}
        tail = max((law.inverse_survival(_OUTAGE_TAIL) for law in laws if law), default=0.0)
        return float(tail + (12 + 3 * _depth(flat)) * longest)


def _depth(flat: FlatStructure) -> int:
    """About how many failures it takes to bring the system down."""
    depths = [1] * len(flat.parts)
    for block in flat.blocks:
        members = sorted(depths[member] for member in block.members)
        spare = len(members) - block.need if block.kind in ("vote", "standby") else 3
        depths.append(sum(members[: spare + 1]))
    stock = max((min(store.stock, 20) for store in flat.stores), default=0)
    return min(max(depths[top] for top in flat.tops), len(flat.parts)) + stock


@dataclass(frozen=True)
class _AfterWarmUp:
    """The second half of the warm-up is kept too, to compare with."""

    forest: Forest

    def sample(self, stream: Stream, runs: int, halt: Halt) -> Sample:
        growth = self.forest.grow(stream, runs, halt)
        totals = np.stack([growth.scores[name] for name in _COUNTERS], axis=-1).cumsum(axis=1)
        columns = window_columns(totals, _COUNTERS, self.forest.times)
        for window in ("", "early ", "whole "):
            up = columns[f"{window}time"] - columns[f"{window}down"]
            columns[f"{window}up"] = np.maximum(up, 0.0)
        lost = totals[:, 1, _COUNTERS.index("first_failures")]
        return Sample({**columns, "lost": lost, "broken": np.zeros(len(lost), bool)}, growth.events)
