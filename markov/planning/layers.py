"""A protection system that fails when all its layers do (Bulgakov, Udalov and Kuchmasov).

The calendar is a running one: a layer is renewed at `offset` plus every whole number of periods,
negative ones too.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from markov.model.errors import LimitError, ModelError
from markov.model.support.tables import Record, Results
from markov.planning import inputs
from markov.planning.curves import curve_of, read_element
from markov.planning.search import Array

_MOST_RENEWALS = 5000


@dataclass(frozen=True)
class Layer:
    """A `Bathtub`, a `Group`, a law or a model, and its `score`, which weights it."""

    element: Any
    score: float = 1.0

    def __post_init__(self) -> None:
        inputs.not_negative("score", self.score)
        vars(self).update(element=read_element(self.element))


@dataclass(frozen=True)
class FailureChance(Record):
    time: float
    chance: float


@dataclass(frozen=True)
class Renewals(Record):
    """A calendar, and the system's mean and greatest chance of failure from 0 to `horizon`."""

    periods: tuple[float, ...]
    offsets: tuple[float, ...]
    horizon: float
    average: float
    peak: float
    notes: tuple[str, ...] = ()

    def row(self) -> dict[str, Any]:
        return {key: value for key, value in super().row().items() if key != "notes"}

    def remarks(self) -> tuple[str, ...]:
        return self.notes


class Stack:
    """Weighted layers, ready to be evaluated at ages up to `longest`."""

    def __init__(self, layers: Sequence[Layer], longest: Iterable[float]) -> None:
        scores = np.array([layer.score for layer in layers], dtype=float)
        if not scores.sum() > 0:
            raise ModelError("give at least one layer with a score above 0")
        self.powers = np.exp(1 / len(layers) - scores / scores.sum())
        self.notes: list[str] = []
        pairs = zip(layers, longest, strict=True)
        self.curves = [curve_of(layer.element, age, self.notes) for layer, age in pairs]

    def chance(self, ages: Array) -> Array:
        """`ages` has a row for each layer."""
        each = zip(self.curves, ages, self.powers, strict=True)
        return np.prod([curve(age) ** power for curve, age, power in each], axis=0)

    def sweep(
        self, periods: Array, offsets: Array, horizon: float, fine: bool
    ) -> tuple[float, float]:
        """The average and the peak, by Gauss's rule on each stretch between renewals."""
        pairs = zip(periods, offsets, strict=True)
        edges = np.sort(
            np.concatenate([[0, horizon], *(np.arange(o % p, horizon, p) for p, o in pairs)])
        )
        # Renewals that differ only by rounding are simultaneous.
        real = np.diff(edges) > 1e-11 * horizon
        starts, widths = edges[:-1][real], np.diff(edges)[real]
        middles = (starts + widths / 2 - offsets[:, None]) % periods[:, None]
        nodes, weights = _rule(fine)
        chances = self.chance(np.maximum(middles[..., None] + widths[:, None] * (nodes - 0.5), 0))
        return float(widths @ chances @ weights / horizon), float(chances.max())

    def renewals(self, periods: Array, offsets: Array, horizon: float) -> Renewals:
        average, peak = self.sweep(periods, offsets, horizon, fine=True)
        calendar = tuple(periods.tolist()), tuple(offsets.tolist())
        return Renewals(*calendar, horizon, average, peak, tuple(self.notes))


@cache
def _rule(fine: bool) -> tuple[Array, Array]:
    """Nodes on [0, 1], both ends among them, crowded near 0 where running in is quick."""
    graded = 2.0 ** -np.arange(6, 30) if fine else 4.0 ** -np.arange(2, 6)
    edges = np.unique(np.append(graded, np.linspace(0, 1, 33 if fine else 5)))
    nodes, weights = np.polynomial.legendre.leggauss(8 if fine else 4)
    halves = np.diff(edges)[:, None] / 2
    return np.append(edges[:-1, None] + halves * (nodes + 1), [0, 1]), np.append(
        halves * weights, [0, 0]
    )


def layers_chance(
    layers: Sequence[Layer],
    at: float | Iterable[float],
    periods: Sequence[float],
    offsets: Sequence[float] | None = None,
) -> Results[FailureChance]:
    """The system's chance of failure at some times. At a renewal, it is the chance after it."""
    every, first = _calendar(layers, periods, offsets)
    times = inputs.times("at", at)
    chances = Stack(layers, every).chance((np.array(times) - first[:, None]) % every[:, None])
    return Results(tuple(map(FailureChance, times, chances.tolist())))


def layers_profile(
    layers: Sequence[Layer],
    periods: Sequence[float],
    offsets: Sequence[float] | None = None,
    horizon: float | None = None,
) -> Renewals:
    """The average and peak chance up to `horizon`; by default, over the calendar's whole cycle."""
    every, first = _calendar(layers, periods, offsets)
    stack = Stack(layers, every)
    end = _cycle(every) if horizon is None else inputs.above("horizon", horizon)
    if (end / every).sum() > _MOST_RENEWALS:
        span = "the common cycle of the periods" if horizon is None else "the horizon"
        raise LimitError(f"{span} holds over {_MOST_RENEWALS:,} renewals: give a shorter horizon")
    return stack.renewals(every, first, end)


def _calendar(
    layers: Sequence[Layer], periods: Sequence[float], offsets: Sequence[float] | None
) -> tuple[Array, Array]:
    every = [inputs.above("periods", period) for period in periods]
    first = [0.0] * len(layers) if offsets is None else inputs.times("offsets", offsets)
    if not len(layers) == len(every) == len(first):
        raise ModelError(f"each of the {len(layers)} layers needs one period and one offset")
    return np.array(every), np.array(first)


def _cycle(periods: Array) -> float:
    shares = periods / periods.min()
    ratios = [Fraction(share).limit_denominator(_MOST_RENEWALS) for share in shares.tolist()]
    if not np.allclose(np.array(ratios, dtype=float), shares, rtol=1e-12, atol=0):
        return math.inf
    return float(periods.min()) * math.lcm(*(ratio.numerator for ratio in ratios))
