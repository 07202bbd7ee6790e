"""The long run and absorption of a time-homogeneous chain, which need not be irreducible."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.solvers.balance import balance
from markov.solvers.classes import Classes, classify
from markov.solvers.estimate import UNDERFLOW, Array, Estimate, Progress, SolverLimit
from markov.solvers.matrices import Matrix, as_rates, floats, stopped


@dataclass(frozen=True, eq=False)
class Absorption:
    """How a chain first enters its target states.

    `time` is the mean time until then: infinite with error 0 if that is not certain, and with an
    infinite error if it is certain but too long for floating point. `chances` holds for each
    target state the chance of being the first, and `sojourn` each state's expected time before.
    """

    time: Estimate
    chances: Estimate
    sojourn: Estimate


def long_run(rates: Any, start: Any, progress: Progress = None) -> Estimate:
    """The share of time in each state in the long run, from the distribution `start`."""
    rates, start = as_rates(rates), floats(start)
    if progress and len(start) > 1e6:
        progress(f"finding the classes of {len(start):,} states")
    classes = classify(rates, start)
    if classes.closed.sum() == 1 and len(classes.closed) > 1:
        # All ends in one class, so the way there does not matter.
        states = classes.states(len(classes.closed) - 1)
        total, start = start.sum(), np.zeros(len(start))
        start[states[0]] = total
    return _only(_checked(balance(rates, classes, start, progress), classes), classes.recurrent)


def absorption(rates: Any, start: Any, target: Any, progress: Progress = None) -> Absorption:
    """The first passage from the distribution `start` into the states of the mask `target`."""
    target = np.asarray(target, dtype=bool)
    rates, start = stopped(as_rates(rates), target), floats(start)
    classes = classify(rates, start)
    trapped = classes.recurrent & ~target
    if trapped.any():
        rates = stopped(rates, trapped)
        classes = classify(rates, start)
    found = balance(rates, classes, start, progress)
    sojourn = _only(found, ~classes.recurrent)
    sojourn.value[trapped] = math.inf
    time = _total(sojourn, certain=not trapped.any())
    if classes.closed.sum() == 1:
        found = Estimate(classes.recurrent * start.sum(), np.zeros(len(start)), found.method)
    return Absorption(time, _only(_checked(found, classes), target), sojourn)


def mean_time(
    rates: Any, start: Any, target: Array, progress: Progress = None, weights: Array | None = None
) -> Estimate:
    """The `time` of `absorption` alone, with each state's time multiplied by its weight."""
    rates, start = stopped(as_rates(rates), target), floats(start)
    classes = classify(rates, start)
    if (classes.recurrent & ~target).any():
        return Estimate(math.inf, 0.0, "graph search")
    sojourn = _only(balance(rates, classes, start, progress), ~target)
    if weights is not None and np.isfinite(sojourn.value).all():
        sojourn = Estimate(sojourn.value * weights, sojourn.error * weights, sojourn.method)
    return _total(sojourn, certain=True)


def reachable(rates: Matrix, start: Array) -> Array:
    """The mask of the states that can be reached from those in which `start` is not 0."""
    return np.asarray(classify(rates, start).label >= 0)


def _total(sojourn: Estimate, certain: bool) -> Estimate:
    total = float(sojourn.value.sum())
    if total < 1 / UNDERFLOW:
        return Estimate(total, float(sojourn.error.sum()), sojourn.method)
    return Estimate(math.inf, math.inf if certain else 0.0, sojourn.method)


def _only(found: Estimate, states: Array) -> Estimate:
    value, error = (np.where(states, each, 0.0) for each in (found.value, found.error))
    return Estimate(value, error, found.method)


def _checked(found: Estimate, classes: Classes) -> Estimate:
    if not np.isfinite(found.value[classes.recurrent]).all():
        raise SolverLimit("the chain takes more than 1e250 units of time to reach its end")
    return found
