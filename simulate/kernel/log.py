"""The optional event log."""

from __future__ import annotations

from simulate.kernel.steps import step
from simulate.kernel.world import World

RUN = 0  # a run starts
FAILED = 1  # a part, in a way of its own; the value is that way
FOUND = 2  # a part
ORDERED = 3  # a part orders a unit from its store
SHORT = 4  # a part finds its store empty
TOOK_UNIT = 5  # a part
DELIVERED = 6  # a store
QUEUED = 7  # a part joins its crew's queue
REPAIR_STARTED = 8  # a part
REPAIRED = 9  # a part; the value is the time that the work took
RESTORED = 10  # a part, by an inspection
REPLACED = 11  # a part, preventively
WENT_OUT = 12  # a part; the value is the activity
CAME_BACK = 13  # a part
TOOK_POSITION = 14  # a node; the value is the block
LEFT_POSITION = 15  # a node; the value is the block
WENT_DOWN = 16  # a node, as seen when a round ends
CAME_UP = 17  # a node, likewise
MODE_BEGAN = 18  # a mode
STRUCK = 19  # a shock
SYSTEM_DOWN = 20  # the node that caused it; the value is 1 for a failure, 0 for a start that way
SYSTEM_UP = 21
UNFINISHED = 22  # a part under repair when the run ends; the value is the work so far
FAILED_IN_SHOCK = 23  # a part; the value is the shock
FAILED_AS_VICTIM = 24  # a part; the value is the dependency, the first listed if several fired
FAILED_TO_START = 25  # a part
FAILED_AT_OUTSET = 26  # a part
WORK_BEGAN = 27  # an activity


@step
def note(w: World, kind: int, subject: int, value: float) -> None:
    """A full log goes on counting, so that the caller learns how much room it needs."""
    if w.log_room:
        if w.log_size < w.log_room:
            entry = w.log[w.log_size]
            entry.time, entry.instant = w.origin + w.now, w.events
            entry.kind, entry.subject, entry.value = kind, subject, value
        w.log_size += 1
