"""Chains that move one level at a time, solved by eliminating the levels from the top.

Every diagonal is rebuilt from the rates that leave its state, as in GTH elimination, and each
level is scaled on its own, so the least likely levels keep their relative accuracy.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from markov.model import LimitError
from markov.queues.steady import ROUNDING, Floats, products
from markov.solvers.effort import spend

_MOST_DOUBLINGS = 80
_MOST_DEFECT = 2e-13


class Level(NamedTuple):
    """The rates to the level below, within the level and to the level above; dense or sparse."""

    down: Any
    within: Any
    up: Any


@dataclass(frozen=True)
class Layers:
    """The `weights` of the levels, and the `shapes` of the distribution within each.

    With `onward`, the levels go on for ever, each being the last one times that matrix.
    """

    weights: Floats
    shapes: Sequence[Floats]
    accuracy: float
    onward: Floats | None = None

    @cached_property
    def beyond(self) -> tuple[Floats, float]:
        """The weight of each state summed over all further levels, and of their extra height."""
        if self.onward is None:
            return np.zeros_like(self.shapes[-1]), 0.0
        complement = np.eye(len(self.onward)) - self.onward.T
        summed = np.linalg.solve(complement, self.at(len(self.weights)))
        return summed.astype(float), float(np.linalg.solve(complement, summed).sum())

    @cached_property
    def total(self) -> float:
        return float(self.weights.sum() + self.beyond[0].sum())

    def onwards(self, level: int) -> Iterator[Floats]:
        """The weights of each level in turn, from one that repeats."""
        weights = self.at(level)
        while self.onward is not None:
            yield weights
            weights = weights @ self.onward

    def at(self, level: int) -> Floats:
        """The weight of each state of a level."""
        last = min(level, len(self.weights) - 1)
        vector, power, further = self.weights[last] * self.shapes[last], self.onward, level - last
        if power is None:
            return vector * (further == 0)
        while further > len(vector):
            vector = vector @ power if further & 1 else vector
            power, further = power @ power, further >> 1
        for _ in range(further):
            vector = vector @ power
        return vector


def eliminate(levels: Sequence[Level], repeated: Level | None = None) -> Layers:
    """The long run of `levels`, which `repeated` follows for ever if it is given."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return _eliminate(levels, repeated)
    except FloatingPointError:
        raise LimitError("the rates of the queue lie too far apart for floating point") from None


def _eliminate(levels: Sequence[Level], repeated: Level | None) -> Layers:
    descent, onward, defect = None, None, 0.0
    if repeated is not None:
        descent = _first_descent(repeated)
        onward = repeated.up @ _sojourn(_returning(repeated, descent), _sums(repeated.down))
    sojourns: list[Floats] = []
    settled = False
    for index in range(len(levels) - 1, 0, -1):
        level = levels[index]
        alike = bool(sojourns) and level is levels[index + 1]
        if settled and alike:
            sojourns.append(sojourns[-1])
            continue
        sojourns.append(_sojourn(_returning(level, descent), _sums(level.down)))
        descent = sojourns[-1] @ level.down
        defect = max(defect, float(np.abs(descent.sum(axis=1) - 1).max()))
        settled = alike and np.allclose(sojourns[-1], sojourns[-2], rtol=2e-15, atol=0)
    shapes, ratios = [_stationary(_returning(levels[0], descent))], []
    for below, sojourn in zip(levels, reversed(sojourns), strict=False):
        times = shapes[-1] @ below.up @ sojourn
        ratios.append(times.sum())
        shapes.append(times / (ratios[-1] or 1))
    accuracy = ROUNDING + (4e-15 + 4 * defect) * len(levels)
    if onward is not None:
        reach = np.linalg.solve(np.eye(len(onward)) - onward, np.ones(len(onward)))
        accuracy += (2e-14 + 4 * defect) * float(np.abs(shapes[-1] @ reach))
    return Layers(products(np.array(ratios)), shapes, accuracy, onward)


def _first_descent(level: Level) -> Floats:
    """Where the level below is first entered, by Latouche and Ramaswami's logarithmic reduction."""
    sojourn = _sojourn(_returning(level, None), _sums(level.up) + _sums(level.down))
    up, down = sojourn @ level.up, sojourn @ level.down
    descent, still_up = down, up
    for _ in range(_MOST_DOUBLINGS):
        if still_up.sum(axis=1).max() < 1e-18:
            return descent / descent.sum(axis=1, keepdims=True)
        spend(len(up) ** 3 / 3)
        twice_up, twice_down = up @ up, down @ down
        sojourn = _sojourn(up @ down + down @ up, _sums(twice_up) + _sums(twice_down))
        up, down = _flushed(sojourn @ twice_up), _flushed(sojourn @ twice_down)
        descent, still_up = descent + still_up @ down, _flushed(still_up @ up)
    raise LimitError("the load is too close to 1 for the matrix-geometric method")


def _returning(level: Level, descent: Floats | None) -> Floats:
    """The rates within a level, with its trips to higher levels taken as single moves."""
    within = level.within.toarray() if hasattr(level.within, "toarray") else level.within
    return within if descent is None else within + level.up @ descent


def _sojourn(moves: Floats, leaving: Floats) -> Floats:
    """The time in each state, from each state, until it is left at `leaving`."""
    if len(moves) == 1:
        return 1 / leaving[:, None]
    spend(moves.size * (len(moves) / 6 + 30) + 1e5)
    matrix = -moves
    np.fill_diagonal(matrix, 0.0)
    np.fill_diagonal(matrix, leaving - matrix.sum(axis=1))
    with suppress(np.linalg.LinAlgError, FloatingPointError):
        # The transpose has dominant columns, so it is factored without pivoting.
        times = np.maximum(np.linalg.inv(matrix.T).T, 0.0)
        if np.abs(times @ leaving - 1).max() < _MOST_DEFECT:
            return times
    # The states are so rarely left that the pivots cancelled. Halving never subtracts.
    half = len(moves) // 2
    across, back = moves[:half, half:], moves[half:, :half]
    first = _sojourn(moves[:half, :half], leaving[:half] + across.sum(axis=1))
    entry, visit = first @ across, back @ first
    second = _sojourn(moves[half:, half:] + back @ entry, leaving[half:] + visit @ leaving[:half])
    later = entry @ second
    return np.block([[first + later @ visit, later], [second @ visit, second]])


def _flushed(matrix: Floats) -> Floats:
    """Entries so small that their products would be subnormal, and slow, are set to 0."""
    matrix[matrix < 1e-150 * matrix.max(axis=1, keepdims=True)] = 0.0
    return matrix


def _sums(rates: Any) -> Floats:
    return np.asarray(rates.sum(axis=1), float)


def _stationary(moves: Floats) -> Floats:
    if len(moves) == 1:
        return np.ones(1)
    from markov.solvers import long_run

    return long_run(moves, np.full(len(moves), 1 / len(moves))).value
