"""Books the time that nodes spend in each state, their failures, and the causes."""

from __future__ import annotations

from simulate.kernel import log
from simulate.kernel.rows import Note
from simulate.kernel.steps import step
from simulate.kernel.world import NONE
from simulate.operations import books
from simulate.operations.books import Account, Books, add, add_in_period, pay, period_of, spread

FAILURE_KINDS = (
    log.FAILED,
    log.FAILED_IN_SHOCK,
    log.FAILED_AS_VICTIM,
    log.FAILED_TO_START,
    log.FAILED_AT_OUTSET,
)


@step
def book_time(b: Books, account: Account, time: float) -> None:
    span = time - account.since
    account.since = time
    if span > 0:
        if account.flaws:
            add(b, account.column + (books.FAILED if account.down else books.DEGRADED), span)
            add(b, account.column + books.UNSOUND, span)
        else:
            add(b, account.column + books.SOUND, span)


@step
def _set_down(b: Books, index: int, down: bool, time: float) -> None:
    """Changes a node's state, and tells those above if it has begun or ceased to be sound."""
    book_time(b, b.accounts[index], time)
    b.accounts[index].down = down
    change = 2 * down - 1
    b.stack[0], depth = index, 1
    while depth:
        depth -= 1
        account = b.accounts[b.stack[depth]]
        if account.flaws == (not down):
            book_time(b, account, time)
            for k in account.above:
                b.stack[depth] = b.lists[k]
                depth += 1
        account.flaws += change


@step
def _count_failure(b: Books, account: Account, time: float, count: float) -> None:
    add(b, account.column + books.FAILURES, count)
    add(b, account.column + books.NODE_WIDTH + period_of(b, time), count)


@step
def turn_node(b: Books, entry: Note, down: bool) -> None:
    """As for the system, only what is left at the end of an instant counts as a failure."""
    account = b.accounts[entry.subject]
    if account.instant != entry.instant:
        account.instant, account.was_down = entry.instant, account.down
    if entry.instant and not account.was_down:
        _count_failure(b, account, entry.time, 1.0 if down else -1.0)
    _set_down(b, entry.subject, down, entry.time)


@step
def _blame(b: Books, entry: Note) -> None:
    """Notes why a part goes down."""
    account = b.accounts[entry.subject]
    for k in account.reasons:
        reason = b.reasons[k]
        if reason.kind == entry.kind and reason.value in (int(entry.value), NONE):
            account.cause = reason.column
            add(b, reason.column + books.EVENTS, 1.0)
            return


@step
def fail_part(b: Books, entry: Note) -> None:
    b.accounts[entry.subject].broken = True
    _blame(b, entry)
    add(b, books.ALL_FAILURES, 1.0)
    add_in_period(b, books.PERIOD_FAILURES, entry.time, 1.0)


@step
def take_out(b: Books, entry: Note) -> None:
    if b.tasks[int(entry.value)].removes and not b.accounts[entry.subject].broken:
        _blame(b, entry)


@step
def begin_outage(b: Books, entry: Note) -> None:
    system = b.accounts[b.system]
    system.cause, b.outage_since = b.accounts[entry.subject].cause, entry.time
    add(b, books.EVER_DOWN, 1.0 - b.columns[books.EVER_DOWN].value)
    if entry.subject >= b.part_count:
        add(b, system.cause + books.EVENTS, 1.0)
    if entry.value:
        _count_failure(b, system, entry.time, 1.0)
        add(b, system.cause + books.SYSTEM_FAILURES, 1.0)
        pay(b, books.FOR_FAILURES, NONE, b.failure_cost)
    _set_down(b, b.system, True, entry.time)


@step
def end_outage(b: Books, time: float) -> None:
    if time > b.outage_since:
        add(b, b.accounts[b.system].cause + books.DOWNTIME, time - b.outage_since)
        spread(b, books.PERIOD_DOWN, b.outage_since, time, 1.0)
        pay(b, books.FOR_DOWNTIME, NONE, b.downtime_cost * (time - b.outage_since))
    _set_down(b, b.system, False, time)
