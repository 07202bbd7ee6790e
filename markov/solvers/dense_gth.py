"""GTH elimination of a full matrix, a panel of states at a time so that BLAS does the work."""

from __future__ import annotations

import numpy as np

from markov.solvers.effort import spend
from markov.solvers.estimate import Array

_PANEL, _STRIP = 96, 256
_LEAST_PIVOT = 1e-200


class DenseFactors:
    """A chain with all states but the first eliminated. Takes over the array `rates`.

    It is `sound` unless a pivot underflowed.
    """

    @np.errstate(over="ignore", invalid="ignore")
    def __init__(self, rates: Array) -> None:
        spend(len(rates) ** 3 / 40 + 3e4 * len(rates))
        self.table, self.sound = rates, False
        self.panels = [(max(1, end - _PANEL), end) for end in range(len(rates), 1, -_PANEL)]
        for begin, end in self.panels:
            panel = slice(begin, end)
            times = _sojourns(rates[panel, panel], rates[panel, :begin].sum(axis=1))
            if times is None:
                return
            rates[panel, panel], rates[panel, :begin] = times, times @ rates[panel, :begin]
            for top in range(0, begin, _STRIP):
                strip = slice(top, min(top + _STRIP, begin))
                rates[strip, :begin] += rates[strip, panel] @ rates[panel, :begin]
        self.sound = True

    @np.errstate(over="ignore", invalid="ignore")
    def stationary(self) -> Array | None:
        """The long run of an irreducible chain, or None if it is out of range."""
        if not self.sound:
            return None
        shares, table = np.ones(len(self.table)), self.table
        for begin, end in reversed(self.panels):
            panel = slice(begin, end)
            shares[panel] = shares[:begin] @ table[:begin, panel] @ table[panel, panel]
            shares[:end] /= shares[:end].sum()
        return shares if np.isfinite(shares).all() else None

    def sojourn(self, inflow: Array) -> Array:
        """The time that the mass `inflow` spends in each state before it enters the first."""
        spend(self.table.size)
        mass, table = inflow.copy(), self.table
        for begin, end in self.panels:
            mass[:begin] += mass[begin:end] @ table[begin:end, :begin]
        mass[0] = 0
        for begin, end in reversed(self.panels):
            panel = slice(begin, end)
            mass[panel] = (mass[panel] + mass[:begin] @ table[:begin, panel]) @ table[panel, panel]
        return mass


def _sojourns(rates: Array, exits: Array) -> Array | None:
    """From each state of a panel, the expected time in each before the panel is left."""
    size = len(rates)
    table = np.column_stack([rates, exits, np.eye(size)])
    for state in range(size):
        pivot = table[state, state + 1 : size + 1].sum()
        if not pivot > _LEAST_PIVOT:
            return None
        row = table[state, state + 1 : size + state + 2] / pivot
        table[:, state + 1 : size + state + 2] += table[:, state, None] * row
        table[state, state + 1 : size + state + 2] = row
    return table[:, size + 1 :]
