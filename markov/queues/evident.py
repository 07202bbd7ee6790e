"""Figures that follow from how a queue is built, and queues that have no ordinary long run."""

from __future__ import annotations

import math

from markov.model import LimitError, Query, Queue
from markov.queues.steady import ROUNDING, load_of, room_of, top_of
from markov.translate.figures import Figure

SAME = 1e-12
"""Times that differ by less than this share are equal."""

_WAITS = ("queue_length", "waiting_time", "wait_probability", "waiting_quantile")
_GROWING = ("queue_length", "waiting_time", "in_system")


def without_long_run(model: Queue, query: Query) -> Figure | None:
    """The limit of a figure where the queue never settles; a refusal where a mean is missing."""
    if model.arrivals.mean == math.inf:
        raise LimitError("the time between arrivals has no finite mean, so there is no long run")
    if top_of(model) is None and load_of(model) > 1 - SAME and not never_waits(model):
        limits = {"wait_probability": 1, "busy_channels": model.channels}
        nothing = query.name in ("loss_probability", "state_probability")
        cause = (
            "the service time has no finite mean"
            if model.service.mean == math.inf
            else f"the load on each channel is {load_of(model):.6g}, which is not below 1"
        )
        note = f"The queue is overloaded: {cause}. It grows without bound, and these are limits."
        return _figure(query, 0 if nothing else limits.get(query.name, math.inf), "overload", note)
    if model.service.mean == math.inf:
        raise LimitError("the service time has no finite mean, so there is no long run")
    return None


def structural(model: Queue, query: Query) -> Figure | None:
    """A figure that is 0 or inf whatever the rates are."""
    room, top = room_of(model), top_of(model)
    if query.name == "loss_probability" and (room is None or (model.sources or math.inf) <= room):
        return _figure(query, 0, "room for all")
    if never_waits(model):
        top = min(top or model.channels, model.channels)
        if query.name in (*_WAITS, "loss_probability"):
            return _figure(query, 0, "a channel is always free")
    if query.name in _WAITS and model.waiting_places == 0:
        return _figure(query, 0, "no place to wait")
    if query.name == "state_probability" and top is not None and int(query.argument) > top:
        return _figure(query, 0, "beyond the capacity")
    if top is None and query.name in _GROWING and model.service.variance == math.inf:
        if model.channels > 1:
            raise LimitError(
                "the service time has no finite variance, so the mean wait may be infinite"
            )
        note = "The service time has no finite variance, so the mean wait is infinite."
        return _figure(query, math.inf, "infinite variance", note)
    return None


def by_balance(model: Queue, query: Query) -> Figure | None:
    """What Little's law gives for any laws where no customer is lost."""
    free = never_waits(model)
    if not free and top_of(model) is not None:
        return None
    busy = model.service.mean / model.arrivals.mean
    if model.sources is not None:
        busy = model.sources * busy / (1 + busy)
    if query.name == "busy_channels" or (free and query.name == "in_system"):
        return _figure(query, busy, "Little's law", error=ROUNDING * busy)
    if model.channels == 1 and query.name == "state_probability":
        if int(query.argument) == 0:
            idle = max(1 - busy, 0.0)
            return _figure(query, idle, "Little's law", error=ROUNDING * idle + 1e-15)
        if free:
            return _figure(query, min(busy, 1.0), "Little's law", error=ROUNDING * busy)
    return None


def never_waits(model: Queue) -> bool:
    if model.sources is not None:
        return model.sources <= model.channels
    return model.service.support[1] <= (1 + SAME) * model.channels * model.arrivals.support[0]


def _figure(query: Query, value: float, method: str, *notes: str, error: float = 0.0) -> Figure:
    return Figure(query.measure, None, float(value), error, "exact", method, None, notes)
