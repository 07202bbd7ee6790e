"""One whole cycle of a calendar as a dense matrix, on the states in which a cycle can begin.

Its powers give distant times, and as a chain of its own it gives the long run and the mean time
to failure, all without subtraction: a chance of 1e-30 per cycle keeps its digits.
"""

from __future__ import annotations

import numpy as np

from markov.solvers.estimate import UNDERFLOW, Array, Estimate, SolverLimit
from markov.solvers.evolution import LARGEST_DENSE
from markov.solvers.limiting import long_run, mean_time
from markov.solvers.squaring import powers
from markov.solvers.timeline import Passage, Timeline

_METHOD = "cycle matrix"
_MOST_ENTRIES = 3e7
_SPREAD = 8
"""An error in the entries of the matrix shows in a figure at most about this many times over."""


def matrix_work(timeline: Timeline, states: int) -> float:
    """The work of a cycle matrix on that many states."""
    if states > LARGEST_DENSE:
        return np.inf
    return timeline.cycle_work(states) + states**3 / 10


class CycleMatrix:
    """`chances` and `gain` of one cycle, between the `states` that are reached from `start`."""

    def __init__(self, timeline: Timeline, start: Array) -> None:
        self.timeline, size = timeline, timeline.size
        portion = max(int(_MOST_ENTRIES / size), 1)
        known, wanted = np.zeros(size, bool), start > 0
        parts, self.error = [], 0.0
        while len(fresh := np.flatnonzero(wanted & ~known)[:portion]):
            if wanted.sum() > LARGEST_DENSE:
                raise SolverLimit(f"a cycle can begin in more than {LARGEST_DENSE:,} states")
            rows = np.zeros((len(fresh), size))
            rows[np.arange(len(fresh)), fresh] = known[fresh] = 1
            ends, sums, error = timeline.once_round(rows)
            wanted |= ends.any(axis=0)
            parts.append((fresh, np.flatnonzero(wanted), ends[:, wanted], sums))
            self.error = max(self.error, _SPREAD * error)
        self.states = np.flatnonzero(known)
        place = np.cumsum(known) - 1
        self.chances = np.zeros((len(self.states), len(self.states)))
        self.gain = np.zeros((len(self.states), timeline.width))
        for fresh, columns, ends, sums in parts:
            self.chances[np.ix_(place[fresh], place[columns])], self.gain[place[fresh]] = ends, sums
        self.start = start[self.states]

    def after(self, rounds: Array) -> Passage:
        """The state after each of these numbers of cycles."""
        rows = np.tile(self.start, (len(rounds), 1))
        sums = np.zeros((len(rounds), self.timeline.width))
        rows, sums, levels = powers(self.chances, self.gain, rows, rounds, sums)
        return Passage(self._widened(rows), sums, self.error + 2e-14 * levels)

    def limit(self) -> Estimate:
        """The long-run distribution at the start of a cycle."""
        found = long_run(self.chances, self.start)
        value, error = self._widened(np.array([found.value, found.error]))
        return Estimate(value, error + self.error * value, _METHOD)

    def earned_before(self, sink: int) -> Estimate:
        """The expected total of the first column until the state `sink` is entered."""
        found = mean_time(self.chances, self.start, self.states == sink, weights=self.gain[:, 0])
        more = self.error * found.value + UNDERFLOW if found.value < np.inf else 0.0
        return Estimate(found.value, found.error + more, _METHOD)

    def _widened(self, rows: Array) -> Array:
        whole = np.zeros((len(rows), self.timeline.size))
        whole[:, self.states] = rows
        return whole
