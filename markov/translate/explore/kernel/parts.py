"""A part's way from failure, through its store and its crew, back to being new."""

from __future__ import annotations

from markov.translate.explore.kernel.blocks import set_down
from markov.translate.explore.kernel.cells import add, is_down, put
from markov.translate.explore.kernel.pointers import listed, routine
from markov.translate.explore.kernel.tables import (
    FAILED,
    HIDDEN,
    MENDING,
    NONE,
    QUEUED,
    SHORT,
    UP,
    Machine,
)


@routine
def can_fail(x: Machine, part: int) -> bool:
    row = x.parts[part]
    free = x.state[row.status] == UP and not x.state[row.out]
    for other in listed(x, row.gates):
        free = free and is_down(x, other if other >= 0 else ~other) == (other >= 0)
    return free


@routine
def is_at_hand(x: Machine, part: int) -> bool:
    """Whether it is neither in the shop nor out for timed work."""
    status = x.state[x.parts[part].status]
    in_shop = status != UP and status != FAILED and status != HIDDEN
    return not in_shop and not x.state[x.parts[part].out]


@routine
def set_status(x: Machine, part: int, status: int, cause: int) -> None:
    """Make a part that is at hand new, or failed."""
    row = x.parts[part]
    put(x, row.status, status)
    put(x, row.cause, cause)
    for life in listed(x, row.lives):
        put(x, x.clocks[life].cell, x.clocks[life].fresh if status == UP else 0)
    if status == FAILED:
        if x.run.last_known == NONE or part < x.run.first_known:
            x.run.first_known = part
        if part > x.run.last_known:
            x.run.last_known = part
    set_down(x, part, status != UP)


@routine
def fail(x: Machine, part: int, cause: int) -> None:
    if can_fail(x, part):
        set_status(x, part, HIDDEN if cause else FAILED, cause - 1 if cause else 0)


@routine
def replace(x: Machine, part: int) -> None:
    """A preventive replacement."""
    if is_at_hand(x, part):
        set_status(x, part, UP, 0)
        x.run.cost += x.parts[part].replacement_cost


@routine
def end_repair(x: Machine, part: int) -> None:
    row = x.parts[part]
    put(x, x.clocks[row.repair].cell, 0)
    if row.crew != NONE:
        add(x, x.crews[row.crew].busy, -1)
    set_status(x, part, UP, 0)
    x.run.cost += row.repair_cost
    for other in listed(x, row.replaces):
        replace(x, other)


@routine
def deliver(x: Machine, index: int) -> None:
    store = x.stores[index]
    if x.state[x.queues[store.queue].length]:
        x.run.cost += store.unit_cost
        _report(x, _leave(x, store.queue, SHORT))
    else:
        add(x, store.taken, -1)


@routine
def fill_shop(x: Machine) -> None:
    """The failures that have become known go to their stores and crews; free crews take jobs."""
    for part in range(x.run.first_known, x.run.last_known + 1):
        row = x.parts[part]
        if row.repair == NONE or x.state[row.status] != FAILED:
            continue
        if row.store != NONE:
            store = x.stores[row.store]
            add(x, store.unplaced, 1)
            if x.state[store.taken] == store.stock:
                _join(x, store.queue, part, SHORT)
                continue
            add(x, store.taken, 1)
            x.run.cost += store.unit_cost
        _report(x, part)
    for index in range(x.run.crews):
        crew = x.crews[index]
        if x.lists[crew.on_duty + 1 + x.state[x.run.mode]]:
            for queue in listed(x, crew.queues):
                while x.state[x.queues[queue].length] and x.state[crew.busy] < crew.staff:
                    add(x, crew.busy, 1)
                    _start_repair(x, _leave(x, queue, QUEUED))


@routine
def _report(x: Machine, part: int) -> None:
    if x.parts[part].crew == NONE:
        _start_repair(x, part)
    else:
        _join(x, x.parts[part].queue, part, QUEUED)


@routine
def _start_repair(x: Machine, part: int) -> None:
    clock = x.clocks[x.parts[part].repair]
    put(x, x.parts[part].status, MENDING)
    put(x, clock.cell, clock.fresh)


@routine
def _join(x: Machine, queue: int, part: int, status: int) -> None:
    put(x, x.parts[part].status, status)
    if x.queues[queue].ranked:
        put(x, x.parts[part].rank, x.state[x.queues[queue].length])
    add(x, x.queues[queue].length, 1)


@routine
def _leave(x: Machine, queue: int, status: int) -> int:
    """The part at the head of the queue. In one that is not ranked, any will do."""
    left = x.state[x.queues[queue].length]
    add(x, x.queues[queue].length, -1)
    head = NONE
    for part in listed(x, x.queues[queue].parts):
        row = x.parts[part]
        if x.state[row.status] == status:
            if x.state[row.rank]:
                add(x, row.rank, -1)
            else:
                head = part
            left -= 1
            if left == 0 or not x.queues[queue].ranked:
                break
    return head
