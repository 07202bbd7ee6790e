"""The law whose hazard is a power of age."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from markov.model.errors import Problem
from markov.model.laws.base import Law
from markov.model.laws.numerics import Array, exp
from markov.model.numbers import Duration, Positive


class Weibull(Law):
    """Survival exp(-(t / scale)^shape), given by `shape`, and `scale` or `mean`."""

    NAMES = ("weibull",)
    FORMS = (("shape", "scale"), ("shape", "mean"))

    shape: Positive
    given_scale: Duration | None = Field(default=None, alias="scale")
    given_mean: Duration | None = Field(default=None, alias="mean")

    @property
    def scale(self) -> float:
        if self.given_scale is not None:
            return self.given_scale
        return self.mean / math.gamma(1 + 1 / self.shape)

    @property
    def mean(self) -> float:
        if self.given_mean is not None:
            return self.given_mean
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def variance(self) -> float:
        x = 1 / self.shape
        if x < 1e-4:
            spread = (math.pi**2 / 6 - 2.404113806319188 * x + 3.788131317988983 * x * x) * x * x
        else:
            spread = math.lgamma(1 + 2 * x) - 2 * math.lgamma(1 + x)
        return self.mean * self.mean * (math.expm1(spread) if spread < 1 else exp(spread) - 1)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.shape < 0.01:
            yield Problem(f"must be 0.01 or more, not {self.shape:.12g}", ("shape",))

    def _cumulative_hazard(self, t: Array) -> Array:
        return (t / self.scale) ** self.shape

    def _hazard(self, t: Array) -> Array:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    def _log_pdf(self, t: Array) -> Array:
        level = self._cumulative_hazard(t)
        return np.where(level < 1e4, np.log(self._hazard(t)) - level, -level)

    def _inverse(self, levels: Array) -> Array:
        return self.scale * levels ** (1 / self.shape)
