"""Sparse GTH elimination: rounds in which the cheapest states that do not touch go together."""

from __future__ import annotations

import numpy as np
from numba import njit

from markov.solvers.dense_gth import dense_stationary
from markov.solvers.estimate import Array, Progress
from markov.solvers.matrices import Matrix, as_rates, row_sums, sources, unpacked

_LARGEST_CORE = 7000
_MOST_ENTRIES = 6e7


def reduced_stationary(rates: Matrix, budget: float, progress: Progress) -> Array | None:
    """The long run of an irreducible chain, or None if the rounds outgrow `budget` entries."""
    rounds = []
    while (size := rates.shape[0]) > 200:
        leaving = row_sums(rates)
        gone = _cheapest(rates, leaving)
        # A round is worth its sparse products only while it spares the dense core more.
        if size <= _LARGEST_CORE and gone.sum() * size**2 < 400 * rates.nnz:
            break
        budget -= rates.nnz
        hopeless = (size - _LARGEST_CORE) * rates.nnz > 4 * budget * gone.sum()
        if budget < 0 or hopeless or rates.nnz > _MOST_ENTRIES:
            return None
        if progress:
            progress(f"eliminating: {size:,} states left")
        onward = rates[gone][:, ~gone]
        onward.data /= leaving[gone][sources(onward)]
        staying = rates[~gone]
        inward = staying[:, gone]
        rounds.append((gone, inward, leaving[gone]))
        rates = as_rates(staying[:, ~gone] + inward @ onward)
    shares = dense_stationary(rates.toarray())
    if shares is None:
        return None
    for gone, inward, leaving in reversed(rounds):
        whole = np.empty(len(gone))
        whole[~gone], whole[gone] = shares, shares @ inward / leaving
        shares = whole / whole.sum()
    return shares


def _cheapest(rates: Matrix, leaving: Array) -> Array:
    size = rates.shape[0]
    fill = np.diff(rates.indptr) * np.bincount(rates.indices, minlength=size)
    ranked = np.argsort(fill, kind="stable")
    ranked = ranked[(fill[ranked] <= fill[ranked[size // 2]]) & (leaving[ranked] > 1e-200)]
    chosen, barred = np.zeros((2, size), np.bool_)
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
