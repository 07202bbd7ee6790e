"""Everything that the kernel knows about a structure and the run in hand.

A `range` field lists rows of another table, directly or, where it says so, through `World.lists`.
An index of NONE means that there is none.
"""

from __future__ import annotations

import numpy as np

from simulate.kernel.memory import Long, Row, Table
from simulate.sampling.draws import Floats
from simulate.sampling.streams import Stream

NONE = -1
TIE = 1e-12
"""Times that are equal to this, relative, are one instant."""

# Kinds of node. Those up to EXCLUSIVE follow their members at once; the others take turns.
PART, VOTE, IN_ORDER, EXCLUSIVE, STANDBY, NETWORK, PRIORITY_AND, PRIORITY_OR = range(8)

# States of a part. From AWAITS_UNIT on it is in the shop.
SOUND, HIDDEN, KNOWN, AWAITS_UNIT, AWAITS_CREW, IN_REPAIR = range(6)

# What can be due, in the order in which it happens within one instant.
REPAIR_END, UNIT_RENEWAL, DELIVERY, OPENING, FAILURE, SHOCK, STAGE_END, AGE_LIMIT = range(8)
ACTIVITY_END, ACTIVITY_START = 8, 9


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


class World(Row):
    """The head of one block of memory that holds all that changes, so a copy of it is a run."""

    nodes: Table[Node]
    links: Table[Links]
    edges: Table[Edge]
    junctions: Table[Junction]
    parts: Table[Part]
    timers: Table[Timer]
    crews: Table[Crew]
    stores: Table[Store]
    activities: Table[Activity]
    agenda: Table[Match]
    shelf: Table[Match]  # like the agenda, but in time up, for parts that an idle spell held up
    slots: Table[Slot]
    entries: Table[Entry]
    spent: Table[float]  # time in each regime: each mode, then each mode while idle

    # Tables that no run changes.
    laws: Floats
    lists: Table[int]
    loads: Table[float]  # rows of speeds, one for each regime
    burdens: Table[Burden]
    dependencies: Table[Dependency]
    shocks: Table[Shock]
    stages: Table[Stage]
    turns: Table[Turn]
    visits: Table[Visit]

    # Tables that belong to the caller, and that a copy leaves alone.
    generators: Table[Generator]  # all streams are number 0 unless random numbers are common
    supplies: Table[Supply]
    drawn: Table[float]  # `batch` for each supply
    stack: Table[int]
    log: Table[Note]

    address: Long
    size: Long
    part_count: int
    node_count: int
    timer_count: int
    shock_count: int
    activity_count: int
    generator_count: int
    slot_count: int
    batch: int
    leaves: int
    foresight: int  # levels from a leaf to the last few rivals; 0 if all fits in the cache
    timers_per_part: int
    modes: int
    regimes: int
    stage_slot: int
    opening_slot: int
    shelf_slot: int
    up_load: int  # the load whose clock stops while the system is idle
    tops: range  # lists: nodes
    idles: bool
    has_ties: bool
    has_calendar: bool
    has_work_cost: bool
    span: float  # the clock is set back when it passes this, to keep short times sharp
    downtime_cost: float
    failure_cost: float

    now: float
    origin: float  # the time since the start at which `now` was 0
    slack: float
    started: bool
    stage: int
    next_stage: int  # set where a failure ends the stage
    stage_start: float
    stage_end: float
    stage_error: float  # what rounding has taken from `stage_end`
    diverted_at: float
    top: int
    regime: int
    regime_start: float
    epoch: Long
    round: Long
    ticket: Long
    sweep: Long
    turn: int

    due: Heap
    dirty: Heap
    noted: Heap
    moved: Heap
    struck: Heap
    reported: Heap
    called: Heap
    resting: Heap
    stale: Heap

    up: bool
    changed_at: float
    up_time: float
    down_time: float
    failures: Long
    first_failure: float
    cost: float
    away: Long  # how much differs from the start: failed parts, open orders, positions
    events: Long

    pause: Long  # the count of events at which to hand back control
    stops_at_failure: bool
    stops_at_home: bool
    at_home: bool
    out_of_slots: bool
    log_size: Long
    log_room: Long  # 0 if there is no log
    bias: float  # above 0, smaller chances are raised to this
    likelihood: float
