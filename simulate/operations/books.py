"""What the compiled digest of an event log reads and writes.

Each figure of a run is a *column* of one long vector, which is laid out by `ledger`.
"""

from __future__ import annotations

from simulate.kernel.memory import Long, Row, Table
from simulate.kernel.rows import Note
from simulate.kernel.steps import hot_step, step
from simulate.kernel.world import NONE

# The columns of a node, from its first. One for the failures in each period follows.
SOUND, DEGRADED, FAILED, UNSOUND, FAILURES = range(5)
REPAIRS, REPLACEMENTS, SPARES, WORK, CREW_WAITING, STORE_WAITING, COST, NODE_WIDTH = range(5, 13)

# Those of a cause, a crew, a store and a period.
EVENTS, SYSTEM_FAILURES, DOWNTIME, CAUSE_WIDTH = range(4)
JOBS, CREW_WORK, QUEUEING, CREW_WIDTH = range(4)
USED, DEMANDS, SHORTAGES, RAN_SHORT, MOST_ON_ORDER, BACKLOG, STORE_WIDTH = range(7)
PERIOD_DOWN, PERIOD_FAILURES, PERIOD_SPARES, PERIOD_WORK, PERIOD_WIDTH = range(5)

# The first columns of all.
COST_KINDS = (
    "repairs",
    "replacements",
    "work",
    "units",
    "maintenance",
    "inspections",
    "downtime",
    "failures",
    "total",
)
FOR_REPAIRS, FOR_REPLACEMENTS, FOR_WORK, FOR_UNITS, FOR_MAINTENANCE, FOR_INSPECTIONS = range(6)
FOR_DOWNTIME, FOR_FAILURES, TOTAL_COST = range(6, 9)
EVER_DOWN, ALL_FAILURES, ALL_SPARES, ALL_WORK, HEAD_WIDTH = range(9, 14)

_PERIOD_SLACK = 1e-9


class Account(Row):
    """A part, a block or, after them all, the system."""

    column: int
    above: range  # lists: accounts
    reasons: range
    crew: int
    store: int
    repair_cost: float
    replacement_cost: float

    down: bool
    flaws: int  # itself if it is down, and its members that are not sound
    since: float
    instant: Long  # of its last change
    was_down: bool  # when that instant began
    broken: bool
    cause: int  # the first column of why it went down last
    wait: int  # the column of what it waits for
    wait_since: float


class Reason(Row):
    """The log entry that stands for a cause."""

    kind: int
    value: int
    column: int


class Team(Row):
    column: int
    work_cost: float
    busy: int


class Shelf(Row):
    column: int
    unit_cost: float
    on_order: Long


class Task(Row):
    """Maintenance or an inspection."""

    column: int
    cost: float
    removes: bool


class Column(Row):
    value: float
    into: int  # the column that sums it with its copies
    touched: bool


class Moments(Row):
    """Power sums of a column over runs."""

    hits: float
    x: float
    xx: float
    xxx: float
    largest: float


class Books(Row):
    log: Table[Note]
    log_size: Long
    accounts: Table[Account]
    lists: Table[int]
    reasons: Table[Reason]
    teams: Table[Team]
    shelves: Table[Shelf]
    tasks: Table[Task]
    on_duty: Table[bool]  # for each mode, each crew
    columns: Table[Column]
    touched: Table[int]
    stack: Table[int]
    moments: Table[Moments]
    kept: Table[int]  # the columns whose value in each run goes to `rows`
    rows: Table[float]

    part_count: int
    system: int
    crew_count: int
    store_count: int
    kept_count: int
    period_count: int
    period_column: int
    first_mode: int
    has_shifts: bool
    until: float
    downtime_cost: float
    failure_cost: float

    touched_count: int
    mode: int
    at_work: int  # repairs that advance
    work_since: float
    outage_since: float


@hot_step
def add(b: Books, index: int, amount: float) -> None:
    column = b.columns[index]
    column.value += amount
    if not column.touched:
        column.touched = True
        b.touched[b.touched_count] = index
        b.touched_count += 1


@step
def period_of(b: Books, time: float) -> int:
    """A period holds its end, and the first its start too."""
    period = int(time / b.until * b.period_count - _PERIOD_SLACK)
    return period if period < b.period_count else b.period_count - 1


@step
def add_in_period(b: Books, column: int, time: float, amount: float) -> None:
    add(b, b.period_column + period_of(b, time) * PERIOD_WIDTH + column, amount)


@step
def spread(b: Books, column: int, start: float, end: float, rate: float) -> None:
    """Shares out what mounts up from `start` to `end` among the periods."""
    last = period_of(b, end)
    for period in range(period_of(b, start), last + 1):
        stop = end if period == last else b.until * (period + 1) / b.period_count
        if stop > start:
            add(b, b.period_column + period * PERIOD_WIDTH + column, rate * (stop - start))
            start = stop


@step
def pay(b: Books, kind: int, part: int, amount: float) -> None:
    if amount:
        add(b, kind, amount)
        add(b, TOTAL_COST, amount)
        if part != NONE:
            add(b, b.accounts[part].column + COST, amount)
