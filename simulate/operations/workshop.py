"""Books repairs, spares, waiting and what they cost."""

from __future__ import annotations

from simulate.kernel.rows import Note
from simulate.kernel.steps import step
from simulate.kernel.world import NONE
from simulate.operations import books
from simulate.operations.books import Account, Books, add, add_in_period, pay, spread


@step
def use_spare(b: Books, entry: Note, column: int) -> None:
    """`column` is REPAIRS or REPLACEMENTS."""
    first = b.accounts[entry.subject].column
    add(b, first + column, 1.0)
    add(b, first + books.SPARES, 1.0)
    add(b, books.ALL_SPARES, 1.0)
    add_in_period(b, books.PERIOD_SPARES, entry.time, 1.0)


@step
def end_wait(b: Books, account: Account, time: float) -> None:
    span = time - account.wait_since
    if account.wait != NONE and span > 0:
        add(b, account.column + account.wait, span)
        if account.wait == books.CREW_WAITING:
            add(b, b.teams[account.crew].column + books.QUEUEING, span)
        else:
            add(b, b.shelves[account.store].column + books.BACKLOG, span)
    account.wait = NONE


@step
def join_queue(b: Books, entry: Note) -> None:
    account = b.accounts[entry.subject]
    account.wait, account.wait_since = books.CREW_WAITING, entry.time
    add(b, b.teams[account.crew].column + books.JOBS, 1.0)


@step
def order_unit(b: Books, entry: Note) -> None:
    shelf = b.shelves[b.accounts[entry.subject].store]
    shelf.on_order += 1
    add(b, shelf.column + books.DEMANDS, 1.0)
    if shelf.on_order > b.columns[shelf.column + books.MOST_ON_ORDER].value:
        add(b, shelf.column + books.MOST_ON_ORDER, 1.0)


@step
def run_short(b: Books, entry: Note) -> None:
    account = b.accounts[entry.subject]
    account.wait, account.wait_since = books.STORE_WAITING, entry.time
    first = b.shelves[account.store].column
    add(b, first + books.SHORTAGES, 1.0)
    add(b, first + books.RAN_SHORT, 1.0 - b.columns[first + books.RAN_SHORT].value)


@step
def take_unit(b: Books, entry: Note) -> None:
    account = b.accounts[entry.subject]
    end_wait(b, account, entry.time)
    add(b, b.shelves[account.store].column + books.USED, 1.0)
    pay(b, books.FOR_UNITS, entry.subject, b.shelves[account.store].unit_cost)


@step
def change_effort(b: Books, time: float, change: int) -> None:
    """So many more repairs advance from now on."""
    if b.at_work:
        spread(b, books.PERIOD_WORK, b.work_since, time, float(b.at_work))
    b.at_work += change
    b.work_since = time


@step
def _occupy(b: Books, entry: Note, change: int) -> None:
    crew = b.accounts[entry.subject].crew
    if crew != NONE:
        b.teams[crew].busy += change
    if crew == NONE or b.on_duty[b.mode * b.crew_count + crew]:
        change_effort(b, entry.time, change)


@step
def start_work(b: Books, entry: Note) -> None:
    end_wait(b, b.accounts[entry.subject], entry.time)
    use_spare(b, entry, books.REPAIRS)
    _occupy(b, entry, 1)


@step
def end_work(b: Books, entry: Note) -> None:
    """The repair ends, or the run does. The entry holds the work done."""
    account = b.accounts[entry.subject]
    add(b, account.column + books.WORK, entry.value)
    add(b, books.ALL_WORK, entry.value)
    if account.crew != NONE:
        team = b.teams[account.crew]
        add(b, team.column + books.CREW_WORK, entry.value)
        pay(b, books.FOR_WORK, entry.subject, team.work_cost * entry.value)
    _occupy(b, entry, -1)


@step
def change_shift(b: Books, entry: Note) -> None:
    before, after, change = b.mode * b.crew_count, entry.subject * b.crew_count, 0
    for crew in range(b.crew_count):
        if b.teams[crew].busy and b.on_duty[after + crew] != b.on_duty[before + crew]:
            change += b.teams[crew].busy * (2 * b.on_duty[after + crew] - 1)
    if change:
        change_effort(b, entry.time, change)
    b.mode = entry.subject
