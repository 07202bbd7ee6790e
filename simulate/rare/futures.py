"""Gives a copy of a run a future of its own."""

from __future__ import annotations

import math

from simulate.kernel.ageing import age_of, draw_limit, schedule_all
from simulate.kernel.agenda import set_due
from simulate.kernel.steps import step
from simulate.kernel.world import DELIVERY, IN_REPAIR, NONE, SOUND, World
from simulate.rare.rows import Guide, Risk
from simulate.sampling.draws import EXPONENTIAL, KIND, draw, draw_beyond


@step
def _redraw(w: World, guide: Guide, index: int, speed: float) -> None:
    if guide.smooth[index]:
        timer = w.timers[index]
        draw_limit(w, timer, age_of(w, timer, speed))


@step
def redraw_future(w: World, guide: Guide) -> None:
    """Draws the pending times anew, given their ages. It is sound to keep any of them."""
    stream = w.generators[0].state
    for index in range(w.part_count):
        part = w.parts[index]
        if part.state == IN_REPAIR:
            _redraw(w, guide, part.repair, 1.0)
        elif part.state == SOUND:
            for k in part.timers:
                _redraw(w, guide, k, part.speed)
    for index in range(w.shock_count):
        shock = w.shocks[index]
        w.agenda[w.leaves + shock.slot].time = w.now + draw(w.laws, shock.law, stream)
    for slot in range(w.part_count, w.slot_count if guide.demand_count else 0):
        order, leaf = w.slots[slot], w.agenda[w.leaves + slot]
        if order.kind == DELIVERY and leaf.time < math.inf and guide.demands[order.index].smooth:
            law = w.stores[order.index].resupply
            leaf.time = order.since + draw_beyond(w.laws, law, w.now - order.since, stream)
    if w.stage_slot != NONE and w.next_stage == NONE:
        law = w.stages[w.stage].duration
        if w.laws[law + KIND] == EXPONENTIAL:
            w.stage_end = w.now + draw(w.laws, law, stream)
            w.agenda[w.leaves + w.stage_slot].time = w.stage_end
    schedule_all(w)


@step
def force(w: World, risk: Risk) -> None:
    """Makes the failure or the shock fall due now."""
    if risk.timer == NONE:
        set_due(w, w.shocks[risk.subject].slot, w.now)
    else:
        part, timer = w.parts[risk.subject], w.timers[risk.timer]
        timer.limit = age_of(w, timer, part.speed)
        part.ripe, part.epoch = risk.timer, w.epoch
        set_due(w, risk.subject, w.now)
