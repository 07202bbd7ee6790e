"""Uniformization (Jensen, 1953): a chain is a Poisson number of jumps of one stochastic matrix.

The jumps go on until every figure is right relative to its own size. In a large chain, states
that cannot matter to any figure are dropped, and their mass counts as error. Once a jump changes
every state by the same factor, the chain is (quasi-)stationary and the rest is a geometric series.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from markov.solvers import poisson
from markov.solvers.effort import spend
from markov.solvers.estimate import EPSILON, ROUNDING, TINY, UNDERFLOW, Array, Estimate, Progress
from markov.solvers.geometric import misfit
from markov.solvers.matrices import Matrix, row_sums, unpacked

MOST_JUMPS = 5e6
_TRUNCATION = 1e-14
_WORK_PER_CALL = 1e8


class Uniformized:
    """A chain as jumps at the rate `speed`."""

    def __init__(self, rates: Matrix) -> None:
        self.rates, self.arrays = rates, unpacked(rates)
        leaving = row_sums(rates)
        self.sinks = leaving == 0
        # A little above the fastest rate, so that the jumps have no period.
        self.speed = 1.02 * float(leaving.max()) or 1.0
        self.stay = (self.speed - leaving) / self.speed
        self.work_per_jump = rates.nnz + 2 * len(leaving) + 20

    def work(self, time: float) -> float:
        """The most that following one distribution this far can cost, in matrix entries."""
        mean = self.speed * time
        return (mean + 10 * math.sqrt(mean) + 20) * self.work_per_jump + 5e4

    def advance(self, start: Array, time: float, vectors: Array) -> tuple[Array, Array, float]:
        """The distribution after `time`, the integrals of `vectors` until then, and the relative
        error. Every state is followed until it is right relative to its own size.
        """
        chances = poisson.weights(self.speed * time)
        beyond = np.append(np.cumsum(chances[:0:-1])[::-1], 0.0)
        walk = Walk(self, start, vectors, chances)
        least = int(np.argmax(beyond < _TRUNCATION))
        while walk.jumps < len(chances):
            walk.take(min(max(least + 1 - walk.jumps, 4 + least // 16), len(chances) - walk.jumps))
            if (beyond[walk.jumps - 1] * walk.now <= _TRUNCATION * walk.blend + TINY).all():
                break
        sums = beyond[: walk.jumps] @ walk.series[:, :-1] / self.speed
        return walk.blend, sums, ROUNDING + 2 * EPSILON * walk.jumps


class Walk:
    """The jumps from one distribution. Row k of `series` has the expectation of each of `vectors`
    after k jumps and, last, the mass dropped by then. `blend` weighs the jumps by `chances`.

    A state is dropped if it could add less than the share `drop` to each figure.
    """

    def __init__(
        self,
        chain: Uniformized,
        start: Array,
        vectors: Array,
        chances: Array | None = None,
        drop: float = 0.0,
    ) -> None:
        self.chain, self.vectors = chain, np.ascontiguousarray(vectors)
        self.now, self.spare, self.blend = start.copy(), np.zeros(len(start)), np.zeros(len(start))
        self.chances = np.zeros(0) if chances is None else chances
        self.scales = drop / vectors.max(axis=0) if drop else np.zeros(0)
        self.pieces: list[Array] = []
        self.jumps, self.work, self.lost = 0, 0.0, 0.0

    @property
    def series(self) -> Array:
        if len(self.pieces) > 1:
            self.pieces = [np.concatenate(self.pieces)]
        return self.pieces[0]

    def take(self, jumps: int) -> None:
        chain = self.chain
        portion = int(_WORK_PER_CALL / chain.work_per_jump) + 1
        for done in range(0, jumps, portion):
            piece = np.zeros((min(portion, jumps - done), self.vectors.shape[1] + 1))
            chances = self.chances[self.jumps :]
            moves = *chain.arrays, chain.stay, 1 / chain.speed
            given = self.vectors, self.scales, chances, self.lost
            work = _jump(*moves, *given, self.now, self.spare, self.blend, piece)
            self.work += work
            spend(2 * work + 3e4)
            if len(piece) % 2:
                self.now, self.spare = self.spare, self.now
            self.pieces.append(piece)
            self.jumps += len(piece)
            self.lost = piece[-1, -1]

    def project(
        self, times: Array, cumulative: Array, budget: float, progress: Progress
    ) -> Estimate:
        """The figures at each time. Those that `budget` does not reach get an infinite error."""
        means = self.chain.speed * times
        farthest = means[means <= MOST_JUMPS].max(initial=0)
        goal, end = int(farthest + 9 * math.sqrt(farthest) + 24), poisson.last_count(farthest)
        while True:
            portion = max(self.jumps // 5, int(2e6 / self.chain.work_per_jump), 16)
            self.take(max(min(portion, goal - self.jumps), 1))
            if self.jumps >= goal or self.work > budget:
                found, cut = self._figures(self.series, 0.0, means, cumulative)
                if not cut.any() or self.jumps >= end:
                    return found
                if self.work > budget:
                    found.error[cut] = np.inf
                    return found
                goal = min(end, goal + int(4 * math.sqrt(farthest)) + 24)
            elif tail := self._geometric_tail(end):
                series = np.vstack([self.series, tail[0]])
                return self._figures(series, tail[1], means, cumulative)[0]
            if progress and self.work > _WORK_PER_CALL:
                progress(f"uniformization: jump {self.jumps:,} of at most {goal:,}")

    def _figures(
        self, series: Array, drift: float, means: Array, cumulative: Array
    ) -> tuple[Estimate, Array]:
        """The figures from a series, and the times to which cutting it off still matters."""
        largest = self.vectors.max(axis=0)
        near = means <= min(len(series), MOST_JUMPS)
        value = np.zeros((len(means), len(largest)))
        error = np.full(value.shape, np.inf)
        method = "uniformization" + (" to the stationary regime" if drift else "")
        if not near.any():
            return Estimate(value, error, method), near
        # An integral is the mean stay times the sum over the jumps that are over.
        summed = np.append(cumulative, [False, True])
        series = np.column_stack([series, series[:, -1]])
        series[1:, summed] = np.cumsum(series[:-1, summed], axis=0) / self.chain.speed
        series[0, summed] = 0
        mixed, missed = poisson.mix(series, means[near])
        span = (len(series) + means[near, None] + 1) / self.chain.speed
        value[near], cut = mixed[:, :-2], missed[:, None] * np.where(cumulative, span, 1) * largest
        lost = np.where(cumulative, mixed[:, -1:], mixed[:, -2:-1])
        relative = ROUNDING + 2 * EPSILON * np.minimum(means[near], self.jumps)[:, None]
        relative = relative + drift * np.maximum(1.1 * means[near] + 50 - self.jumps, 0)[:, None]
        error[near] = relative * value[near] + cut + (lost + UNDERFLOW) * largest
        unfinished = near.copy()
        unfinished[near] = (cut > _TRUNCATION * value[near] + UNDERFLOW * largest).any(axis=1)
        return Estimate(value, error, method), unfinished

    def _geometric_tail(self, end: int) -> tuple[Array, float] | None:
        """The series up to jump `end` and its relative error per jump, if the shape has settled.

        If one jump multiplies every state that can be left by a factor in [low, high], then so
        does each later one, since the matrix has no negative entry.
        """
        chain = self.chain
        before, living = self.now.copy(), ~chain.sinks
        lost = self.lost
        self.take(1)
        old, new = before[living], self.now[living]
        mass, count = old.sum(), end - self.jumps
        if mass < TINY or count < 2:
            return None
        gains = np.where(living, before, 0) @ chain.rates * chain.sinks / chain.speed
        leak = min(gains.sum() / mass, 1 - EPSILON)
        # States at the edge of what is dropped never settle; their misfit counts as lost mass.
        drift, stray = misfit(old, new, leak, count, 8 * EPSILON)
        stray += self.lost - lost
        figures = self.pieces[-1][-1, :-1]
        if (count * stray * self.vectors.max(axis=0) > 1e-9 * figures + UNDERFLOW).any():
            return None
        steps = np.arange(1, count + 1)
        decay = steps * math.log1p(-leak)
        tail = np.outer(np.exp(decay), old @ self.vectors[living])
        tail += before[chain.sinks] @ self.vectors[chain.sinks]
        tail += np.outer(-np.expm1(decay) / leak if leak else steps, gains @ self.vectors)
        return np.column_stack([tail, self.lost + stray * steps]), drift


@njit(cache=True, nogil=True, error_model="numpy")
def _jump(
    indptr: Array,
    targets: Array,
    rates: Array,
    stay: Array,
    pace: float,
    vectors: Array,
    scales: Array,
    chances: Array,
    lost: float,
    now: Array,
    spare: Array,
    blend: Array,
    series: Array,
) -> float:
    """One jump for each row of `series`, between `now` and `spare` in turn. Gives the work."""
    width, one = vectors.shape[1], np.uint64(1)
    work, floor, top = 0.0, TINY, np.uint64(len(now) - 1)
    for jump in range(len(series)):
        chance = chances[jump] if jump < len(chances) else 0.0
        reach, moves = np.uint64(0), 0
        for state in range(top + one):
            mass = now[state]
            if mass == 0:
                continue
            now[state] = 0.0
            if mass < floor:
                lost += mass
                continue
            for column in range(width):
                series[jump, column] += mass * vectors[state, column]
            if chance > 0:
                blend[state] += chance * mass
            spare[state] += mass * stay[state]
            reach = np.uint64(state) if state > reach else reach
            mass *= pace
            for at in range(indptr[state], indptr[state + one]):
                target = np.uint64(targets[at])
                spare[target] += mass * rates[at]
                reach = target if target > reach else reach
                moves += 1
        series[jump, width] = lost
        work += 1.5 * moves + top / 2 + 20
        now, spare, top = spare, now, reach
        for column in range(len(scales)):
            bound = scales[column] * series[jump, column]
            floor = bound if column == 0 or bound < floor else floor
        floor = floor if floor > TINY else TINY
    return work
