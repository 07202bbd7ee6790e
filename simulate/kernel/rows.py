"""The rows of a world's tables.

A `range` field lists rows of another table, directly or, where it says so, through `World.lists`.
An index of NONE means that there is none.
"""

from __future__ import annotations

import numpy as np

from simulate.kernel.memory import Long, Row
from simulate.sampling.streams import Stream


class Heap(Row):
    """A binary heap that lies in `World.entries`."""

    start: int
    size: int


class Entry(Row):
    key: Long
    item: int


class Match(Row):
    """A node of the agenda's tournament tree: the earliest time below it, and whose it is."""

    time: float
    slot: Long


class Slot(Row):
    """What a leaf of the agenda stands for, if not a part. Part `i` has leaf `i`."""

    kind: int
    index: int
    since: float  # when a delivery was ordered


class Node(Row):
    kind: int
    margin: int  # members up, less those needed
    parents: range  # edges
    above: int  # the block on the first of them
    up: bool
    special: bool  # it is watched, or stands in a block that is no vote
    watched: bool  # its changes are looked at when a round ends
    noted: bool
    holder: int  # the edge by which it holds a position
    routes: int  # ways down to it that are in service


class Links(Row):
    """What a node has beyond the needs of the common event."""

    seen_up: bool
    stamp: Long  # the round in which it was last seen to go down
    members: range  # lists: edges
    triggers: range  # dependencies
    need: int
    filled: int
    switch_back: bool
    inclusive: bool
    symmetric: bool  # its members are alike, so it does not matter which hold the positions
    dirty: bool
    source: int  # a junction; the target is the next
    lost: Heap  # holders that went down
    offers: Heap  # members that may be up and free, the first listed on top
    holders: Heap  # with switch_back, the last listed on top
    may_be_up: bool
    may_be_down: bool


class Edge(Row):
    """A member's place in a block."""

    member: int
    block: int
    place: int
    holds: bool
    held_at_start: bool
    in_lost: bool
    in_offers: bool
    in_holders: bool
    on_path: bool
    one: int  # the junctions that it joins in a network
    other: int


class Junction(Row):
    edges: range  # lists
    via: int


class Timer(Row):
    """An age that runs towards a drawn limit: a way to fail, a service age or a repair."""

    law: int
    supply: int
    load: int  # its row of `World.loads`, or NONE if it always runs at speed 1
    stream: int
    hidden: bool
    memoryless: bool
    age: float
    mark: float  # its load's clock when `age` was right
    limit: float
    top_load: float


class Part(Row):
    """What the common event needs comes first, to share a cache line."""

    plain: bool  # its events can take the short path
    state: int
    timers: range  # its ways, then its service age if it has one
    repair: int  # a timer
    ripe: int  # the timer that its leaf stands for
    crew: int
    life_supply: int
    repair_supply: int
    rank: int  # 0 for the highest priority
    speed: float  # of its ageing, apart from the load of the mode
    repair_cost: float

    service: int
    store: int
    lazy: bool  # its leaf is only a lower bound once `epoch` has passed
    epoch: Long
    stale: bool
    shelved: bool
    waiting: bool
    moved: bool
    reported: bool
    struck_by: int  # a dependency, by its number in the model
    doomed: bool  # it fails at time 0
    gated: bool  # it stands in an in_order or exclusive block
    hidden: bool
    mortal: bool
    curable: bool  # a known failure can be put right
    findable: bool  # so can a hidden one
    way: int  # in which it failed
    out: int  # the timed activity that has it
    out_round: Long
    removed: bool
    burdens: range
    replaces: range  # lists: parts
    initial_age: int  # a law
    stream: int
    dormancy: float
    start_failure: float
    initial_failure: float
    kept_age: float  # the share of its ages that a repair leaves
    replacement_cost: float
    work_cost: float


class Burden(Row):
    """A factor on a part's ageing while a node is down."""

    when: int
    factor: float


class Dependency(Row):
    number: int
    fails: range  # lists: parts
    loads: range  # lists: parts
    probability: float
    stream: int


class Shock(Row):
    law: int
    slot: int
    fails: range  # lists: parts
    hidden: int  # 0, 1, or NONE for each part's own
    way: int
    stream: int


class Crew(Row):
    free: int
    queue: Heap
    shifts: int  # its row of `World.loads`, or NONE if it always works
    called: bool
    resting: bool


class Store(Row):
    stock: Long
    resupply: int  # a law
    queue: Heap
    slots: Heap  # free leaves for its deliveries
    stream: int
    unit_cost: float


class Stage(Row):
    mode: int
    duration: int  # a law
    top: int
    turns: range
    on_failure: int
    stream: int


class Turn(Row):
    """A stage that may follow, and its chance given that none listed before it does."""

    stage: int
    chance: float


class Activity(Row):
    """Maintenance or an inspection. The table lists all maintenance first."""

    inspects: bool
    removes: bool
    restores: bool
    visits: range
    slot: int  # of its starts; that of its ends is the next
    started: Long
    ended: Long
    first: float
    every: float
    duration: float
    finds: float
    kept_age: float
    to_age: float
    cost: float  # of one start, for all its parts


class Visit(Row):
    part: int
    ways: range  # lists; empty for every hidden failure
    stream: int


class Generator(Row):
    state: Stream
    key: np.uint64


class Supply(Row):
    """Times from one law, drawn ahead."""

    left: int


class Note(Row):
    """An entry of the event log."""

    time: float
    instant: Long
    kind: int
    subject: int
    value: float
