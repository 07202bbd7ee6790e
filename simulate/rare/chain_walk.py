"""The branching simulation of a chain.

It works as for a structure (see `branches`), but each state is a level of its own, and the hazard
of every move is known, so births need no probes.
"""

from __future__ import annotations

import math

from markov.model.support.compiled import kernel
from simulate.kernel.memory import Long, Row, Table, row_at
from simulate.kernel.steps import step
from simulate.kernel.world import NONE, TIE
from simulate.rare.rations import MOST_BIRTHS, ration
from simulate.rare.rows import Score
from simulate.sampling.draws import Floats, age_at_hazard, draw, hazard
from simulate.sampling.streams import Stream, exponential, uniform

_PATIENCE = 64


class State(Row):
    moves: range
    down: bool
    watch: int  # its column of `Walk.stays`, or NONE
    multiple: float
    entries: float  # weighted, over all runs


class Move(Row):
    target: int
    law: int  # NONE if it has a rate
    rate: float
    forced: bool


class Branch(Row):
    """One in a state or, with `births`, so many that leave by `move` between `age` and `stay`."""

    state: int
    move: int
    period: int
    failed: bool
    births: int
    entered: float
    age: float  # the time that it has spent in the state
    stay: float  # the age at which it leaves
    multiple: float
    mark: float
    weight: float


class Walk(Row):
    states: Table[State]
    moves: Table[Move]
    laws: Floats
    stream: Stream
    halt: Table[bool]
    first_state: int
    ends_at_home: bool
    times: Table[float]
    time_count: int
    first_period: int  # nothing branches before it
    runs: Long
    runs_done: Long
    steps: Long
    run_start: Long
    run_budget: Long
    job_budget: Long
    broken: bool
    scores: Table[Score]
    ups: Table[float]
    stays: Table[float]
    watch_count: int
    branches: Table[Branch]
    branch_count: int
    branch: Branch


_walk_at = row_at(Walk)


@step
def _copy(target: Branch, source: Branch) -> None:
    target.state, target.move, target.period = source.state, source.move, source.period
    target.entered, target.age, target.stay = source.entered, source.age, source.stay
    target.multiple, target.mark, target.weight = source.multiple, source.mark, source.weight
    target.failed, target.births = source.failed, 0


@step
def _push(walk: Walk) -> Branch:
    pushed = walk.branches[walk.branch_count]
    walk.branch_count += 1
    _copy(pushed, walk.branch)
    return pushed


@step
def _enter(walk: Walk, branch: Branch, index: int, time: float) -> None:
    state = walk.states[index]
    branch.state, branch.entered, branch.age = index, time, 0.0
    branch.multiple = state.multiple if branch.period >= walk.first_period else 1.0
    branch.failed |= state.down
    stay = math.inf
    for k in state.moves:
        move = walk.moves[k]
        if move.law == NONE:
            wait = exponential(walk.stream) / move.rate
        else:
            wait = draw(walk.laws, move.law, walk.stream)
        if wait * (1 + TIE) < stay:
            stay, branch.move = wait, k
    branch.stay = stay


@step
def _gathered(walk: Walk, move: Move, age: float) -> float:
    return move.rate * age if move.law == NONE else hazard(walk.laws, move.law, age)


@step
def _expect(walk: Walk, k: int, mass: float, age: float, sure: bool) -> None:
    """Counts a move that the branch makes `mass` times on average until it has this `age`."""
    branch, target = walk.branch, walk.states[walk.moves[k].target]
    weight = branch.weight * mass / branch.multiple
    target.entries += weight if branch.period >= walk.first_period else 0.0
    if target.down and not walk.states[branch.state].down:
        score = walk.scores[walk.runs_done * walk.time_count + branch.period]
        score.failures += weight
        score.first_failures += 0.0 if branch.failed else weight
    wanted = weight * (target.multiple - branch.multiple)
    if wanted > 0 and branch.period >= walk.first_period:
        most = ration(MOST_BIRTHS, walk.run_budget, walk.steps - walk.run_start)
        expected = wanted if wanted < most else most
        count = int(expected + uniform(walk.stream))
        if count:
            births = _push(walk)
            births.births, births.move, births.weight = count, k, wanted / expected
            births.age, births.stay = age if sure else branch.age, age


@step
def _be_born(walk: Walk) -> None:
    branch = walk.branch
    move, age = walk.moves[branch.move], branch.stay
    if branch.age < age:
        low = _gathered(walk, move, branch.age)
        level = low + uniform(walk.stream) * (_gathered(walk, move, age) - low)
        age = level / move.rate if move.law == NONE else age_at_hazard(walk.laws, move.law, level)
    rise = walk.states[move.target].multiple - branch.multiple
    branch.mark = branch.multiple + rise * uniform(walk.stream)
    _enter(walk, branch, move.target, branch.entered + age)


@step
def _stay(walk: Walk) -> None:
    """Takes the branch to its next move or the next of the times, whichever comes first."""
    branch, state = walk.branch, walk.states[walk.branch.state]
    until = walk.times[branch.period]
    moves = branch.entered + branch.stay <= until * (1 + TIE) and branch.stay < math.inf
    age = branch.stay if moves else until - branch.entered
    weight, row = branch.weight / branch.multiple, walk.runs_done * walk.time_count + branch.period
    time = weight * (age - branch.age) if age > branch.age else 0.0
    score = walk.scores[row]
    score.down += time if state.down else 0.0
    score.unfailed += 0.0 if branch.failed else time
    walk.ups[row] += 0.0 if state.down else time
    if state.watch != NONE:
        walk.stays[row * walk.watch_count + state.watch] += time

    if moves:
        target = walk.moves[branch.move].target
        if not (walk.ends_at_home and target == walk.first_state):
            following = _push(walk)
            _enter(walk, following, target, branch.entered + age)
            walk.branch_count -= following.multiple <= branch.mark
        if not walk.moves[branch.move].forced:
            _expect(walk, branch.move, 1.0, age, True)
    else:
        score.is_down += weight if state.down else 0.0
        walk.broken |= age == math.inf
        if branch.period + 1 < walk.time_count:
            following = _push(walk)
            following.period, following.age = branch.period + 1, age
    for k in state.moves:
        move = walk.moves[k]
        if move.forced and age > branch.age:
            mass = _gathered(walk, move, age) - _gathered(walk, move, branch.age)
            _expect(walk, k, mass, age, False)


@step
def _do(walk: Walk) -> None:
    branch = walk.branch
    while walk.runs_done < walk.runs and walk.steps < walk.job_budget:
        walk.run_start = walk.steps
        branch.period, branch.failed, branch.mark, branch.weight = 0, False, 0.0, 1.0
        _enter(walk, _push(walk), walk.first_state, 0.0)
        while walk.branch_count:
            walk.steps += 1
            walk.broken |= (
                walk.ends_at_home and walk.steps - walk.run_start > _PATIENCE * walk.run_budget
            )
            if walk.halt[0] or walk.broken:
                return
            last = walk.branches[walk.branch_count - 1]
            _copy(branch, last)
            walk.branch_count -= last.births <= 1
            if last.births:
                last.births -= 1
                _be_born(walk)
            _stay(walk)
        walk.runs_done += 1


@kernel
def grow_chain_trees(address: int) -> None:
    """Does the walk at this address."""
    _do(_walk_at(address))
