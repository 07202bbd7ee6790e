"""A count that climbs at exponential rates and drops by one whenever a general clock rings.

This is the number in the system under general service on one channel, and the number of free
places under general arrivals. Each level is crossed as often upwards as downwards, which gives
the levels one after another with no subtraction.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dtbsv
from scipy.special import gammainc, gammaln, xlogy

from markov.model import Law, LimitError
from markov.queues.steady import ROUNDING, Floats

_MOST_TERMS = 3e8
_TINY = 1e-300


class Climb(NamedTuple):
    """The time at each level, and the rate of rings at the lowest, to one unknown factor."""

    times: Floats
    rings_at_bottom: float
    accuracy: float


def climb(law: Law, rates: Floats, ratio: float = 0.0) -> Climb:
    """`rates` lead up from each level but the highest.

    With `ratio`, levels go on below the first at its rate, each that much less likely.
    """
    fastest, slowest = float(rates.max()), float(rates.min())
    slack = fastest / slowest
    steps = len(rates) + (slack * (math.log(slack) + 45) if slack > 1 else 0)
    steps += 45 / max(1 - ratio, _TINY) if ratio else 0
    longest = fastest * float(law.inverse_survival(_TINY))
    steps = int(min(steps, longest + 40 * math.sqrt(longest) + 200)) + 1
    if steps * max(len(rates) / 5, 40 * math.sqrt(steps)) > _MOST_TERMS:
        raise LimitError("the queue has too many places or channels for its general law")
    durations, weights = quadrature_for(law, fastest, steps)
    stays, stays_later = _stays(fastest * durations, weights, steps)
    stays, stays_later = stays / fastest, stays_later / fastest
    unmoved = {rate: max(weights @ np.exp(-rate * durations), _TINY) for rate in set(rates)}

    # `visits[k]` is the rate of clock periods that are at this level after k uniformized steps.
    visits = ratio ** np.arange(steps, dtype=float)
    times, shrink = np.empty(len(rates) + 1), np.ones(len(rates) + 1)
    times[0] = stays @ visits
    for level in range(1, len(rates)):
        kept = 1 - rates[level] / fastest
        visits = _following(visits * (rates[level - 1] / fastest), kept)
        leaving = rates[level] * (stays @ visits)
        starts = min(leaving / unmoved[rates[level]], 1.0)
        if starts == 1:
            shrink[level - 1] = unmoved[rates[level]] / leaving
            visits *= shrink[level - 1]
        if kept:
            visits += starts * kept ** np.arange(steps)
        else:
            visits[0] = starts
        times[level] = starts / rates[level]
    absorbed = np.cumsum(visits) * (rates[-1] / fastest)
    times[-1] = stays[1:] @ absorbed[:-1] + stays_later * absorbed[-1]
    scales = np.cumprod(shrink[::-1])[::-1]
    missed = abs(float(weights @ durations) / law.mean - 1)
    accuracy = (ROUNDING + missed) * (20 + len(rates))
    return Climb(times * scales, float(unmoved[rates[0]] * scales[0]), accuracy)


def quadrature_for(law: Law, rate: float, events: int) -> tuple[Floats, Floats]:
    """A rule that follows the chance of each Poisson count up to `events`."""
    counts = np.arange(1, math.sqrt(events) + 28, 0.5) ** 2
    durations, weights = law.quadrature(np.concatenate([0.5 ** np.arange(1, 12), counts]) / rate)
    return durations[weights > 0], weights[weights > 0]


def poisson(counts: Floats, mean: Floats | float) -> Floats:
    return np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))


def _stays(means: Floats, weights: Floats, steps: int) -> tuple[Floats, float]:
    """For a mixed Poisson count N: P(N > k) for k below `steps`, and the sum over all later k."""
    chunks = np.array_split(np.arange(1.0, steps), steps // 200 + 1)
    exactly = np.concatenate([poisson(chunk[:, None], means) @ weights for chunk in chunks])
    at_least = gammainc(steps, means)
    excess = np.maximum(means * at_least - steps * gammainc(steps + 1, means), 0.0)
    above = np.cumsum(np.append(exactly, weights @ at_least)[::-1])[::-1]
    return above, float(weights @ excess)


def _following(entering: Floats, kept: float) -> Floats:
    """The solution of y[k + 1] = kept y[k] + entering[k] from y[0] = 0."""
    delayed = np.concatenate([[0.0], entering[:-1]])
    if not kept:
        return delayed
    return dtbsv(1, np.full((2, len(delayed)), -kept, order="F"), delayed, lower=1, diag=1)
