"""Poisson arrivals, a fixed service time and an unlimited line: M/D/n.

Seen once every service time, the line is the last one plus the arrivals, less n (Crommelin).
Its states are gathered in levels wider than any likely jump. The wait follows Franx's formula.
"""

from __future__ import annotations

import math
from functools import cache
from itertools import islice

import numpy as np
from scipy.special import gammainc

from markov.model import LimitError, Queue
from markov.queues.birth_death import memoryless
from markov.queues.climb import poisson
from markov.queues.levels import Layers, Level, eliminate
from markov.queues.steady import Floats, Steady, inverted, load_of, top_of, within_limit
from markov.translate.figures import Options

_WIDEST_LEVEL = 1500
_LONGEST_LINE = 5_000_000


def fixed_service(model: Queue, options: Options) -> Steady | None:
    if top_of(model) is not None or model.service.variance or not memoryless(model.arrivals):
        return None
    channels, duration, load = model.channels, model.service.mean, load_of(model)
    offered = channels * load
    # The far tail of the line is reached by more arrivals than usual: `tilted` to a service time.
    tilted = channels * (1 - 2 * math.log(load))
    width = max(channels, int(tilted - channels + 12 * math.sqrt(tilted)) + 30)
    if width > _WIDEST_LEVEL:
        return None
    within_limit(2 * width, options)
    layers = _line(channels, offered, width)

    @cache
    def first_levels(count: int) -> Floats:
        if count * width > _LONGEST_LINE:
            raise LimitError("the figure depends on too long a line")
        rows = [layers.at(0), *islice(layers.onwards(1), count - 1)]
        return np.concatenate(rows) / layers.total

    def line_up_to(length: int) -> Floats:
        return first_levels(1 << (length // width + 1).bit_length())[: length + 1]

    def probability(state: int) -> float:
        line = line_up_to(state)
        return float(line @ poisson(state - np.arange(len(line), dtype=float), offered))

    def longer(t: float) -> float:
        rounds = int(t // duration) + 1
        served = rounds * channels
        line = line_up_to(served + int(60 / (1 - load)) + 2 * width)
        early = line[:served]
        short_of = served - np.arange(len(early))
        return float(early @ gammainc(short_of, offered * (rounds - t / duration))) + float(
            line[served:].sum()
        )

    beyond, excess = layers.beyond
    places = np.arange(width)
    length = (layers.at(0) + layers.at(1) + beyond) @ places
    length += width * (layers.at(1).sum() + beyond.sum() + excess)
    never_served = layers.at(1).sum() + beyond.sum() + layers.at(0)[channels:].sum()
    delayed = layers.at(0)[:channels] @ gammainc(channels - places[:channels], offered)
    accuracy = 10 * layers.accuracy
    return Steady(
        method="M/D/n",
        states=2 * width,
        accuracy=accuracy,
        loss_probability=0.0,
        wait_probability=float(delayed + never_served) / layers.total,
        queue_length=float(length) / layers.total,
        busy_channels=offered,
        throughput=1 / model.arrivals.mean,
        probability=probability,
        quantile=inverted(longer, duration, accuracy),
    )


def _line(channels: int, offered: float, width: int) -> Layers:
    places = np.arange(width)

    def block(levels_up: int) -> Floats:
        arrivals = levels_up * width + places - places[:, None] + channels
        possible = (arrivals >= 0) & (arrivals <= width + channels)
        return np.where(possible, poisson(np.maximum(arrivals, 0.0), offered), 0.0)

    repeated = Level(block(-1), block(0), block(1))
    lowest = block(0)
    lowest[:, 0] += repeated.down.sum(axis=1)
    return eliminate([repeated._replace(within=lowest), repeated], repeated)
