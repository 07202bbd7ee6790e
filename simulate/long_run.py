"""Long-run figures: from regenerative cycles if there are any, else from warmed-up long runs."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from markov.model import Query
from simulate.estimators.intervals import Interval, ratio
from simulate.estimators.readings import Mean, Reading, distrusted
from simulate.estimators.tally import Tally
from simulate.pilot import Pilot
from simulate.protocol import (
    AT_REST,
    CUT,
    DONE,
    UNTIL_HORIZON,
    UNTIL_REGENERATION,
    Experiment,
    Floats,
    Halt,
    Process,
    Sample,
    Stream,
)

# A long run is read after 1, 2 and 8 spans. The first two warm it up and the last six count.
MARKS = np.array([1.0, 2.0, 8.0])
_EARLY_SHARE = 1 / 7
_SCALES_IN_SPAN = 6
_BEATS_IN_SPAN = 400
_DRIFT_RISK = 1e-5

_PILOT_RUNS = 16
_PILOT_EVENTS = 2**13
_SHORT_RUN, _LONG_RUN, _MAX_EVENTS = 64, 2**22, 2**27

TOO_SLOW = "The model takes too long to forget its start for its long run to be simulated."
_DRIFTING = "The runs had not settled after the warm-up."
_BROKEN = Mean("broken", kind="share")


@dataclass(frozen=True)
class Settling:
    """What the model says of how it forgets its start.

    `scale` is its slowest relaxation time and `period` that of its calendar. `beat` is the length
    of a cycle that is so regular that it never dies out. `returns` is false if the starting state
    may be left for good.
    """

    scale: float
    period: float = 0.0
    beat: float = 0.0
    returns: bool = True
    doubt: str = ""


def long_run(
    process: Process,
    readings: Mapping[Query, Reading],
    settling: Settling,
    setup: float,
    pilot: Pilot,
) -> Experiment:
    """The experiment for readings over the process's counters and the column `time`.

    `setup` is what it costs to start a run, in events.
    """
    short = max(_SHORT_RUN, 4 * setup)
    span = max(_SCALES_IN_SPAN * settling.scale, _BEATS_IN_SPAN * settling.beat) or 1.0
    if settling.doubt or not span < 1e280:
        return _token(process, readings, min(span, 1e280), settling.doubt or TOO_SLOW, pilot)
    if settling.period:
        span = math.ceil(span / settling.period) * settling.period
    if process.regenerates and settling.returns:
        first = pilot.observe(process, _PILOT_RUNS, [1e-9 * span], UNTIL_REGENERATION, 2**14)
        if (first.ending == DONE).all():
            least = float(first.end.sum()) * short / max(first.events, 1)
            fallback = _windows(_Windows(process, span), readings, settling.beat, _LONG_RUN / 64)
            watched = {query: Watched(reading) for query, reading in readings.items()}
            return _Regeneration("regeneration", _Cycles(process, least), watched, fallback)
    events, resting = _cost(process, span, pilot)
    if events > _LONG_RUN:
        return _token(process, readings, span, TOO_SLOW, pilot)
    for _ in range(3):
        # A longer run is free if it comes to rest, and is worth its start-up if it is short.
        if events < short or resting:
            span *= 8
            events, resting = _cost(process, span, pilot)
    return _windows(_Windows(process, span), readings, settling.beat, events)


def _cost(process: Process, span: float, pilot: Pilot) -> tuple[float, bool]:
    """The events of a long run, from its beginning if it is long, and whether all come to rest."""
    horizon = span * MARKS[-1]
    runs, budget = _PILOT_RUNS, _PILOT_EVENTS
    while True:
        paths = pilot.observe(process, runs, [horizon], UNTIL_HORIZON, budget)
        cut = paths.ending == CUT
        if not cut.any():
            return paths.events / runs, bool((paths.ending == AT_REST).all())
        events = budget * horizon / max(float(paths.end[cut].mean()), 1e-300)
        if events <= _LONG_RUN or budget > _PILOT_EVENTS:
            return events, False
        # It may yet quieten down.
        runs, budget = 2, 2**20


def _token(
    process: Process, readings: Mapping[Query, Reading], span: float, doubt: str, pilot: Pilot
) -> Experiment:
    """Short runs that give a value to show, where no affordable run can be trusted."""
    paths = pilot.observe(process, 4, [span * MARKS[-1]], UNTIL_HORIZON, 2**11)
    if (paths.ending == CUT).any():
        span = float(paths.end[paths.ending == CUT].min()) / MARKS[-1]
    doubted = {query: Watched(reading, doubt=doubt) for query, reading in readings.items()}
    return Experiment("long runs, cut short", _Windows(process, span), doubted)


def _counted(counters: Sequence[str], totals: Floats, time: Floats) -> dict[str, Floats]:
    return {"time": time} | dict(zip(counters, np.maximum(totals.T, 0), strict=True))


@dataclass(frozen=True)
class _Cycles:
    """A run is the whole cycles that it takes to pass the time `least`."""

    process: Process
    least: float

    def sample(self, stream: Stream, runs: int, halt: Halt) -> Sample:
        times = np.array([self.least])
        paths = self.process.observe(stream, runs, times, UNTIL_REGENERATION, _MAX_EVENTS, halt)
        columns = _counted(self.process.counters, paths.totals[:, -1], paths.end)
        return Sample({**columns, "broken": paths.ending != DONE}, paths.events)


@dataclass(frozen=True)
class _Windows:
    """A run counts after its warm-up. The warm-up's second half is kept to compare with."""

    process: Process
    span: float

    def sample(self, stream: Stream, runs: int, halt: Halt) -> Sample:
        times = self.span * MARKS
        paths = self.process.observe(stream, runs, times, UNTIL_HORIZON, _MAX_EVENTS, halt)
        columns = window_columns(paths.totals, self.process.counters, times)
        return Sample({**columns, "broken": paths.ending == CUT}, paths.events)


def window_columns(totals: Floats, counters: Sequence[str], times: Floats) -> dict[str, Floats]:
    """What `watch` reads, but for `broken`, from totals at a span's `MARKS`."""
    early, late = (
        _counted(counters, totals[:, i + 1] - totals[:, i], np.full(len(totals), length))
        for i, length in enumerate(np.diff(times))
    )
    columns = {f"early {name}": early[name] for name in late}
    return columns | {f"whole {name}": early[name] + late[name] for name in late} | late


@dataclass(frozen=True)
class Watched:
    """A reading that holds only if every run ended and none of the `drifts` shows a trend.

    `slack` is the share by which a window may miss the mean of a periodic history.
    """

    reading: Reading
    drifts: tuple[Mean, ...] = ()
    slack: float = 0.0
    doubt: str = ""

    @property
    def means(self) -> tuple[Mean, ...]:
        return (*self.reading.means, *self.drifts, _BROKEN)

    def interval(self, tally: Tally, risk: float) -> Interval:
        if self.doubt or tally.sums(_BROKEN).hits:
            return distrusted(self.reading, tally, self.doubt or TOO_SLOW, final=True)
        if self.is_drifting(tally):
            return distrusted(self.reading, tally, _DRIFTING, final=True)
        interval = self.reading.interval(tally, risk)
        return interval.widened(self.slack) if self.slack else interval

    def is_drifting(self, tally: Tally) -> bool:
        for drift in self.drifts:
            sums = tally.sums(drift)
            # No early counts at all is as telling as a few, once the whole has enough.
            sums = sums._replace(hits=sums.present)
            share = ratio(sums, "amount", 1.0, (sums.largest_y, 0.0), _DRIFT_RISK)
            share = share.widened(8 * self.slack)
            if not share.low <= _EARLY_SHARE <= share.high:
                return True
        return False


@dataclass(frozen=True)
class _Regeneration(Experiment):
    fallback: Experiment

    def is_stale(self, tally: Tally) -> bool:
        return tally.sums(_BROKEN).hits > 0

    def successor(self) -> Experiment:
        return self.fallback


@dataclass(frozen=True)
class _Replications(Experiment):
    sampler: _Windows
    readings: Mapping[Query, Watched]
    beat: float
    events: float

    def is_stale(self, tally: Tally) -> bool:
        affordable = 4 * self.events <= _LONG_RUN
        return affordable and any(each.is_drifting(tally) for each in self.readings.values())

    def successor(self) -> Experiment:
        longer = replace(self.sampler, span=4 * self.sampler.span)
        plain = {query: each.reading for query, each in self.readings.items()}
        return _windows(longer, plain, self.beat, 4 * self.events)


def _windows(
    sampler: _Windows, readings: Mapping[Query, Reading], beat: float, events: float
) -> Experiment:
    slack = beat / sampler.span / (MARKS[2] - MARKS[1])
    watched = {query: watch(each, slack) for query, each in readings.items()}
    method = f"long runs after a warm-up of {sampler.span * MARKS[1]:.3g}"
    return _Replications(method, sampler, watched, beat, max(events, 1.0))


def watch(reading: Reading, slack: float = 0.0) -> Watched:
    """The reading, watched for the share of each counter that fell in the warm-up."""
    names = dict.fromkeys(name for mean in reading.means for name in (mean.column, mean.per))
    drifts = tuple(
        Mean(f"early {name}", f"whole {name}") for name in names if name not in (None, "time")
    )
    return Watched(reading, drifts, slack)
