"""A large absorbing group, followed over the many decades that a mean time to failure spans."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from markov import solvers
from markov.solvers import Estimate
from markov.solvers.estimate import Array
from markov.solvers.matrices import as_rates
from markov.solvers.uniformization import MOST_JUMPS, Uniformized, Walk
from markov.translate.groups.chain_source import ChainSource
from markov.translate.groups.join import Chances

_MANY_TIMES = 8
_MOST_WORK = 4e9
_MISFIT = 1e-9
_SUMMED = np.array([False, False, False, True])


class _Tail(NamedTuple):
    """From `time` on the hazard is constant. `error` is relative, and holds for it and for `up`."""

    time: float
    up: float
    down: float
    hazard: float
    error: float


class EndingSource(ChainSource):
    """One run of uniformization serves all calls, and stops once the hazard has settled.

    It has settled when it no longer changes, and an exponential tail also gives the group's own
    mean time to failure, which is known from a linear solve. That rules out a mere plateau.
    """

    _reach = 0.0
    _tail: _Tail | None = None

    def at(self, times: Array, flows: bool) -> Chances:
        few = len(times) < _MANY_TIMES and not self._reach
        if flows or few or not self._follow(float(times.max())):
            return super().at(times, flows)
        value, error = np.empty((2, len(times), 2))
        late = times > (self._tail.time if self._tail else math.inf)
        if not late.all():
            early = self._project(times[~late])
            value[~late], error[~late] = early.value[:, :2], early.error[:, :2]
        if tail := self._tail:
            level = tail.hazard * (times[late] - tail.time)
            up, down = tail.up * np.exp(-level), tail.down - tail.up * np.expm1(-level)
            value[late] = np.column_stack([up, down])
            error[late] = tail.error * np.column_stack([up * (1 + level), 2 * down])
        if not np.isfinite(error).all():
            return super().at(times, flows)
        return self._chances(Estimate(value, error, ""))

    def _follow(self, horizon: float) -> bool:
        """Go on to the horizon or the tail; False if neither is within reach."""
        chain = self._walk.chain
        while self._reach < horizon and not self._tail:
            time = min(horizon, max(1.3 * self._reach, 100 / chain.speed))
            if chain.work(time) > _MOST_WORK or chain.speed * time > MOST_JUMPS / 2:
                return False
            self._reach, self._tail = time, self._tail_from(time)
        return True

    def _tail_from(self, time: float) -> _Tail | None:
        found = self._project(np.array([0.8 * time, time]))
        if not (found.value > 1e-200).all():
            return None
        (old_up, _, old_flow, _), (up, down, flow, lived) = found.value
        hazard, noise = flow / up, 2 * float((found.error / found.value).max())
        change = abs(old_flow / old_up / hazard - 1)
        if change > _MISFIT or noise > _MISFIT or self._mean.value == math.inf:
            return None
        mean = self._mean
        misfit = abs(lived + up / hazard - mean.value)
        if misfit > _MISFIT * mean.value + mean.error:
            return None
        share = min(1.0, misfit * hazard / up) if misfit > mean.error else 0.0
        return _Tail(time, up, down, hazard, noise + change + share)

    def _project(self, times: Array) -> Estimate:
        return self._walk.project(times, _SUMMED, math.inf, self._progress)

    @cached_property
    def _walk(self) -> Walk:
        """Its columns are up, down, the flow into failure, and up again, to be summed over time."""
        regime = self._stages[0].regime
        rates, down = as_rates(regime.rates), regime.down.astype(float)
        columns = np.column_stack([1 - down, down, (rates @ down) * (1 - down), 1 - down])
        return Walk(Uniformized(rates), self._process.initial, columns)

    @cached_property
    def _mean(self) -> Estimate:
        return solvers.time_to_failure(self._process, self._progress)
