"""Stages of the schedule, maintenance and inspections."""

from __future__ import annotations

import math

from simulate.kernel import log
from simulate.kernel.ageing import enter_regime, schedule_all, touch
from simulate.kernel.agenda import set_due
from simulate.kernel.blocks import set_up
from simulate.kernel.chances import happens
from simulate.kernel.heaps import pop
from simulate.kernel.log import note
from simulate.kernel.parts import make_known, renew, replace
from simulate.kernel.rows import Activity, Visit
from simulate.kernel.shop import call_crew
from simulate.kernel.steps import step
from simulate.kernel.world import AWAITS_UNIT, HIDDEN, KNOWN, NONE, SOUND, World
from simulate.sampling.draws import draw


@step
def end_stage(w: World) -> None:
    stage, following = w.stages[w.stage], w.next_stage
    diverted = following != NONE
    if not diverted:
        for k in stage.turns:
            following = w.turns[k].stage
            if happens(w, w.turns[k].chance, stage.stream):
                break
    stage = w.stages[following]
    w.stage, w.next_stage, w.top = following, NONE, stage.top
    note(w, log.MODE_BEGAN, stage.mode, 0.0)

    # A compensated sum keeps the schedule in step with inspections over millions of stages.
    w.stage_start = w.now if diverted else w.stage_end
    duration = draw(w.laws, stage.duration, w.generators[stage.stream].state)
    duration += 0.0 if diverted else w.stage_error
    w.stage_end = w.stage_start + duration
    w.stage_error = duration - (w.stage_end - w.stage_start)
    set_due(w, w.stage_slot, w.stage_end)

    enter_regime(w, stage.mode + (w.modes if w.regime >= w.modes else 0))
    while w.resting.size:
        crew = pop(w, w.resting)
        w.crews[crew].resting = False
        call_crew(w, crew)
    if diverted:
        # The bounds on the agenda took the stage to last its time.
        schedule_all(w)


@step
def _can_see(w: World, visit: Visit) -> bool:
    seen = visit.ways.start == visit.ways.stop
    for k in visit.ways:
        seen |= w.lists[k] == w.parts[visit.part].way
    return seen


@step
def _attend(w: World, activity: Activity, visit: Visit) -> None:
    """The activity's effect on one part."""
    index, part = visit.part, w.parts[visit.part]
    if not activity.inspects:
        replace(w, index, activity.kept_age, activity.to_age)
    elif part.state == HIDDEN and _can_see(w, visit) and happens(w, activity.finds, visit.stream):
        note(w, log.FOUND, index, 0.0)
        if activity.restores:
            w.cost += part.repair_cost
            note(w, log.RESTORED, index, 0.0)
            renew(w, index, 0.0, 0.0)
        else:
            make_known(w, index)


@step
def _schedule_end(w: World, activity: Activity) -> None:
    end = activity.first + activity.ended * activity.every + activity.duration - w.origin
    set_due(w, activity.slot + 1, end if activity.ended < activity.started else math.inf)


@step
def start_activity(w: World, number: int) -> None:
    activity = w.activities[number]
    activity.started += 1
    w.cost += activity.cost
    note(w, log.WORK_BEGAN, number, 0.0)
    set_due(w, activity.slot, activity.first + activity.started * activity.every - w.origin)
    if activity.duration:
        _schedule_end(w, activity)
    for k in activity.visits:
        index = w.visits[k].part
        part = w.parts[index]
        if part.state >= AWAITS_UNIT or part.out != NONE:
            continue
        if activity.duration:
            if part.state == KNOWN and part.reported:
                continue  # It is on its way to the shop.
            touch(w, index)
            part.out, part.out_round, part.removed = number, activity.started, activity.removes
            note(w, log.WENT_OUT, index, float(number))
            set_up(w, index, part.state == SOUND and not part.removed)
        else:
            _attend(w, activity, w.visits[k])


@step
def end_activity(w: World, number: int) -> None:
    activity = w.activities[number]
    activity.ended += 1
    _schedule_end(w, activity)
    for k in activity.visits:
        index = w.visits[k].part
        part = w.parts[index]
        if part.out == number and part.out_round == activity.ended:
            touch(w, index)
            part.out, part.removed = NONE, False
            note(w, log.CAME_BACK, index, 0.0)
            _attend(w, activity, w.visits[k])
            set_up(w, index, part.state == SOUND)
