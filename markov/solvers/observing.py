"""Figures of any process, be it constant or piecewise.

`vectors` has a row for each state and columns that are not negative, or is a function that gives
such an array for each regime. `counts` adds what is earned at once at the end of each stage.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from markov.solvers.estimate import Array, Estimate, Progress
from markov.solvers.evolution import transient
from markov.solvers.failures import until_failure
from markov.solvers.limiting import long_run, mean_time
from markov.solvers.matrices import floats
from markov.solvers.periodic import at_times, over_cycles
from markov.solvers.process import Process, Regime
from markov.solvers.timeline import Counts, Timeline, Vectors, all_rates


def observe(
    process: Process,
    times: Any,
    vectors: Array | Vectors,
    cumulative: Any = False,
    progress: Progress = None,
    counts: Counts | None = None,
) -> Estimate:
    """The expectation of each column at each time, or with `cumulative` its total until then."""
    of = _by_regime(vectors)
    if regime := _only_regime(process):
        return transient(
            all_rates(regime), process.initial, times, of(regime), cumulative, progress
        )
    timeline = Timeline(process, of, counts, progress)
    return at_times(timeline, floats(times), np.zeros(timeline.width, bool) | cumulative)


def average(
    process: Process,
    vectors: Array | Vectors,
    progress: Progress = None,
    counts: Counts | None = None,
) -> Estimate:
    """The long-run average of each column per unit time."""
    of = _by_regime(vectors)
    if regime := _only_regime(process):
        return long_run(all_rates(regime), process.initial, progress).dot(floats(of(regime)))
    timeline = Timeline(process, of, counts, progress)
    limit = _limit(timeline)
    if timeline.endless:
        return limit.dot(timeline.endless.propagator.vectors)
    _, sums, error = timeline.once_round(np.array([limit.value, limit.error]))
    value, doubt = sums / timeline.period
    return Estimate(value, doubt + error * value, limit.method)


def settled(process: Process, progress: Progress = None) -> Process:
    """The process in its long run, from the start of a cycle."""
    timeline = Timeline(process, lambda _: np.zeros((process.size, 0)), None, progress)
    lead_in = () if process.cycle else process.lead_in[-1:]
    return Process(_limit(timeline).value, lead_in, process.cycle, counts_start=False)


def time_to_failure(process: Process, progress: Progress = None) -> Estimate:
    """The mean time to the first failure. As for `absorption`, it may be infinite."""
    ending = until_failure(process)
    failed = np.arange(ending.size) == process.size
    if regime := _only_regime(ending):
        return mean_time(regime.rates, ending.start, failed, progress)
    timeline = Timeline(ending, lambda _: ~failed[:, None], None, progress)
    rows, sums, error = timeline.after_lead_in()
    if timeline.endless:
        rest = mean_time(timeline.endless.propagator.chain.rates, rows[0], failed, progress)
    else:
        rest = over_cycles(timeline, rows[0], lambda how: how.earned_before(process.size))
    if rest.value == math.inf:
        return rest
    value = float(sums[0, 0] + rest.value)
    return Estimate(value, rest.error + error * value, rest.method)


def _limit(timeline: Timeline) -> Estimate:
    rows, _, error = timeline.after_lead_in()
    if timeline.endless:
        found = long_run(timeline.endless.propagator.chain.rates, rows[0], timeline.progress)
    else:
        found = over_cycles(timeline, rows[0], lambda how: how.limit())
    return replace(found, error=found.error + error * found.value)


def _only_regime(process: Process) -> Regime | None:
    endless = len(process.lead_in) == 1 and process.lead_in[0].duration == math.inf
    return process.lead_in[0].regime if endless else None


def _by_regime(vectors: Array | Vectors) -> Vectors:
    return vectors if callable(vectors) else lambda _: vectors
