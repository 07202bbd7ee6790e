"""Sparse GTH elimination: rounds in which the cheapest states that do not touch go together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from markov.solvers.dense_gth import DenseFactors
from markov.solvers.effort import spend
from markov.solvers.estimate import Array, Progress
from markov.solvers.matrices import Matrix, as_rates, row_sums, sources, unpacked

_LARGEST_CORE = 8000
_MOST_ENTRIES = 6e7


class _Round(NamedTuple):
    """The states that are `gone`, their moves `inward` and chances `onward`, and exit rates."""

    gone: Array
    inward: Matrix
    onward: Matrix
    leaving: Array


class SparseFactors(NamedTuple):
    """A chain with all states but the first eliminated; as for DenseFactors."""

    rounds: list[_Round]
    core: DenseFactors

    def stationary(self) -> Array | None:
        shares = self.core.stationary()
        if shares is None:
            return None
        for gone, inward, _, leaving in reversed(self.rounds):
            shares = _interleaved(gone, shares @ inward / leaving, shares)
            shares /= shares.sum()
        return shares

    def sojourn(self, inflow: Array) -> Array:
        entered = []
        for gone, _, onward, _ in self.rounds:
            spend(4 * onward.nnz + 20 * len(gone) + 1e5)
            entered.append(inflow[gone])
            inflow = inflow[~gone] + inflow[gone] @ onward
        times = self.core.sojourn(inflow)
        for gone, inward, _, leaving in reversed(self.rounds):
            times = _interleaved(gone, (entered.pop() + times @ inward) / leaving, times)
        return times


def factored(rates: Matrix, budget: float, progress: Progress) -> SparseFactors | None:
    """The factors, or None if they underflow or the rounds outgrow `budget` entries."""
    rounds = []
    while (size := rates.shape[0]) > 200:
        leaving = row_sums(rates)
        fill = np.diff(rates.indptr) * np.bincount(rates.indices, minlength=size)
        gone = _cheapest(rates, leaving, fill)
        cost = rates.nnz + fill[gone].sum() / 15
        # A round is worth its sparse products only while it spares the dense core more.
        if size <= _LARGEST_CORE and gone.sum() * size**2 < 2000 * cost:
            break
        budget -= cost
        spend(100 * cost + 1e6)
        hopeless = (size - _LARGEST_CORE) * cost > 4 * budget * gone.sum()
        if budget < 0 or hopeless or rates.nnz > _MOST_ENTRIES:
            return None
        if progress:
            progress(f"eliminating: {size:,} states left")
        onward = rates[gone][:, ~gone]
        onward.data /= leaving[gone][sources(onward)]
        staying = rates[~gone]
        inward = staying[:, gone]
        rounds.append(_Round(gone, inward, onward, leaving[gone]))
        rates = as_rates(staying[:, ~gone] + inward @ onward)
    core = DenseFactors(rates.toarray())
    return SparseFactors(rounds, core) if core.sound else None


def reduced_stationary(rates: Matrix, budget: float, progress: Progress) -> Array | None:
    """The long run of an irreducible chain, if it can be factored."""
    factors = factored(rates, budget, progress)
    return None if factors is None else factors.stationary()


def _interleaved(gone: Array, theirs: Array, others: Array) -> Array:
    whole = np.empty(len(gone))
    whole[gone], whole[~gone] = theirs, others
    return whole


def _cheapest(rates: Matrix, leaving: Array, fill: Array) -> Array:
    size = rates.shape[0]
    ranked = np.argsort(fill, kind="stable")
    ranked = ranked[(fill[ranked] <= fill[ranked[size // 2]]) & (leaving[ranked] > 1e-200)]
    chosen, barred = np.zeros((2, size), np.bool_)
    barred[0] = True
    _choose_apart(*unpacked(rates)[:2], ranked, chosen, barred)
    return chosen


@njit(cache=True, nogil=True)
def _choose_apart(
    indptr: Array, targets: Array, ranked: Array, chosen: Array, barred: Array
) -> None:
    for state in ranked:
        for at in range(indptr[state], indptr[state + 1]):
            barred[state] |= chosen[targets[at]]
        if not barred[state]:
            chosen[state] = True
            for at in range(indptr[state], indptr[state + 1]):
                barred[targets[at]] = True
