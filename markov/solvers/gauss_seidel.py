"""Gauss-Seidel sweeps for the long run of an irreducible chain, stopped on relative error.

Each state in turn passes on the flow that is pending at it. That needs no transposed matrix,
and all that one sweep hands to the next is the flow along moves to earlier states.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from markov.solvers.anderson import NEGLIGIBLE, accelerate, disturbed
from markov.solvers.effort import spend
from markov.solvers.estimate import TINY, Array, Progress
from markov.solvers.matrices import Matrix, row_sums, unpacked

_AIM = 2e-12
_MARGIN = 5
_WINDOW = 8


class Sweeps:
    """An iteration in two lanes, which can be taken further in several ways."""

    def __init__(self, rates: Matrix, progress: Progress) -> None:
        self.arrays, self.progress = unpacked(rates), progress
        self.stay = 1 / row_sums(rates)
        self.pending, self.flow = np.zeros((2, rates.shape[0], 2))
        self.pending[0] = 1
        before, reached = -1, 0
        while before < reached < self.flow.size:
            self._sweep()
            before, reached = reached, int(np.count_nonzero(self.flow))
        self.pending[:, 1] = disturbed(self.pending[:, 0])

    @property
    def lanes(self) -> Array:
        """The distribution so far in each lane."""
        times = self.flow * self.stay[:, None]
        times[:, 0] /= times[:, 0].sum()
        times[:, 1] /= times[:, 1].sum()
        return times

    @property
    def mostly_forward(self) -> bool:
        """Whether few states hold flow between sweeps, as in long runs of phases."""
        return bool(4 * np.count_nonzero(self.pending) < np.count_nonzero(self.flow))

    def plain(self, most: int) -> float:
        """Sweep while the end is in sight within `most` sweeps. Gives the relative error."""
        before = np.full(2, np.inf)
        for done in range(_WINDOW, most + 1, _WINDOW):
            for _ in range(_WINDOW - 1):
                self._sweep()
            earlier = self.flow.copy()
            self._sweep()
            change, gap = now = np.array(_compare(self.flow, earlier))
            # What is at the level of rounding says nothing of the speed.
            ratios = (now / np.maximum(before, TINY))[now > 1e-13]
            speed = -math.log(max(ratios.max(initial=0), 1e-3)) / _WINDOW
            error = max(gap, change * (1 + 1 / speed)) if speed > 0 else math.inf
            if error < _AIM and done > _WINDOW:
                return _MARGIN * error
            if done >= max(most // 12, 40) and (
                speed <= 0 or math.log(error / _AIM) > speed * most
            ):
                break
            if self.progress:
                self.progress(f"Gauss-Seidel: sweep {done}, error {min(error, 1):.0e}")
            before = now
        return math.inf

    def accelerated(self, rounds: int) -> float:
        """Go on with Anderson acceleration of the pending flow. Gives the relative error."""
        indptr, targets, _ = self.arrays
        behind = targets < np.repeat(np.arange(len(self.stay), dtype=np.uint32), np.diff(indptr))
        carriers = np.flatnonzero(np.bincount(targets[behind]))

        def step(pending: Array) -> Array:
            self.pending[carriers] = pending
            self._sweep()
            image = self.pending[carriers]
            return np.asarray(image / (np.ones(len(image)) @ image))

        lanes, error = accelerate(
            step, self.pending[carriers], rounds, self.progress, "Gauss-Seidel"
        )
        step(lanes)
        return error

    def _sweep(self) -> None:
        spend(2 * len(self.arrays[1]) + 8 * len(self.stay) + 5e3)
        _sweep(*self.arrays, self.stay, self.pending.ravel(), self.flow.ravel())


@njit(cache=True, nogil=True)
def _sweep(
    indptr: Array, targets: Array, rates: Array, stay: Array, pending: Array, flow: Array
) -> None:
    one, two = np.uint64(1), np.uint64(2)
    for state in range(np.uint64(len(stay))):
        here = two * state
        left, right = pending[here], pending[here + one]
        pending[here] = pending[here + one] = 0.0
        if left + right < TINY:
            flow[here] = flow[here + one] = 0.0
            continue
        flow[here], flow[here + one] = left, right
        left, right = left * stay[state], right * stay[state]
        for at in range(indptr[state], indptr[state + one]):
            there, rate = two * targets[at], rates[at]
            first, second = pending[there] + left * rate, pending[there + one] + right * rate
            pending[there], pending[there + one] = first, second


@njit(cache=True, nogil=True, error_model="numpy")
def _compare(flow: Array, earlier: Array) -> tuple[float, float]:
    """The largest relative change in the last sweep, and the largest gap between the lanes."""
    change = gap = 0.0
    for state in range(len(flow)):
        left, right = flow[state, 0], flow[state, 1]
        scale = 2 / (left + right + NEGLIGIBLE)
        moved = (abs(left - earlier[state, 0]) + abs(right - earlier[state, 1])) * scale
        apart = abs(left - right) * scale
        change = moved if moved > change else change
        gap = apart if apart > gap else gap
    return change, gap
