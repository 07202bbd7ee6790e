"""Any arrival law in front of channels without memory: GI/M/n, with or without a limit."""

from __future__ import annotations

import numpy as np

from markov.model import Law, Queue
from markov.queues.birth_death import Tail, memoryless, occupancy, rates_of
from markov.queues.climb import climb, quadrature_for
from markov.queues.steady import Steady, load_of, top_of
from markov.translate.figures import Options


def general_arrivals(model: Queue, options: Options) -> Steady | None:
    if model.sources is not None or not memoryless(model.service):
        return None
    deaths = rates_of(model, options)[1]
    unlimited = top_of(model) is None
    tail = _tail(model.arrivals, deaths[-1]) if unlimited else Tail()
    found = climb(model.arrivals, deaths[:0:-1], tail.ratio)
    times, accuracy = found.times[::-1], found.accuracy
    at_top = found.rings_at_bottom
    if unlimited:
        at_top = times[-1] * tail.ratio * deaths[-1]
        accuracy /= 1 - load_of(model)
    arrivals = np.append(times[1:] * deaths[1:], at_top)
    return occupancy(model, times, arrivals, tail, deaths[-1], "GI/M/n level crossing", accuracy)


def _tail(arrivals: Law, full_rate: float) -> Tail:
    """The root below 1 of ratio = E[exp(-full_rate (1 - ratio) T)], by bisection on the gap."""
    durations, weights = quadrature_for(arrivals, full_rate, 1)
    low, high = 1e-17, 1.0
    for _ in range(64):
        gap = (low * high) ** 0.5
        if weights @ -np.expm1(-full_rate * gap * durations) > gap:
            low = gap
        else:
            high = gap
    return Tail(float(weights @ np.exp(-full_rate * high * durations)), high)
