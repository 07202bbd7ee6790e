"""GTH elimination of a full matrix, a panel of states at a time so that BLAS does the work."""

from __future__ import annotations

import numpy as np

from markov.solvers.estimate import Array

_PANEL = 96
_LEAST_PIVOT = 1e-200


def dense_stationary(rates: Array) -> Array | None:
    """The long run of an irreducible chain, or None if it underflows. Overwrites `rates`."""
    panels = [(max(1, end - _PANEL), end) for end in range(len(rates), 1, -_PANEL)]
    with np.errstate(over="ignore", invalid="ignore"):
        for begin, end in panels:
            onward = rates[begin:end, :begin]
            times = _sojourns(rates[begin:end, begin:end].copy(), onward.sum(axis=1))
            if times is None:
                return None
            rates[:begin, begin:end] = rates[:begin, begin:end] @ times
            rates[:begin, :begin] += rates[:begin, begin:end] @ onward
        shares = np.ones(len(rates))
        for begin, end in reversed(panels):
            shares[begin:end] = shares[:begin] @ rates[:begin, begin:end]
            shares[:end] /= shares[:end].sum()
    return shares if np.isfinite(shares).all() else None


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
