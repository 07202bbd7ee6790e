"""Transient figures of a time-homogeneous chain, each by the cheapest method that is accurate."""

from __future__ import annotations

from typing import Any

import numpy as np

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
_ROUGH = 1e-8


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


def _projections(
    rates: Matrix, start: Array, times: Array, vectors: Array, cumulative: Array, progress: Progress
) -> Estimate:
    chain, size = Uniformized(rates), len(start)
    means = chain.speed * times
    dense = squaring_work(rates, means.max(), len(times)) if size <= LARGEST_DENSE else np.inf
    stepping = chain.work(times.max()) + 400 * np.sqrt(means).sum()
    value = np.zeros((len(times), vectors.shape[1]))
    error, methods = np.full(value.shape, np.inf), []

    scale = vectors.max(axis=0) * np.where(cumulative, times[:, None], 1)
    floor = 2 * UNDERFLOW * np.maximum(scale, vectors.max(axis=0))

    def still_rough() -> Array:
        return np.asarray((error > _ROUGH * value + floor).any(axis=1))

    def keep(rows: Array, found: Estimate) -> Array:
        """Take what is better than before. Gives the times whose figures are still rough."""
        better = found.error < error[rows]
        value[rows] = np.where(better, found.value, value[rows])
        error[rows] = np.where(better, found.error, error[rows])
        methods.append(found.method if better.any() else "")
        return still_rough()

    def walked(rows: Array, budget: float, drop: float) -> Array:
        walk = Walk(chain, start, vectors, drop=drop)
        return keep(rows, walk.project(times[rows], cumulative, budget, progress))

    drop = 1e-9 / (size * (min(means.max(), MOST_JUMPS) + 1000))
    rough = np.ones(len(times), bool)
    budget = min(dense, max(_KRYLOV_JUMPS * chain.work_per_jump, 2e9))
    if stepping <= 3 * budget and size > _LARGE:
        budget = np.inf
    if size > _LARGE:
        rough = walked(rough, budget, drop)
    elif (near := means <= (MOST_JUMPS if stepping < dense else SHORTEST)).any():
        rough = walked(near, np.inf, 0.0)
    if size > _LARGE and (cheap := rough & (means * chain.work_per_jump < 2e8)).any():
        rough = walked(cheap, np.inf, 0.0)
    if dense > 2e9:
        # Figures that have died away are left with an error that is small only in absolute terms.
        floor = floor + 1e-13 * scale * (value < 1e-3 * (start @ vectors))
        rough = still_rough()
    if rough.any() and dense > 2e10:
        from markov.solvers.krylov import by_krylov

        try:
            found = by_krylov(rates, start, times[rough], vectors, cumulative, progress)
            rough = keep(rough, found)
        except SolverLimit:
            pass  # the slow methods below are still open
    if rough.any() and dense < MOST_WORK:
        keep(rough, _squared(rates, start, times[rough], vectors, cumulative))
    elif (rough := rough & (means * chain.work_per_jump < MOST_WORK)).any():
        walked(rough, np.inf, drop * 1e-6)
    if not (error <= 1e-3 * value + 1e-9 * scale).all():
        raise SolverLimit(
            f"no method reaches time {times.max():.6g} on a chain of {size:,} states"
            f" whose fastest rate is {chain.speed:.3g}"
        )
    return Estimate(value, error, joined(methods))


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
