"""The tables of the branching simulation of a structure."""

from __future__ import annotations

from simulate.kernel.memory import Long, Row, Table
from simulate.kernel.world import World

# Places in `Guide.values`. The variables come next, and then the gates.
NEVER, SURELY, FIRST_PART = range(3)

# Kinds of switch.
IS_UP, IS_FREE, HELD_ELSEWHERE, ORDER_IS_POSSIBLE = range(4)

# Kinds of task.
PLAN, MOVE, PROBE, BIRTH = range(4)

LEVELS = 640
"""One for each halving of the danger. As many again follow, for a system that is down."""


class Gate(Row):
    """A node of a decision diagram: `high` if its variable is true, else `low`."""

    variable: int
    low: int
    high: int


class Switch(Row):
    """A variable that is true with `chance` while its condition holds, and `otherwise` if not."""

    kind: int
    subject: int
    chance: float
    otherwise: float


class Top(Row):
    value: int
    share: float  # of time in its mode
    stay: float  # the mean length of its stages


class Risk(Row):
    """A way to fail, or a shock. A `scale` is an index of `Guide.scales`."""

    subject: int  # a part or a shock
    timer: int  # NONE for a shock
    forced: bool
    scale: int  # how long what it fails stays down
    rate: float  # if its life has no memory
    life: float
    load: float  # the mean over the modes

    # Worked out anew for each state.
    age: float
    pace: float
    used: float  # the cumulative hazard at `age`
    mass: float  # the hazard until the next event
    window: float
    near: float  # the hazard within `window`
    fatal: bool  # its failure would probably take the system down
    gain: float  # what its failure would add to the danger
    probes: float


class Prospect(Row):
    """How long a part stays down."""

    risks: range
    known_scale: int
    hidden_scale: int
    short_scale: int  # when its store is empty
    out_scale: int
    work_scale: int  # how long it keeps a repairer
    absence: float  # the share of time for which timed work removes it
    excludable: bool


class Demand(Row):
    """On a store."""

    stock: Long
    orders: float  # the mean number that are open
    smooth: bool
    shortage: float


class Guide(Row):
    """What it takes to rate the danger of a state."""

    risks: Table[Risk]
    prospects: Table[Prospect]
    demands: Table[Demand]
    backlogs: Table[int]  # for each crew, the scale of the jobs that block it
    crew_sizes: Table[float]
    switches: Table[Switch]
    gates: Table[Gate]
    tops: Table[Top]
    scales: Table[float]  # the lengths of outages, rising
    smooth: Table[bool]  # for each timer, whether its law is free of atoms
    values: Table[float]
    slopes: Table[float]
    risk_count: int
    demand_count: int
    crew_count: int
    switch_count: int
    gate_count: int
    scale_count: int
    aims_at_end: bool  # only the state at the horizon matters
    has_chances: bool
    wears: bool


class Score(Row):
    """A run's weighted totals between two of its times, and its state at the later."""

    down: float
    failures: float
    first_failures: float
    unfailed: float  # time before the first failure
    is_down: float


class Crossing(Row):
    """The passages upwards through a level, and the number of rises that ended on it."""

    weight: float
    landings: float
    hoped: float  # the births that probes from this level were expected to give
    born: float  # and those that they gave


class Task(Row):
    """A branch, or work put off until the branches above it are done."""

    kind: int
    snapshot: int
    level: int
    period: int  # which of the times comes next
    mark: float  # it lives while its level's multiple is above this
    weight: float
    time: float  # of its next step
    has_event: bool  # that step is an instant, and no mere look at the state
    risk: int
    count: Long


class Job(Row):
    world: Table[World]
    guide: Table[Guide]
    snapshots: Long  # the address of room for copies of the world
    halt: Table[bool]
    runs: Long
    runs_done: Long
    times: Table[float]
    time_count: int
    start: float  # nothing branches before this time
    horizon: float  # what happens after this is of no interest
    multiples: Table[float]  # for each level, the number of branches that stand for one history
    hopes: Table[float]  # the same, for a level that is only a guess
    trusts: Table[float]  # for each level, how much of what is hoped of its probes comes true
    ceiling: float  # from this multiple on, probes give no births
    forces: bool
    curiosity: float
    run_budget: Long
    job_budget: Long
    steps: Long
    hits: Long  # how often something was scored
    plain_events: Long
    out_of_slots: bool
    run_start: Long
    scores: Table[Score]
    crossings: Table[Crossing]
    tuning: bool
    first_counted: int  # the period before which nothing is learnt for the tuning
    start_weight: float
    tasks: Table[Task]
    task_count: int
    free_snapshot: int
    branch: Task
