"""The branching simulation of a structure: splitting, with the rare steps forced.

Each level of danger has a multiple M, and the branches are kept so that a state is seen M times
as often as it occurs; each counts for 1 / M. A branch has a mark, and lives while M is above it.
The trunk has mark 0, so it is a plain history. When M rises, branches are born with marks spread
evenly over the rise (RESTART, after Villén-Altamirano). They are not born when a part happens to
fail, which may be never, but from probes that force its failure at the right weight.
"""

from __future__ import annotations

import math

from markov.model.support.compiled import kernel
from simulate.kernel.ageing import age_of, next_time
from simulate.kernel.agenda import end_of_instant
from simulate.kernel.chances import FULL_BIAS
from simulate.kernel.history import advance, begin
from simulate.kernel.instant import play_instant
from simulate.kernel.machine import copy_bytes
from simulate.kernel.memory import row_at
from simulate.kernel.steps import step
from simulate.kernel.world import IN_REPAIR, NONE, World
from simulate.rare.danger import is_opening
from simulate.rare.futures import force, redraw_future
from simulate.rare.probes import bias_opening, is_forced_event, plan_probes
from simulate.rare.rows import BIRTH, LEVELS, MOVE, PLAN, PROBE, Job, Score
from simulate.rare.tasks import beget, is_learning, present_level, remaining, take_snapshot, take_up
from simulate.sampling.streams import uniform

_job_at = row_at(Job)
_STRETCH = 1 << 16


@step
def _score(job: Job) -> Score:
    return job.scores[job.runs_done * job.time_count + job.branch.period]


@step
def _play_event(w: World, job: Job) -> tuple[int, bool, bool]:
    """The level after it, whether the system failed, and whether for the first time."""
    failures, unfailed = w.failures, w.first_failure == math.inf
    w.pause = w.events + 1
    advance(w, math.inf)
    job.out_of_slots |= w.out_of_slots
    failed = w.failures > failures
    return present_level(w, job), failed, failed and unfailed


@step
def _count_failure(job: Job, weight: float, first: bool) -> None:
    job.hits += is_learning(job) and not job.guide[0].aims_at_end
    _score(job).failures += weight
    _score(job).first_failures += weight if first else 0.0


@step
def _probe(w: World, job: Job) -> None:
    guide, branch = job.guide[0], job.branch
    if branch.risk != NONE:
        w.now = branch.time
        force(w, guide.risks[branch.risk])
    elif is_opening(w):
        branch.weight *= bias_opening(w, job)
    w.bias = FULL_BIAS
    level, failed, first = _play_event(w, job)
    branch.weight *= w.likelihood
    w.bias, w.likelihood = 0.0, 1.0
    before, after = job.multiples[branch.level], job.multiples[level]
    if is_learning(job) and branch.risk != NONE and after > before:
        job.crossings[branch.level % LEVELS].born += branch.weight * (after / before - 1)
    if failed:
        _count_failure(job, branch.weight / before, first)
    beget(w, job, level, BIRTH)


@step
def _next_look(w: World, job: Job) -> float:
    """When to rate the state anew, for danger can grow while nothing happens.

    Parts wear while a repair drags on, and a state at the horizon depends ever more on the present.
    """
    guide, longest = job.guide[0], 0.0
    for index in range(w.part_count if guide.wears else 0):
        part = w.parts[index]
        if part.state == IN_REPAIR and guide.smooth[part.repair]:
            taken = age_of(w, w.timers[part.repair], 1.0)
            taken += guide.scales[guide.prospects[index].work_scale]
            longest = taken if taken > longest else longest
    wait, left = longest / 2 if longest else math.inf, remaining(w, job)
    stride = left / 4 if w.away else left / 2
    if guide.aims_at_end and left > guide.scales[0] / 2 and stride < wait:
        wait = stride
    return w.now + wait if w.now + wait > w.now else math.inf


@step
def _note_start(job: Job, level: int) -> None:
    """The levels on which the counted part of a trunk starts need no splitting."""
    if job.tuning and job.branch.period == job.first_counted:
        job.crossings[level % LEVELS].landings += 1
        for crossed in range(level % LEVELS + 1):
            job.crossings[crossed].weight += job.start_weight


@step
def _plan_step(w: World, job: Job) -> None:
    branch = job.branch
    until, look = job.times[branch.period] - w.origin, _next_look(w, job)
    limit = end_of_instant(w, until)
    event = next_time(w, limit)
    branch.has_event = event <= limit and event <= look
    branch.time = event if branch.has_event else look if look < until else until


@step
def _move(w: World, job: Job) -> bool:
    """Takes the planned step. False if the branch ends, or is put off behind new ones."""
    guide, branch, score = job.guide[0], job.branch, _score(job)
    before = job.multiples[branch.level]
    weight, span = branch.weight / before, branch.time - w.now
    if span > 0:
        score.down += 0.0 if w.up else weight * span
        score.unfailed += weight * span if w.first_failure == math.inf else 0.0
    probed = False
    if branch.has_event:
        probed = job.forces and (guide.has_chances or is_forced_event(w, guide))
        level, failed, first = _play_event(w, job)
        # Where probes stand in for the event, they have counted its failures.
        if failed and not probed:
            _count_failure(job, weight, first)
    else:
        if branch.time >= job.times[branch.period] - w.origin:
            score.is_down += 0.0 if w.up else weight
            job.hits += guide.aims_at_end and not w.up
            branch.period += 1
            if branch.period == job.time_count:
                return False
            if not branch.mark:
                _note_start(job, branch.level)
        w.now = branch.time if span > 0 else w.now
        level = present_level(w, job)
    if probed:
        branch.level = level
    elif beget(w, job, level, PLAN):
        return False
    return job.multiples[level] > branch.mark


@step
def _start_trunk(w: World, job: Job) -> bool:
    """False if it is put off behind branches that are born at once."""
    begin(w)
    while job.start and not job.halt[0] and not w.out_of_slots:
        w.pause = w.events + _STRETCH
        if advance(w, job.start):
            break
    job.out_of_slots |= w.out_of_slots
    job.plain_events += w.events
    branch, level = job.branch, present_level(w, job)
    branch.level, branch.period, branch.mark, branch.weight = 0, 0, 0.0, 1.0
    _note_start(job, level)
    return not beget(w, job, level, PLAN)


@step
def _run(w: World, job: Job) -> None:
    job.run_start = job.steps
    branch, alive, kind = job.branch, _start_trunk(w, job), PLAN
    while (alive or job.task_count) and not job.halt[0] and not job.out_of_slots:
        job.steps += 1
        if not alive:
            kind = take_up(w, job)
        if kind == PROBE:
            _probe(w, job)
            continue
        if kind == BIRTH:
            rise = job.multiples[branch.level] - branch.mark
            branch.mark += rise * uniform(w.generators[0].state)
            redraw_future(w, job.guide[0])
        if kind != MOVE:
            _plan_step(w, job)
        alive = (kind == MOVE or not plan_probes(w, job)) and _move(w, job)
        kind = PLAN


@step
def _do(job: Job) -> None:
    w = job.world[0]
    play_instant(w)
    take_snapshot(w, job)
    while job.runs_done < job.runs and job.steps < job.job_budget:
        if job.halt[0] or job.out_of_slots:
            return
        copy_bytes(w.address, job.snapshots, w.size)
        job.free_snapshot = 1
        _run(w, job)
        job.runs_done += 1


@kernel
def grow_trees(address: int) -> None:
    """Does the job at this address. Each run is a trunk with all its branches."""
    _do(_job_at(address))
