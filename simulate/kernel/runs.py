"""The compiled entry point: many independent runs, read at given times."""

from __future__ import annotations

import math

import numpy as np

from markov.model.support.compiled import kernel
from simulate.kernel import log
from simulate.kernel.ageing import age_of
from simulate.kernel.fate import is_frozen
from simulate.kernel.history import advance, begin, time_spent, total_cost
from simulate.kernel.instant import play_instant
from simulate.kernel.log import note
from simulate.kernel.machine import copy_bytes
from simulate.kernel.memory import Long, Row, Table, row_at
from simulate.kernel.steps import step
from simulate.kernel.world import IN_REPAIR, World
from simulate.protocol import AT_REST, CUT, DONE, UNTIL_FAILURE, UNTIL_REGENERATION
from simulate.sampling.streams import random_bits

_FIRST_LOOK, _LONGEST_STRETCH = 256, 1 << 16
_WARMING_DRAWS = 12
MOST_NOTES = 2**24


class Totals(Row):
    """The counters of `simulate.protocol.SYSTEM_COUNTERS`."""

    down: float
    up: float
    failures: float
    cost: float
    is_down: float


class Outcome(Row):
    first_failure: float
    end: float
    ending: int


class Job(Row):
    world: Table[World]
    start: Long  # the address of room for a copy of the world
    halt: Table[bool]
    runs: Long
    times: Table[float]
    time_count: int
    until: int
    max_events: Long
    needs_all: bool  # more than the course of the system is wanted
    totals: Table[Totals]
    outcomes: Table[Outcome]
    events: Long


_job_at = row_at(Job)


@step
def _reseed(w: World) -> None:
    """Common random numbers: each stream depends only on its key and the run."""
    bits = random_bits(w.generators[0].state)
    for index in range(1, w.generator_count):
        state = w.generators[index].state
        state[0], state[1], state[2], state[3] = w.generators[index].key, bits, bits, np.uint64(1)
        for _ in range(_WARMING_DRAWS):
            random_bits(state)


@step
def _play(w: World, job: Job, until: float) -> int:
    """Plays on to `until` or the end of the run, and says how that went."""
    while not (w.stops_at_failure and w.first_failure < math.inf) and not w.at_home:
        if job.halt[0] or w.out_of_slots or w.log_size > MOST_NOTES:
            return CUT
        if w.events >= _FIRST_LOOK and not job.needs_all and is_frozen(w):
            return AT_REST
        if w.events >= job.max_events:
            return CUT
        stretch = w.node_count + (w.events if w.events < _LONGEST_STRETCH else _LONGEST_STRETCH)
        w.pause = w.events + _FIRST_LOOK + 16 * stretch
        if w.pause > job.max_events:
            w.pause = job.max_events
        if advance(w, until):
            return AT_REST if w.agenda[1].time == math.inf else DONE
    return DONE


@step
def _read(w: World, totals: Totals) -> None:
    totals.down, totals.up = time_spent(w, False), time_spent(w, True)
    totals.failures, totals.cost, totals.is_down = w.failures, total_cost(w), not w.up


@step
def _run(w: World, job: Job, run: int) -> None:
    outcome, ending = job.outcomes[run], DONE
    for k in range(job.time_count):
        until = job.times[k]
        if ending == DONE:
            ending = _play(w, job, until)
            if ending == DONE and job.until == UNTIL_REGENERATION and k == job.time_count - 1:
                w.stops_at_home = True
                ending = _play(w, job, math.inf)
            outcome.end = w.origin + w.now
        if ending == AT_REST and w.origin + w.now < until < math.inf:
            w.now = until - w.origin
        _read(w, job.totals[run * job.time_count + k])
    outcome.first_failure, outcome.ending = w.first_failure, ending
    if w.log_room:
        for index in range(w.part_count):
            if w.parts[index].state == IN_REPAIR:
                note(w, log.UNFINISHED, index, age_of(w, w.timers[w.parts[index].repair], 1.0))


@step
def _do(job: Job) -> None:
    w = job.world[0]
    w.stops_at_failure = job.until == UNTIL_FAILURE
    play_instant(w)
    copy_bytes(job.start, w.address, w.size)
    for run in range(job.runs):
        if job.halt[0] or w.out_of_slots:
            return
        logged = w.log_size
        copy_bytes(w.address, job.start, w.size)
        w.log_size = logged
        note(w, log.RUN, run, 0.0)
        if w.generator_count > 1:
            _reseed(w)
        begin(w)
        _run(w, job, run)
        job.events += w.events


@kernel
def play_runs(address: int) -> None:
    """Does the job at this address."""
    _do(_job_at(address))
