"""The law without memory."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from markov.model.laws.base import Law
from markov.model.laws.numerics import Array
from markov.model.numbers import Duration, Rate


class Exponential(Law):
    """A constant hazard, given as `rate` or `mean`. A rate of 0 means never."""

    NAMES = ("exponential",)
    FORMS = (("rate",), ("mean",))

    given_rate: Rate | None = Field(default=None, alias="rate")
    given_mean: Duration | None = Field(default=None, alias="mean")

    @property
    def rate(self) -> float:
        return 1 / self.mean if self.given_rate is None else self.given_rate

    @property
    def mean(self) -> float:
        if self.given_mean is not None:
            return self.given_mean
        return 1 / self.given_rate if self.given_rate else math.inf

    @property
    def variance(self) -> float:
        return self.mean * self.mean

    @property
    def post_action(self) -> float:
        return 1.0

    def _cumulative_hazard(self, t: Array) -> Array:
        return self.rate * t

    def _log_pdf(self, t: Array) -> Array:
        return np.log(self.rate) - self.rate * t

    def _hazard(self, t: Array) -> Array:
        return np.full_like(t, self.rate)

    def _inverse(self, levels: Array) -> Array:
        return levels * self.mean
