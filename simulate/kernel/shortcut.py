"""The common event: a plain part fails or is repaired, and nothing else is due.

A plain part has one way to fail, always ages at speed 1, stands under votes alone and shares its
crew only with plain parts. For it the steps of an instant come down to these few lines.
"""

from __future__ import annotations

import math

from simulate.kernel.agenda import set_due
from simulate.kernel.blocks import flip
from simulate.kernel.heaps import pop
from simulate.kernel.instant import turn_system
from simulate.kernel.rows import Timer
from simulate.kernel.shop import join_queue
from simulate.kernel.steps import hot_step
from simulate.kernel.supplies import fresh_time
from simulate.kernel.world import IN_REPAIR, KNOWN, NONE, SOUND, World


@hot_step
def _start(w: World, index: int, timer: Timer, supply: int) -> None:
    limit = fresh_time(w, timer, supply)
    timer.age, timer.mark, timer.limit = 0.0, w.now, limit
    set_due(w, index, w.now + limit)


@hot_step
def play_plain_event(w: World, index: int) -> None:
    part = w.parts[index]
    way = w.timers[part.timers.start]
    repaired = part.state != SOUND
    if repaired:
        part.state, part.speed, part.ripe = SOUND, 1.0, part.timers.start
        w.away -= 1
        w.cost += part.repair_cost
        if w.has_work_cost:
            w.cost += part.work_cost * w.timers[part.repair].limit
        _start(w, index, way, part.life_supply)
        if part.crew != NONE:
            crew = w.crews[part.crew]
            if crew.queue.size:
                following = pop(w, crew.queue)
                job = w.parts[following]
                job.state = IN_REPAIR
                _start(w, following, w.timers[job.repair], job.repair_supply)
            else:
                crew.free += 1
    else:
        part.state, part.speed, way.limit = KNOWN, 0.0, 0.0
        w.away += 1
        if part.repair != NONE and (part.crew == NONE or w.crews[part.crew].free):
            part.state = IN_REPAIR
            if part.crew != NONE:
                w.crews[part.crew].free -= 1
            _start(w, index, w.timers[part.repair], part.repair_supply)
        else:
            set_due(w, index, math.inf)
            if part.repair != NONE:
                join_queue(w, index)
    flip(w, index, repaired)
    if w.nodes[w.top].up != w.up:
        turn_system(w)
