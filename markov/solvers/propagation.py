"""Whole distributions carried through spells of one chain, by sparse or dense means."""

from __future__ import annotations

import numpy as np

from markov.solvers.effort import spend
from markov.solvers.estimate import Array, SolverLimit
from markov.solvers.evolution import LARGEST_DENSE, MOST_WORK
from markov.solvers.matrices import Matrix
from markov.solvers.squaring import squaring_work, transition_matrix
from markov.solvers.uniformization import MOST_JUMPS, Uniformized

_MOST_KEPT = 3e7


class Propagator:
    """Carries distributions forward, and integrates `vectors` on the way.

    A duration that keeps coming back gets its own transition matrix, once the work spent on it
    would have paid for one.
    """

    def __init__(self, rates: Matrix, vectors: Array, room: float = _MOST_KEPT) -> None:
        self.chain, self.vectors, self.room = Uniformized(rates), vectors, room
        self.size = rates.shape[0]
        self.matrices: dict[float, tuple[Array, Array, float]] = {}
        self.spent: dict[float, float] = {}
        self.methods: dict[str, None] = {}

    def advance(self, rows: Array, duration: float) -> tuple[Array, Array, float]:
        """The rows after `duration`, their integrals, and the relative error of both."""
        if duration <= 0 or not len(rows):
            return rows, np.zeros((len(rows), self.vectors.shape[1])), 0.0
        # Durations found as differences of times differ in their last digits.
        key = float(f"{duration:.13g}")
        if key in self.matrices:
            known = self.matrices[key]
        else:
            sparse, dense = self._costs(duration)
            self.spent[key] = self.spent.get(key, 0.0) + sparse * len(rows)
            keeps = self.room >= self.size**2 and self.size**2 / 3 < sparse
            if (self.spent[key] if keeps else sparse * len(rows)) < dense:
                return self._by_jumps(rows, duration)
            known = self._matrix(duration)
            if keeps:
                self.matrices[key] = known
                self.room -= self.size**2
        matrix, gain, error = known
        spend(matrix.size * (1 / 3 + len(rows) / 25) + 1e4)
        return rows @ matrix, rows @ gain, error

    def cost(self, duration: float, rows: int, uses: float) -> float:
        """The work of taking that many rows through this duration that many times."""
        if duration <= 0:
            return 0.0
        sparse, dense = self._costs(duration)
        products = uses * (self.size**2 * (1 / 3 + rows / 25) + 5e3)
        return min(
            sparse * rows * uses, products + dense * (1 if self.room >= self.size**2 else uses)
        )

    def _costs(self, duration: float) -> tuple[float, float]:
        jumps = self.chain.speed * duration
        sparse = self.chain.work(duration) if jumps < MOST_JUMPS else np.inf
        dense = np.inf
        if self.size <= LARGEST_DENSE:
            dense = squaring_work(self.chain.rates, jumps, 0) + 3e5
        if min(sparse, dense) > MOST_WORK:
            raise SolverLimit(
                f"following {self.size:,} states for {duration:.6g} units of time"
                f" would take {jumps:.3g} steps"
            )
        return sparse, dense

    def _by_jumps(self, rows: Array, duration: float) -> tuple[Array, Array, float]:
        self.methods["uniformization"] = None
        ends, sums, errors = zip(
            *(self.chain.advance(row, duration, self.vectors) for row in rows), strict=True
        )
        return np.array(ends), np.array(sums), max(errors)

    def _matrix(self, duration: float) -> tuple[Array, Array, float]:
        self.methods["matrix squaring"] = None
        return transition_matrix(self.chain.rates, duration, self.vectors)
