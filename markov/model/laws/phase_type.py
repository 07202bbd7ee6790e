"""A law given as a small Markov chain."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field

from markov.model.errors import Problem
from markov.model.laws.absorption import Absorption
from markov.model.laws.base import Law
from markov.model.laws.numerics import Array
from markov.model.numbers import AnyQuantity, Chance


class PhaseType(Law):
    """The time until a chain that starts by the chances `initial` leaves its phases.

    `generator` holds the rates between phases, and on its diagonal minus each phase's total
    rate. What a row lacks to add up to 0 is the rate of ending from that phase.
    """

    NAMES = ("phase_type",)
    POSITIONAL = ("initial", "generator")

    initial: Annotated[tuple[Chance, ...], Field(min_length=1)]
    generator: tuple[tuple[AnyQuantity, ...], ...]

    @cached_property
    def chain(self) -> Absorption:
        """The arrays `initial`, `rates` (without a diagonal) and `exits`."""
        matrix = np.array(self.generator, dtype=float)
        exits = np.array([-math.fsum(row) for row in self.generator])
        exits[np.abs(exits) <= 4e-16 * len(exits) * np.abs(matrix.diagonal())] = 0.0
        initial = np.array(self.initial, dtype=float)
        return Absorption(initial / initial.sum(), matrix - np.diag(matrix.diagonal()), exits)

    @property
    def mean(self) -> float:
        return self.chain.moments()[0]

    @property
    def variance(self) -> float:
        return self.chain.moments()[1]

    def problems(self) -> Iterator[Problem]:
        size = len(self.initial)
        if abs(sum(self.initial) - 1) > 1e-6:
            yield Problem(f"must add up to 1, not {sum(self.initial):.12g}", ("initial",))
        elif len(self.generator) != size or any(len(row) != size for row in self.generator):
            yield Problem(f"must have {size} rows of {size}, to match 'initial'", ("generator",))
        elif not np.isnan(self.generator).any():
            yield from self._rate_problems()

    def _rate_problems(self) -> Iterator[Problem]:
        for index, row in enumerate(self.generator):
            if row[index] >= 0 or sum(rate < 0 for rate in row) > 1:
                cause = "must be negative on the diagonal, and 0 or more elsewhere"
                yield Problem(cause, ("generator", index))
                return
        ends = self.chain.exits > 0
        for _ in self.initial:
            ends = ends | (self.chain.rates @ ends > 0)
        for index in np.flatnonzero(self.chain.exits < 0).tolist():
            yield Problem("must add up to 0 or less", ("generator", index))
        if not ends.all() and self.chain.exits.min() >= 0:
            yield Problem("the time never ends from this phase", ("generator", int(ends.argmin())))

    def _cumulative_hazard(self, t: Array) -> Array:
        return self.chain.at(t)[0]

    def _hazard(self, t: Array) -> Array:
        return self.chain.at(t)[1]

    def _log_pdf(self, t: Array) -> Array:
        level, hazard = self.chain.at(t)
        return np.log(hazard) - level
