"""Distributions of scipy.stats as laws."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field, WithJsonSchema

from markov.model.entry import Reference
from markov.model.errors import ModelError, Problem, did_you_mean
from markov.model.laws.base import Law
from markov.model.laws.numerics import Array, from_tails, gauss_rule
from markov.model.numbers import AnyQuantity

MOST_CUT = 0.05
"""The largest chance of a time of 0 or less that is conditioned away rather than refused."""
MOST_ATOMS = 100_000


class Scipy(Law):
    """A continuous `distribution` of scipy.stats, by name, with its `arguments`.

    A frozen distribution that scipy does not list may stand in place of the name, but cannot
    be saved. A small chance of a negative time is conditioned away.
    """

    NAMES = ("scipy",)
    POSITIONAL = ("distribution", "arguments")

    distribution: Annotated[Any, WithJsonSchema({"type": "string"})]
    arguments: Mapping[Reference, AnyQuantity] = Field(default_factory=dict)

    @cached_property
    def frozen(self) -> Any:
        """The scipy distribution itself, before any conditioning."""
        if not isinstance(self.distribution, str):
            return self.distribution
        return _families()[self.distribution](**{k: float(v) for k, v in self.arguments.items()})

    @property
    def support(self) -> tuple[float, float]:
        return self._support

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def variance(self) -> float:
        return self._moments[1]

    def remarks(self) -> tuple[str, ...]:
        if self._cut < 1e-12:
            return ()
        return (
            f"The scipy law '{self.frozen.dist.name}' is negative with chance {self._cut:.2g};"
            " it is conditioned on being positive.",
        )

    def to_data(self) -> dict[str, Any]:
        if not isinstance(self.distribution, str):
            raise ModelError("a distribution that scipy.stats does not list cannot be saved")
        return super().to_data()

    def problems(self) -> Iterator[Problem]:
        if isinstance(self.distribution, str):
            faults = list(self._name_problems())
            yield from faults
            if faults or any(map(math.isnan, self.arguments.values())):
                return
        elif not is_frozen(self.distribution):
            yield Problem("expected the name of a scipy.stats distribution", ("distribution",))
            return
        if np.isnan(self.frozen.support()).any():
            yield Problem("scipy does not allow these values", ("arguments",))
        elif self._cut > MOST_CUT:
            yield Problem(_too_negative(self._cut))

    def _name_problems(self) -> Iterator[Problem]:
        name, families = self.distribution, _families()
        if name not in families:
            cause = f"scipy.stats has no continuous distribution '{name}'"
            yield Problem(cause + did_you_mean(name, families), ("distribution",))
            return
        known = _argument_names(families[name])
        for key in self.arguments:
            if key not in known:
                cause = f"'{name}' has no argument '{key}'{did_you_mean(key, known)}"
                yield Problem(cause, ("arguments", key))
        for key in known[:-2]:
            if key not in self.arguments:
                yield Problem(f"'{name}' needs the argument '{key}'", ("arguments",))

    @cached_property
    def _support(self) -> tuple[float, float]:
        low, high = self.frozen.support()
        return max(float(low), 0.0), float(high)

    @cached_property
    def _cut(self) -> float:
        with np.errstate(all="ignore"):
            return float(self.frozen.cdf(0.0))

    @cached_property
    def _moments(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            stated = [float(moment) for moment in self.frozen.stats("mv")]
        mean, variance = (m if m >= 0 else math.inf for m in stated)
        if self._cut > 0 and mean < math.inf:
            times, weights = self.quadrature()
            mean = float(weights @ times)
            if variance < math.inf:
                variance = float(weights @ (times - mean) ** 2)
        return mean, variance if mean < math.inf else math.inf

    def _cumulative_hazard(self, t: Array) -> Array:
        cdf = np.maximum(self.frozen.cdf(t) - self._cut, 0.0) / (1 - self._cut)
        if self._cut > 0:
            cancelled = cdf < 1e-3 * self._cut
            nodes, weights = gauss_rule(4)
            cdf[cancelled] = t[cancelled] * (self.pdf(t[cancelled, None] * nodes) @ weights)
        # Some distributions work out one of these two as a complement, and lose its far tail.
        sf = self.frozen.sf(t)
        log_sf = np.where(sf > 1e-300, np.log(sf), self.frozen.logsf(t))
        level = from_tails(cdf, log_sf - math.log1p(-self._cut))
        return np.where(np.isnan(level), np.where(t > self._median, math.inf, 0.0), level)

    def _log_pdf(self, t: Array) -> Array:
        density = self.frozen.logpdf(t) - math.log1p(-self._cut)
        return np.where(np.isnan(density), -math.inf, density)

    @cached_property
    def _median(self) -> float:
        return float(self.frozen.median())


def is_frozen(given: Any) -> bool:
    """Whether this looks like a frozen scipy.stats distribution."""
    return all(hasattr(given, name) for name in ("dist", "args", "kwds", "ppf"))


def frozen_to_data(frozen: Any) -> dict[str, Any]:
    """The keys of the law that a frozen distribution is: one of our own where there is one."""
    if np.ndim(frozen.support()[0]) or np.isnan(frozen.support()).any():
        raise ModelError("the scipy distribution needs one allowed value for each argument")
    if hasattr(frozen, "pmf"):
        return _discrete_to_data(frozen)
    name = frozen.dist.name
    listed = _families().get(name)
    if type(listed) is not type(frozen.dist):
        return {"law": "scipy", "distribution": frozen}
    given = dict(zip(_argument_names(listed), frozen.args, strict=False)) | frozen.kwds
    arguments = {key: float(value) for key, value in given.items()}
    if not all(map(math.isfinite, arguments.values())):
        return {"law": "scipy", "distribution": frozen}
    general = {"law": "scipy", "distribution": name, "arguments": arguments}
    return _own_law(name, **({"loc": 0.0, "scale": 1.0} | arguments)) or general


def _own_law(name: str, /, loc: float, scale: float, **shapes: float) -> dict[str, Any] | None:
    shape = next(iter(shapes.values()), 1.0)
    if name == "uniform" and loc >= 0:
        return {"law": "uniform", "low": loc, "high": loc + scale}
    if loc != 0:
        return None
    own: dict[str, dict[str, Any]] = {
        "expon": {"law": "exponential", "mean": scale},
        "gamma": {"law": "gamma", "mean": shape * scale, "shape": shape},
        "erlang": {"law": "gamma", "mean": shape * scale, "shape": shape},
        "weibull_min": {"law": "weibull", "shape": shape, "scale": scale},
        "lognorm": {"law": "lognormal", "mu": math.log(scale), "sigma": shape},
        "invgauss": {"law": "dn", "mean": shape * scale, "cv": math.sqrt(abs(shape))},
        "fatiguelife": {"law": "dm", "median": scale, "shape": shape},
        "alpha": {"law": "alpha", "shape": shape, "scale": scale},
    }
    return own.get(name)


def _discrete_to_data(frozen: Any) -> dict[str, Any]:
    if (cut := float(frozen.cdf(0))) > 1e-12:
        raise ModelError(_too_negative(cut))
    low, high = frozen.support()
    if hasattr(frozen.dist, "xk"):
        times = frozen.dist.xk + (low - frozen.dist.xk[0])
    else:
        times = np.arange(max(low, 1), min(high, max(low, 1) + MOST_ATOMS) + 1)
    chances = np.where(times > 0, frozen.pmf(times), 0.0)
    if abs(chances.sum() - 1) > 1e-10:
        raise ModelError(f"a discrete distribution may take at most {MOST_ATOMS:,} values")
    kept = chances > 1e-30
    return {"law": "empirical", "values": times[kept].tolist(), "weights": chances[kept].tolist()}


def _too_negative(chance: float) -> str:
    return (
        f"a time must be positive, but this distribution gives 0 or less with chance {chance:.2g};"
        " shift or truncate it"
    )


def _families() -> dict[str, Any]:
    """The continuous distributions of scipy.stats: the only names that a file may use."""
    import scipy.stats

    listed = vars(scipy.stats).items()
    return {name: each for name, each in listed if isinstance(each, scipy.stats.rv_continuous)}


def _argument_names(family: Any) -> list[str]:
    return [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
