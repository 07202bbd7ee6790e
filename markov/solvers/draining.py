"""Sojourns to a few digits, where all states are left for good at one rate that is not too low.

Mass of either sign is passed on from state to state until next to none is left.
"""

from __future__ import annotations

import numpy as np
from numba import njit

from markov.solvers.effort import spend
from markov.solvers.estimate import Array
from markov.solvers.matrices import Matrix, row_sums, unpacked

_MOST_SWEEPS = 400


def drained(rates: Matrix, exit_rate: float, mass: Array, aim: float) -> Array | None:
    """The time in each state, or None if the mass drains too slowly."""
    stay = 1 / (row_sums(rates) + exit_rate)
    times, bulk = np.zeros((2, len(mass)))
    # What is left is at most a sweep's worth times the sweeps that it may take to drain.
    sweeps = _drain(*unpacked(rates), stay, mass.copy(), times, bulk, aim / 20, _MOST_SWEEPS)
    spend(sweeps * (rates.nnz + 3 * len(mass)) + 1e5)
    return times if sweeps < _MOST_SWEEPS else None


@njit(cache=True, nogil=True)
def _drain(
    indptr: Array,
    targets: Array,
    rates: Array,
    stay: Array,
    pending: Array,
    times: Array,
    bulk: Array,
    aim: float,
    most: int,
) -> int:
    """Sweep until no state gains the share `aim` of its `bulk`, the sum of its gains' sizes."""
    for sweep in range(most):
        settled = True
        for state in range(len(stay)):
            time = pending[state] * stay[state]
            pending[state] = 0.0
            times[state] += time
            bulk[state] += abs(time)
            settled &= abs(time) <= aim * bulk[state]
            for at in range(indptr[state], indptr[state + 1]):
                pending[targets[at]] += time * rates[at]
        if settled:
            return sweep + 1
    return most
