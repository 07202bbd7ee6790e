"""Where mass spends its time and where it ends, class by class, each by the method that suits."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from markov.solvers.anderson import ACCEPTED
from markov.solvers.classes import Classes
from markov.solvers.dense_gth import DenseFactors
from markov.solvers.effort import spend
from markov.solvers.estimate import (
    EPSILON,
    ROUNDING,
    UNDERFLOW,
    Array,
    Estimate,
    Progress,
    SolverLimit,
    joined,
)
from markov.solvers.gauss_seidel import Sweeps
from markov.solvers.gth import Bands
from markov.solvers.matrices import Matrix, among, as_matrix, with_last_state

_QUICK_WORK, _LONG_WORK, _MOST_WORK = 4e7, 1e10, 2e11
_MOST_ROOM = 2.5e8
_QUICK_DENSE, _LONG_DENSE = 900, 2500
_MOST_SWEEPS = 1000
_HUGE = 8e7
"""With more transitions than this, only sweeps fit in memory."""
_ACCELERATED = "Gauss-Seidel with Anderson acceleration"
_SPARSE = "sparse GTH elimination"


def balance(rates: Matrix, classes: Classes, inflow: Array, progress: Progress = None) -> Estimate:
    """Given the mass that starts in each state: the expected time in each transient state, and
    the long-run chance of each recurrent one.
    """
    spend(40 * rates.nnz + 5e5)
    inflow, result = inflow.copy(), np.zeros(len(inflow))
    bands = Bands(rates, classes.order, classes.bounds)
    sizes = np.diff(classes.bounds)
    # What the other methods would cost for each state, in steps of elimination.
    allowed = sizes * (np.where(sizes <= _QUICK_DENSE, 5e4, 2e3) + _QUICK_WORK / sizes.sum())
    hard = (bands.work > np.maximum(allowed, _QUICK_WORK / 4)) | (bands.room > _MOST_ROOM)
    easy = sizes[~hard]
    error = ROUNDING + 4 * EPSILON * easy.sum()
    methods = ["GTH elimination" if easy.max(initial=0) > 1 else ""]
    done = 0
    for number in np.flatnonzero(hard).tolist():
        bands.solve(done, number, inflow, result)
        states, done = classes.states(number), number + 1
        if inflow[states].any():
            found = _solve_class(rates, states, classes.closed[number], inflow, progress)
            result[states] = found.value
            error += found.error
            methods.append(found.method)
    bands.solve(done, len(sizes), inflow, result)
    errors = np.where(classes.label >= 0, error * result + UNDERFLOW, 0.0)
    return Estimate(result, errors, joined(methods) or "one pass")


def _solve_class(
    rates: Matrix, states: Array, closed: bool, inflow: Array, progress: Progress
) -> Estimate:
    """One large class, with a relative error. What leaves it is added to `inflow`."""
    entering = inflow[states]
    total = entering.sum()
    if not np.isfinite(total):
        return Estimate(np.full(len(states), np.inf), 0.0, "")
    if closed:
        found = _stationary(among(rates, states), len(states), progress)
        return Estimate(found.value * total, found.error, found.method)
    rows = rates[states]
    outside = np.ones(len(inflow))
    outside[states] = 0
    # Sending all that leaves back in, through one more state, makes sojourns a long run.
    renewed = with_last_state(as_matrix(rows[:, states]), rows @ outside, entering / total)
    found = _stationary(renewed, len(states), progress)
    restarts = found.value[-1]
    if restarts < UNDERFLOW:
        times = np.full(len(states), np.inf)
    else:
        times = found.value[:-1] * (total / restarts)
    inflow += np.where(outside > 0, times @ rows, 0.0)
    return Estimate(times, 2 * found.error, found.method)


def _stationary(rates: Matrix, inner: int, progress: Progress) -> Estimate:
    """The long run of an irreducible chain. A state after the first `inner` is the restart."""
    for shares, error, method in _attempts(rates, inner, progress):
        if shares is not None and error < ACCEPTED:
            rounding = ROUNDING + 4 * EPSILON * min(rates.shape[0], 1e4)
            return Estimate(shares, error + rounding, method)
    raise SolverLimit(
        f"no method converged on a class of {inner:,} states, and it is too large to eliminate"
    )


def _attempts(
    rates: Matrix, inner: int, progress: Progress
) -> Iterator[tuple[Array | None, float, str]]:
    """Methods by rising cost, each with its result and relative error."""
    if inner <= _QUICK_DENSE:
        yield DenseFactors(rates.toarray()).stationary(), 0.0, "GTH elimination"
    sweeps = Sweeps(rates, progress)
    phased = sweeps.mostly_forward
    huge = rates.nnz > _HUGE
    error = sweeps.plain(_MOST_SWEEPS // 4 if phased and not huge else _MOST_SWEEPS)
    guess = sweeps.lanes[:, 0]
    yield guess, error, "Gauss-Seidel"
    if phased or huge:
        error = sweeps.accelerated(300)
        yield sweeps.lanes[:, 0], error, _ACCELERATED
    if huge:
        return

    from markov.solvers.aggregation import aggregated_stationary
    from markov.solvers.reduction import reduced_stationary

    bands = _narrowest(rates, inner)
    banded = 4 * EPSILON * inner, "banded GTH elimination"
    yield _banded(bands, _QUICK_WORK + 500 * rates.nnz), *banded
    if inner <= _LONG_DENSE:
        yield reduced_stationary(rates, 1e8, progress), 0.0, _SPARSE
    yield *aggregated_stationary(rates, guess, 600, progress), "multilevel aggregation"
    yield _banded(bands, _LONG_WORK), *banded
    error = sweeps.accelerated(3000)
    yield sweeps.lanes[:, 0], error, _ACCELERATED
    del sweeps
    yield reduced_stationary(rates, 3e9, progress), 0.0, _SPARSE
    yield _banded(bands, _MOST_WORK), *banded


def _narrowest(rates: Matrix, inner: int) -> Bands:
    """The band in the given order or in that of reverse Cuthill-McKee, whichever is less work."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    given = np.arange(inner, dtype=np.int32)
    orders = given, np.array(reverse_cuthill_mckee(among(rates, given)), dtype=np.int32)
    return min((Bands(rates, order, np.array([0, inner])) for order in orders), key=_work)


def _work(bands: Bands) -> float:
    return float(bands.work[0]) if bands.room[0] <= _MOST_ROOM else np.inf


def _banded(bands: Bands, budget: float) -> Array | None:
    if _work(bands) > budget:
        return None
    size = bands.rates.shape[0]
    result = np.zeros(size)
    if len(bands.order) == size:
        bands.solve(0, 1, np.full(size, 1 / size), result)
        return result
    bands.solve(0, 1, bands.rates[[size - 1]].toarray().ravel(), result)
    result[-1] = 1
    total = result.sum()
    return result / total if np.isfinite(total) else np.zeros(size)
