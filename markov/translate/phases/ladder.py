"""Ever finer fits of one law."""

from __future__ import annotations

import math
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

    @property
    def top(self) -> int:
        """The last level that can improve on those before it."""
        even = self.narrowness > 6 or self.law.support[1] < 6 * self.law.mean < math.inf
        return len(COUNTS) - 1 if even else COUNTS.index(MOST_UNEVEN)

    def is_erlang(self, count: int) -> bool:
        return count == 1 or count < ROOM * self.narrowness

    def rung(self, count: int) -> Phases:
        """The fit for a step of the refinement."""
        if self.is_erlang(count):
            return Phases.erlang(count, count / time_unit(self.law))
        return _coxian(self._shape, min(count, COUNTS[self.top])).phases(self.law)

    def gain(self, level: int) -> float:
        """The share of its misfit that the fit kept from the level before; 1/2 if not known."""
        if self.is_erlang(COUNTS[level - 1]) or level > self.top:
            return 0.5
        before, now = (_coxian(self._shape, COUNTS[each]).misfit for each in (level - 1, level))
        return now / max(before, 1e-12)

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
    warm = count <= MOST_UNEVEN and not Ladder(shape.law).is_erlang(before)
    scale = shape.scale and shape.scale * time_unit(shape.law)
    return fit_coxian(shape.law, count, scale, _coxian(shape, before) if warm else None)
