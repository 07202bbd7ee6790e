"""Transients of a large stiff chain, by Arnoldi's method on its resolvent.

The cost does not grow with the horizon (van den Eshof and Hochbruck, 2006). Each resolvent is a
sojourn problem, solved without subtraction, and each state is measured against its own usual
size, so that small figures keep their digits. The error is an estimate, not a bound.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import count

import numpy as np

from markov.solvers.draining import drained
from markov.solvers.effort import good_enough
from markov.solvers.estimate import EPSILON, UNDERFLOW, Array, Estimate, Progress
from markov.solvers.matrices import Matrix
from markov.solvers.sojourns import Sojourns

METHOD = "rational Krylov"
_SPAN = 12.0
"""The ratio of the longest to the shortest time that one subspace serves."""
_DIMENSION = 60
_AIM = 1e-10


def by_krylov(
    rates: Matrix, start: Array, times: Array, vectors: Array, cumulative: Array, progress: Progress
) -> Estimate:
    """The expectations of `vectors`, or their integrals, at each of the positive `times`."""
    value, error = np.zeros((2, len(times), vectors.shape[1]))
    left = np.ones(len(times), bool)
    while left.any():
        longest = times[left].max()
        batch = left & (times * _SPAN >= longest)
        shift = float(np.sqrt(longest * times[batch].min())) / 12
        resolve = _resolvent(rates, start, shift, progress)
        in_shifts = vectors * np.where(cumulative, shift, 1)
        value[batch], error[batch] = _arnoldi(
            resolve, start, times[batch] / shift, in_shifts, cumulative
        )
        left &= ~batch
    return Estimate(value, error, METHOD)


def _resolvent(
    rates: Matrix, start: Array, mean: float, progress: Progress
) -> Callable[[Array], Array]:
    """The map from a distribution to that after an exponential time with this mean."""
    sojourns, solves = Sojourns(rates, np.full(len(start), 1 / mean), start), count(1)
    aim = good_enough() / 30

    def resolve(mass: Array) -> Array:
        nonlocal aim
        if progress:
            progress(f"{METHOD}: solve {next(solves)} for times near {12 * mean:.3g}")
        times = drained(rates, 1 / mean, mass, aim) if aim else None
        if times is None:
            aim, times = 0.0, sojourns(mass)
        return times / mean

    return resolve


@np.errstate(over="ignore", invalid="ignore")  # a subspace that is too small may be unstable
def _arnoldi(
    resolve: Callable[[Array], Array], start: Array, times: Array, vectors: Array, cumulative: Array
) -> tuple[Array, Array]:
    # The usual size of each state: its mean over a few exponential times, up to the horizon.
    visits = [start]
    for _ in range(8):
        visits.append(resolve(visits[-1]))
    scale = np.sum(visits, axis=0) + UNDERFLOW
    # A figure that has died away by the time asked is right only beside what it once was.
    faded = 2e-13 * scale @ vectors + UNDERFLOW
    # This inner product makes a reversible chain symmetric, and keeps others stable.
    basis = np.zeros((_DIMENSION + 1, len(start)))
    hessenberg = np.zeros((_DIMENSION + 1, _DIMENSION))
    length = np.sqrt(start @ (start / scale))
    basis[0] = start / length
    seen, bulk = np.zeros((2, _DIMENSION, vectors.shape[1]))
    spans = np.where(cumulative, times[:, None], 1)
    history: list[Array] = []
    best = np.zeros((len(times), vectors.shape[1]))
    least = np.full(best.shape, np.inf)
    for size in range(1, _DIMENSION + 1):
        direction = basis[size - 1]
        image = resolve(direction)
        for _ in range(2):
            overlap = basis[:size] @ (image / scale)
            image -= overlap @ basis[:size]
            hessenberg[:size, size - 1] += overlap
        hessenberg[size, size - 1] = rest = np.sqrt(image @ (image / scale))
        seen[size - 1], bulk[size - 1] = direction @ vectors, abs(direction) @ vectors
        exhausted = rest < 1e-14
        if exhausted or size % 3 == 0:
            at, until = length * _evolved(hessenberg[:size, :size], times)
            history.append(np.where(cumulative, until @ seen[:size], at @ seen[:size]))
            terms = np.where(cumulative, abs(until) @ bulk[:size], abs(at) @ bulk[:size])
            error = 3 * np.ptp(history[-1 if exhausted else -3 :], axis=0)
            error += (_AIM + good_enough() / 3) * abs(history[-1]) + 1e-12 * terms
            error += 8 * EPSILON * length * spans * bulk[:size].sum(axis=0)
            better = (error < least) & (exhausted or len(history) > 2)
            best[better], least[better] = history[-1][better], error[better]
        if exhausted or (least <= max(10 * _AIM, good_enough()) * best + faded).all():
            break
        basis[size] = image / rest
    return np.maximum(best, 0), least


def _evolved(hessenberg: Array, times: Array) -> Array:
    """The coordinates at each time, and their integrals, under the projected generator."""
    from scipy.linalg import expm, schur, solve_sylvester

    size = len(hessenberg)
    # Modes that are over at once would drown the slow ones in rounding, so they are split off.
    form, rotation, slow = schur(hessenberg, output="complex", sort=lambda z: abs(z) > 1e-3)
    if not slow:
        return np.zeros((2, len(times), size))
    first = rotation[0].conj()
    head, tail = first[:slow], first[slow:]
    coupling = np.zeros((slow, size - slow))
    if slow < size:
        coupling = solve_sylvester(form[:slow, :slow], -form[slow:, slow:], -form[:slow, slow:])
    system = np.zeros((slow + 1, slow + 1), complex)
    system[:slow, :slow] = np.eye(slow) - np.linalg.inv(form[:slow, :slow])
    system[:slow, slow] = head = head - coupling @ tail
    flows = expm(times[:, None, None] * system)
    coordinates = np.array([flows[:, :slow, :slow] @ head, flows[:, :slow, slow]])
    result = coordinates @ rotation[:, :slow].T
    if slow < size:
        fast = form[slow:, slow:]
        spent = np.linalg.solve(np.eye(size - slow) - fast, fast @ tail)
        result[1] += rotation @ np.concatenate([coupling @ spent, spent])
    return np.asarray(result.real)
