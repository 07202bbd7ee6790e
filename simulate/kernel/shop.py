"""Stores, crews and repairs."""

from __future__ import annotations

import math

from simulate.kernel import log
from simulate.kernel.ageing import draw_limit, touch
from simulate.kernel.agenda import set_due
from simulate.kernel.heaps import pop, push
from simulate.kernel.log import note
from simulate.kernel.parts import renew
from simulate.kernel.steps import step
from simulate.kernel.world import AWAITS_CREW, AWAITS_UNIT, IN_REPAIR, KNOWN, NONE, World
from simulate.sampling.draws import draw

_RANK_SHIFT = 44


@step
def call_crew(w: World, index: int) -> None:
    if not w.crews[index].called:
        w.crews[index].called = True
        push(w, w.called, 0, index)


@step
def _start_repair(w: World, index: int) -> None:
    touch(w, index)
    part = w.parts[index]
    part.state = IN_REPAIR
    note(w, log.REPAIR_STARTED, index, 0.0)
    draw_limit(w, w.timers[part.repair], 0.0)


@step
def join_queue(w: World, index: int) -> None:
    part = w.parts[index]
    part.state = AWAITS_CREW
    w.ticket += 1
    push(w, w.crews[part.crew].queue, (part.rank << _RANK_SHIFT) + w.ticket, index)


@step
def _seek_repair(w: World, index: int) -> None:
    """The part has its unit, or needs none."""
    part = w.parts[index]
    if part.store != NONE:
        w.cost += w.stores[part.store].unit_cost
        note(w, log.TOOK_UNIT, index, 0.0)
    if part.crew == NONE:
        _start_repair(w, index)
    else:
        note(w, log.QUEUED, index, 0.0)
        join_queue(w, index)
        call_crew(w, part.crew)


@step
def _order_unit(w: World, index: int) -> bool:
    """Returns whether the part could take one at once."""
    store = w.stores[w.parts[index].store]
    w.away += 1
    note(w, log.ORDERED, index, 0.0)
    if store.slots.size:
        slot = pop(w, store.slots)
        w.slots[slot].since = w.now
        set_due(w, slot, w.now + draw(w.laws, store.resupply, w.generators[store.stream].state))
    elif store.resupply != NONE:
        w.out_of_slots, w.pause = True, 0
    if store.stock:
        store.stock -= 1
        return True
    note(w, log.SHORT, index, 0.0)
    w.parts[index].state = AWAITS_UNIT
    w.ticket += 1
    push(w, store.queue, w.ticket, index)
    return False


@step
def deliver(w: World, slot: int) -> None:
    store = w.stores[w.slots[slot].index]
    w.away -= 1
    note(w, log.DELIVERED, w.slots[slot].index, 0.0)
    push(w, store.slots, slot, slot)
    if store.queue.size:
        _seek_repair(w, pop(w, store.queue))
    else:
        store.stock += 1


@step
def end_repair(w: World, index: int) -> None:
    part = w.parts[index]
    work = w.timers[part.repair].limit
    w.cost += part.repair_cost + part.work_cost * work
    note(w, log.REPAIRED, index, work)
    if part.crew != NONE:
        w.crews[part.crew].free += 1
        call_crew(w, part.crew)
    renew(w, index, part.kept_age, math.inf)


@step
def hand_out_work(w: World) -> None:
    """Sends the failures that became known to their stores and crews; free crews take jobs."""
    while w.reported.size:
        index = pop(w, w.reported)
        part = w.parts[index]
        part.reported = False
        if part.state == KNOWN and (part.store == NONE or _order_unit(w, index)):
            _seek_repair(w, index)
    while w.called.size:
        index = pop(w, w.called)
        crew = w.crews[index]
        crew.called = False
        while crew.free and crew.queue.size and not crew.resting:
            if crew.shifts == NONE or w.loads[crew.shifts + w.regime]:
                crew.free -= 1
                _start_repair(w, pop(w, crew.queue))
            else:
                crew.resting = True
                push(w, w.resting, 0, index)
