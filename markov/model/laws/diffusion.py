"""Lives that end when random wear reaches a limit: the DN and DM laws."""

from __future__ import annotations

import math

import numpy as np
from pydantic import Field

from markov.model.laws.base import Law
from markov.model.laws.numerics import LOG_ROOT_2PI, Array, from_tails, normal_score, special
from markov.model.numbers import Duration, Positive


class InverseGaussian(Law):
    """The DN law: the first passage of wear that may also recede. Given by `mean` and `cv`."""

    NAMES = ("dn", "inverse_gaussian")

    given_mean: Duration = Field(alias="mean")
    cv: Positive

    @property
    def mean(self) -> float:
        return self.given_mean

    @property
    def variance(self) -> float:
        return (self.mean * self.cv) * (self.mean * self.cv)

    def _cumulative_hazard(self, t: Array) -> Array:
        erfcx, x = special().erfcx, t / self.mean
        spread = self.cv * np.sqrt(2 * x)
        near, far = (x - 1) / spread, (x + 1) / spread
        cdf = special().erfc(-near) / 2 + np.exp(-near * near) * erfcx(far) / 2
        # Far out the two terms cancel, and their leading terms are subtracted by hand.
        gap = np.where(
            near > 1e4, 2 / (spread * near * far * math.sqrt(math.pi)), erfcx(near) - erfcx(far)
        )
        return from_tails(cdf, np.log(gap / 2) - near * near)

    def _log_pdf(self, t: Array) -> Array:
        x = t / self.mean
        score = (x - 1) / (self.cv * np.sqrt(x))
        constant = math.log(self.mean * self.cv) + LOG_ROOT_2PI
        return np.where(x > 0, -score * score / 2 - 1.5 * np.log(x) - constant, -np.inf)


class BirnbaumSaunders(Law):
    """The DM law: the life under wear that only grows. Given by `median` and `shape`."""

    NAMES = ("dm", "birnbaum_saunders")

    median: Duration
    shape: Positive

    @property
    def mean(self) -> float:
        return self.median * (1 + self.shape * self.shape / 2)

    @property
    def variance(self) -> float:
        spread = self.median * self.shape
        return spread * spread * (1 + 1.25 * self.shape * self.shape)

    def _score(self, t: Array) -> Array:
        return (t - self.median) / (self.shape * np.sqrt(t) * math.sqrt(self.median))

    def _cumulative_hazard(self, t: Array) -> Array:
        return -special().log_ndtr(-self._score(t))

    def _log_pdf(self, t: Array) -> Array:
        x = t / self.median
        slope = np.log1p(x) - 1.5 * np.log(x) - math.log(2 * self.shape * self.median)
        return np.where(x > 0, slope - self._score(t) ** 2 / 2 - LOG_ROOT_2PI, -np.inf)

    def _inverse(self, levels: Array) -> Array:
        return self.median * np.exp(2 * np.arcsinh(self.shape * normal_score(levels) / 2))
