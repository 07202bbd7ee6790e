"""Times that end after the first k of a row of exponential stages, for every k at once.

A Coxian law is a mixture of these, so for given mean `lengths` of the stages all that a fit is
held to is linear in the chances of stopping after each.
"""

from __future__ import annotations

import math

import numpy as np

from markov.model.laws.numerics import Array, special
from markov.translate.phases.target import Target


def misfits(target: Target, lengths: Array) -> Array:
    """The weighted misfit of each condition (rows) if the time ended after each stage (columns).

    The first row is the condition that the chances add up to 1; it holds its weight alone.
    """
    size = len(lengths)
    if lengths[0] == lengths[-1]:
        shapes, scaled = np.arange(1, size + 1), target.times[:, None] / lengths[0]
        cdf, sf = special().gammainc(shapes, scaled), special().gammaincc(shapes, scaled)
    else:
        held = _on_grid(target, _row(lengths))
        cdf, sf = np.cumsum(held[:, :0:-1], axis=1)[:, ::-1], np.cumsum(held[:, :-1], axis=1)
    early = target.cdf[:, None] < 0.5
    curve = np.where(early, cdf - target.cdf[:, None], target.sf[:, None] - sf)
    moments = _moments(lengths) - np.append(0.0, target.moments[1:])[:, None]
    races = np.cumprod(1 / (1 + np.outer(target.speeds, lengths)), axis=1) - target.wins[:, None]
    return _weighted(target, moments, races, curve)


def slopes(target: Target, lengths: Array, chances: Array) -> Array:
    """How the misfits of the mixture `chances` change with the log of each length.

    Stretching a stage acts like passing through it once more, less not doing so.
    """
    size = len(lengths)
    generator = np.zeros((2 * size, 2 * size))
    generator[:size, :size] = _row(lengths)[:size, :size]
    reached = np.cumsum(chances[::-1])[::-1]
    stopping = np.divide(chances, reached, out=np.ones(size), where=reached > 0)
    going_on = reached[1:] / np.maximum(reached[:-1], 1e-300)
    generator[np.arange(size - 1), np.arange(1, size)] *= going_on
    generator[:size, size:] = np.tril(np.ones((size, size))) * (stopping / lengths)[:, None]
    generator[size:, size:] = np.diag(-1 / lengths)
    curve = -_on_grid(target, generator)[:, size:]

    def onward(rows: Array) -> Array:
        return np.cumsum((rows * chances)[:, ::-1], axis=1)[:, ::-1]

    raw, moments = onward(_moments(lengths)), np.zeros((5, size))
    for order in range(1, 5):
        moments[order] = order * lengths * (raw[order - 1] + moments[order - 1])
    scaled = np.outer(target.speeds, lengths)
    races = -scaled / (1 + scaled) * onward(np.cumprod(1 / (1 + scaled), axis=1))
    return _weighted(target, moments, races, curve)


def _weighted(target: Target, moments: Array, races: Array, curve: Array) -> Array:
    weights = np.concatenate([target.moment_weights, target.race_weights, target.weights])
    return np.vstack([moments, races, curve]) * weights[:, None]


def _moments(lengths: Array) -> Array:
    rows = [np.ones_like(lengths)]
    for order in range(1, 5):
        rows.append(order * np.cumsum(lengths * rows[-1]))
    return np.array(rows)


def _row(lengths: Array) -> Array:
    return np.diag(np.append(-1 / lengths, 0.0)) + np.diag(1 / lengths, 1)


def _on_grid(target: Target, generator: Array) -> Array:
    """The distribution at the target's times, from the first state; one squaring a doubling."""
    density, identity = target.density, np.eye(len(generator))
    speed, step = -generator.diagonal().min(), target.times[0] / density
    halvings = max(math.ceil(math.log2(speed * step * 4)), 0)
    shifted, moves = (generator + speed * identity) * (step / 2**halvings), identity
    for order in range(10, 0, -1):
        moves = identity + shifted @ moves / order
    moves *= math.exp(-speed * step / 2**halvings)
    exponents = generator.diagonal() * (step / 2**halvings)

    def square() -> None:
        # The matrix is triangular, so its diagonal is known, and rounding need not build up there.
        nonlocal moves, exponents
        moves, exponents = moves @ moves, 2 * exponents
        moves.flat[:: len(moves) + 1] = np.exp(exponents)
        moves[moves < 1e-150] = 0.0

    for _ in range(halvings):
        square()
    rows = identity[:1]
    while len(rows) < density:
        rows = np.vstack([rows, rows @ moves])
        square()
    found = []
    for _ in range(len(target.times) // density):
        found.append(rows @ moves)
        rows = np.concatenate([rows, found[-1]])[::2]
        square()
    return np.vstack(found)
