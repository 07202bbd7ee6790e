"""The tables through which the kernel sees a structure.

A state is a set of small whole numbers, the *cells*, packed into words. All that the rules read
is a cell, also what follows from other cells, so a state needs no preparing and numpy can read
any fact off the stored states. A field marked "cell" holds a cell's index, one marked "list" a
place in `lists`, and one marked "number" an index into `numbers`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

Machine = Any
"""The arrays that `ARRAYS` names, as attributes."""

NOWHERE = 0
"""The cell for whatever need not be remembered. It always reads 0."""
EMPTY = 0
"""The empty list."""
ONE = 0
"""The number 1."""
NONE = -1
BATCH = 32
"""Successors are looked up this many at a time, so that their waits for memory overlap."""

# A part's status. FAILED is final for a part without repair, and passing for any other.
UP, FAILED, MENDING, QUEUED, HIDDEN, SHORT = range(6)
# A coin: a draw that is due, or that came true.
MISS, TOSS, HIT = range(3)
VOTE, STANDBY, NETWORK, PRIORITY_AND, PRIORITY_OR, PART = range(6)
LIFE, SHOCK, REPAIR, ORDERS, SCHEDULE = range(5)
# What the system did in this instant, where a failure can change the mode.
WAS_DOWN, WAS_UP, DIVERTED = range(3)

# The steps of an instant. Those up to BEGIN are also the first places of the program. Time
# passes only at REST; STOP is the sink for all down states, and BLIP marks a passing failure.
REST, STOP, BLIP, STAGE, TURNS, STARTS, TRIGGER, VICTIMS, SHOP, PHASES, READ, BEGIN = range(12)
INITIAL, TICK, MAINTAIN, INSPECT, FINDS, TAKE_OUT, BRING_BACK, SETTLE = range(12, 20)


class Cell(NamedTuple):
    word: int
    shift: int
    mask: int
    unit: int
    before: int = NONE  # its value before this move, if it has changed


class Node(NamedTuple):
    kind: int
    down: int  # cell
    parents: int  # list of links
    serving: int  # whether it lies under a top and never waits
    users: int  # cell: the links that keep it in service, if it can wait
    held: int  # cell: whether it holds a position
    frozen: int = NOWHERE  # cell: whether the block can no longer change, or matter
    first_link: int = 0
    end_link: int = 0
    need: int = 0
    lost: int = NOWHERE  # cell: the members of a vote that are down
    option: int = 0  # switch_back, inclusive, or a network's number of junctions


class Link(NamedTuple):
    block: int
    member: int
    cell: int  # whether it holds a position here, or its rank among the members that are down
    one_end: int = 0
    other_end: int = 0


class Part(NamedTuple):
    status: int  # cell
    cause: int  # cell: which kind of hidden failure, from 0
    coin: int  # cell
    waited: int  # cell
    rank: int  # cell: how many are ahead of it in its queue
    out: int  # cell: the timed activity that has taken it out, from 1
    lives: int  # list of clocks
    repair: int  # clock, or NONE
    crew: int
    queue: int
    store: int
    own_cause: int  # of a failure by dependency or start
    start_lottery: int
    initial_lottery: int
    dormancy: int  # number
    first_load: int
    end_load: int
    gates: int  # list of parts: p must be down for this one to fail, and ~p must be up
    replaces: int  # list
    needs: int  # list of the nodes that can fail it or change its speed
    sturdy: int  # whether nothing can fail it
    minds_waiting: int
    repair_cost: float
    replacement_cost: float


class Load(NamedTuple):
    when: int
    factor: int  # number


class Strike(NamedTuple):
    """A part with a cause of failure: 0 if that shows, or its kind of hidden failure from 1."""

    part: int
    cause: int


class Clock(NamedTuple):
    """A source of timed moves. It runs while the cell `guard` reads `during`."""

    kind: int
    owner: int
    phases: int  # its first row in `phases`
    cell: int = NOWHERE  # its phase; for ORDERS, how many orders are in this one phase
    guard: int = NOWHERE
    during: int = 0
    fresh: int = 0  # the phase that it starts in
    first: int = 0  # the same at time 0
    loads: int = EMPTY  # list: a number for each mode
    first_strike: int = 0
    end_strike: int = 0


class Phase(NamedTuple):
    """With a `lottery`, it only stands for a phase that is still to be drawn."""

    first_arc: int
    end_arc: int
    lottery: int = EMPTY
    mode: int = 0
    on_failure: int = NONE


class Arc(NamedTuple):
    """A move to a phase, or to NONE at the end. A lottery is a list of arcs, one for each value."""

    target: int
    number: int


class Crew(NamedTuple):
    staff: int
    busy: int  # cell
    on_duty: int  # list: a flag for each mode
    queues: int  # list, highest priority first


class Queue(NamedTuple):
    length: int  # cell
    parts: int  # list
    ranked: int  # whether it matters who is served first


class Store(NamedTuple):
    stock: int
    taken: int  # cell
    queue: int
    unplaced: int  # cell: orders whose first phase is still to be drawn
    drawn: int  # cell: that phase, from 1
    lottery: int
    orders: int  # the first of a cell for each phase
    unit_cost: float


class Dependency(NamedTuple):
    when: int
    seen_down: int  # cell
    coin: int  # cell
    lottery: int
    fails: int  # list


class Activity(NamedTuple):
    parts: int  # list
    timed: int
    removes: int
    first_strike: int = 0  # the failures that an inspection can see
    end_strike: int = 0
    lottery: int = EMPTY
    restores: int = 0


class Action(NamedTuple):
    kind: int
    activity: int = 0


class Event(NamedTuple):
    """A calendar instant: the regime and mode after it, and its place in the program."""

    regime: int
    mode: int
    entry: int


class Unit(NamedTuple):
    """One of a family of interchangeable pieces of the structure. Unit 0 is the whole."""

    family: int
    cells: int  # list, with those of the units inside it
    clocks: int  # list, without them
    families: int  # list
    changed: int = 0


class Family(NamedTuple):
    first_unit: int
    end_unit: int
    inside: int  # unit
    low: int = 0  # the span of units that this move has changed
    high: int = NONE


class Run(NamedTuple):
    """What is fixed for one search, then its counters."""

    words: int
    parts: int
    nodes: int
    crews: int
    stores: int
    dependencies: int
    families: int
    step: int  # cell: where in the program the instant stands
    regime: int  # cell
    mode: int  # cell
    system: int  # cell
    tops: int  # list
    watched: int  # list of the nodes whose state is wanted
    gates: int  # list of priority blocks
    starters: int  # list of the parts that can fail to start
    unsound: int  # list of the parts that can fail at time 0
    victims: int  # list of the parts that a dependency can fail
    drawing: int  # list of the clocks that start in a drawn phase
    events: int  # list: for each regime, its list of events
    schedule: int  # clock, or NONE
    idle_when_down: int
    absorbing: int
    pruning: int
    costed: int
    most_moves: int
    trace_width: int = 0
    threshold: float = 0.0  # failures less likely than this are left out
    pace: float = 0.0
    state_room: int = 0
    edge_room: int = 0
    slots: int = 0
    states: int = 0
    resting: int = 0
    indexed: int = 0
    expanded: int = 0
    edges: int = 0
    moves: int = 0
    trials: int = 0  # moves after these, which are only tried
    batched: int = 0
    changed: int = 0
    dirty: int = 0
    first_dirty: int = 0
    first_known: int = 0
    last_known: int = NONE
    lottery: int = EMPTY  # the draw at which the instant has halted
    drawn_cell: int = NOWHERE
    stacked: int = 0
    began_down: int = 0  # for want of members to fill the positions
    omissions: int = 0
    left_out: float = 0.0  # the chance of the paths that were left out
    likeliest: float = 0.0  # of one of them
    cost: float = 0.0


def dtype_of(row: Any) -> np.dtype:
    kinds = row.__annotations__.items()
    fields = [(name, "f8" if "float" in str(kind) else "i8") for name, kind in kinds]
    return np.dtype((np.record, fields), align=True)


ROWS: dict[str, Any] = {
    "run": Run,
    "cells": Cell,
    "nodes": Node,
    "links": Link,
    "parts": Part,
    "loads": Load,
    "strikes": Strike,
    "clocks": Clock,
    "phases": Phase,
    "arcs": Arc,
    "crews": Crew,
    "queues": Queue,
    "stores": Store,
    "dependencies": Dependency,
    "activities": Activity,
    "program": Action,
    "events": Event,
    "units": Unit,
    "families": Family,
}
_WHOLE = "lists word_cells state words trail dirty marks stack junctions factors agenda moves"
_WHOLE += " batch hashes stored slots offsets"
ARRAYS: dict[str, np.dtype] = {
    **{name: dtype_of(row) for name, row in ROWS.items()},
    **dict.fromkeys(_WHOLE.split(), np.dtype(np.int64)),
    **dict.fromkeys(("targets", "trace"), np.dtype(np.int32)),
    **dict.fromkeys(("numbers", "rates", "costs", "weights", "omitted"), np.dtype(np.float64)),
}
