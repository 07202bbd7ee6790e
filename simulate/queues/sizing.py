"""How long a queue's runs are, where its waits are counted, and where its paths split."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from markov.model import Law, Queue
from markov.model.laws import Exponential
from simulate.pilot import Halted, Pilot
from simulate.protocol import Floats, Sample
from simulate.queues.known import load_of
from simulate.queues.sampler import NO_LIMIT, QueueSampler, on_lattice, waits_above

PILOT_EVENTS = 400_000
_SHORTEST_RUN = 1000
_LONGEST_PILOT = 4_000_000
_MOST_ROUNDS = 200
_PERIODS = 3000
_ENOUGH_CLIMBS = 40
_MOST_STAGES = 150


def sized(model: Queue, pilot: Pilot) -> QueueSampler:
    """Runs that end where the queue starts afresh if it does so often, or else warm up first."""
    relaxation = _relaxation(model)
    length = _whole(2 * relaxation)
    if model.sources in (None, 1) or isinstance(model.arrivals, Exponential):
        half = min(max(length, 20_000), _LONGEST_PILOT)
        found = trial(QueueSampler(model, half, half, False), pilot, 1, NO_LIMIT)[0]
        if found.columns["found_empty"][0] >= max(5 * half / length, 5):
            return QueueSampler(model, 0, length, True)
    warm_up = _whole(6 * relaxation + _memory(model))
    periods = _PERIODS * (model.sources or model.channels) if on_lattice(model) else 0
    return QueueSampler(model, warm_up, max(3 * warm_up, periods), False)


def trial(
    sampler: QueueSampler, pilot: Pilot, runs: int, most_events: int
) -> tuple[Sample, Floats]:
    found = sampler.explore(pilot.stream(), runs, pilot.halt, most_events)
    if pilot.halt[0]:
        raise Halted
    return found


def totals(sampler: QueueSampler, pilot: Pilot) -> tuple[dict[str, float], Floats]:
    """The sum of each column over a pilot's worth of events, and the climbs to each level."""
    events = 2 * (sampler.warm_up + sampler.length)
    budget = max(PILOT_EVENTS, min(4 * events, 10 * _LONGEST_PILOT))
    sample, climbs = trial(sampler, pilot, budget // events + 1, budget)
    return {name: float(column.sum()) for name, column in sample.columns.items()}, climbs


def marks_for(sampler: QueueSampler, levels: list[float], pilot: Pilot) -> list[tuple[float, ...]]:
    """For each level, times that lie densely about that quantile of the wait and thinly far off."""
    unit = sampler.model.service.mean / sampler.model.channels
    coarse = tuple((unit * np.geomspace(1e-6, 1e9, 2000)).tolist())
    sums = totals(replace(sampler, marks=coarse), pilot)[0]
    above = np.array([sums[waits_above(mark)] for mark in coarse])
    spread = np.exp(0.03 * np.sinh(np.linspace(-6, 6, 161)))
    marks = []
    for level in levels:
        passed = int(np.count_nonzero(above > (1 - level) * sums["started"]))
        centre = coarse[passed - 1] if passed else unit / 20
        marks.append((0.0, *(centre * spread).tolist()))
    return marks


def with_splits(sampler: QueueSampler, target: int, pilot: Pilot) -> QueueSampler | None:
    """A sampler that visits each level up to `target` about as often, if one can be found."""
    sampler = replace(sampler, trials=(1,) * (target + 1))
    climbs, known = np.zeros(target + 1), 0
    for _ in range(_MOST_STAGES):
        found = totals(sampler, pilot)[1][: target + 1]
        seen = found * np.cumprod((1.0, *sampler.trials[:-1])) >= _ENOUGH_CLIMBS
        reached = int(np.flatnonzero(seen).max(initial=0))
        if reached <= known or found[reached] < 1e-250:
            return None
        # Levels that are settled keep their ratios, so that the noise of a stage does not add up.
        scale = climbs[known] / found[known] if known else 1.0
        climbs[known + 1 : reached + 1] = scale * found[known + 1 : reached + 1]
        known = reached
        sampler = replace(sampler, trials=_trials(climbs, known))
        if known == target:
            return sampler
    return None


def _trials(climbs: Floats, known: int) -> tuple[int, ...]:
    trials, paths, peak = [1] * len(climbs), 1.0, int(climbs.argmax())
    for level in range(peak + 1, known + 1):
        if climbs[level] > 0:
            trials[level] = max(int(climbs[peak] / climbs[level] / paths), 1)
            paths *= trials[level]
    return tuple(trials)


def _whole(arrivals: float) -> int:
    return int(min(max(arrivals, _SHORTEST_RUN), NO_LIMIT // 16))


def _relaxation(model: Queue) -> float:
    """The arrivals over which the length of the line forgets itself, seen as a diffusion."""
    if model.sources is not None:
        return float(model.sources)
    noise = sum(1 / max(law.post_action, 1e-3) for law in (model.arrivals, model.service))
    load = load_of(model)
    drift = abs(1 - load) / max(load, 1)
    free = 2 * noise / drift**2 if drift else math.inf
    if model.waiting_places is None:
        return free if noise else 0.0
    places = model.waiting_places + 1
    across = places**2 / noise if noise else math.inf
    crossing = min(across, places / drift if drift else math.inf)
    if crossing == math.inf:
        return 0.0
    return crossing if load >= 1 else min(free, crossing)


def _memory(model: Queue) -> float:
    """The arrivals over which the clocks forget that they all began at about the same time."""
    arrivals, service = model.arrivals, model.service
    if model.sources is None:
        period, jitter, rate = service.mean, service.variance + arrivals.mean**2, 1 / arrivals.mean
        lasting = _lasting(service)
        if load_of(model) < 1:
            return rate * (lasting + 10 * period)
    else:
        period, jitter = arrivals.mean + service.mean, arrivals.variance + service.variance
        rate = model.sources / (period if model.waiting_places is None else arrivals.mean)
        lasting = _lasting(arrivals) + _lasting(service)
    rounds = min(period**2 / jitter, _MOST_ROUNDS) if jitter else _MOST_ROUNDS
    return rate * (lasting + (10 + rounds) * period)


def _lasting(law: Law) -> float:
    """A time such that longer ones make up only a thousandth of the mean."""
    times, weights = law.quadrature()
    order = np.argsort(times)
    shares = np.cumsum((times * weights)[order])
    lasting = float(times[order][np.searchsorted(shares, 0.999 * shares[-1])])
    return min(lasting, 1e4 * law.mean)
