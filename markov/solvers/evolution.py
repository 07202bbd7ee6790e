"""Transient figures of a time-homogeneous chain, each by the cheapest method that is accurate."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from markov.solvers.effort import good_enough
from markov.solvers.estimate import UNDERFLOW, Array, Estimate, Progress, SolverLimit, joined
from markov.solvers.limiting import reachable
from markov.solvers.matrices import Matrix, among, as_rates, floats
from markov.solvers.squaring import SHORTEST, by_squaring, squaring_work
from markov.solvers.uniformization import MOST_JUMPS, Uniformized, Walk

LARGEST_DENSE = 5000
MOST_WORK = 3e11
"""About five minutes, in entries of a sparse product."""
_LARGE = 300
_KRYLOV_JUMPS = 20_000
"""About what the solves of the Krylov method cost."""
_CHEAP = 1e9
_ROUGH_JUMPS, _ROUGH_WORK = 1500, 4e7
"""What the Krylov method costs if a few digits are enough, and the least that it costs."""


def transient(
    rates: Any,
    start: Any,
    times: Any,
    vectors: Any = None,
    cumulative: Any = False,
    progress: Progress = None,
) -> Estimate:
    """The expectation of each column of `vectors` at each time, or its integral up to then.

    The result has a row for each time. Without `vectors`, the rows are whole distributions.
    `cumulative` may be given for each column.
    """
    rates, start, times = as_rates(rates), floats(start), floats(times)
    if vectors is None:
        return _distributions(rates, start, times, cumulative, progress)
    vectors = floats(vectors)
    if vectors.ndim == 1:
        return transient(rates, start, times, vectors[:, None], cumulative, progress)[:, 0]
    cumulative = np.zeros(vectors.shape[1], bool) | cumulative
    if vectors.min(initial=0) < 0:
        parts = np.hstack([np.maximum(vectors, 0), np.maximum(-vectors, 0)])
        both = transient(rates, start, times, parts, np.tile(cumulative, 2), progress)
        gains, losses = both[:, : vectors.shape[1]], both[:, vectors.shape[1] :]
        return Estimate(gains.value - losses.value, gains.error + losses.error, both.method)

    value, error = np.zeros((2, len(times), vectors.shape[1]))
    seen = reachable(rates, start)
    if len(start) > _LARGE and not seen.all():
        states = np.flatnonzero(seen)
        rates, start, vectors, seen = among(rates, states), start[seen], vectors[seen], seen[seen]
    # What no state that can be reached adds to is exactly 0.
    columns, later = vectors[seen].any(axis=0), times > 0
    value[~later] = start @ vectors * ~cumulative
    if not (columns.any() and later.any()):
        return Estimate(value, error, "graph search")
    vectors, cumulative = vectors[:, columns], cumulative[columns]
    found = _projections(rates, start, times[later], vectors, cumulative, progress)
    cells = np.ix_(later, columns)
    value[cells], error[cells] = found.value, found.error
    return Estimate(value, error, found.method)


class _Best:
    """The best figures so far, each from whichever method gave it the least error."""

    def __init__(self, times: Array, vectors: Array, cumulative: Array) -> None:
        self.scale = vectors.max(axis=0) * np.where(cumulative, times[:, None], 1)
        self.floor = 2 * UNDERFLOW * np.maximum(self.scale, vectors.max(axis=0))
        self.value, self.error = np.zeros(self.scale.shape), np.full(self.scale.shape, np.inf)
        self.methods: list[str] = []

    def keep(self, rows: Array, found: Estimate) -> None:
        better = found.error < self.error[rows]
        self.value[rows] = np.where(better, found.value, self.value[rows])
        self.error[rows] = np.where(better, found.error, self.error[rows])
        self.methods.append(found.method if better.any() else "")

    def rough(self, relative: float = 1e-8, absolute: float = 0.0) -> Array:
        """The mask of the times at which some figure is worse than this."""
        allowed = relative * self.value + absolute * self.scale + self.floor
        return np.asarray((self.error > allowed).any(axis=1))


def _projections(
    rates: Matrix, start: Array, times: Array, vectors: Array, cumulative: Array, progress: Progress
) -> Estimate:
    chain, size, best = Uniformized(rates), len(start), _Best(times, vectors, cumulative)
    if float(times.max()) * chain.speed > 1 / UNDERFLOW:
        raise SolverLimit(f"the time {times.max():.3g} is too long for floating point")
    means = chain.speed * times
    dense = squaring_work(rates, means.max(), len(times)) if size <= LARGEST_DENSE else np.inf
    stepping = chain.work(times.max()) + 400 * np.sqrt(means).sum()
    drop = 1e-9 / (size * (min(means.max(), MOST_JUMPS) + 1000))

    def walk(rows: Array, drop: float = 0.0, budget: float = np.inf) -> None:
        if rows.any():
            jumps = Walk(chain, start, vectors, drop=drop)
            best.keep(rows, jumps.project(times[rows], cumulative, budget, progress))

    def project(rows: Array) -> None:
        from markov.solvers.krylov import by_krylov

        with suppress(SolverLimit):
            best.keep(rows, by_krylov(rates, start, times[rows], vectors, cumulative, progress))

    long = means.min() > _ROUGH_JUMPS and min(stepping, dense) > _ROUGH_WORK * len(times)
    if rough_first := bool(long and good_enough() and size > _LARGE):
        project(best.rough())
        if not best.rough(good_enough()).any():
            return Estimate(best.value, best.error, joined(best.methods))
    if size <= _LARGE:
        walk(means <= (MOST_JUMPS if stepping < dense else SHORTEST))
    else:
        budget = min(dense, max(_KRYLOV_JUMPS * chain.work_per_jump, _CHEAP))
        walk(best.rough(), drop, budget if stepping > 3 * budget else np.inf)
        walk(best.rough() & (means * chain.work_per_jump < _CHEAP / 4))
    # Both large methods are right beside what a figure once was. That is enough for one that has
    # died away, and a last digit or two of any figure is not worth minutes either.
    enough = (1e-8, 0.0) if dense < _CHEAP else (1e-7, 1e-11)
    if dense > 3 * _CHEAP and not rough_first and (rows := best.rough(*enough)).any():
        project(rows)
    if dense >= MOST_WORK:
        walk(best.rough(*enough) & (means * chain.work_per_jump < MOST_WORK), drop * 1e-6)
    elif (rows := best.rough(*enough)).any():
        if progress and dense > _CHEAP:
            progress(f"squaring a matrix of {size:,} states")
        best.keep(rows, _squared(rates, start, times[rows], vectors, cumulative))
    if (rows := best.rough(1e-3, 1e-9)).any():
        raise SolverLimit(
            f"no method reaches time {times[rows].min():.6g} on a chain of {size:,} states"
            f" whose fastest rate is {chain.speed:.3g}"
        )
    return Estimate(best.value, best.error, joined(best.methods))


def _squared(
    rates: Matrix, start: Array, times: Array, vectors: Array, cumulative: Array
) -> Estimate:
    rows = np.broadcast_to(start, (len(times), len(start)))
    rows, sums, relative = by_squaring(rates, rows, times, vectors[:, cumulative])
    value = rows @ vectors
    value[:, cumulative] = sums
    return Estimate(value, relative * value + UNDERFLOW * vectors.max(axis=0), "matrix squaring")


def _distributions(
    rates: Matrix, start: Array, times: Array, cumulative: bool, progress: Progress
) -> Estimate:
    size = len(start)
    if size <= _LARGE or (cumulative and size <= LARGEST_DENSE):
        return transient(rates, start, times, np.eye(size), cumulative, progress)
    if cumulative:
        raise SolverLimit(f"the time in each of {size:,} states is too much: give a few rewards")
    from markov.solvers.propagation import Propagator

    propagator = Propagator(rates, np.zeros((size, 0)))
    value, error = np.zeros((2, len(times), size))
    now, clock, relative = start[None, :], 0.0, 0.0
    for row in np.argsort(times):
        now, _, more = propagator.advance(now, times[row] - clock)
        clock, relative = times[row], relative + more
        value[row], error[row] = now[0], relative * now[0] + UNDERFLOW
    return Estimate(value, error, joined(propagator.methods))
