"""Transients of a small chain over any horizon, by squaring its transition matrix.

The matrix for a short step comes from uniformization, and each square is scaled so that its rows
sum to 1. Nothing is subtracted, so small entries keep their digits, and rounding errors add up
over the squarings instead of doubling with each.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import diags_array

from markov.solvers.effort import spend
from markov.solvers.estimate import TINY, UNDERFLOW, Array
from markov.solvers.matrices import Matrix, row_sums

SHORTEST = 128
"""The least product of time and fastest rate at which `_TERMS` terms keep tiny figures right."""
_TERMS = 24
_COUNTS = np.arange(_TERMS + 1)
_FACTORIALS = np.array([math.factorial(count) for count in _COUNTS], dtype=np.float64)
_DENSE_BELOW = 150


def squaring_work(rates: Matrix, jumps: float, rows: int) -> float:
    """The cost of `by_squaring`, in entries of a sparse product."""
    size = rates.shape[0]
    levels = math.log2(max(jumps, SHORTEST)) + 2
    taylor = _TERMS * (size + rows) * (rates.nnz + 3 * size) / 2
    return taylor + levels * (size**2 * ((size + rows) / 25 + 5) + 2e4)


def by_squaring(
    rates: Matrix, rows: Array, times: Array, vectors: Array
) -> tuple[Array, Array, float]:
    """Each of the distributions `rows` after its own time, the integrals of `vectors` along the
    way, and the relative error of both.
    """
    jump, fastest = _jump_matrix(rates)
    step = 2.0 ** math.floor(
        math.log2(min(0.5 / fastest, times.min() / (2 * SHORTEST) + UNDERFLOW))
    )
    size = rates.shape[0]
    rest = np.concatenate([np.full(size, step), np.fmod(times, step)])
    both, gains = _short(jump, np.vstack([np.eye(size), rows]), rest * fastest, vectors)
    matrix, rows, gain, sums = both[:size], both[size:], gains[:size], gains[size:]
    rows, sums, levels = powers(matrix, gain, rows, np.floor(times / step), sums)
    return rows, sums / fastest, _error(levels)


def transition_matrix(rates: Matrix, time: float, vectors: Array) -> tuple[Array, Array, float]:
    """The same from every state, for one time."""
    jump, fastest = _jump_matrix(rates)
    levels = math.ceil(math.log2(2 * max(fastest * time, SHORTEST)))
    size = rates.shape[0]
    matrix, gain = _short(jump, np.eye(size), np.full(size, fastest * time / 2.0**levels), vectors)
    for _ in range(levels):
        matrix, gain = _doubled(matrix, gain)
    return matrix, gain / fastest, _error(levels)


def powers(
    matrix: Array, gain: Array, rows: Array, counts: Array, sums: Array
) -> tuple[Array, Array, int]:
    """Take each row through its number of steps of a stochastic matrix, adding to its `sums` the
    `gain` of the state from which each step starts. Also gives the number of squarings.
    """
    levels = math.frexp(counts.max())[1]
    odd = np.fmod(np.floor(counts / 2.0 ** np.arange(levels)[:, None]), 2)[:, :, None] > 0
    for level, needed in enumerate(odd.any(axis=(1, 2))):
        if level:
            matrix, gain = _doubled(matrix, gain)
        if needed:
            if gain.size:
                sums = sums + odd[level] * (rows @ gain)
            rows = np.where(odd[level], rows @ matrix, rows)
    return rows, sums, levels


def _doubled(matrix: Array, gain: Array) -> tuple[Array, Array]:
    spend(matrix.size * (len(matrix) / 25 + 5) + 2e4)
    square = matrix @ matrix
    square[square < TINY] = 0
    square /= square.sum(axis=1, keepdims=True)
    return square, gain + matrix @ gain if gain.size else gain


def _error(levels: int) -> float:
    return 2e-13 + 2e-14 * levels


def _jump_matrix(rates: Matrix) -> tuple[Matrix, float]:
    leaving = row_sums(rates)
    fastest = leaving.max() or 1.0
    stay = (fastest - leaving) / fastest
    if len(stay) < _DENSE_BELOW:
        return rates.toarray() / fastest + np.diag(stay), fastest
    return (rates / fastest + diags_array(stay)).tocsc(), fastest


def _short(jump: Matrix, rows: Array, means: Array, vectors: Array) -> tuple[Array, Array]:
    """Rows after a Poisson number of jumps with small `means`, and `vectors` summed over them."""
    chances = means ** _COUNTS[:, None] * np.exp(-means) / _FACTORIALS[:, None]
    beyond = np.cumsum(chances[:0:-1], axis=0)[::-1]
    spend(_TERMS * (8 * rows.size + 2e4))
    ends, passed = np.zeros((2, *rows.shape))
    for count in range(_TERMS):
        ends += chances[count, :, None] * rows
        if vectors.size:
            passed += beyond[count, :, None] * rows
        rows = rows @ jump
    return ends, passed @ vectors
