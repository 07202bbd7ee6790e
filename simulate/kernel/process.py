"""A structure's plain histories, as the driver asks for them."""

from __future__ import annotations

import math

import numpy as np

from markov.model.errors import LimitError
from markov.model.flat import FlatStructure
from markov.model.laws import Exponential
from simulate.kernel.image import Image, Loaded, address, record
from simulate.kernel.lay_calendar import activities_of
from simulate.kernel.lay_world import lay_world
from simulate.kernel.memory import layout
from simulate.kernel.runs import MOST_NOTES, Job, Outcome, play_runs
from simulate.protocol import SYSTEM_COUNTERS, UNTIL_FAILURE, Floats, Halt, Paths, Stream

_FIRST_ORDER_ROOM = 32


class StructureProcess:
    """With `common_numbers`, each part and purpose draws from a stream keyed by its name."""

    counters = SYSTEM_COUNTERS

    def __init__(
        self, flat: FlatStructure, *, logged: bool = False, common_numbers: bool = False
    ) -> None:
        self.flat = flat
        self.regenerates = _regenerates(flat)
        self._has_costs = _has_costs(flat)
        self._options = {"logged": logged, "common_numbers": common_numbers}
        self._images: dict[int, Image] = {}
        self._image(_FIRST_ORDER_ROOM)

    def observe(
        self, stream: Stream, runs: int, times: Floats, until: int, max_events: int, halt: Halt
    ) -> Paths:
        return self.play(stream, runs, times, until, max_events, halt)[0]

    def play(
        self,
        stream: Stream,
        runs: int,
        times: Floats,
        until: int,
        max_events: int,
        halt: Halt,
        log_room: int = 0,
    ) -> tuple[Paths, np.ndarray]:
        """The paths and their event log. Short of room, it plays the same runs again with more."""
        times = np.ascontiguousarray(times, float)
        totals = np.zeros((runs, len(times), len(self.counters)))
        outcomes = np.zeros(runs, layout(Outcome))
        order_room = _FIRST_ORDER_ROOM
        while True:
            loaded = Loaded(self._image(order_room), stream, log_room)
            start = np.empty_like(loaded.block)
            job = record(
                Job,
                world=loaded.block,
                start=start,
                halt=halt,
                runs=runs,
                times=times,
                time_count=len(times),
                until=until,
                max_events=min(max_events, 2**62),
                needs_all=log_room > 0 or (self._has_costs and until != UNTIL_FAILURE),
                totals=totals,
                outcomes=outcomes,
            )
            play_runs(address(job))
            logged = int(loaded.head["log_size"][0])
            if loaded.head["out_of_slots"][0]:
                order_room *= 8
            elif logged > MOST_NOTES:
                raise LimitError("one run has too many events to record; shorten the time")
            elif logged > log_room:
                log_room = logged
            else:
                break
        stream[:] = loaded.stream
        first_failure, end = outcomes["first_failure"].copy(), outcomes["end"].copy()
        ending, events = outcomes["ending"].astype(np.uint8), int(job["events"][0])
        return Paths(totals, first_failure, end, ending, events), loaded.log[:logged]

    def _image(self, order_room: int) -> Image:
        if order_room not in self._images:
            self._images[order_room] = lay_world(self.flat, order_room, **self._options)
        return self._images[order_room]


def _regenerates(flat: FlatStructure) -> bool:
    """Whether a state with all parts up, stores full and the first positions is a fresh start."""
    kinds = {block.kind for block in flat.blocks}
    # A standby block can be down with all parts up, and a priority block remembers since when.
    remembers = "standby" in kinds and bool(kinds & {"priority_and", "priority_or"})
    return not (flat.stages or activities_of(flat) or remembers) and all(
        all(isinstance(way.life, Exponential) for way in part.ways)
        and part.replace_at in (None, math.inf)
        and not part.initial_failure
        for part in flat.parts
    )


def _has_costs(flat: FlatStructure) -> bool:
    """Whether costs can mount up while the system stays as it is."""
    return any(
        (
            *(part.repair_cost or part.replacement_cost for part in flat.parts),
            *(crew.work_cost for crew in flat.crews),
            *(store.unit_cost for store in flat.stores),
            *(activity.cost for activity in activities_of(flat)),
        )
    )
