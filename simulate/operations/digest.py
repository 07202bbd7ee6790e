"""The compiled entry point: from the event log of some runs to the sums of their figures."""

from __future__ import annotations

from markov.model.support.compiled import kernel
from simulate.kernel import log
from simulate.kernel.memory import row_at
from simulate.kernel.rows import Note
from simulate.kernel.steps import step
from simulate.kernel.world import NONE
from simulate.operations import books, conditions, workshop
from simulate.operations.books import Books, add, pay

_books_at = row_at(Books)


@step
def _mend(b: Books, entry: Note) -> None:
    account = b.accounts[entry.subject]
    account.broken = False
    if entry.kind == log.REPLACED:
        workshop.use_spare(b, entry, books.REPLACEMENTS)
        pay(b, books.FOR_REPLACEMENTS, entry.subject, account.replacement_cost)
        return
    if entry.kind == log.RESTORED:
        workshop.use_spare(b, entry, books.REPAIRS)
    else:
        workshop.end_work(b, entry)
    pay(b, books.FOR_REPAIRS, entry.subject, account.repair_cost)


@step
def _enter(b: Books, entry: Note) -> None:
    kind = entry.kind
    if kind == log.MODE_BEGAN:
        if b.has_shifts:
            workshop.change_shift(b, entry)
    elif kind in (log.WENT_DOWN, log.CAME_UP):
        conditions.turn_node(b, entry, kind == log.WENT_DOWN)
    elif kind in (log.REPAIRED, log.RESTORED, log.REPLACED):
        _mend(b, entry)
    elif kind in conditions.FAILURE_KINDS:
        conditions.fail_part(b, entry)
    elif kind == log.REPAIR_STARTED:
        workshop.start_work(b, entry)
    elif kind == log.UNFINISHED:
        workshop.end_work(b, entry)
    elif kind == log.QUEUED:
        workshop.join_queue(b, entry)
    elif kind == log.ORDERED:
        workshop.order_unit(b, entry)
    elif kind == log.SHORT:
        workshop.run_short(b, entry)
    elif kind == log.TOOK_UNIT:
        workshop.take_unit(b, entry)
    elif kind == log.DELIVERED:
        b.shelves[entry.subject].on_order -= 1
    elif kind == log.SYSTEM_DOWN:
        conditions.begin_outage(b, entry)
    elif kind == log.SYSTEM_UP:
        conditions.end_outage(b, entry.time)
    elif kind == log.WORK_BEGAN:
        pay(b, b.tasks[entry.subject].column, NONE, b.tasks[entry.subject].cost)
    elif kind == log.WENT_OUT:
        conditions.take_out(b, entry)


@step
def _end_run(b: Books) -> None:
    """Books all that is under way, and leaves the accounts as they are before a run."""
    if b.accounts[b.system].down:
        conditions.end_outage(b, b.until)
    for index in range(b.system + 1):
        account = b.accounts[index]
        conditions.book_time(b, account, b.until)
        workshop.end_wait(b, account, b.until)
        account.down = account.broken = False
        account.flaws, account.since, account.instant = 0, 0.0, 0
    for index in range(b.store_count):
        b.shelves[index].on_order = 0
    b.mode = b.first_mode


@step
def _sum_up(b: Books, run: int) -> None:
    for k in range(b.touched_count):
        column = b.columns[b.touched[k]]
        if column.into != NONE:
            add(b, column.into, column.value)
    for k in range(b.kept_count):
        b.rows[run * b.kept_count + k] = b.columns[b.kept[k]].value
    for k in range(b.touched_count):
        column, moments = b.columns[b.touched[k]], b.moments[b.touched[k]]
        x = column.value
        moments.hits += x > 0
        moments.x += x
        moments.xx += x * x
        moments.xxx += x * x * x
        if x > moments.largest:
            moments.largest = x
        column.value, column.touched = 0.0, False
    b.touched_count = 0


@step
def _do(b: Books) -> None:
    """The entries before the first run give the state in which each run starts."""
    opening = 0
    while opening < b.log_size and b.log[opening].kind != log.RUN:
        opening += 1
    b.mode = b.first_mode
    start, run = opening, 0
    while start < b.log_size:
        end = start + 1
        while end < b.log_size and b.log[end].kind != log.RUN:
            end += 1
        for k in range(opening + end - start):
            _enter(b, b.log[k if k < opening else k - opening + start])
        _end_run(b)
        _sum_up(b, run)
        start, run = end, run + 1


@kernel
def digest(address: int) -> None:
    """Fills in the books at this address."""
    _do(_books_at(address))
