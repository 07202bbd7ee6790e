"""Laws with a last possible time: fixed, uniform, and an observed sample."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from markov.model.errors import Problem
from markov.model.laws.base import Law
from markov.model.laws.numerics import Array, from_tails
from markov.model.numbers import Duration, Factor, Time


class Discrete(Law):
    """A law that is all `atoms`."""

    @property
    def mean(self) -> float:
        times, chances = self.atoms
        return float(chances @ times)

    @property
    def variance(self) -> float:
        times, chances = self.atoms
        return float(chances @ (times - self.mean) ** 2)

    @property
    def support(self) -> tuple[float, float]:
        return float(self.atoms[0][0]), float(self.atoms[0][-1])

    @property
    def corners(self) -> Array:
        return self.atoms[0]

    def _marks(self) -> Array:
        return self.atoms[0]

    def quadrature(self, breaks: Any = (), until: float = math.inf) -> tuple[Array, Array]:
        times, chances = self.atoms
        return times[times <= until], chances[times <= until]

    @cached_property
    def _levels(self) -> Array:
        chances = self.atoms[1]
        beyond = np.append(np.cumsum(chances[:0:-1])[::-1], 0.0)
        with np.errstate(all="ignore"):
            return from_tails(np.cumsum(chances), np.log(beyond))

    def _cumulative_hazard(self, t: Array) -> Array:
        return self._levels[np.searchsorted(self.atoms[0], t, side="right") - 1]

    def _log_pdf(self, t: Array) -> Array:
        return np.full_like(t, -math.inf)

    def _inverse(self, levels: Array) -> Array:
        # The margin keeps a level that is exactly on a step from being rounded past it.
        return self.atoms[0][np.searchsorted(self._levels, levels * (1 - 1e-13))]


class Fixed(Discrete):
    """Always `value`."""

    NAMES = ("fixed",)
    POSITIONAL = ("value",)

    value: Duration

    @property
    def mean(self) -> float:
        return self.value

    @property
    def atoms(self) -> tuple[Array, Array]:
        return np.array([self.value], dtype=float), np.ones(1)


class Empirical(Discrete):
    """One of the observed `values`, each as likely as the next unless `weights` are given."""

    NAMES = ("empirical",)
    POSITIONAL = ("values",)

    values: Annotated[tuple[Duration, ...], Field(min_length=1)]
    weights: tuple[Factor, ...] | None = None

    @property
    def atoms(self) -> tuple[Array, Array]:
        return self._atoms

    def problems(self) -> Iterator[Problem]:
        if self.weights is not None and len(self.weights) != len(self.values):
            yield Problem("must have one entry for each of 'values'", ("weights",))
        elif self.weights is not None and not any(self.weights):
            yield Problem("cannot all be 0", ("weights",))

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        times, which = np.unique(np.array(self.values, dtype=float), return_inverse=True)
        weights = np.bincount(which, self.weights)
        return times[weights != 0], weights[weights != 0] / weights.sum()


class Uniform(Law):
    """Any time from `low` to `high`, all equally likely."""

    NAMES = ("uniform",)
    POSITIONAL = ("low", "high")

    low: Time
    high: Duration

    @property
    def mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def variance(self) -> float:
        return (self.high - self.low) * (self.high - self.low) / 12

    @property
    def support(self) -> tuple[float, float]:
        return float(self.low), float(self.high)

    def problems(self) -> Iterator[Problem]:
        if self.high <= self.low:
            yield Problem("must be above 'low'; for one value, use the fixed law", ("high",))

    def _cumulative_hazard(self, t: Array) -> Array:
        return np.log1p((t - self.low) / (self.high - t))

    def _log_pdf(self, t: Array) -> Array:
        return np.full_like(t, -math.log(self.high - self.low))

    def _inverse(self, levels: Array) -> Array:
        return self.low - (self.high - self.low) * np.expm1(-levels)
