"""`trace`: what happens in one run, in words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from markov.model import Model
from markov.model.flat import FlatStructure
from markov.model.support.tables import Record, Results
from simulate.campaign import Settings
from simulate.kernel import log
from simulate.kernel.lay_calendar import activities_of
from simulate.operations.batches import Player, batch_stream, read_question
from simulate.operations.conditions import FAILURE_KINDS
from simulate.operations.results import cause_label

_EVENTS = {
    **dict.fromkeys(FAILURE_KINDS, "fails"),
    log.FOUND: "is found failed",
    log.ORDERED: "orders a unit",
    log.SHORT: "waits for a unit",
    log.TOOK_UNIT: "takes a unit",
    log.DELIVERED: "receives a unit",
    log.QUEUED: "calls its crew",
    log.REPAIR_STARTED: "repair starts",
    log.REPAIRED: "repair ends",
    log.RESTORED: "is restored",
    log.REPLACED: "is replaced",
    log.WENT_OUT: "goes out",
    log.CAME_BACK: "comes back",
    log.TOOK_POSITION: "takes a position",
    log.LEFT_POSITION: "leaves its position",
    log.WENT_DOWN: "goes down",
    log.CAME_UP: "comes up",
    log.MODE_BEGAN: "mode begins",
    log.STRUCK: "shock strikes",
    log.WORK_BEGAN: "planned work begins",
    log.SYSTEM_DOWN: "system goes down",
    log.SYSTEM_UP: "system comes up",
}


@dataclass(frozen=True)
class Event(Record):
    """`name` is that of a part, block, mode, shock, store or activity."""

    time: float
    name: str
    event: str
    detail: str


def trace(model: Model, until: float | str, *, seed: int) -> Results[Event]:
    """The events of one run, in order. It is the first run of `operate` with this seed."""
    flat, time = read_question(model, until)
    start = batch_stream(Settings(seed).seed or 0, 0)
    entries = Player(flat, time).play(start, 1, np.zeros(1, np.uint8))
    told = np.isin(entries["kind"], list(_EVENTS))
    # That a part is down follows from its other events.
    turns = np.isin(entries["kind"], (log.WENT_DOWN, log.CAME_UP))
    told &= ~turns | (entries["subject"] >= len(flat.parts))
    words = _Words(flat)
    rows = entries[told][["time", "kind", "subject", "value"]].tolist()
    return Results(tuple(words.event(*row) for row in rows))


class _Words:
    def __init__(self, flat: FlatStructure) -> None:
        self._flat, self._nodes = flat, flat.node_names
        self._names = {
            log.MODE_BEGAN: flat.modes,
            log.DELIVERED: tuple(store.name for store in flat.stores),
            log.STRUCK: tuple(shock.name for shock in flat.shocks),
            log.WORK_BEGAN: tuple(activity.name for activity in activities_of(flat)),
        }

    def event(self, time: float, kind: int, subject: int, value: float) -> Event:
        name = "" if kind == log.SYSTEM_UP else self._names.get(kind, self._nodes)[subject]
        return Event(time, name, _EVENTS[kind], self._detail(kind, subject, int(value)))

    def _detail(self, kind: int, subject: int, value: int) -> str:
        flat = self._flat
        match kind:
            case log.FAILED:
                return cause_label("way", flat.parts[subject].ways[value].name)
            case log.FAILED_IN_SHOCK:
                return cause_label("shock", flat.shocks[value].name)
            case log.FAILED_AS_VICTIM:
                return cause_label("dependency", self._nodes[flat.dependencies[value].when])
            case log.FAILED_TO_START:
                return cause_label("start", "")
            case log.FAILED_AT_OUTSET:
                return cause_label("initial", "")
            case log.WENT_OUT:
                return self._names[log.WORK_BEGAN][value]
            case log.TOOK_POSITION | log.LEFT_POSITION:
                return self._nodes[value]
            case log.ORDERED | log.SHORT | log.TOOK_UNIT:
                return flat.stores[flat.parts[subject].store or 0].name
            case log.QUEUED:
                return flat.crews[flat.parts[subject].crew or 0].name
        return ""
