"""Laws made of other laws: one of several by chance, or several in a row."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property, reduce
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator, WithJsonSchema

from markov.model.entry import DISTINCT, Name
from markov.model.errors import ModelError, Problem
from markov.model.laws.base import Law
from markov.model.laws.convolution import convolve
from markov.model.laws.exponential import Exponential
from markov.model.laws.numerics import Array, from_tails
from markov.model.numbers import Chance


def _read_member(given: Any) -> Law:
    from markov.model.laws import read_law

    law = read_law(given)
    if isinstance(law, Exponential) and law.rate == 0:
        raise ModelError(Problem("must be above 0 inside another law", ("rate",)))
    return law


Member = Annotated[Law, PlainValidator(_read_member), WithJsonSchema({"$comment": "law"})]


class Mixture(Law):
    """One of `laws`, drawn with the chances `weights`."""

    NAMES = ("mixture",)
    POSITIONAL = ("laws", "weights")

    laws: Annotated[tuple[Member, ...], Field(min_length=1)]
    weights: tuple[Chance, ...]

    @property
    def branches(self) -> tuple[tuple[float, Law], ...]:
        """Each law that can be drawn, after its chance."""
        total = sum(self.weights)
        return tuple((w / total, law) for w, law in zip(self.weights, self.laws, strict=True) if w)

    @property
    def mean(self) -> float:
        return sum(chance * law.mean for chance, law in self.branches)

    @property
    def variance(self) -> float:
        if (mean := self.mean) == math.inf:
            return math.inf
        return sum(p * (law.variance + (law.mean - mean) ** 2) for p, law in self.branches)

    @property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support for _, law in self.branches), strict=True)
        return min(lows), max(highs)

    @property
    def atoms(self) -> tuple[Array, Array]:
        every = np.concatenate([law.atoms[0] for _, law in self.branches])
        chances = np.concatenate([chance * law.atoms[1] for chance, law in self.branches])
        times, which = np.unique(every, return_inverse=True)
        return times, np.bincount(which, chances).astype(float)

    @property
    def corners(self) -> Array:
        return np.unique(np.concatenate([law.corners for _, law in self.branches]))

    def _marks(self) -> Array:
        return np.unique(np.concatenate([law.landmarks for _, law in self.branches]))

    def quadrature(self, breaks: Any = (), until: float = math.inf) -> tuple[Array, Array]:
        rules = [(chance, *law.quadrature(breaks, until)) for chance, law in self.branches]
        return (
            np.concatenate([times for _, times, _ in rules]),
            np.concatenate([chance * weights for chance, _, weights in rules]),
        )

    def remarks(self) -> tuple[str, ...]:
        return tuple(remark for law in self.laws for remark in law.remarks())

    def problems(self) -> Iterator[Problem]:
        if len(self.weights) != len(self.laws):
            yield Problem("must have one entry for each of 'laws'", ("weights",))
        elif abs(sum(self.weights) - 1) > 1e-6:
            yield Problem(f"must add up to 1, not {sum(self.weights):.12g}", ("weights",))

    def _cumulative_hazard(self, t: Array) -> Array:
        levels = [(chance, law.cumulative_hazard(t)) for chance, law in self.branches]
        cdf = np.sum([chance * -np.expm1(-level) for chance, level in levels], axis=0)
        return from_tails(cdf, np.logaddexp.reduce([math.log(p) - level for p, level in levels]))

    def _log_pdf(self, t: Array) -> Array:
        terms = [math.log(chance) + law.log_pdf(t) for chance, law in self.branches]
        return np.logaddexp.reduce(terms)


class Sum(Law):
    """The total time of named `steps` that follow one another, each with its own law."""

    NAMES = ("sequence",)
    POSITIONAL = ("steps",)

    steps: Annotated[Mapping[Name, Member], DISTINCT, Field(min_length=1)]

    @property
    def mean(self) -> float:
        return sum(law.mean for law in self.steps.values())

    @property
    def variance(self) -> float:
        return sum(law.variance for law in self.steps.values())

    @property
    def support(self) -> tuple[float, float]:
        lows, highs = zip(*(law.support for law in self.steps.values()), strict=True)
        return sum(lows), sum(highs)

    @property
    def atoms(self) -> tuple[Array, Array]:
        return self._total.atoms

    @property
    def corners(self) -> Array:
        return self._total.corners

    def _marks(self) -> Array:
        return self._total.landmarks

    def quadrature(self, breaks: Any = (), until: float = math.inf) -> tuple[Array, Array]:
        return self._total.quadrature(breaks, until)

    def remarks(self) -> tuple[str, ...]:
        return tuple(remark for law in self.steps.values() for remark in law.remarks())

    @cached_property
    def _total(self) -> Law:
        # Fixed times go last, where they only shift the rest.
        return reduce(_add, sorted(self.steps.values(), key=lambda law: law.atoms[1].sum()))

    def _cumulative_hazard(self, t: Array) -> Array:
        return self._total.cumulative_hazard(t)

    def _log_pdf(self, t: Array) -> Array:
        return self._total.log_pdf(t)

    def _inverse(self, levels: Array) -> Array:
        return self._total.inverse_cumulative_hazard(levels)


def _add(first: Law, second: Law) -> Law:
    first, second = (law._total if isinstance(law, Sum) else law for law in (first, second))
    for law, other in ((first, second), (second, first)):
        if isinstance(law, Mixture) and len(law.atoms[0]):
            chances, branches = zip(*law.branches, strict=True)
            return Mixture(laws=[_add(branch, other) for branch in branches], weights=chances)
    return convolve(first, second)
