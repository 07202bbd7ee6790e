"""Multilevel aggregation (Horton and Leutenegger, 1994), for chains on which sweeps stall.

States that pass mass to each other quickly are merged, again and again. The slow exchange between
nearly decoupled parts is then settled on the smallest chain, by elimination.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from markov.solvers.anderson import ACCEPTED, accelerate, distance, disturbed
from markov.solvers.effort import spend
from markov.solvers.estimate import TINY, Array, Progress
from markov.solvers.gth import Bands
from markov.solvers.matrices import Matrix, from_rows, row_sums, sources, unpacked

_COARSEST = 200
_STRONG = 0.25
_MOST_WARMING = 40


class _Level(NamedTuple):
    """Each state's `group`, each move's `slot` in the `coarse` chain (past its end if inside)."""

    group: Array
    slot: Array
    coarse: Matrix


def aggregated_stationary(
    rates: Matrix, guess: Array, rounds: int, progress: Progress
) -> tuple[Array, float]:
    """The long run of an irreducible chain from a rough `guess`, and its relative error."""
    shares, error = np.maximum(guess, TINY), np.inf
    # The groups follow the flows, so they are drawn again once those are roughly known.
    for attempt in range(2):
        levels = _levels(rates, shares)
        # Acceleration takes the cycle for linear, which it is only near the end.
        for _ in range(_MOST_WARMING):
            before, shares = shares, _cycle(rates, shares.copy(), levels)
            if distance(before, shares) < 0.05:
                break

        def step(lanes: Array, levels: list[_Level] = levels) -> Array:
            return np.column_stack([_cycle(rates, lane.copy(), levels) for lane in lanes.T])

        lanes = np.column_stack([shares, disturbed(shares, attempt)])
        lanes, error = accelerate(step, step(lanes), rounds // 2, progress, "aggregation", 30)
        shares = lanes[:, 0].copy()
        if error < ACCEPTED:
            break
    # On a nearly periodic chain the cycle can stand still at a distribution that is not stationary.
    imbalance = distance(shares @ rates, shares * row_sums(rates))
    return shares, max(error, imbalance / 2)


def _levels(rates: Matrix, shares: Array) -> list[_Level]:
    levels = []
    while rates.shape[0] > _COARSEST:
        pairs = _merged(rates, _pairs(rates))
        _restrict(rates, shares, pairs)
        level = pairs
        if pairs.coarse.shape[0] > _COARSEST:
            level = _merged(rates, _pairs(pairs.coarse)[pairs.group])
        levels.append(level)
        rates, shares = level.coarse, _restrict(rates, shares, level)[0]
    return levels


def _pairs(rates: Matrix) -> Array:
    group = np.full(rates.shape[0], -1, np.int64)
    _pair_up(*unpacked(rates), group)
    return group


def _merged(rates: Matrix, group: Array) -> _Level:
    size = int(group.max()) + 1
    source, target = group[sources(rates)], group[rates.indices]
    keys = np.where(source == target, size * size, source * size + target)
    keys, slot = np.unique(keys, return_inverse=True)
    keys = keys[keys < size * size]
    indptr = np.searchsorted(keys, np.arange(size + 1) * size)
    coarse = from_rows(np.ones(len(keys)), keys % size, indptr, size)
    return _Level(group, slot.astype(np.uint32), coarse)


def _restrict(rates: Matrix, shares: Array, level: _Level) -> tuple[Array, Array]:
    """Set the coarse rates. Gives the mass of each group, and each state's part of its group."""
    mass = np.bincount(level.group, shares)
    part = shares / mass[level.group]
    sums = np.zeros(level.coarse.nnz + 1)
    _gather(unpacked(rates)[0], level.slot, rates.data, part, sums)
    np.maximum(sums[:-1], 1e-250, out=level.coarse.data)
    return mass, part


def _cycle(rates: Matrix, shares: Array, levels: list[_Level]) -> Array:
    size = len(shares)
    if not levels:
        whole = Bands(rates, np.arange(size, dtype=np.int32), np.array([0, size]))
        whole.solve(0, 1, shares.copy(), shares)
        return np.maximum(shares, TINY)
    level = levels[0]
    spend(10 * rates.nnz + 30 * size)
    _smooth(*unpacked(rates), shares, np.zeros(size))
    mass, part = _restrict(rates, shares, level)
    # A second visit (a W-cycle) makes up for what merging blurs, where the level is small enough.
    for _ in range(2 if len(levels) > 1 and 3 * level.coarse.nnz < rates.nnz else 1):
        mass = _cycle(level.coarse, mass, levels[1:])
    shares = part * mass[level.group]
    _smooth(*unpacked(rates), shares, np.zeros(size))
    return np.asarray(np.maximum(shares / shares.sum(), TINY))


@njit(cache=True, nogil=True)
def _pair_up(indptr: Array, targets: Array, rates: Array, group: Array) -> None:
    """Join each state to a likely successor, a free one if there is one."""
    count = 0
    for state in range(len(group)):
        if group[state] >= 0:
            continue
        fastest = fastest_free = 0.0
        likeliest = free = state
        for at in range(indptr[state], indptr[state + 1]):
            if rates[at] > fastest:
                fastest, likeliest = rates[at], targets[at]
            if rates[at] > fastest_free and group[targets[at]] < 0:
                fastest_free, free = rates[at], targets[at]
        if fastest_free >= _STRONG * fastest:
            group[state] = group[free] = count
            count += 1
        else:
            group[state] = group[likeliest]


@njit(cache=True, nogil=True)
def _gather(indptr: Array, slot: Array, rates: Array, part: Array, sums: Array) -> None:
    for state in range(len(part)):
        for at in range(indptr[state], indptr[state + 1]):
            sums[slot[at]] += part[state] * rates[at]


@njit(cache=True, nogil=True, error_model="numpy")
def _smooth(indptr: Array, targets: Array, rates: Array, shares: Array, inflow: Array) -> None:
    """One Gauss-Seidel sweep, blended with the old values so that no period survives it."""
    for state in range(len(shares)):
        for at in range(indptr[state], indptr[state + 1]):
            if targets[at] < state:
                inflow[targets[at]] += shares[state] * rates[at]
    for state in range(len(shares)):
        leaving = 0.0
        for at in range(indptr[state], indptr[state + 1]):
            leaving += rates[at]
        fresh = inflow[state] / leaving
        for at in range(indptr[state], indptr[state + 1]):
            inflow[targets[at]] += fresh * rates[at]
        shares[state] = 0.9 * fresh + 0.1 * shares[state] + TINY
