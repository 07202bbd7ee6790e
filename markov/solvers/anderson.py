"""Anderson acceleration (1965) of a map on distributions, with a test that can be trusted.

A small step does not show that an iteration is near its end: between parts of a chain that are
nearly decoupled, mass hardly moves. So two *lanes* run from different starts, as the two columns
of one array, and an iteration has converged only once they agree in every state.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from markov.solvers.effort import spend
from markov.solvers.estimate import Array, Progress

NEGLIGIBLE = 1e-265
ACCEPTED = 1e-8
"""The largest relative error with which an iteration counts as converged."""
_AIM = 1e-11
_MARGIN = 50
_MOST_STORED = 4e7


def disturbed(values: Array, seed: int = 0) -> Array:
    """The values times factors near 1 that vary both from state to state and over long runs."""
    random = np.random.default_rng(seed)
    knots = random.uniform(-0.7, 0.7, 12)
    trend = np.interp(np.linspace(0, 11, len(values)), np.arange(12), knots)
    other = values * np.exp(trend + random.uniform(-0.5, 0.5, len(values)))
    return np.asarray(other * (values.sum() / other.sum()))


def distance(one: Array, other: Array) -> float:
    """The largest relative difference between entries that are not negligible."""
    return float((abs(one - other) / (np.maximum(one, other) + NEGLIGIBLE)).max())


def accelerate(
    step: Callable[[Array], Array],
    lanes: Array,
    rounds: int,
    progress: Progress,
    name: str,
    memory: int = 150,
) -> tuple[Array, float]:
    """Iterate both lanes towards the fixed point of `step`; gives them and their relative error.

    It draws on the last `memory` rounds, and stops early once the error no longer falls.
    """
    depth = int(np.clip(_MOST_STORED / lanes.size, 4, memory))
    basis, moves = np.empty((2, depth, lanes.size))
    best, least = lanes, np.inf
    marks = np.full(2, np.inf)
    held, patience, gained = depth, depth + 30, 0
    weights = last_image = last_residual = np.zeros(0)
    renew_below = 0.0
    for done in range(rounds):
        image = step(lanes)
        spend(lanes.size * (30 + 2 * held) + 1e5)
        error = _MARGIN * max(distance(image[:, 0], image[:, 1]), distance(image, lanes))
        if error < least:
            best, least = image, error
        change = (image - lanes).ravel()
        signs = np.array([error, abs(change).sum() + abs(image[:, 0] - image[:, 1]).sum()])
        if (signs < marks / 2).any():
            marks, gained = np.minimum(marks, signs), done
        if least < _AIM or done - gained > (12 if least < ACCEPTED / 10 else patience):
            break
        if progress and done % 5 == 0:
            progress(f"{name}: round {done + 1}, error {min(least, 1):.0e}")

        flat = image.ravel()
        if held == depth or np.linalg.norm(change * weights) < renew_below:
            held, weights = 0, _weights(lanes.ravel(), flat)
            residual = change * weights
            renew_below = 1e-7 * float(np.linalg.norm(residual))
        else:
            residual = change * weights
            held += _extend(basis, moves, held, residual - last_residual, flat - last_image)
        last_image, last_residual = flat, residual
        mixed = flat - (basis[:held] @ residual) @ moves[:held]
        lanes = np.maximum(mixed, flat / 100).reshape(lanes.shape)
    return best, least


def _weights(before: Array, after: Array) -> Array:
    """Weights that make residuals relative, but for entries that are still far from settled."""
    size, change = np.maximum(before, after), abs(after - before)
    unsettled = change[change > 0.1 * size]
    return np.asarray(1 / (size + unsettled.max(initial=NEGLIGIBLE)))


def _extend(basis: Array, moves: Array, held: int, direction: Array, move: Array) -> bool:
    """Add what is new in `direction` to the orthonormal basis, and the `move` that goes with it."""
    whole = np.linalg.norm(direction)
    overlap = np.zeros(held)
    for _ in range(2):
        part = basis[:held] @ direction
        direction -= part @ basis[:held]
        overlap += part
    length = np.linalg.norm(direction)
    if not length > max(1e-10 * whole, 1e-16):
        return False
    basis[held], moves[held] = direction / length, (move - overlap @ moves[:held]) / length
    return True
