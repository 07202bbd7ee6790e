"""Poisson weights that keep their relative accuracy far into the tails (Fox and Glynn, 1988)."""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from markov.solvers.estimate import TINY, Array


def last_count(mean: float) -> int:
    """A count beyond which the Poisson law has less than `TINY` of its mass."""
    return int(mean + 38 * math.sqrt(mean) + 250)


def weights(mean: float) -> Array:
    """The chances of 0, 1, ... `last_count(mean)`."""
    chances = np.zeros(last_count(mean) + 1)
    _fill(mean, chances)
    return chances


def mix(series: Array, means: Array) -> tuple[Array, Array]:
    """For each mean, the expectation of `series[N]` over the counts N that the series covers,
    and the chance of a count beyond them.
    """
    mixed, missed = np.zeros((len(means), series.shape[1])), np.zeros(len(means))
    _mix(series, means, np.empty(last_count(means.max()) + 1), mixed, missed)
    return mixed, missed


@njit(cache=True, nogil=True, error_model="numpy")
def _fill(mean: float, chances: Array) -> tuple[int, int]:
    """Set the chances that are not negligible, outwards from the mode. Gives their range."""
    low = high = int(mean)
    chances[low] = total = 1.0
    while low > 0 and chances[low] > TINY:
        chances[low - 1] = chances[low] * low / mean
        low -= 1
        total += chances[low]
    while high + 1 < len(chances) and chances[high] > TINY:
        chances[high + 1] = chances[high] * mean / (high + 1)
        high += 1
        total += chances[high]
    for count in range(low, high + 1):
        chances[count] /= total
    return low, high + 1


@njit(cache=True, nogil=True)
def _mix(series: Array, means: Array, chances: Array, mixed: Array, missed: Array) -> None:
    for row in range(len(means)):
        low, end = _fill(means[row], chances)
        for count in range(low, end):
            if count >= len(series):
                missed[row] += chances[count]
            else:
                for column in range(series.shape[1]):
                    mixed[row, column] += chances[count] * series[count, column]
