"""One history: its start, its course and its totals."""

from __future__ import annotations

import math

import numpy as np

from simulate.kernel.ageing import age_of, draw_limit, next_time, schedule_all
from simulate.kernel.agenda import end_of_instant, is_alone, replay_matches, warm_cache
from simulate.kernel.chances import happens
from simulate.kernel.instant import play_instant
from simulate.kernel.shortcut import play_plain_event
from simulate.kernel.steps import step
from simulate.kernel.world import IN_REPAIR, NONE, TIE, World
from simulate.sampling.draws import draw

_ROUNDING = 1e-15


@step
def begin(w: World) -> None:
    """Draws all that is random about the start, once the first positions are given out."""
    w.started = True
    for index in range(w.part_count):
        part, age = w.parts[index], 0.0
        if part.initial_age != NONE:
            age = draw(w.laws, part.initial_age, w.generators[part.stream].state)
        if w.opening_slot != NONE:
            part.doomed = happens(w, part.initial_failure, part.stream)
        for k in part.timers:
            draw_limit(w, w.timers[k], age)
    for index in range(w.shock_count):
        shock = w.shocks[index]
        wait = draw(w.laws, shock.law, w.generators[shock.stream].state)
        w.agenda[w.leaves + shock.slot].time = wait
    for index in range(w.activity_count):
        w.agenda[w.leaves + w.activities[index].slot].time = w.activities[index].first
    if w.opening_slot != NONE:
        w.agenda[w.leaves + w.opening_slot].time = 0.0
    if w.stage_slot != NONE:
        stage = w.stages[w.stage]
        w.stage_end = draw(w.laws, stage.duration, w.generators[stage.stream].state)
        w.agenda[w.leaves + w.stage_slot].time = w.stage_end
    schedule_all(w)


@step
def _set_clock_back(w: World, time: float) -> None:
    """The span is a power of two, so that `origin` stays exact."""
    shift = np.floor(time / w.span) * w.span
    w.origin += shift
    w.slack = TIE * w.span + (_ROUNDING * w.origin if w.has_calendar else 0.0)
    w.now -= shift
    w.changed_at -= shift
    w.regime_start -= shift
    w.stage_start -= shift
    w.stage_end -= shift
    for index in range(w.timer_count):
        if w.timers[index].load == NONE:
            w.timers[index].mark -= shift
    for slot in range(w.slot_count):
        w.agenda[w.leaves + slot].time -= shift
        w.slots[slot].since -= shift
    replay_matches(w)


@step
def advance(w: World, until: float) -> bool:
    """Plays on to the time `until`, counted from the start. False if it paused before."""
    head, limit = w.agenda[1], end_of_instant(w, until - w.origin)
    while w.events < w.pause:
        time = next_time(w, limit)
        if time > limit or time == math.inf:
            if w.now < until - w.origin < math.inf:
                w.now = until - w.origin
            return True
        if time > w.span:
            _set_clock_back(w, time)
            time, limit = head.time, end_of_instant(w, until - w.origin)
        w.now = time
        w.events += 1
        slot = head.slot
        if slot < w.part_count and w.parts[slot].plain and (not w.has_ties or is_alone(w, slot)):
            play_plain_event(w, slot)
        else:
            play_instant(w)
        if w.foresight:
            warm_cache(w, slot)
        if w.stops_at_home and not w.away:
            w.at_home = True
            break
    return False


@step
def time_spent(w: World, up: bool) -> float:
    """How long the system has been up, or down."""
    total = w.up_time if up else w.down_time
    return total + (w.now - w.changed_at) if w.up == up else total


@step
def total_cost(w: World) -> float:
    cost = w.cost + w.downtime_cost * time_spent(w, False) + w.failure_cost * w.failures
    if w.has_work_cost:
        for index in range(w.part_count):
            part = w.parts[index]
            if part.state == IN_REPAIR:
                cost += part.work_cost * age_of(w, w.timers[part.repair], 1.0)
    return cost
