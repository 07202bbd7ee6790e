"""Everything that the kernel knows about a structure and the run in hand."""

from __future__ import annotations

from simulate.kernel.memory import Long, Row, Table
from simulate.kernel.rows import (
    Activity,
    Burden,
    Crew,
    Dependency,
    Edge,
    Entry,
    Generator,
    Heap,
    Junction,
    Links,
    Match,
    Node,
    Note,
    Part,
    Shock,
    Slot,
    Stage,
    Store,
    Supply,
    Timer,
    Turn,
    Visit,
)
from simulate.sampling.draws import Floats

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
