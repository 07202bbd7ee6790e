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
    IS_FREE,
    IS_UP,
    LEVELS,
    Guide,
    Risk,
)
from simulate.sampling.draws import hazard

_FAINT = 1e-30
_DEEPEST_STOCK = 200


@step
def level_of(danger: float, up: bool) -> int:
    height = math.log2(danger) + (LEVELS - 1.25)
    level = LEVELS - 1 if height > LEVELS - 1 else int(height) if height > 0 else 0
    return level if up else LEVELS + level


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
        risk.mass = risk.gain = risk.pace = risk.age = risk.used = 0.0
        risk.window = -1.0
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
def _lasting(guide: Guide, scale: int, ahead: float) -> float:
    """The chance that an outage of this scale is still there so far ahead."""
    ratio = guide.scales[scale] / ahead
    return 1.0 if ratio >= 1 else ratio * ratio * ratio


@step
def _near(w: World, risk: Risk, speed: float, window: float, span: float) -> float:
    if window != risk.window:
        wear = speed * risk.load * window
        near = _hazard_within(w, risk, wear)
        if not risk.rate:
            # A life that cannot end yet still draws nearer to its end.
            spent = (risk.age + wear) / risk.life
            near += _FAINT * spent * spent * spent * spent
        mean = risk.mass if span <= window else risk.mass * window / span
        risk.window, risk.near = window, mean if mean > near else near
    return risk.near


@step
def _clipped(guide: Guide, scale: int, window: float) -> float:
    return guide.scales[scale] if guide.scales[scale] < window else window


@step
def _as_chance(hazards: float) -> float:
    return hazards if hazards < 0.5 else 1 - 0.25 / hazards


@step
def _chance_down(w: World, guide: Guide, index: int, ahead: float, span: float) -> float:
    part, prospect = w.parts[index], guide.prospects[index]
    backlog = 0 if part.crew == NONE else guide.backlogs[part.crew]
    total, speed = prospect.absence, burden(w, part)
    if part.state != SOUND:
        scale = prospect.short_scale if part.state == AWAITS_UNIT else prospect.known_scale
        scale = prospect.hidden_scale if part.state == HIDDEN else scale
        turns = 1.0
        if part.state > AWAITS_UNIT and part.crew != NONE:
            turns += w.crews[part.crew].queue.size / guide.crew_sizes[part.crew]
        lasting = _lasting(guide, scale if scale > backlog else backlog, ahead / turns)
        if lasting == 1:
            return 1.0
        # It may be put right and fail again.
        total += lasting
    elif prospect.excludable and not is_exposed(w, index):
        return 0.0
    for k in prospect.risks:
        risk = guide.risks[k]
        window = _clipped(guide, risk.scale if risk.scale > backlog else backlog, ahead)
        near = _near(w, risk, speed, window, span)
        total += near
        if part.store != NONE and window:
            longer = _clipped(guide, prospect.short_scale, ahead) / window
            total += near * guide.demands[part.store].shortage * longer if longer > 1 else 0.0
    sudden = part.start_failure if part.waiting else 0.0
    sudden += part.initial_failure if is_opening(w) else 0.0
    if sudden:
        scale = prospect.hidden_scale if part.hidden else prospect.known_scale
        total += sudden * _lasting(guide, scale, ahead)
    total += (
        _lasting(guide, prospect.out_scale, ahead)
        if part.removed and not guide.aims_at_end
        else 0.0
    )
    return _as_chance(total)


@step
def _set_variables(w: World, guide: Guide, ahead: float, span: float) -> int:
    """Returns the place after the last of them."""
    place = FIRST_PART
    for index in range(w.part_count):
        guide.values[place] = _chance_down(w, guide, index, ahead, span)
        place += 1
    for k in range(guide.risk_count - w.shock_count, guide.risk_count):
        risk = guide.risks[k]
        guide.values[place] = _as_chance(risk.rate * _clipped(guide, risk.scale, ahead))
        place += 1
    for k in range(guide.switch_count):
        switch = guide.switches[k]
        if switch.kind == IS_UP:
            holds = w.nodes[switch.subject].up
        elif switch.kind == IS_FREE:
            holds = w.nodes[switch.subject].holder == NONE
        elif switch.kind == HELD_ELSEWHERE:
            edge = w.edges[switch.subject]
            holds = not edge.holds and w.nodes[edge.member].holder != NONE
        else:
            holds = not is_out_of_order(w, switch.subject)
        guide.values[place] = switch.chance if holds else switch.otherwise
        place += 1
    return place


@step
def _add_gains(w: World, guide: Guide, first_gate: int, ahead: float, sure: float) -> None:
    """Passes the slopes at the tops down the diagram, to find what each failure would add.

    A failure whose slope is near `sure` is fatal. That is judged only if `sure` is above 0.
    """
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
        gain = slopes[place] * _lasting(guide, risk.scale, ahead) * (1 - values[place])
        if sure:
            risk.fatal = slopes[place] > 0.6 * sure
        risk.gain += gain if gain > 0 else 0.0
    for place in range(first_gate + guide.gate_count):
        slopes[place] = 0.0


@step
def _top_weight(w: World, guide: Guide, mode: int, ahead: float) -> float:
    top, stage = guide.tops[mode], w.stages[w.stage]
    return 1.0 if mode == stage.mode and ahead <= top.stay else top.share


@step
def rate_danger(w: World, guide: Guide, remaining: float, span: float, with_gains: bool) -> float:
    """`remaining` is the time still of interest, and `span` that until the next event."""
    _read_risks(w, guide, span)
    _read_shop(w, guide)
    values, danger, last = guide.values, 0.0, guide.scale_count - 1
    for scale in range(last if guide.aims_at_end else 0, last + 1):
        ahead = remaining if guide.aims_at_end else _clipped(guide, scale, remaining)
        first_gate = _set_variables(w, guide, ahead, span)
        for k in range(guide.gate_count):
            gate = guide.gates[k]
            chance = values[gate.variable]
            values[first_gate + k] = chance * values[gate.high] + (1 - chance) * values[gate.low]
        length = guide.scales[scale] / guide.scales[last]
        for mode in range(w.modes):
            weight, top = length * _top_weight(w, guide, mode, ahead), guide.tops[mode].value
            danger += weight * values[top]
            guide.slopes[top] += weight if with_gains else 0.0
        if with_gains:
            _add_gains(w, guide, first_gate, ahead, 0.0 if scale else length)
    return danger
