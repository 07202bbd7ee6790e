"""A duration as a small Markov chain of phases."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from markov.model.laws.absorption import Absorption
from markov.model.laws.numerics import Array


@dataclass(frozen=True, eq=False)
class Phases:
    """A time that starts in a phase drawn from `initial`, moves by `rates` and ends by `exits`.

    `rates` is a square CSR array without a diagonal. `label` names the fit for the user.
    """

    initial: Array
    rates: csr_array
    exits: Array
    label: str = ""

    @classmethod
    def of(cls, initial: Any, rates: Any, exits: Any, label: str = "") -> Phases:
        """From any arrays; `rates` may be dense."""
        moves = csr_array(rates, dtype=float)
        moves.eliminate_zeros()
        return cls(np.asarray(initial, dtype=float), moves, np.asarray(exits, dtype=float), label)

    @classmethod
    def coxian(cls, onward: Any, exits: Any, label: str = "") -> Phases:
        """Phases in a row, entered at the first; `onward` has one rate fewer than `exits`."""
        size = len(exits)
        steps = np.arange(size - 1)
        rates = csr_array((np.asarray(onward, dtype=float), (steps, steps + 1)), shape=(size, size))
        return cls.of(np.arange(size) == 0, rates, exits, label)

    @classmethod
    def erlang(cls, count: int, rate: float) -> Phases:
        """`count` phases in a row, each left at `rate`."""
        exits = np.append(np.zeros(count - 1), rate)
        return cls.coxian(np.full(count - 1, rate), exits, f"Erlang-{count}")

    @property
    def count(self) -> int:
        return len(self.exits)

    @property
    def leaving(self) -> Array:
        """The total rate out of each phase."""
        return self.rates.sum(axis=1) + self.exits

    @property
    def generator(self) -> Array:
        """The dense sub-generator: `rates`, less `leaving` on the diagonal."""
        return self.rates.toarray() - np.diag(self.leaving)

    @cached_property
    def absorption(self) -> Absorption:
        """Gives the moments, hazard and cumulative hazard of this time."""
        return Absorption(self.initial, self.rates.toarray(), self.exits)
