"""The normal law, and the laws of its exponential and of its reciprocal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from pydantic import Field

from markov.model.errors import Problem
from markov.model.laws.base import Law
from markov.model.laws.numerics import (
    LOG_ROOT_2PI,
    Array,
    exp,
    from_tails,
    gauss_rule,
    normal_score,
    special,
)
from markov.model.numbers import Duration, Number, Positive, SignedTime


class Normal(Law):
    """A normal law with the given `mean` and `sd`, conditioned on being positive.

    `mu` and `sigma` are the two as given; `mean` and `variance` are those after conditioning.
    """

    NAMES = ("normal",)

    given_mean: SignedTime = Field(alias="mean")
    sd: Duration

    @property
    def mu(self) -> float:
        return self.given_mean

    @property
    def sigma(self) -> float:
        return self.sd

    @property
    def mean(self) -> float:
        return self.mu + self.sd * self._mills

    @property
    def variance(self) -> float:
        return self.sd * self.sd * (1 - self._mills * (self._mills + self.mu / self.sd))

    def problems(self) -> Iterator[Problem]:
        if self.mu < -10 * self.sd:
            yield Problem("lies so far below 0 that no positive time is left", ("mean",))

    @property
    def _mills(self) -> float:
        score = self.mu / self.sd
        kept = math.erfc(-score / math.sqrt(2)) / 2
        return math.exp(-score * score / 2 - LOG_ROOT_2PI) / kept

    @property
    def _log_kept(self) -> float:
        return float(special().log_ndtr(self.mu / self.sd))

    def _cumulative_hazard(self, t: Array) -> Array:
        cut = -self.mu / self.sd
        level = self._log_kept - special().log_ndtr((self.mu - t) / self.sd)
        near = t / self.sd * (1 + abs(cut)) < 0.5
        level[near] = -np.log1p(-_narrow_mass(cut, t[near] / self.sd) / math.exp(self._log_kept))
        return level

    def _log_pdf(self, t: Array) -> Array:
        score = (t - self.mu) / self.sd
        return -score * score / 2 - LOG_ROOT_2PI - math.log(self.sd) - self._log_kept

    def _hazard(self, t: Array) -> Array:
        return _normal_hazard((t - self.mu) / self.sd) / self.sd

    def _inverse(self, levels: Array) -> Array:
        times = self.mu + self.sd * normal_score(levels - self._log_kept)
        cancelled = times < 1e-3 * max(abs(self.mu), self.sd)
        times[cancelled] = super()._inverse(levels[cancelled])
        return times


class Lognormal(Law):
    """A time whose logarithm is normal, given by `mean` and `cv`, or `mu` and `sigma`."""

    NAMES = ("lognormal",)
    FORMS = (("mean", "cv"), ("mu", "sigma"))

    given_mean: Duration | None = Field(default=None, alias="mean")
    given_cv: Positive | None = Field(default=None, alias="cv")
    given_mu: Number | None = Field(default=None, alias="mu")
    given_sigma: Positive | None = Field(default=None, alias="sigma")

    @property
    def sigma(self) -> float:
        if self.given_sigma is not None:
            return self.given_sigma
        return math.sqrt(math.log1p(self.cv * self.cv))

    @property
    def mu(self) -> float:
        if self.given_mu is not None:
            return self.given_mu
        return math.log(self.mean) - self.sigma * self.sigma / 2

    @property
    def cv(self) -> float:
        if self.given_cv is not None:
            return self.given_cv
        return math.sqrt(math.expm1(min(self.sigma * self.sigma, 709.0)))

    @property
    def mean(self) -> float:
        if self.given_mean is not None:
            return self.given_mean
        return exp(self.mu + self.sigma * self.sigma / 2)

    @property
    def variance(self) -> float:
        return (self.mean * self.cv) * (self.mean * self.cv)

    def problems(self) -> Iterator[Problem]:
        faults = list(super().problems())
        yield from faults
        if not faults and self.mean in (0, math.inf):
            yield Problem("its mean is out of range; 'mu' and 'sigma' describe the log of the time")

    def _cumulative_hazard(self, t: Array) -> Array:
        return -special().log_ndtr((self.mu - np.log(t)) / self.sigma)

    def _log_pdf(self, t: Array) -> Array:
        score = (np.log(t) - self.mu) / self.sigma
        return np.where(t > 0, -score * score / 2 - np.log(t * self.sigma) - LOG_ROOT_2PI, -np.inf)

    def _inverse(self, levels: Array) -> Array:
        return np.exp(self.mu + self.sigma * normal_score(levels))


class Alpha(Law):
    """`scale` divided by a positive normal variable with mean `shape` and deviation 1.

    This is the life of something that wears at a constant, random rate. It has no finite mean
    unless it is conditioned on ending by the time `high`.
    """

    NAMES = ("alpha",)

    shape: Positive
    scale: Duration
    high: Duration | None = None

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf if self.high is None else self.high

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def variance(self) -> float:
        return self._moments[1]

    def problems(self) -> Iterator[Problem]:
        if self._top_score < -10:
            yield Problem("is so early that the law almost never ends by then", ("high",))

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self.high is None:
            return math.inf, math.inf
        times, weights = self.quadrature(np.geomspace(self.high * 1e-20, self.high, 80))
        mean = float(weights @ times)
        return mean, float(weights @ (times - mean) ** 2)

    @property
    def _top_score(self) -> float:
        return self.shape - self.scale / self.support[1]

    def _cumulative_hazard(self, t: Array) -> Array:
        ndtr, top, score = special().ndtr, self._top_score, self.shape - self.scale / t
        gap = self.scale / t * (1.0 if self.high is None else (self.high - t) / self.high)
        beyond = np.where(score > 0, ndtr(-score) - ndtr(-top), ndtr(top) - ndtr(score))
        near = gap * (1 + abs(top)) < 0.5
        beyond[near] = _narrow_mass(-top, gap[near])
        return from_tails(ndtr(score) / ndtr(top), np.log(beyond / ndtr(top)))

    def _log_pdf(self, t: Array) -> Array:
        score = self.shape - self.scale / t
        constant = math.log(self.scale) - LOG_ROOT_2PI - special().log_ndtr(self._top_score)
        return np.where(t > 0, constant - score * score / 2 - 2 * np.log(t), -np.inf)


def _normal_hazard(score: Array) -> Array:
    return math.sqrt(2 / math.pi) / special().erfcx(score / math.sqrt(2))


def _narrow_mass(start: float, widths: Array) -> Array:
    """The standard normal mass of short stretches, where a difference would cancel."""
    nodes, weights = gauss_rule(8)
    scores = start + widths[:, None] * nodes
    return widths * (np.exp(-scores * scores / 2 - LOG_ROOT_2PI) @ weights)
