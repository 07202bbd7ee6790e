"""Mean life from the first few failures, under five laws side by side (Kofanov and Strelnikov)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from markov.model.errors import ModelError
from markov.model.laws import read_law
from markov.model.support.tables import Results
from markov.planning import inputs
from markov.planning.fitting import NamedLaw
from markov.planning.search import root

_BOLTZMANN = 8.617e-5  # eV/K, to the digits that published factors use
_ZERO_CELSIUS = 273.15


@dataclass(frozen=True)
class MeanLife(NamedLaw):
    """The law of its family that passes through the given point, and its mean."""

    mean: float

    def row(self) -> dict[str, Any]:
        return {"law": self.measure, "mean life": self.mean, "for a model": self.text}


def mean_life_from_share(share: float, time: float, cv: float = 1.0) -> Results[MeanLife]:
    """From the `share` failed by `time`, and an assumed coefficient of variation.

    The exponential law ignores `cv`, and the DM law takes it as its shape.
    """
    inputs.share("share", share)
    inputs.above("time", time)
    if not 0.01 <= inputs.above("cv", cv) <= 100:
        raise ModelError(f"cv: must be from 0.01 to 100, not {cv:g}")
    laws = (
        read_law({**keys, size: time / float(read_law({**keys, size: 1}).quantile(share))})
        for size, keys in _forms(cv)
    )
    return Results(tuple(MeanLife(law, law.mean) for law in laws))


def mean_life_from_fit(fit: float, time: float, cv: float = 1.0) -> Results[MeanLife]:
    """From a rate in failures per 10⁹ hours, seen over the first `time` hours of each unit."""
    expected = inputs.above("fit", fit) * 1e-9 * inputs.above("time", time)
    return mean_life_from_share(-math.expm1(-expected), time, cv)


def mean_life_from_minimum(life: float, survival: float, cv: float = 1.0) -> Results[MeanLife]:
    """From a minimum life, which the share `survival` of all units outlasts."""
    return mean_life_from_share(1 - inputs.share("survival", survival), life, cv)


def arrhenius(energy: float, test_celsius: float, use_celsius: float) -> float:
    """The hours of use that one hour of test stands for, at an activation energy in eV."""
    test = inputs.above("test_celsius", test_celsius, -_ZERO_CELSIUS) + _ZERO_CELSIUS
    use = inputs.above("use_celsius", use_celsius, -_ZERO_CELSIUS) + _ZERO_CELSIUS
    power = inputs.not_negative("energy", energy) / _BOLTZMANN * (1 / use - 1 / test)
    if abs(power) > 700:
        raise ModelError(f"energy: {energy:g} gives a factor out of range; is it in eV?")
    return math.exp(power)


def _forms(cv: float) -> Iterator[tuple[str, dict[str, Any]]]:
    """The key that sets each law's size, and its other keys."""

    def excess(log_shape: float) -> float:
        inverse = math.exp(-log_shape)
        return math.lgamma(1 + 2 * inverse) - 2 * math.lgamma(1 + inverse) - math.log1p(cv * cv)

    yield "mean", {"law": "exponential"}
    yield "mean", {"law": "weibull", "shape": math.exp(root(excess, 0.0, 0.5))}
    yield "mean", {"law": "lognormal", "cv": cv}
    yield "median", {"law": "dm", "shape": cv}
    yield "mean", {"law": "dn", "cv": cv}
