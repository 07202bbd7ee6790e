"""Where a sequence of solves with ever finer fits is heading, and how surely."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from markov.model.laws.numerics import Array
from markov.translate.phases.ladder import COUNTS, UNKNOWN_GAINS, Ladder
from markov.translate.phases.trials import Trial

POINTS = 4
"""How many Erlang levels an extrapolation passes through."""


class Limit(NamedTuple):
    """For each query, on the scale of its trials: the value, the fits' error, the solver's."""

    values: Array
    errors: Array
    noise: Array


def limit(ladders: Sequence[Ladder], trial: Callable[[int], Trial], top: int) -> Limit:
    """From the levels up to `top` of laws that are refined together.

    An Erlang law with n phases has the variance mean² / n, and figures are smooth in 1 / n. So
    while laws are too narrow for their phases, figures are extrapolated to the true variance.
    """
    while top and not any(ladder.reaches(top) for ladder in ladders):
        top -= 1
    narrowness = [ladder.narrowness for ladder in ladders]
    alike = math.isclose(min(narrowness), max(narrowness), rel_tol=1e-6)

    def at(level: int) -> tuple[Array, Array]:
        if not (alike and ladders[0].is_erlang(COUNTS[level])):
            return trial(level).values, trial(level).noise
        levels = range(max(level + 1 - POINTS, 0), level + 1)
        weights = _lagrange([1 / COUNTS[each] for each in levels], 1 / narrowness[0])
        return (
            weights @ np.array([trial(each).values for each in levels]),
            abs(weights) @ np.array([trial(each).noise for each in levels]),
        )

    values, noise = at(top)
    gains = np.max([ladder.gains(top) for ladder in ladders], axis=0)
    errors = remainder([at(level)[0] for level in range(max(top - 2, 0), top + 1)], *gains)
    coarse = [ladder for ladder in ladders if ladder.is_erlang(COUNTS[top])]
    if coarse:
        # Large steps mean that the Erlang laws are not yet where their errors fall steadily.
        errors = errors * np.clip(errors / 2e-3, 1.0, 2.5)
    if any(len(ladder.law.corners) for ladder in ladders if ladder not in coarse):
        # Fits ring around a corner, and so approach their limit unevenly.
        errors = 2 * errors
    if alike and coarse and top >= 2:
        errors = errors + _shape_error(ladders, [trial(top - back) for back in range(3)], top)
    if early := max((ladder.early_misfit for ladder in coarse), default=0.0):
        errors = errors + np.log1p(early * np.expm1(np.minimum(abs(trial(0).values - values), 700)))
    return Limit(values, errors, noise)


def remainder(
    last: Sequence[Array], gain: float = UNKNOWN_GAINS[0], gain_over_two: float = UNKNOWN_GAINS[1]
) -> Array:
    """How far the last of up to three successive values may be from their limit.

    The gains are the shares of their misfit that the fits kept over the last step and the last two.
    """
    if len(last) == 1:
        return last[0] * 0 + math.inf
    step = last[-1] - last[-2]
    if len(last) == 2:
        return 3 * abs(step)
    before = last[-2] - last[-3]
    # Steps in one direction that shrink slowly have much of their way still to go.
    ratio = np.clip(np.divide(step, before, out=np.zeros_like(step), where=before != 0), 0, 0.8)
    ahead = np.maximum(1.5 * ratio / (1 - ratio), min(max(4 * gain, 0.6), 2.5))
    return np.maximum(ahead * abs(step), min(max(3 * gain_over_two, 0.02), 0.8) * abs(before))


def _shape_error(ladders: Sequence[Ladder], last: Sequence[Trial], top: int) -> Array:
    """Extrapolation reaches the gamma law of the right variance. The curvature in 1 / n shows
    how much the third cumulant matters, and so what the true law's shape may add."""
    spreads = [1 / COUNTS[top - back] for back in range(3)]
    values = np.array([trial.values for trial in last])
    bend, slope, _ = np.polyfit(spreads, np.eye(3), 2) @ values
    # The figure's log may happen to be straight where the figure is not, and the other way round.
    curvature = np.maximum(abs(bend), abs(bend + slope**2 / 2))
    misfit = max(0.3, *(ladder.skew_misfit for ladder in ladders))
    return 2.5 * curvature * misfit / ladders[0].narrowness ** 2


def _lagrange(nodes: Sequence[float], x: float) -> Array:
    return np.array([math.prod((x - b) / (a - b) for b in nodes if b != a) for a in nodes])
