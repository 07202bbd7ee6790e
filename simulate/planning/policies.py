"""Maintenance and protection policies, tried on simulated fleets."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from markov.model import Law, LimitError, Model, ModelError
from markov.model.laws import read_law
from markov.model.support.tables import Results
from simulate.planning.trial import Array, Sampled, Trial, positive, times_of

_MOST_FAILURES = 1000  # of one unit in one run
_BATCHES = 20
_COPIES = 10**9  # of a layer: so many that a power of the share failed has no bias to speak of
_MODEL_RUNS = 20_000


def overhaul_rate(
    life: Any,
    period: float,
    age: float,
    count: int,
    *,
    runs: int = 100_000,
    seed: int | None = None,
    confidence: float = 0.99,
) -> Sampled:
    """Failures per unit of time, of units followed from new to their replacement."""
    positive(period=period)
    if not (0 <= age < math.inf and 0 <= count < math.inf and count == int(count)):
        raise ModelError("the age must be 0 or more, and the count a whole number, 0 or more")
    trial, law = Trial(runs, seed, confidence), read_law(life)
    failures, served, now = 0, 0.0, 0.0
    for _ in range(int(count) + 1):
        failures += int(_minimal_repairs(trial, law, now, age + period).sum())
        served += age + period - now
        now = age
    return trial.rate("rate", failures, served * trial.runs)


def _minimal_repairs(trial: Trial, law: Law, start: float, end: float) -> Array:
    """Each unit's failures between two ages, when a repair leaves the age as it was."""
    failures, ages = np.zeros(trial.runs), np.full(trial.runs, start)
    going = np.arange(trial.runs)
    for _ in range(_MOST_FAILURES):
        ages = trial.draw(law, len(going), ages)
        going, ages = going[ages <= end], ages[ages <= end]
        if not going.size:
            return failures
        failures[going] += 1
    raise LimitError(
        f"a unit fails over {_MOST_FAILURES:,} times between the ages {start:g} and {end:g}"
    )


def risk_curve(
    kinds: Sequence[Any],
    at: Any,
    overhauls: float | Iterable[float] = (),
    quantile: float = 0.8,
    *,
    window: float,
    runs: int = 1_000_000,
    seed: int | None = None,
    confidence: float = 0.99,
) -> Results[Sampled]:
    """Counted failures times the quantile of drawn losses, over a `window` about each time.

    The window is cut short at the overhauls on either side.
    """
    positive(window=window, quantile=quantile)
    trial, times = Trial(max(2, runs // _BATCHES), seed, confidence), times_of(at)
    if not isinstance(overhauls, Iterable):
        positive(overhauls=overhauls)
        overhauls = overhauls * np.arange(1, (max(times) + window) / overhauls + 1)
    calendar, found = sorted(times_of(list(overhauls))), []
    for time in times:
        past = [0.0, *(when for when in calendar if when <= time)]
        start = max(past[-1], time - window / 2)
        end = min([time + window / 2, *(when for when in calendar if when > time)])
        batches = np.zeros(_BATCHES)
        for kind, batch in itertools.product(kinds, range(_BATCHES)):
            age = 0.0
            for run in np.diff(past):
                age = (age + run) * (1 - kind.restoration)
            age += start - past[-1]
            rate = _minimal_repairs(trial, kind.life, age, age + end - start).mean() / (end - start)
            losses = trial.draw(kind.loss, trial.runs)
            batches[batch] += rate * np.quantile(losses, quantile, method="inverted_cdf")
        if np.count_nonzero(batches) < _BATCHES / 2:
            raise LimitError(
                f"too few failures near the time {time:g}: widen the window or add runs"
            )
        found.append(trial.mean("risk", batches, time))
    return Results(tuple(found))


def layers_profile(
    layers: Sequence[Any],
    periods: Sequence[float],
    offsets: Sequence[float],
    horizon: float,
    at: Any = (),
    *,
    runs: int = 20_000,
    seed: int | None = None,
    confidence: float = 0.99,
) -> Results[Sampled]:
    """The `average` chance of failure at `runs` random moments, and the `chance` at given times.

    At each moment, copies of each layer are drawn member by member, and the failed ones counted.
    """
    positive(horizon=horizon, periods=min(periods))
    trial, times = Trial(runs, seed, confidence), times_of(at)
    total, size = sum(layer.score for layer in layers), max(1, trial.runs // _BATCHES)
    batches = []
    for _ in range(_BATCHES):
        moments = np.append(times, horizon * (np.arange(size) + trial.random.random()) / size)
        chances = np.ones(len(moments))
        for layer, period, offset in zip(layers, periods, offsets, strict=True):
            failed = _failed(trial, layer.element, (moments - offset) % period, _COPIES)
            chances *= (failed / _COPIES) ** math.exp(1 / len(layers) - layer.score / total)
        batches.append([chances[len(times) :].mean(), *chances[: len(times)]])
    average, *at_times = np.transpose(batches)
    points = (trial.mean("chance", row, time) for row, time in zip(at_times, times, strict=True))
    return Results((trial.mean("average", average), *points))


def _failed(trial: Trial, element: Any, ages: Array, copies: Any) -> Any:
    """How many of the copies of an element are failed, at each age."""
    if hasattr(element, "members"):
        # The copies, by how many of their members have failed so far.
        working: list[Any] = [np.broadcast_to(copies, ages.shape)]
        for member in element.members:
            struck = [_failed(trial, member, ages, group) for group in working]
            spared = [group - lost for group, lost in zip(working, struck, strict=True)]
            working = [a + b for a, b in zip([*spared, 0], [0, *struck], strict=True)]
        return sum(working[len(element.members) - element.need + 1 :])
    if isinstance(element, Model):
        chance = _model_chance(trial, element, ages)
    elif isinstance(element, Law):
        chance = element.cdf(ages)
    else:
        growth = np.exp(np.minimum(ages / element.wear_time, 700))
        chance = element.wear * growth + element.early * np.exp(-ages / element.early_time)
    return trial.random.binomial(copies, np.minimum(chance, 1.0))


def _model_chance(trial: Trial, model: Model, ages: Array) -> Array:
    from simulate.driver import run

    grid = ages.max() * np.linspace(0, 1, 65) ** 2
    seed = int(trial.random.integers(2**31))
    found = run(model, "point_unavailability", grid, runs=_MODEL_RUNS, seed=seed, technique="plain")
    return np.interp(ages, grid, [estimate.value or 0.0 for estimate in found])


def protection_choice(
    hazards: Mapping[str, Sequence[tuple[float, float]]],
    choice: Mapping[str, int],
    budget: float,
    other_costs: Mapping[str, Sequence[float]],
    *,
    runs: int = 2000,
    seed: int | None = None,
    confidence: float = 0.99,
) -> Results[Sampled]:
    """How often a choice is `affordable`, and also the `best` of all combinations in the budget.

    Each cost is drawn by itself, evenly between that in `hazards` and that in `other_costs`.
    """
    trial = Trial(runs, seed, confidence)
    sizes = [len(measures) for measures in hazards.values()]
    if math.prod(sizes) * trial.runs > 10**9:
        raise LimitError(f"{math.prod(sizes):,} combinations are too many to try in each run")
    tables = [np.array(measures, dtype=float).T for measures in hazards.values()]
    others = [other_costs.get(name, table[1]) for name, table in zip(hazards, tables, strict=True)]
    left = np.max(np.meshgrid(*(table[0] for table in tables), indexing="ij"), axis=0)
    chosen = tuple(choice[name] for name in hazards)
    affordable, best = np.zeros((2, trial.runs), dtype=bool)
    for run in range(trial.runs):
        prices = (
            one + trial.random.random(len(one)) * (other - one)
            for (_, one), other in zip(tables, others, strict=True)
        )
        costs = np.sum(np.meshgrid(*prices, indexing="ij"), axis=0)
        within = costs <= budget * (1 + 1e-12)
        better = (left < left[chosen]) | ((left == left[chosen]) & (costs < costs[chosen]))
        affordable[run] = within[chosen]
        best[run] = within[chosen] and not (within & better).any()
    return Results((trial.share("affordable", affordable), trial.share("best", best)))
