"""What happens in one instant, step by step."""

from __future__ import annotations

import math

from simulate.kernel import log
from simulate.kernel.ageing import enter_regime, next_time, schedule_touched, shelf_time, touch
from simulate.kernel.agenda import end_of_instant, set_due
from simulate.kernel.blocks import SWEEP_SHIFT, is_connected, priority_is_up, set_up
from simulate.kernel.calendar import end_activity, end_stage, start_activity
from simulate.kernel.chances import happens
from simulate.kernel.heaps import pop, push
from simulate.kernel.log import note
from simulate.kernel.parts import fail, replace
from simulate.kernel.shop import deliver, end_repair, hand_out_work
from simulate.kernel.standby import fill_positions
from simulate.kernel.steps import step
from simulate.kernel.world import (
    ACTIVITY_END,
    AGE_LIMIT,
    DELIVERY,
    FAILURE,
    IN_REPAIR,
    NETWORK,
    NONE,
    OPENING,
    REPAIR_END,
    SHOCK,
    SOUND,
    STAGE_END,
    STANDBY,
    UNIT_RENEWAL,
    World,
)
from simulate.sampling.draws import draw

_KIND_SHIFT = 32


@step
def _gather(w: World) -> None:
    """Takes all that is due off the agenda."""
    limit = end_of_instant(w, w.now)
    while next_time(w, limit) <= limit:
        slot = index = w.agenda[1].slot
        set_due(w, slot, math.inf)
        if slot >= w.part_count:
            kind, index = w.slots[slot].kind, w.slots[slot].index
        else:
            touch(w, slot)
            part = w.parts[slot]
            kind = FAILURE if part.ripe != part.service else AGE_LIMIT
            if part.state == IN_REPAIR:
                kind = REPAIR_END
            else:
                w.timers[part.ripe].age = w.timers[part.ripe].limit
        push(w, w.due, (kind << _KIND_SHIFT) + index, slot if kind == DELIVERY else index)


@step
def _strike(w: World, index: int) -> None:
    shock = w.shocks[index]
    set_due(w, shock.slot, w.now + draw(w.laws, shock.law, w.generators[shock.stream].state))
    if w.regime < w.modes:
        note(w, log.STRUCK, index, 0.0)
        for k in shock.fails:
            hidden = w.parts[w.lists[k]].hidden if shock.hidden == NONE else shock.hidden == 1
            fail(w, w.lists[k], shock.way, hidden, log.FAILED_IN_SHOCK, index)


@step
def _happen_to_part(w: World, kind: int, index: int) -> None:
    part = w.parts[index]
    if kind == REPAIR_END:
        end_repair(w, index)
        if part.replaces.start < part.replaces.stop:
            push(w, w.due, (UNIT_RENEWAL << _KIND_SHIFT) + index, index)
    elif kind == UNIT_RENEWAL:
        for k in part.replaces:
            replace(w, w.lists[k], 0.0, 0.0)
    elif part.ripe == NONE:
        return  # It was made new earlier in this instant.
    elif kind == FAILURE:
        way = part.ripe - part.timers.start
        fail(w, index, way, w.timers[part.ripe].hidden, log.FAILED, way)
    elif part.state == SOUND:
        replace(w, index, 0.0, 0.0)


@step
def _let_happen(w: World) -> None:
    while w.due.size:
        kind = w.entries[w.due.start].key >> _KIND_SHIFT
        index = pop(w, w.due)
        if kind == STAGE_END:
            end_stage(w)
        elif kind > ACTIVITY_END:
            start_activity(w, index)
        elif kind == ACTIVITY_END:
            end_activity(w, index)
        elif kind == DELIVERY:
            deliver(w, index)
        elif kind == SHOCK:
            _strike(w, index)
        elif kind == OPENING:
            for k in range(w.part_count):
                if w.parts[k].doomed:
                    fail(w, k, NONE, w.parts[k].hidden, log.FAILED_AT_OUTSET, 0)
        else:
            _happen_to_part(w, kind, index)


@step
def _sweep_blocks(w: World) -> None:
    """Each block that has something to do takes its turn."""
    while w.dirty.size and w.entries[w.dirty.start].key >> SWEEP_SHIFT == w.sweep:
        index = w.turn = pop(w, w.dirty)
        kind = w.nodes[index].kind
        if kind == STANDBY:
            up = fill_positions(w, index)
        elif kind == NETWORK:
            up = is_connected(w, index)
        else:
            up = priority_is_up(w, index)
        w.links[index].dirty = False
        set_up(w, index, up)
    w.turn = NONE
    w.sweep = w.sweep + 1 if w.dirty.size else 0


@step
def _start_parts(w: World) -> None:
    """The parts that stopped waiting draw their start failures."""
    while w.moved.size:
        index = pop(w, w.moved)
        part, waiting = w.parts[index], w.nodes[index].routes == 0
        part.moved = False
        if waiting != part.waiting:
            touch(w, index)
            part.waiting = waiting
            drawn = w.started and not waiting and part.state == SOUND
            if drawn and happens(w, part.start_failure, part.stream):
                fail(w, index, NONE, part.hidden, log.FAILED_TO_START, 0)


@step
def _fire(w: World, index: int, went_down: bool) -> None:
    dependency = w.dependencies[index]
    for k in dependency.loads:
        touch(w, w.lists[k])
    if went_down and w.started and happens(w, dependency.probability, dependency.stream):
        for k in dependency.fails:
            victim = w.parts[w.lists[k]]
            if victim.struck_by == NONE:
                push(w, w.struck, w.lists[k], w.lists[k])
            if victim.struck_by == NONE or dependency.number < victim.struck_by:
                victim.struck_by = dependency.number


@step
def _end_round(w: World) -> None:
    """Stamps the nodes that went down, and lets their dependencies fire together."""
    while w.noted.size:
        index = pop(w, w.noted)
        node, links = w.nodes[index], w.links[index]
        node.noted = False
        if node.up != links.seen_up:
            links.seen_up, links.stamp = node.up, w.round
            note(w, log.CAME_UP if node.up else log.WENT_DOWN, index, 0.0)
            for k in links.triggers:
                _fire(w, k, not node.up)
    w.round += 1
    while w.struck.size:
        index = pop(w, w.struck)
        part = w.parts[index]
        fail(w, index, NONE, part.hidden, log.FAILED_AS_VICTIM, part.struck_by)
        part.struck_by = NONE


@step
def _settle(w: World) -> None:
    while w.dirty.size or w.noted.size:
        while w.dirty.size:
            _sweep_blocks(w)
            _start_parts(w)
        _end_round(w)


@step
def _culprit(w: World) -> int:
    """Goes down from the top by the member that took each block down. All nodes must be watched."""
    index, below = NONE, w.top
    while below != index:
        index, best = below, 0
        for k in w.links[index].members:
            member = w.edges[w.lists[k]].member
            stamp = w.links[member].stamp
            # One that went down after the block did is blamed only for want of another.
            blame = stamp + (w.round if stamp <= w.links[index].stamp else 0)
            if not w.nodes[member].up and blame >= best:
                below, best = member, blame
    return index


@step
def turn_system(w: World) -> None:
    """Counts a passage of the system between up and down."""
    if w.up:
        w.up_time += w.now - w.changed_at
        w.failures += w.started
        if w.first_failure == math.inf:
            w.first_failure = w.origin + w.now
        if w.stops_at_failure:
            w.pause = 0
    else:
        w.down_time += w.now - w.changed_at
    w.up, w.changed_at = not w.up, w.now


@step
def _follow_system(w: World) -> None:
    """What a passage between up and down sets off."""
    if w.log_room:
        note(w, log.SYSTEM_UP if w.up else log.SYSTEM_DOWN, _culprit(w), 1.0 if w.started else 0.0)
    if w.idles:
        enter_regime(w, w.regime - w.modes if w.up else w.regime + w.modes)
        set_due(w, w.shelf_slot, shelf_time(w))
    diversion = w.stages[w.stage].on_failure
    if w.started and not w.up and diversion != NONE and w.diverted_at != w.origin + w.now:
        w.next_stage, w.diverted_at = diversion, w.origin + w.now
        set_due(w, w.stage_slot, w.now)


@step
def play_instant(w: World) -> None:
    _gather(w)
    _let_happen(w)
    _settle(w)
    if w.reported.size or w.called.size:
        hand_out_work(w)
    if w.nodes[w.top].up != w.up:
        turn_system(w)
        _follow_system(w)
    schedule_touched(w)
