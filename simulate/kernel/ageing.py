"""How ages grow, and when they will reach their limits.

A change of mode touches no part. Each load has a clock, worked out on demand from the time spent
in each regime, and an age is the distance that its clock has run. The agenda holds the earliest
time at which a part could be due, were every later stage to load it to the full. Only a part that
reaches the head of the agenda is looked at again.

Idle spells touch no part either. One that reaches the head during such a spell is shelved, by the
time up that it still needs, and one leaf of the agenda stands for the whole shelf.
"""

from __future__ import annotations

import math

from simulate.kernel.agenda import replay_matches, set_due, set_leaf
from simulate.kernel.heaps import pop, push
from simulate.kernel.rows import Part, Timer
from simulate.kernel.steps import hot_step, step
from simulate.kernel.supplies import fresh_time
from simulate.kernel.world import EXCLUSIVE, IN_ORDER, IN_REPAIR, NONE, SOUND, TIE, World
from simulate.sampling.draws import draw_beyond


@hot_step
def clock(w: World, load: int) -> float:
    if load == NONE:
        return w.now
    reading = w.loads[load + w.regime] * (w.now - w.regime_start)
    for regime in range(w.regimes):
        reading += w.loads[load + regime] * w.spent[regime]
    return reading


@step
def age_of(w: World, timer: Timer, speed: float) -> float:
    return timer.age + speed * (clock(w, timer.load) - timer.mark)


@step
def enter_regime(w: World, regime: int) -> None:
    w.spent[w.regime] += w.now - w.regime_start
    w.regime, w.regime_start = regime, w.now
    w.epoch += 1


@step
def draw_limit(w: World, timer: Timer, age: float) -> None:
    timer.age, timer.mark = age, clock(w, timer.load)
    if age <= 0 or timer.memoryless:
        timer.limit = age + fresh_time(w, timer, timer.supply)
    else:
        timer.limit = draw_beyond(w.laws, timer.law, age, w.generators[timer.stream].state)


@step
def _shelve(w: World, index: int, time_up: float) -> None:
    """A time of inf takes the part off the shelf."""
    w.parts[index].shelved = time_up < math.inf
    set_leaf(w.shelf, w.leaves, index, time_up)


@step
def shelf_time(w: World) -> float:
    """The earliest that a shelved part can be due."""
    if w.regime >= w.modes:
        return math.inf
    return w.now + (w.shelf[1].time - clock(w, w.up_load))


@step
def touch(w: World, index: int) -> None:
    """Brings a part's ages up to date, and has it put on the agenda anew when the instant ends."""
    part = w.parts[index]
    if not part.stale:
        part.stale = True
        push(w, w.stale, 0, index)
        if part.shelved:
            _shelve(w, index, math.inf)
        for k in part.timers:
            timer = w.timers[k]
            reading = clock(w, timer.load)
            timer.age += part.speed * (reading - timer.mark)
            timer.mark = reading


@step
def is_exposed(w: World, index: int) -> bool:
    """Whether the part can age and fail."""
    part = w.parts[index]
    if part.state != SOUND or part.out != NONE:
        return False
    if part.gated:
        for k in w.nodes[index].parents:
            edge = w.edges[k]
            block, members = w.nodes[edge.block], w.links[edge.block].members
            if block.kind == EXCLUSIVE and block.margin < members.stop - members.start:
                return False
            if block.kind == IN_ORDER:
                for earlier in range(members.start, members.start + edge.place):
                    if w.nodes[w.edges[w.lists[earlier]].member].up:
                        return False
    return True


@step
def burden(w: World, part: Part) -> float:
    factor = 1.0
    for k in part.burdens:
        if not w.nodes[w.burdens[k].when].up:
            factor *= w.burdens[k].factor
    return factor


@step
def _earliest_end(w: World, timer: Timer, speed: float) -> float:
    """Exact if it lies in the present stage, and otherwise a lower bound beyond that stage."""
    left = timer.limit - age_of(w, timer, speed)
    if left <= 0:
        return w.now
    if timer.load == NONE:
        return w.now + left / speed
    pace = speed * w.loads[timer.load + w.regime]
    within = w.now + left / pace
    if within <= w.stage_end:
        return within
    return w.stage_end + (left - pace * (w.stage_end - w.now)) / (speed * timer.top_load)


@step
def _least_wait(w: World, part: Part) -> float:
    least = math.inf
    for k in part.timers:
        timer = w.timers[k]
        wait = (timer.limit - age_of(w, timer, part.speed)) / (part.speed * timer.top_load)
        least = wait if wait < least else least
    return least


@step
def due_time(w: World, index: int) -> float:
    part = w.parts[index]
    part.epoch, part.ripe = w.epoch, NONE
    if part.shelved:
        _shelve(w, index, math.inf)
    if part.state == IN_REPAIR:
        return _earliest_end(w, w.timers[part.repair], 1.0)
    earliest = math.inf
    if is_exposed(w, index):
        for k in part.timers:
            time = _earliest_end(w, w.timers[k], part.speed)
            if time < earliest * (1 - TIE):
                earliest, part.ripe = time, k
        if w.regime >= w.modes and earliest > w.now:
            _shelve(w, index, clock(w, w.up_load) + _least_wait(w, part))
            return math.inf
    return earliest


@step
def set_speed(w: World, index: int) -> None:
    """The part's ages must be up to date."""
    part = w.parts[index]
    part.speed = 0.0
    if is_exposed(w, index):
        part.speed = burden(w, part) * (part.dormancy if part.waiting else 1.0)


@step
def schedule_touched(w: World) -> None:
    while w.stale.size:
        index = pop(w, w.stale)
        w.parts[index].stale = False
        set_speed(w, index)
        set_due(w, index, due_time(w, index))


@step
def schedule_all(w: World) -> None:
    for index in range(w.part_count):
        w.agenda[w.leaves + index].time = due_time(w, index)
    replay_matches(w)


@step
def _sharpen_head(w: World, limit: float) -> None:
    head = w.agenda[1]
    while head.time <= limit and head.time < math.inf:
        index = head.slot
        if index == w.shelf_slot:
            time = shelf_time(w)
            if time > head.time:
                set_due(w, index, time)
                continue
            index = w.shelf[1].slot
        elif index >= w.part_count or not w.parts[index].lazy or w.parts[index].epoch == w.epoch:
            break
        set_due(w, index, due_time(w, index))


@hot_step
def next_time(w: World, limit: float) -> float:
    """When the next thing happens, or some time beyond `limit` if nothing does until then."""
    if w.epoch and w.agenda[1].time <= limit:
        _sharpen_head(w, limit)
    return w.agenda[1].time
