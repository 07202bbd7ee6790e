"""Ever finer fits of one law."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from markov.model.laws import Gamma, Law
from markov.translate.phases.coxian import MOST_UNEVEN, Coxian, fit_coxian
from markov.translate.phases.record import Phases
from markov.translate.phases.target import narrowness, time_unit

COUNTS = (1, 2, 3, 4, 6, 8, 11, 16, 22, 32, 45, 64, 90, 128, 180, 256, 360, 512)
"""The number of phases at each level."""
ROOM = 1.7
"""A fit of the whole distribution needs this many times the phases that the variance does."""
UNKNOWN_GAINS = (0.5, 0.25)
_GAMMA_MISFIT = 0.3
"""A low guess at the misfit of the gamma law that Erlang levels are extrapolated to."""


@dataclass(frozen=True)
class Ladder:
    """With few phases for its spread a law is an Erlang law of its mean, and then a Coxian fit.

    For a life, `scale` is the shortest time that it is raced against or asked about.
    """

    law: Law
    scale: float | None = None

    @cached_property
    def narrowness(self) -> float:
        return narrowness(self.law)

    def reaches(self, level: int) -> bool:
        """Whether this level improves on those before it. The stages of the largest fits are
        not optimised, which suits only narrow laws."""
        if level >= len(COUNTS):
            return False
        if COUNTS[level] <= MOST_UNEVEN or self.is_erlang(COUNTS[level - 1]):
            return True
        narrow = self.narrowness > 6 or self.law.support[1] < 6 * self.law.mean < math.inf
        return (
            narrow
            and self.reaches(level - 1)
            and self._misfit(level) < 1.5 * self._misfit(level - 1)
        )

    def is_erlang(self, count: int) -> bool:
        return count == 1 or count < ROOM * self.narrowness

    def rung(self, count: int) -> Phases:
        """The fit for a step of the refinement."""
        if self.is_erlang(count):
            return Phases.erlang(count, count / time_unit(self.law))
        while count > MOST_UNEVEN and not self.reaches(bisect_left(COUNTS, count)):
            count = COUNTS[bisect_left(COUNTS, count) - 1]
        return _coxian(self._shape, count).phases(self.law)

    def gains(self, level: int) -> tuple[float, float]:
        """The share of the misfit of one and of two levels before that is left at this one."""
        if self.is_erlang(COUNTS[level]) or not self.reaches(level) or len(self.law.corners):
            return UNKNOWN_GAINS
        now = self._misfit(level)
        return now / self._misfit(level - 1), now / self._misfit(max(level - 2, 0))

    def best(self, count: int) -> Phases:
        """The best fit with at most `count` phases, where no extrapolation follows."""
        if count == 1 or count <= self.narrowness or not self.is_erlang(count):
            return self.rung(count)
        return mixed_erlang(time_unit(self.law), self.narrowness)

    @cached_property
    def skew_misfit(self) -> float:
        """How far the third cumulant is from a gamma law's, relative to that one."""
        if self.law.variance in (0, math.inf):
            return 1.0
        times, weights = self.law.quadrature()
        with np.errstate(over="ignore", invalid="ignore"):
            third = np.nansum(weights * (times / self.law.mean - 1) ** 3)
        return min(abs(float(third) * self.narrowness**2 / 2 - 1), 1e6)

    @cached_property
    def early_misfit(self) -> float:
        """How far a life's chance of ending within its `scale` is from a gamma law's, relative
        to an exponential law's."""
        if self.scale is None or self.narrowness == math.inf:
            return 0.0
        unit = time_unit(self.law)
        time = min(self.scale, unit / 5)
        gamma = Gamma(mean=unit, shape=self.narrowness)
        return float(abs(self.law.cdf(time) - gamma.cdf(time)) * unit / time)

    def _misfit(self, level: int) -> float:
        if self.is_erlang(COUNTS[level]):
            return _GAMMA_MISFIT
        return max(_coxian(self._shape, COUNTS[level]).misfit, 1e-12)

    @cached_property
    def _shape(self) -> _Shape:
        unit = time_unit(self.law)
        # Rounding the scale lets laws that differ only in their means share their fits.
        scale = self.scale and min(2.0 ** (math.floor(2 * math.log2(self.scale / unit)) / 2), 8.0)
        marks = (*self.law.landmarks / unit, *self.law.atoms[1])
        return _Shape((scale, *(f"{mark:.9e}" for mark in marks)), scale, self.law)


def mixed_erlang(mean: float, post_action: float) -> Phases:
    """The mixture of two Erlang laws, one phase apart, with this mean and a post-action above 1."""
    count, spread = math.ceil(post_action), 1 / post_action
    shorter = (count * spread - math.sqrt(count * (1 + spread - count * spread))) / (1 + spread)
    rate = (count - shorter) / mean
    exits = np.append(np.zeros(count - 2), [shorter * rate, rate])
    return Phases.coxian(rate - exits[:-1], exits, f"mixed Erlang-{count}")


@dataclass(frozen=True)
class _Shape:
    key: tuple[object, ...]
    scale: float | None = field(compare=False)
    law: Law = field(compare=False)


@lru_cache(maxsize=2048)
def _coxian(shape: _Shape, count: int) -> Coxian:
    before = max(each for each in COUNTS if each < count)
    warm = count <= 2 * MOST_UNEVEN and not Ladder(shape.law).is_erlang(before)
    scale = shape.scale and shape.scale * time_unit(shape.law)
    return fit_coxian(shape.law, count, scale, _coxian(shape, before) if warm else None)
