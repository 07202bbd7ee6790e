"""Gamma laws: the Erlang law, and its like for a post-action that is not whole."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from markov.model.laws.base import Law
from markov.model.laws.numerics import Array, from_tails, special
from markov.model.numbers import Duration, PhaseCount, Positive


class GammaFamily(Law):
    """What `Gamma` and `Erlang` share; both have `mean`, `shape` and `scale`."""

    given_mean: Duration = Field(alias="mean")

    if TYPE_CHECKING:

        @property
        def shape(self) -> float: ...

    @property
    def mean(self) -> float:
        return self.given_mean

    @property
    def scale(self) -> float:
        return self.mean / self.shape

    @property
    def variance(self) -> float:
        return self.mean * self.scale

    @property
    def post_action(self) -> float:
        return float(self.shape)

    def _cumulative_hazard(self, t: Array) -> Array:
        x = t / self.scale
        log_sf = np.log(special().gammaincc(self.shape, x))
        far = (log_sf < -600) & (x < math.inf)
        if far.any():
            log_sf[far] = self._log_pdf(t[far]) - np.log(self._far_hazard(t[far]))
        return from_tails(special().gammainc(self.shape, x), log_sf)

    def _log_pdf(self, t: Array) -> Array:
        x = t / self.scale
        return special().xlogy(self.shape - 1, x) - x - math.lgamma(self.shape) - np.log(self.scale)

    def _hazard(self, t: Array) -> Array:
        level = self._cumulative_hazard(t)
        return np.where(level > 600, self._far_hazard(t), np.exp(self._log_pdf(t) + level))

    def _far_hazard(self, t: Array) -> Array:
        """Legendre's continued fraction, which converges at once where the tail underflows."""
        x = t / self.scale
        rest = np.zeros_like(x)
        for k in range(24, 0, -1):
            rest = k * (k - self.shape) / (x + 2 * k + 1 - self.shape - rest)
        return (1 + (1 - self.shape - rest) / x) / self.scale

    def _inverse(self, levels: Array) -> Array:
        early, far = levels < 0.7, levels > 700
        times = np.empty_like(levels)
        times[early] = special().gammaincinv(self.shape, -np.expm1(-levels[early]))
        times[~early] = special().gammainccinv(self.shape, np.exp(-levels[~early]))
        times *= self.scale
        times[far] = super()._inverse(levels[far])
        return times


class Gamma(GammaFamily):
    """A gamma law, given by its `mean` and its post-action coefficient `shape`."""

    NAMES = ("gamma",)

    given_shape: Positive = Field(alias="shape")

    @property
    def shape(self) -> float:
        return self.given_shape


class Erlang(GammaFamily):
    """The sum of `phases` equal exponential times, with the given `mean` in all."""

    NAMES = ("erlang",)

    phases: PhaseCount

    @property
    def shape(self) -> float:
        return float(self.phases)
