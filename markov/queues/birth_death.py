"""Queues whose number in the system has the probabilities of a birth-death chain."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from markov.model import Law, Queue
from markov.queues.steady import (
    ROUNDING,
    Floats,
    Steady,
    inverted,
    products,
    top_of,
    within_limit,
)
from markov.translate.figures import Options
from markov.translate.phases import erlang_count


@dataclass(frozen=True)
class Tail:
    """Each further state is `ratio` times as likely as the last; `gap` is 1 - `ratio`."""

    ratio: float = 0.0
    gap: float = 1.0


def memoryless(law: Law) -> bool:
    return erlang_count(law) == 1


def can_tie(model: Queue) -> bool:
    """Whether an arrival and a departure may fall in the same instant."""
    return bool(len(model.arrivals.atoms[0]) and len(model.service.atoms[0]))


def product_form(model: Queue, options: Options) -> Steady | None:
    """Erlang's and Engset's formulas, wherever they depend on a law through its mean alone."""
    top, closed = top_of(model), model.sources is not None
    no_line = top is not None and top <= model.channels
    if not (closed or memoryless(model.arrivals)) or not (no_line or memoryless(model.service)):
        return None
    if can_tie(model):
        return None
    if closed:
        method = "Engset" if no_line else "finite-source birth-death chain"
    else:
        method = "Erlang B" if no_line else "Erlang C" if top is None else "birth-death chain"
    births, deaths = rates_of(model, options)
    return birth_death(model, births, deaths, method)


def rates_of(model: Queue, options: Options) -> tuple[Floats, Floats]:
    """The rates of arrival and of departure in each state, up to the channels if unlimited."""
    present = np.arange(within_limit((top_of(model) or model.channels) + 1, options))
    calling = np.ones(len(present)) if model.sources is None else model.sources - present
    return calling / model.arrivals.mean, np.minimum(present, model.channels) / model.service.mean


def birth_death(model: Queue, births: Floats, deaths: Floats, method: str) -> Steady:
    times = products(births[:-1] / deaths[1:])
    tail = Tail()
    if top_of(model) is None:
        tail = Tail(births[-1] / deaths[-1], (deaths[-1] - births[-1]) / deaths[-1])
    accuracy = ROUNDING + 2e-15 * (len(times) + 1 / tail.gap)
    return occupancy(model, times, times * births, tail, deaths[-1], method, accuracy)


def occupancy(
    model: Queue,
    times: Floats,
    arrivals: Floats,
    tail: Tail,
    full_rate: float | None,
    method: str,
    accuracy: float,
) -> Steady:
    """From the time in each state and the arrivals that find it, both to one unknown factor.

    `full_rate` is the rate of departures with all channels busy, if these have no memory.
    """
    channels, unlimited = model.channels, top_of(model) is None
    more = tail.ratio / tail.gap
    total = times.sum() + times[-1] * more
    chances, admitted = times / total, arrivals / total
    lost = 0.0 if unlimited else float(admitted[-1])
    admitted[-1] *= 1 + more if unlimited else 0
    throughput = float(admitted.sum())
    delayed = admitted[channels:] / throughput
    present = np.arange(len(chances))
    busy = np.minimum(present, channels)

    def probability(state: int) -> float:
        beyond = max(state - len(chances) + 1, 0)
        return float(chances[state - beyond] * tail.ratio**beyond)

    def longer(t: float) -> float:
        from scipy.special import gammaincc

        departures = (full_rate or 0.0) * t
        if unlimited:
            return float(delayed[0] * math.exp(-tail.gap * departures))
        return float(delayed @ gammaincc(np.arange(len(delayed)) + 1, departures))

    return Steady(
        method=method,
        states=None if unlimited else len(chances),
        accuracy=accuracy,
        loss_probability=lost / (lost + throughput),
        wait_probability=float(delayed.sum()),
        queue_length=float(chances @ (present - busy) + chances[-1] * more / tail.gap),
        busy_channels=float(chances @ busy + chances[-1] * more * channels),
        throughput=throughput,
        probability=probability,
        quantile=inverted(longer, 1 / full_rate, accuracy) if full_rate else None,
    )
