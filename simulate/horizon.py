"""Figures of runs that end: at a time, or at the first failure."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from markov.model import Query
from simulate.estimators.intervals import Interval
from simulate.estimators.readings import Chance, Mean, Reading
from simulate.estimators.tally import Tally
from simulate.pilot import Pilot
from simulate.protocol import (
    AT_REST,
    COST,
    CUT,
    DOWN,
    FAILURES,
    IS_DOWN,
    UNTIL_FAILURE,
    UNTIL_HORIZON,
    UP,
    Experiment,
    Halt,
    Process,
    Sample,
    Stream,
)

_METHOD = "plain runs"
_ENDLESS = 2**62
_PILOT_RUNS = 16
_TOKEN_EVENTS = 2**11

_LIFE, _FAILED = Mean("life"), Mean("failed", kind="share")
_SURVIVED, _CUT = Mean("survived", kind="share"), Mean("cut", kind="share")


def at_times(process: Process, queries: Collection[Query]) -> Experiment:
    """One set of runs for all the figures that are taken at a time."""
    readings = {query: _reading(query) for query in queries}
    return _AtTimes(_METHOD, _Snapshots(process, tuple(queries)), readings)


def _names(query: Query) -> tuple[str, str]:
    return f"{query.measure} {query.time!r}", f"not {query.measure} {query.time!r}"


def _reading(query: Query) -> Reading:
    name, opposite = _names(query)
    if query.measure in ("failures", "cost"):
        return Mean(name, kind="count" if query.measure == "failures" else "amount")
    if query.measure == "mean_unavailability" and query.time:
        return Chance(Mean(name, most=1.0), Mean(opposite, most=1.0))
    return Mean(name, kind="share")


@dataclass(frozen=True)
class _Snapshots:
    process: Process
    queries: tuple[Query, ...]

    def sample(self, stream: Stream, runs: int, halt: Halt) -> Sample:
        latest = max(query.time or 0.0 for query in self.queries)
        read = {query.time or 0.0 for query in self.queries if query.measure != "unreliability"}
        times = sorted({*read, latest})
        until = UNTIL_HORIZON if read else UNTIL_FAILURE
        paths = self.process.observe(stream, runs, np.array(times), until, _ENDLESS, halt)
        rows = {time: row for row, time in enumerate(times)}
        columns: dict[str, Any] = {}
        for query in self.queries:
            (name, opposite), time = _names(query), query.time or 0.0
            if query.measure == "unreliability":
                columns[name] = paths.first_failure <= time * (1 + 1e-12)
                continue
            totals = paths.totals[:, rows[time]]
            if query.measure in ("failures", "cost"):
                columns[name] = totals[:, FAILURES if query.measure == "failures" else COST]
            elif query.measure == "mean_unavailability" and time:
                columns[name], columns[opposite] = totals[:, DOWN] / time, totals[:, UP] / time
            else:
                columns[name] = totals[:, IS_DOWN] > 0
        return Sample(columns, paths.events)


@dataclass(frozen=True)
class _AtTimes(Experiment):
    sampler: _Snapshots

    def narrowed(self, wanted: frozenset[Query]) -> Experiment:
        return at_times(self.sampler.process, [query for query in self.readings if query in wanted])


def to_failure(process: Process, pilot: Pilot, unseen: float = 0.0, doubt: str = "") -> Experiment:
    """Runs up to the first failure, cut off far beyond the length that the pilot saw.

    `unseen` is a life that a run might have though none so far did. `doubt` is a reason why the
    mean may be infinite even if every run fails.
    """
    reading = _MeanLife(replace(_LIFE, unseen=(unseen, 0.0)), doubt)
    sampler = _Lives(process, _patience(process, pilot))
    return _ToFailure(_METHOD, sampler, {Query("mttf"): reading})


def _patience(process: Process, pilot: Pilot) -> int:
    """The events to allow a run. It is little if they seem not to end, since that is no use."""
    for runs, budget in ((_PILOT_RUNS, 2**14), (_PILOT_RUNS // 2, 2**18)):
        paths = pilot.observe(process, runs, [math.inf], UNTIL_FAILURE, budget)
        ended = int(np.count_nonzero(paths.ending != CUT))
        if ended == runs:
            return max(2**20, 256 * paths.events // runs)
    # Runs that ended did so early, and the rest went on and on: those have escaped failure.
    spent_on_ended = paths.events - (runs - ended) * budget
    if not ended or spent_on_ended < ended * budget / 64:
        return _TOKEN_EVENTS
    return 64 * paths.events // ended


@dataclass(frozen=True)
class _Lives:
    process: Process
    max_events: int

    def sample(self, stream: Stream, runs: int, halt: Halt) -> Sample:
        times = np.array([math.inf])
        paths = self.process.observe(stream, runs, times, UNTIL_FAILURE, self.max_events, halt)
        failed = paths.first_failure < math.inf
        cut = ~failed & (paths.ending == CUT)
        columns = {
            "life": np.where(failed, paths.first_failure, np.where(cut, paths.end, 0.0)),
            "failed": failed,
            "survived": ~failed & (paths.ending == AT_REST),
            "cut": cut,
        }
        return Sample(columns, paths.events)


@dataclass(frozen=True)
class _MeanLife:
    life: Mean
    doubt: str

    @property
    def means(self) -> tuple[Mean, ...]:
        return (self.life, _FAILED, _SURVIVED, _CUT)

    def interval(self, tally: Tally, risk: float) -> Interval:
        if tally.sums(_SURVIVED).hits:
            # One run that can never fail shows that failure is not certain.
            return Interval(math.inf, math.inf, math.inf)
        found = self.life.interval(tally, risk)
        failed = tally.sums(_FAILED).hits
        if tally.sums(_CUT).hits:
            value = tally.sums(self.life).x / failed if failed else None
            doubt = "Some runs were cut off before they failed, so only the lower limit holds."
            return Interval(value, found.low, math.inf, doubt, final=True)
        if self.doubt:
            return found._replace(high=math.inf, doubt=self.doubt, final=failed > 2**24)
        return found


@dataclass(frozen=True)
class _ToFailure(Experiment):
    sampler: _Lives

    def is_stale(self, tally: Tally) -> bool:
        cut = tally.sums(_CUT)
        return 0 < 100 * cut.hits < cut.runs and _TOKEN_EVENTS < self.sampler.max_events < 2**24

    def successor(self) -> Experiment:
        return replace(self, sampler=replace(self.sampler, max_events=2**26))
