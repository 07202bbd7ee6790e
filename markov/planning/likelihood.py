"""Censored maximum likelihood for one family of laws, with likelihood-ratio intervals."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from markov.model import laws
from markov.model.errors import ModelError
from markov.model.laws import Law
from markov.model.support.tables import Record
from markov.planning.search import Array, peak, root

_IMPOSSIBLE = -1e100


@dataclass(frozen=True)
class Parameter(Record):
    """A fitted value and its confidence interval. An end that the data do not fix is 0 or inf."""

    name: str
    value: float
    low: float
    high: float


class Sample(NamedTuple):
    """Distinct failure times, and spans (low, high] in which a life ended, with their counts.

    The open spans of suspensions come first, in ascending order.
    """

    times: Array
    counts: Array
    lows: Array
    highs: Array
    span_counts: Array

    @property
    def failures(self) -> float:
        return float(self.counts.sum() + self.span_counts[self.highs < math.inf].sum())

    def rough_failures(self) -> tuple[Array, Array]:
        """Failure times and counts, with each closed span put at its middle."""
        closed = self.highs < math.inf
        middles = (self.lows[closed] + self.highs[closed]) / 2
        return np.append(self.times, middles), np.append(self.counts, self.span_counts[closed])

    def log_likelihood(self, law: Law) -> float:
        total = self.counts @ law.log_pdf(self.times)
        if self.lows.size:
            before = law.cumulative_hazard(self.lows)
            total -= self.span_counts @ before
            if self.highs[-1] < math.inf:
                within = -np.expm1(before - law.cumulative_hazard(self.highs))
                total += self.span_counts @ np.log(within)
        return float(total)


class Family(NamedTuple):
    """A law with a key that sets its size and, but for the exponential, one for its spread."""

    law: Callable[..., Law]
    keys: tuple[str, ...]
    guess: Callable[[float, float], tuple[float, ...]]
    """The keys, from a typical life and the deviation of its logarithm."""
    with_mean: Callable[[float, float], Law] | None = None
    """Where no key is the mean: the law from its mean and a free number for its form."""


def _normal_with_mean(mean: float, form: float) -> Law:
    score = math.sinh(form)
    sd = mean / laws.Normal.from_data({"mean": score, "sd": 1}).mean
    return laws.Normal.from_data({"mean": score * sd, "sd": sd})


def _weibull_with_mean(mean: float, form: float) -> Law:
    return laws.Weibull.from_data({"mean": mean, "shape": math.exp(form)})


def _lognormal_with_mean(mean: float, form: float) -> Law:
    sigma = math.exp(form)
    return laws.Lognormal.from_data({"mu": math.log(mean) - sigma**2 / 2, "sigma": sigma})


def _dm_with_mean(mean: float, form: float) -> Law:
    shape = math.exp(form)
    return laws.BirnbaumSaunders.from_data({"median": mean / (1 + shape**2 / 2), "shape": shape})


FAMILIES = {
    "exponential": Family(laws.Exponential, ("mean",), lambda t, s: (t,)),
    "weibull": Family(
        laws.Weibull, ("scale", "shape"), lambda t, s: (t, 1 / s), _weibull_with_mean
    ),
    "lognormal": Family(
        laws.Lognormal, ("mu", "sigma"), lambda t, s: (math.log(t), s), _lognormal_with_mean
    ),
    "gamma": Family(laws.Gamma, ("mean", "shape"), lambda t, s: (t, s**-2)),
    "normal": Family(laws.Normal, ("mean", "sd"), lambda t, s: (t, t * s), _normal_with_mean),
    "dn": Family(laws.InverseGaussian, ("mean", "cv"), lambda t, s: (t, s)),
    "dm": Family(laws.BirnbaumSaunders, ("median", "shape"), lambda t, s: (t, s), _dm_with_mean),
}


class NoMaximum(Exception):
    """The data do not single out one law of the family."""


class Likelihood:
    """The likelihood of a family over two free numbers, one for each key, and its maximum."""

    def __init__(self, name: str, sample: Sample) -> None:
        self.name, self.family, self.sample = name, FAMILIES[name], sample
        times, counts = sample.rough_failures()
        if len(self.family.keys) > 1 and np.ptp(times) <= 1e-9 * times.max():
            raise NoMaximum("that takes failures at two different times or more")
        centre = np.average(np.log(times), weights=counts)
        spread = math.sqrt(np.average((np.log(times) - centre) ** 2, weights=counts))
        self.typical = float(np.average(times, weights=counts))
        self.stride = min(0.2, spread or 0.2)
        guess = self.family.guess(self.typical, min(spread, 5.0) or 1.0)
        self.top = [self._free(k, value) for k, value in enumerate(guess)]
        if len(guess) == 1:
            self.top[0], self.height = peak(self._at, self.top[0], 0.2, 1e-9)
        else:
            sizes = _Profile(lambda spread, size: self._at(size, spread), self.top[0], self.stride)
            sizes.tolerance = 1e-8 * self.stride
            second, self.height = peak(sizes, self.top[1], 0.2, 1e-7)
            sizes(second)
            self.top = [sizes.best, second]
            # On a ridge that rises for ever, the search stops where rounding hides the slope.
            if max(sizes(second - 0.5), sizes(second + 0.5)) > self.height - 1e-5:
                raise NoMaximum("the likelihood has no clear maximum")
        if self.height <= _IMPOSSIBLE:
            raise NoMaximum("the likelihood is out of the range of numbers")
        self.law = self._law(*self.top)
        if isinstance(self.law, laws.Normal) and self.law.mu < -9 * self.law.sigma:
            raise NoMaximum("the likelihood has no clear maximum")

    def parameters(self, confidence: float) -> tuple[Parameter, ...]:
        found = []
        for k, key in enumerate(self.family.keys):
            ends = self._ends(self._profile(k), self.top[k], confidence)
            found.append(Parameter(key, *(self._value(k, x) for x in (self.top[k], *ends))))
        return tuple(found)

    def mean(self, confidence: float) -> Parameter | None:
        """The mean life, where it is not one of the keys."""
        with_mean = self.family.with_mean
        if with_mean is None:
            return None
        law = self.law
        form = math.asinh(law.mu / law.sigma) if isinstance(law, laws.Normal) else self.top[1]

        def height(log_mean: float, form: float) -> float:
            return self._height(lambda: with_mean(math.exp(log_mean), form))

        ends = self._ends(lambda: _Profile(height, form, 0.2), math.log(law.mean), confidence)
        return Parameter("mean", law.mean, *(float(np.exp(end)) for end in ends))

    def _profile(self, k: int) -> Callable[[], Callable[[float], float]]:
        if len(self.top) == 1:
            return lambda: self._at
        if k == 0:
            return lambda: _Profile(self._at, self.top[1], 0.2)
        return lambda: _Profile(lambda b, a: self._at(a, b), self.top[0], self.stride)

    def _ends(
        self, fresh: Callable[[], Callable[[float], float]], top: float, confidence: float
    ) -> list[float]:
        drop, count = chdtri(1, 1 - confidence) / 2, self.sample.failures
        if len(self.top) > 1:
            # Chi-square is too narrow with few failures; this is exact for a normal mean.
            drop = count / 2 * math.log1p(fdtri(1, count - 1, confidence) / (count - 1))

        def end(side: int) -> float:
            profile = fresh()

            def room(shift: float) -> float:
                fall = self.height - profile(top + side * shift) if shift else 0.0
                return math.sqrt(drop) - math.sqrt(min(max(fall, 0.0), 100 * drop))

            stride = 2 * self.stride / math.sqrt(count)
            return top + side * root(room, 0.0, max(stride, 1e-12), 1e-5 * stride)

        return [end(-1), end(1)]

    def _value(self, k: int, free: float) -> float:
        if (self.name, k) == ("normal", 0):
            return self.typical * float(np.sinh(free))
        return free if self.family.keys[k] == "mu" else float(np.exp(free))

    def _free(self, k: int, value: float) -> float:
        if (self.name, k) == ("normal", 0):
            return math.asinh(value / self.typical)
        return value if self.family.keys[k] == "mu" else math.log(value)

    def _law(self, *free: float) -> Law:
        keys = enumerate(self.family.keys)
        return self.family.law(**{key: self._value(k, free[k]) for k, key in keys})

    def _at(self, *free: float) -> float:
        return self._height(lambda: self._law(*free))

    def _height(self, law: Callable[[], Law]) -> float:
        try:
            height = self.sample.log_likelihood(law())
        except (ModelError, ArithmeticError):
            return _IMPOSSIBLE
        return height if _IMPOSSIBLE < height < math.inf else _IMPOSSIBLE


class _Profile:
    """The most that a function of two numbers reaches over the second, as the first moves."""

    def __init__(self, height: Callable[[float, float], float], best: float, stride: float) -> None:
        self.height, self.best, self.stride = height, best, stride
        self.tolerance = 1e-4 * stride
        self.start = best

    def __call__(self, held: float) -> float:
        def height(free: float) -> float:
            return self.height(held, free)

        guess = max(self.best, self.start, key=height)
        if height(guess) <= _IMPOSSIBLE:
            guess = max((self.start + shift for shift in range(-20, 21)), key=height)
        self.best, most = peak(height, guess, self.stride, self.tolerance)
        return most
