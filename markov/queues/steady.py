"""What a route finds out about a queue's long run, and the figures that are read from it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from markov.model import LimitError, Query, Queue
from markov.translate.figures import Figure, Options, Quality

Floats = NDArray[np.float64]
Quantile = Callable[[float], tuple[float, float]]
"""From the share of admitted customers that wait longer, to that time and its error."""

ROUNDING = 1e-11
"""The least relative error that is ever claimed."""
UNDERFLOW = 1e-290
"""Anything smaller may have lost its digits."""


@dataclass(frozen=True)
class Steady:
    """`accuracy` is the relative error of each figure. `throughput` is the rate of admissions."""

    method: str
    states: int | None
    accuracy: float
    loss_probability: float
    wait_probability: float
    queue_length: float
    busy_channels: float
    throughput: float
    probability: Callable[[int], float]
    quantile: Quantile | None = None
    quantile_quality: Quality = "exact"

    @property
    def in_system(self) -> float:
        return self.queue_length + self.busy_channels

    @property
    def waiting_time(self) -> float:
        return self.queue_length / self.throughput

    def figure(self, query: Query) -> Figure:
        quality: Quality = "exact"
        if query.name == "waiting_quantile":
            rest = 1 - float(query.argument)
            if not rest < self.wait_probability:
                value, error = 0.0, 0.0
            elif self.quantile is None:
                raise LimitError(f"{self.method} gives no quantile of the wait")
            else:
                (value, error), quality = self.quantile(rest), self.quantile_quality
        else:
            of_state = query.name == "state_probability"
            value = self.probability(int(query.argument)) if of_state else getattr(self, query.name)
            if query.name.endswith("probability"):
                value = min(value, 1.0)
            error = max(self.accuracy * value, UNDERFLOW)
        if not (math.isfinite(value + self.wait_probability) and self.accuracy < 1e-3):
            raise LimitError("the queue is too close to its limits for floating-point numbers")
        return Figure(
            query.measure, None, float(value), float(error), quality, self.method, self.states
        )


def noting_shortfall(figure: Figure, options: Options) -> Figure:
    """A figure from a grid says so if it is less accurate than was asked."""
    if (
        figure.quality == "exact"
        or not (figure.error or 0) > options.tolerance * (figure.value or 0) > 0
    ):
        return figure
    note = f"The tolerance of {options.tolerance:g} was not reached on the finest grid."
    return replace(figure, assumptions=(note,))


def load_of(model: Queue) -> float:
    """The work that an open stream offers to each channel in a unit of time."""
    return model.service.mean / model.arrivals.mean / model.channels


def room_of(model: Queue) -> int | None:
    """The number in the system at which an arrival is turned away, if there is one."""
    return None if model.waiting_places is None else model.channels + model.waiting_places


def top_of(model: Queue) -> int | None:
    """The most customers that the system can hold; None if there is no limit."""
    return min((each for each in (room_of(model), model.sources) if each), default=None)


def within_limit(states: int, options: Options) -> int:
    if states > options.max_states:
        shown = f"{states:,}" if states < 10**15 else f"over 1e{int(math.log10(states))}"
        raise LimitError(f"the queue needs {shown} states, and the limit is {options.max_states:,}")
    return states


def products(ratios: Floats) -> Floats:
    """1, r0, r0 r1, ... scaled so that the largest is 1, and free of overflow."""
    with np.errstate(divide="ignore"):
        peak = int(np.argmax(np.concatenate([[0.0], np.cumsum(np.log(ratios))])))
    below = np.cumprod(1 / ratios[:peak][::-1])[::-1]
    return np.concatenate([below, [1.0], np.cumprod(ratios[peak:])])


def inverted(longer: Callable[[float], float], scale: float, accuracy: float) -> Quantile:
    """The quantiles of a wait that exceeds t with chance `longer(t)`, known to `accuracy`."""

    def time_of(rest: float) -> float:
        from scipy.optimize import brentq

        if longer(0.0) <= rest:
            return 0.0
        low, high = 0.0, scale
        while longer(high) > rest:
            low, high = high, 1.5 * high
        return float(brentq(lambda t: longer(t) - rest, low, high, xtol=1e-300, rtol=1e-14))

    def quantile(rest: float) -> tuple[float, float]:
        slack = accuracy + 2e-16 / rest
        early, late = time_of(rest * (1 + slack)), time_of(rest / (1 + slack))
        return (early + late) / 2, abs(late - early) + ROUNDING * late

    return quantile
