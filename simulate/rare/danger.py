"""Rates how near a state is to a failure of the system. It steers the effort, never the estimate.

For each length of outage, every part gets a rough chance to be down that much later, from its
state and its real age. A decision diagram joins these into a chance for the system, and the danger
is their sum, weighted by those lengths. It is small where the nearest cut sets are far.
"""

from __future__ import annotations

import math

from simulate.kernel.ageing import age_of, burden, is_exposed
from simulate.kernel.blocks import is_out_of_order
from simulate.kernel.steps import step
from simulate.kernel.world import AWAITS_UNIT, HIDDEN, IN_REPAIR, NONE, SOUND, World
from simulate.rare.rows import (
    FIRST_PART,
    HELD_ELSEWHERE,
    LEVELS,
    TRIGGER_IS_UP,
    Guide,
    Risk,
)
from simulate.sampling.draws import hazard

_FAINT = 1e-30
_DEEPEST_STOCK = 200


@step
def level_of(danger: float) -> int:
    """For a system that is up."""
    height = math.log2(danger) + (LEVELS - 2)
    return LEVELS - 2 if height > LEVELS - 2 else int(height) if height > 0 else 0


@step
def is_opening(w: World) -> bool:
    """Whether the failures at time 0 are still to come."""
    return w.opening_slot != NONE and w.agenda[w.leaves + w.opening_slot].time < math.inf


@step
def _hazard_within(w: World, risk: Risk, wear: float) -> float:
    if risk.rate or not wear:
        return risk.rate * wear
    added = hazard(w.laws, w.timers[risk.timer].law, risk.age + wear) - risk.used
    return added if added > 0 else 0.0


@step
def _read_risks(w: World, guide: Guide, span: float) -> None:
    """The present ages, and the true hazards over the `span` in which nothing else happens."""
    for k in range(guide.risk_count):
        risk = guide.risks[k]
        risk.mass = risk.gain = risk.pace = 0.0
        if risk.timer == NONE:
            risk.pace = 1.0 if w.regime < w.modes else 0.0
        elif w.parts[risk.subject].state == SOUND:
            timer, speed = w.timers[risk.timer], w.parts[risk.subject].speed
            risk.pace = speed if timer.load == NONE else speed * w.loads[timer.load + w.regime]
            if not risk.rate:
                risk.age = age_of(w, timer, speed)
                risk.used = hazard(w.laws, timer.law, risk.age)
        if risk.forced:
            risk.mass = _hazard_within(w, risk, risk.pace * span)


@step
def _read_shop(w: World, guide: Guide) -> None:
    """A busy crew or a low store makes outages longer."""
    for index in range(guide.crew_count):
        guide.backlogs[index] = 0
    for index in range(w.part_count if guide.crew_count else 0):
        part, scale = w.parts[index], guide.prospects[index].work_scale
        blocks = part.state == IN_REPAIR and part.crew != NONE and not w.crews[part.crew].free
        if blocks and scale > guide.backlogs[part.crew]:
            guide.backlogs[part.crew] = scale
    for index in range(guide.demand_count):
        demand, stock = guide.demands[index], w.stores[index].stock
        demand.shortage = 1.0 if stock < _DEEPEST_STOCK else 0.0
        for more in range(1, stock + 1 if demand.shortage else 0):
            if demand.orders < demand.stock - stock + more:
                demand.shortage *= demand.orders / (demand.stock - stock + more)


@step
def _lasting(guide: Guide, own: int, scale: int) -> float:
    """The chance that an outage of one scale is still there after another."""
    ratio = guide.scales[own] / guide.scales[scale]
    return 1.0 if own >= scale else ratio * ratio * ratio


@step
def _near(w: World, risk: Risk, speed: float, window: float, span: float) -> float:
    wear = speed * risk.load * window
    near = _hazard_within(w, risk, wear)
    if not risk.rate:
        # A life that cannot end yet still draws nearer to its end.
        spent = (risk.age + wear) / risk.life
        near += _FAINT * spent * spent * spent * spent
    mean = risk.mass if span <= window else risk.mass * window / span
    return mean if mean > near else near


@step
def _chance_down(
    w: World, guide: Guide, index: int, scale: int, window: float, span: float
) -> float:
    part, prospect = w.parts[index], guide.prospects[index]
    backlog = 0 if part.crew == NONE else guide.backlogs[part.crew]
    if part.state != SOUND:
        own = prospect.short_scale if part.state == AWAITS_UNIT else prospect.known_scale
        own = prospect.hidden_scale if part.state == HIDDEN else own
        return _lasting(guide, own if own > backlog else backlog, scale)
    if prospect.excludable and not is_exposed(w, index):
        return 0.0
    total, speed = prospect.absence, burden(w, part)
    for k in prospect.risks:
        risk = guide.risks[k]
        own = risk.scale if risk.scale > backlog else backlog
        if scale <= own:
            risk.near = _near(w, risk, speed, window, span)
        total += risk.near
        if part.store != NONE and own < scale <= prospect.short_scale:
            total += risk.near * guide.demands[part.store].shortage * window / guide.scales[own]
    sudden = part.start_failure if part.waiting else 0.0
    sudden += part.initial_failure if is_opening(w) else 0.0
    total += sudden * _lasting(
        guide, prospect.hidden_scale if part.hidden else prospect.known_scale, scale
    )
    total += _lasting(guide, prospect.out_scale, scale) if part.removed else 0.0
    return total if total < 0.5 else 1 - 0.25 / total


@step
def _set_variables(w: World, guide: Guide, scale: int, window: float, span: float) -> int:
    """Returns the place after the last of them."""
    place = FIRST_PART
    for index in range(w.part_count):
        guide.values[place] = _chance_down(w, guide, index, scale, window, span)
        place += 1
    for k in range(guide.risk_count - w.shock_count, guide.risk_count):
        risk = guide.risks[k]
        if scale <= risk.scale:
            risk.near = risk.rate * window / (1 + risk.rate * window)
        guide.values[place] = risk.near
        place += 1
    for k in range(guide.switch_count):
        switch = guide.switches[k]
        if switch.kind == TRIGGER_IS_UP:
            holds = w.nodes[switch.subject].up
        elif switch.kind == HELD_ELSEWHERE:
            edge = w.edges[switch.subject]
            holds = not edge.holds and w.nodes[edge.member].holder != NONE
        else:
            holds = not is_out_of_order(w, switch.subject)
        guide.values[place] = switch.chance if holds else 0.0
        place += 1
    return place


@step
def _add_gains(w: World, guide: Guide, first_gate: int, scale: int) -> None:
    """Passes the slopes at the tops down the diagram, to find what each failure would add."""
    values, slopes = guide.values, guide.slopes
    for back in range(guide.gate_count):
        k = guide.gate_count - 1 - back
        gate, slope = guide.gates[k], slopes[first_gate + k]
        slopes[gate.variable] += slope * (values[gate.high] - values[gate.low])
        slopes[gate.high] += slope * values[gate.variable]
        slopes[gate.low] += slope * (1 - values[gate.variable])
    for k in range(guide.risk_count):
        risk = guide.risks[k]
        place = FIRST_PART + risk.subject + (w.part_count if risk.timer == NONE else 0)
        gain = slopes[place] * _lasting(guide, risk.scale, scale) * (1 - values[place])
        risk.gain += gain if gain > 0 else 0.0
    for place in range(first_gate + guide.gate_count):
        slopes[place] = 0.0


@step
def rate_danger(w: World, guide: Guide, remaining: float, span: float, with_gains: bool) -> float:
    """`remaining` is the time still of interest, and `span` that until the next event."""
    _read_risks(w, guide, span)
    _read_shop(w, guide)
    values, danger = guide.values, 0.0
    for scale in range(guide.scale_count):
        length = guide.scales[scale]
        first_gate = _set_variables(
            w, guide, scale, length if length < remaining else remaining, span
        )
        for k in range(guide.gate_count):
            gate = guide.gates[k]
            chance = values[gate.variable]
            values[first_gate + k] = chance * values[gate.high] + (1 - chance) * values[gate.low]
        for mode in range(w.modes):
            top = guide.tops[mode]
            present = mode == w.stages[w.stage].mode and length <= top.stay
            weight = (1.0 if present else top.share) * length / guide.scales[guide.scale_count - 1]
            danger += weight * values[top.value]
            if with_gains:
                guide.slopes[top.value] += weight
        if with_gains:
            _add_gains(w, guide, first_gate, scale)
    return danger
