"""One channel with any service law and arrivals without memory: M/G/1, with or without limits."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from markov.model import Law, LimitError, Queue
from markov.queues.birth_death import Tail, memoryless, occupancy, rates_of
from markov.queues.climb import climb
from markov.queues.steady import ROUNDING, Floats, Steady, load_of, top_of
from markov.translate.figures import Options

_CELLS = 2000


def pollaczek_khinchine(model: Queue, options: Options) -> Steady | None:
    """The means of the unlimited queue. Its states and quantiles come from later routes."""
    if model.channels > 1 or top_of(model) is not None or not memoryless(model.arrivals):
        return None
    load = load_of(model)

    def probability(state: int) -> float:
        raise LimitError("the Pollaczek-Khinchine mean gives no state probabilities")

    return Steady(
        method="Pollaczek-Khinchine",
        states=None,
        accuracy=ROUNDING + 2e-15 / (1 - load),
        loss_probability=0.0,
        wait_probability=load,
        queue_length=load**2
        * (1 + model.service.variance / model.service.mean**2)
        / 2
        / (1 - load),
        busy_channels=load,
        throughput=1 / model.arrivals.mean,
        probability=probability,
    )


def general_service(model: Queue, options: Options) -> Steady | None:
    if model.channels > 1 or top_of(model) == 1 or not memoryless(model.arrivals):
        return None
    if means := pollaczek_khinchine(model, options):
        return _unlimited(model, means)
    births = rates_of(model, options)[0]
    times, accuracy = _times(model.service, births)
    return occupancy(model, times, times * births, Tail(), None, "M/G/1 level crossing", accuracy)


def _times(service: Law, births: Floats) -> tuple[Floats, float]:
    found = climb(service, births[1:-1])
    return np.append(found.rings_at_bottom / births[0], found.times), found.accuracy


def _unlimited(model: Queue, means: Steady) -> Steady:
    load = load_of(model)

    @cache
    def lowest(count: int) -> Floats:
        times = _times(model.service, np.full(count + 1, means.throughput))[0]
        return times * ((1 - load) / times[0])

    return replace(
        means,
        method="M/G/1 level crossing",
        accuracy=means.accuracy + 1e-8,
        probability=lambda state: float(lowest(max(32, 1 << state.bit_length()))[state]),
        quantile=lambda rest: _quantile(model.service, load, rest),
        quantile_quality="approximate",
    )


def _quantile(service: Law, load: float, rest: float) -> tuple[float, float]:
    """On three grids, which show the error."""

    def crossing(horizon: float, cells: int) -> float:
        longer = np.log(np.maximum(_longer(service, load, horizon / cells, cells), 1e-300))
        grid = np.linspace(0, horizon, cells + 1)
        return float(np.interp(-np.log(rest), -longer, grid, right=np.inf))

    horizon = service.mean
    while (rough := crossing(horizon, 200)) > 0.8 * horizon:
        horizon *= 3
        if horizon > 1e100 * service.mean:
            raise LimitError("the tail of the wait is too heavy for this quantile")
    horizon = min(horizon, 1.3 * rough + horizon / 200)
    *coarse, fine = (crossing(horizon, cells) for cells in (_CELLS // 2, _CELLS + 1, 3 * _CELLS))
    return fine, max(abs(fine - each) for each in coarse) + 1e-8 * fine


def _longer(service: Law, load: float, width: float, cells: int) -> Floats:
    """P(wait > t) on a grid, from its renewal equation, taken as linear within each cell.

    The wait is a geometric sum of residual service times, whose density is sf / mean.
    """
    durations, weights = service.quadrature(width * np.arange(1, cells + 1))
    cell = np.minimum(durations / width, cells).astype(np.int64)
    into = durations / width - cell
    passing = np.cumsum(np.bincount(cell, weights, cells + 1)[::-1])[::-1][1:]
    mass = np.append(passing, 0) + np.bincount(cell, weights * into, cells + 1)
    far = passing / 2 + np.bincount(cell, weights * np.minimum(into, 1) ** 2 / 2, cells + 1)[:-1]
    scale = load * width / service.mean
    beyond = scale * np.cumsum(mass[::-1])[::-1]
    near, far = scale * (mass[:-1] - far), scale * far
    backwards = (near[1:] + far[:-1])[::-1].copy()
    longer = np.full(cells + 1, load)
    for k in range(1, cells + 1):
        earlier = backwards[cells - k :] @ longer[1:k]
        longer[k] = (beyond[k] + far[k - 1] * load + earlier) / (1 - near[0])
    return longer
