"""Forced failures: importance sampling of what might have happened before a branch's next event.

While nothing happens, each way to fail gathers hazard. A probe is a copy in which one of them
fails at a time drawn from that hazard, and it carries the hazard as its weight. Probes go where
they are expected to give births, and a share is spread over all, in case the guide is wrong.
"""

from __future__ import annotations

import math

from simulate.kernel.steps import step
from simulate.kernel.world import NONE, SHOCK, SOUND, World
from simulate.rare.danger import is_opening, level_of, rate_danger
from simulate.rare.rations import MOST_PROBES, ration
from simulate.rare.rows import LEVELS, MOVE, PROBE, Guide, Job, Risk
from simulate.rare.tasks import is_learning, put_off, remaining, take_snapshot
from simulate.sampling.draws import age_at_hazard
from simulate.sampling.streams import uniform

OPENING_PROBES = 4
_SPREAD, _NOTABLE = 0.3, 0.25


@step
def is_forced_event(w: World, guide: Guide) -> bool:
    """Whether the head of the agenda is a failure of the kind that probes stand in for."""
    slot = w.agenda[1].slot
    if w.agenda[1].time <= w.now:
        return False
    if slot >= w.part_count:
        return w.slots[slot].kind == SHOCK
    part = w.parts[slot]
    return part.state == SOUND and guide.smooth[part.ripe]


@step
def _allot(w: World, job: Job) -> None:
    """Sets the mean number of probes of each risk."""
    guide, branch = job.guide[0], job.branch
    danger = rate_danger(w, guide, remaining(w, job), branch.time - w.now, True)
    multiple = job.multiples[branch.level]
    births = masses = gains = live = 0.0
    for k in range(guide.risk_count):
        risk = guide.risks[k]
        risk.probes = 0.0
        if risk.mass:
            hoped = job.hopes[level_of(danger + risk.gain, w.up and not risk.fatal)]
            rise = hoped / multiple - 1 if risk.gain > _NOTABLE * danger or risk.fatal else 0.0
            risk.probes = branch.weight * risk.mass * rise if rise > 0 else 0.0
            if is_learning(job):
                job.crossings[branch.level % LEVELS].hoped += risk.probes
            risk.probes *= job.trusts[branch.level % LEVELS]
            if risk.fatal and w.up and risk.probes < risk.mass and not guide.aims_at_end:
                risk.probes = risk.mass
            births += risk.probes
            masses += risk.mass
            gains += risk.mass * (danger + risk.gain)
            live += 1
    spread = _SPREAD * births + job.curiosity
    most = ration(MOST_PROBES, job.run_budget, job.steps - job.run_start)
    cut = most / (births + spread) if births + spread > most else 1.0
    for k in range(guide.risk_count):
        risk = guide.risks[k]
        if risk.mass:
            by_gain = risk.mass * (danger + risk.gain) / gains if gains else 1 / live
            share = (by_gain + risk.mass / masses + 1 / live) / 3
            risk.probes = cut * (risk.probes + spread * share)


@step
def _time_within(w: World, risk: Risk, share: float, end: float) -> float:
    """When the risk has gathered this share of its mass."""
    wear = share * risk.mass / risk.rate
    if not risk.rate:
        law = w.timers[risk.timer].law
        wear = age_at_hazard(w.laws, law, risk.used + share * risk.mass) - risk.age
    time = w.now + wear / risk.pace
    return end if time > end else time if time > w.now else w.now


@step
def _put_off_probe(w: World, job: Job, risk: int, time: float, weight: float) -> None:
    if job.branch.kind != MOVE:
        job.branch.kind = MOVE
        take_snapshot(w, job)
        put_off(job, MOVE)
    probe = put_off(job, PROBE)
    probe.risk, probe.time, probe.weight = risk, time, job.branch.weight * weight


@step
def plan_probes(w: World, job: Job) -> bool:
    """Puts off the branch behind the probes of its next step. False if there are none."""
    guide, branch = job.guide[0], job.branch
    branch.kind = PROBE
    if not job.forces:
        return False
    may_fail = w.up and not guide.aims_at_end
    if branch.time > w.now and (may_fail or job.multiples[branch.level] < job.ceiling):
        _allot(w, job)
        # Evenly spaced marks with one random offset choose both the risks and the times.
        mark = uniform(w.generators[0].state)
        for k in range(guide.risk_count):
            risk = guide.risks[k]
            while mark < risk.probes:
                time = _time_within(w, risk, mark / risk.probes, branch.time)
                _put_off_probe(w, job, k, time, risk.mass / risk.probes)
                mark += 1
            mark -= risk.probes
    if branch.has_event and guide.has_chances and not is_forced_event(w, guide):
        # The instant is played again with its unlikely outcomes favoured.
        count = OPENING_PROBES if is_opening(w) else 1
        for _ in range(count):
            _put_off_probe(w, job, NONE, branch.time, 1 / count)
    return branch.kind == MOVE


@step
def bias_opening(w: World, job: Job) -> float:
    """Draws the failures at time 0 by how critical they are, and returns the likelihood ratio."""
    guide, likelihood = job.guide[0], 1.0
    danger = rate_danger(w, guide, remaining(w, job), 0.0, True)
    for index in range(w.part_count):
        part = w.parts[index]
        chance = part.initial_failure
        if 0 < chance < 1:
            gain = guide.risks[guide.prospects[index].risks.start].gain
            favoured = chance * (1 + gain / danger) if 0 < danger < math.inf else chance
            favoured += _SPREAD / w.part_count
            favoured = chance if chance > 0.5 else favoured if favoured < 0.5 else 0.5
            part.doomed = uniform(w.generators[0].state) < favoured
            likelihood *= chance / favoured if part.doomed else (1 - chance) / (1 - favoured)
    return likelihood
