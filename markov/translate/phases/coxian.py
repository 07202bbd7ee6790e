"""The Coxian law of a given size that is nearest to a whole distribution.

The stages' lengths are found by Levenberg-Marquardt, and for each trial the chances of stopping
by non-negative least squares (variable projection).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from markov.model import Law
from markov.model.laws.numerics import Array
from markov.translate.phases import stages
from markov.translate.phases.record import Phases
from markov.translate.phases.target import Target, target_for, time_unit

MOST_UNEVEN = 90
"""Beyond this many stages their lengths are no longer optimised."""
_MISFIT = attrgetter("misfit")


class Trial(NamedTuple):
    misfit: float
    lengths: Array
    chances: Array
    columns: Array
    residual: Array


class Coxian(NamedTuple):
    """The stages' mean lengths, in the law's `time_unit`, and the chance to stop after each."""

    lengths: Array
    chances: Array
    misfit: float

    def phases(self, law: Law) -> Phases:
        """Scaled to the law's mean, without the stages that are never reached."""
        used = np.flatnonzero(self.chances)[-1] + 1
        chances, lengths = self.chances[:used], self.lengths[:used]
        reached = np.cumsum(chances[::-1])[::-1]
        unit = time_unit(law) / (reached @ lengths if law.mean < math.inf else 1.0)
        rates = 1 / (unit * lengths * reached)
        return Phases.coxian(reached[1:] * rates[:-1], chances * rates, f"Coxian-{used}")


def fit_coxian(law: Law, count: int, scale: float | None, coarser: Coxian | None) -> Coxian:
    """`count` stages, starting also from a `coarser` fit. For `scale`, see `target_for`."""
    target = target_for(law, count, scale)
    best = min((_try(target, lengths) for lengths in _layouts(law, target, count)), key=_MISFIT)
    starts = [best]
    if coarser is not None:
        starts.append(min((_try(target, each) for each in _finer(coarser, count)), key=_MISFIT))
    rounds = 0 if count > MOST_UNEVEN else 20 if count <= 24 else 8 if count <= 45 else 3
    best = min((_improve(target, start, min(rounds, 4)) for start in starts), key=_MISFIT)
    best = _improve(target, best, rounds)
    return Coxian(best.lengths, best.chances, math.sqrt(best.misfit))


def _finer(coarser: Coxian, count: int) -> Iterator[Array]:
    """The coarser layout with further stages spread through it."""
    known = np.log(coarser.lengths)
    spread = np.interp(np.linspace(0, len(known) - 1, count), np.arange(len(known)), known)
    for shrink in (1.0, math.sqrt(len(known) / count), len(known) / count):
        yield np.exp(spread) * shrink
        yield np.exp(spread) * np.geomspace(shrink**2, 1 / shrink, count) * shrink


def _layouts(law: Law, target: Target, count: int) -> Iterator[Array]:
    """Even stages across the bulk, with ever shorter ones before and longer ones after."""
    spans = [*law.quantile([0.5, 0.9, 0.999, 1 - 1e-6]) / target.unit, 1.0]
    if count > MOST_UNEVEN:
        yield from (np.full(count, span / count) for span in spans[1:])
        return
    level = float(law.cumulative_hazard(target.late * target.unit))
    longest = target.late / min(max(level / 2, 1.0), 20.0)
    for span in spans:
        for early, late in ((0, 0), (0.3, 0), (0.5, 0), (0, 0.25), (0, 0.6), (0.3, 0.3)):
            before, after = round(early * count), round(late * count)
            even = max(count - before - after, 1)
            length = span / (even + 0.3 * (before + after))
            if (before and target.early > length) or (after and longest < length):
                continue
            yield np.concatenate(
                [
                    np.geomspace(target.early, length, before + 1)[:-1],
                    np.full(even, length),
                    np.geomspace(length, longest, after + 1)[1:],
                ]
            )[:count]


def _try(target: Target, lengths: Array) -> Trial:
    from scipy.optimize import nnls

    columns = stages.misfits(target, lengths)
    wanted = np.zeros(len(columns))
    wanted[0] = target.moment_weights[0]
    norms = np.linalg.norm(columns, axis=0)
    try:
        chances = nnls(columns / norms, wanted, maxiter=30 * len(lengths))[0] / norms
    except RuntimeError:
        chances = np.zeros(len(lengths))
    if not chances.any():
        chances[np.argmin(norms)] = 1.0
    # Least squares could shrink every misfit by giving up mass.
    chances /= chances.sum()
    residual = columns @ chances - wanted
    return Trial(float(residual @ residual), lengths, chances, columns / norms, residual)


def _improve(target: Target, best: Trial, rounds: int) -> Trial:
    count = len(best.lengths)
    # Faster stages than these would only make the state graph stiff.
    bounds = min(target.early / 3, best.lengths[0], 0.3 / count), 100 * max(target.late, 1.0)
    damping, stalls = 1.0, 0
    for _ in range(rounds):
        slopes = stages.slopes(target, best.lengths, best.chances)
        basis = np.linalg.qr(best.columns[:, best.chances > 0])[0]
        left, sizes, right = np.linalg.svd(slopes - basis @ (basis.T @ slopes), full_matrices=False)
        pull = sizes * (left.T @ best.residual)
        for _ in range(6):
            step = -right.T @ (pull / (sizes**2 + damping * best.misfit + 1e-300))
            step /= max(np.abs(step).max(), 1.0)
            trial = _try(target, np.sort(np.clip(best.lengths * np.exp(step), *bounds)))
            if trial.misfit < best.misfit:
                break
            damping *= 8
        else:
            break
        stalls = stalls + 1 if trial.misfit > 0.97 * best.misfit else 0
        best, damping = trial, damping / 5
        if stalls == 3 or best.misfit < 1e-14:
            break
    return best
