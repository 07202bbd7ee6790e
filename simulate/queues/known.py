"""Figures of a queue that no run is needed for, or that no run could give."""

from __future__ import annotations

import math

from markov.model import LimitError, Query, Queue
from simulate.protocol import Known
from simulate.queues.sampler import room_of

MEANS_OF_WAITING = ("queue_length", "waiting_time", "in_system")
OF_WAITING = ("queue_length", "waiting_time", "wait_probability", "waiting_quantile")
_ROUNDING = 1e-12


def load_of(model: Queue) -> float:
    """The work that an open stream offers to each channel in a unit of time."""
    return model.service.mean / model.arrivals.mean / model.channels


def is_unlimited(model: Queue) -> bool:
    return model.waiting_places is None and model.sources is None


def known(model: Queue, query: Query) -> Known | None:
    if model.arrivals.mean == math.inf:
        raise LimitError("the time between arrivals has no finite mean, so there is no long run")
    keeps_up = _always_a_free_channel(model)
    if is_unlimited(model) and load_of(model) > 1 - _ROUNDING and not keeps_up:
        return _overloaded(model, query)
    if model.service.mean == math.inf:
        raise LimitError("the service time has no finite mean, so there is no long run")
    room, sources = room_of(model), model.sources or math.inf
    if query.name == "loss_probability" and (model.waiting_places is None or sources <= room):
        return Known(0.0, "There is room for every customer.")
    if keeps_up and query.name in (*OF_WAITING, "loss_probability"):
        return Known(0.0, "A channel is always free when a customer comes.")
    if model.waiting_places == 0 and query.name in OF_WAITING:
        return Known(0.0, "There is no place to wait.")
    most = min(room, sources, model.channels if keeps_up else math.inf)
    if query.name == "state_probability" and int(query.argument) > most:
        return Known(0.0, f"The system never holds more than {most:,}.")
    endless = is_unlimited(model) and model.channels == 1 and model.service.variance == math.inf
    if endless and query.name in MEANS_OF_WAITING:
        return Known(math.inf, "The service time has no finite variance, so the mean wait is inf.")
    return None


def _always_a_free_channel(model: Queue) -> bool:
    if model.sources is not None:
        return model.sources <= model.channels
    shortest_round = model.channels * model.arrivals.support[0]
    return model.service.support[1] <= shortest_round * (1 + _ROUNDING)


def _overloaded(model: Queue, query: Query) -> Known:
    limits = {
        "loss_probability": 0.0,
        "state_probability": 0.0,
        "wait_probability": 1.0,
        "busy_channels": float(model.channels),
    }
    reason = (
        f"The queue is overloaded: the load on each channel is {load_of(model):.6g}, "
        "so it grows without bound and was not simulated."
    )
    return Known(limits.get(query.name, math.inf), reason)
