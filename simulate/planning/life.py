"""Drawn lives: samples to fit, populations to watch, and estimators to score."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markov.model.errors import ModelError
from markov.model.laws import Law, read_law
from markov.model.support.tables import Results
from simulate.planning.trial import Array, Sampled, Trial, positive, times_of


def draw_life_test(
    life: Any, units: int, stop: Any = math.inf, *, seed: int | None = None
) -> tuple[Array, NDArray[np.bool_]]:
    """Each unit's time, and whether it failed. `stop` is a time, or a law of suspension times."""
    trial = Trial(units, seed, 0.5)
    ends = trial.draw(read_law(life), trial.runs)
    if not isinstance(stop, int | float):
        stop = trial.draw(read_law(stop), trial.runs)
    elif stop != math.inf:
        positive(stop=stop)
    return np.minimum(ends, stop), ends <= stop


def lives(
    causes: Law | Iterable[Any],
    at: Any = (),
    *,
    window: float | None = None,
    runs: int = 100_000,
    seed: int | None = None,
    confidence: float = 0.99,
) -> Results[Sampled]:
    """The `mean` life under competing causes, and the chance of `failure` by each time.

    With `window`, also the `hazard` over a span of that width about each time.
    """
    trial = Trial(runs, seed, confidence)
    laws = [read_law(cause) for cause in ([causes] if isinstance(causes, Law) else causes)]
    if not laws:
        raise ModelError("causes: give at least one law")
    ends = np.min([trial.draw(law, trial.runs) for law in laws], axis=0)
    # A sample mean says nothing where the true one is infinite.
    found = [trial.mean("mean", ends)] if min(law.mean for law in laws) < math.inf else []
    for time in times_of(at):
        found.append(trial.share("failure", ends <= time, time))
        if window is not None:
            positive(window=window)
            start, end = max(0.0, time - window / 2), time + window / 2
            if exposure := float((np.clip(ends, start, end) - start).sum()):
                events = int(((start < ends) & (ends <= end)).sum())
                found.append(trial.rate("hazard", events, exposure, time))
    return Results(tuple(found))


def score_estimator(
    estimator: Callable[[Array], Any],
    units: int,
    exposures: float | tuple[float, float],
    *,
    least_failures: int = 0,
    runs: int = 2000,
    seed: int | None = None,
    confidence: float = 0.99,
) -> Results[Sampled]:
    """Score an estimator of the rate on fresh [N, U, T] tests of duration 1.

    The true rate is `exposures`, or log-uniform over that range. The estimator takes the failure
    times. If it gives a rate, its relative `bias` and root-mean-square `error` are measured;
    if a pair of limits, their `coverage`. Tests with under `least_failures` are left out.
    """
    trial = Trial(runs, seed, confidence)
    low, high = np.broadcast_to(exposures, 2).tolist()
    positive(units=units, exposures=min(low, high))
    rates, answers = [], []
    for rate in low * (high / low) ** trial.random.random(trial.runs):
        ends = np.sort(trial.random.exponential(1 / rate, units))
        if len(failures := ends[ends <= 1]) >= least_failures:
            rates.append(rate)
            answers.append(estimator(failures))
    if len(rates) < 2:
        raise ModelError(f"hardly any simulated test had {least_failures} failures")
    ratios = np.array(answers, dtype=float).T / rates
    if ratios.ndim == 2:
        return Results((trial.share("coverage", (ratios[0] <= 1) & (ratios[1] >= 1)),))
    square = trial.mean("error", (ratios - 1) ** 2)
    value, low, high = (math.sqrt(max(0.0, x)) for x in (square.value, square.low, square.high))
    return Results(
        (trial.mean("bias", ratios - 1), replace(square, value=value, low=low, high=high))
    )
