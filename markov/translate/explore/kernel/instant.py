"""What happens in one instant, as a program that halts at each draw.

A halted instant is stored like any other state, with its place in the program, and has one edge
for each outcome. Equal ones merge, so n like draws make about n²/2 states and not 2ⁿ.
"""

from __future__ import annotations

from markov.translate.explore.kernel import tables as t
from markov.translate.explore.kernel.blocks import close_round, set_down, stir, take_turns, waits
from markov.translate.explore.kernel.cells import add, is_down, put, system_is_down
from markov.translate.explore.kernel.parts import (
    fail,
    fill_shop,
    is_at_hand,
    replace,
    set_status,
)
from markov.translate.explore.kernel.pointers import listed, routine
from markov.translate.explore.kernel.pruning import prune
from markov.translate.explore.kernel.tables import EMPTY, HIT, MISS, NONE, TOSS, Machine


@routine
def run_instant(x: Machine, place: int) -> int:
    """Go on from `place` to the end or to the next draw, and return where that is."""
    x.run.lottery = EMPTY
    while place > t.BLIP:
        kind = x.program[place].kind
        following = place + 1
        if kind == t.TURNS:
            take_turns(x)
            _note_waiting(x, TOSS)
            if not (x.run.starters or x.run.dirty or x.run.gates or x.run.dependencies):
                following = t.SHOP
        elif kind == t.STARTS or kind == t.INITIAL:
            _draw_failures(x, kind == t.STARTS)
            if kind == t.STARTS and x.run.dirty:
                following = t.TURNS
        elif kind == t.TRIGGER:
            close_round(x)
            following = t.VICTIMS if _trigger(x) else t.SHOP
        elif kind == t.VICTIMS:
            _strike_victims(x)
            following = t.TURNS
        elif kind == t.SHOP:
            if x.run.absorbing and system_is_down(x):
                return t.STOP
            if x.run.pruning:
                prune(x)
                _note_waiting(x, MISS)
                _trigger(x)
            fill_shop(x)
            if not (x.run.drawing or x.run.stores or x.run.system):
                following = t.REST
        elif kind == t.PHASES:
            _draw_phases(x)
        elif kind == t.READ:
            following = _read_system(x)
        elif kind == t.STAGE:
            _enter_stage(x)
        elif kind == t.BEGIN:
            while x.run.dirty:
                take_turns(x)
            _begin(x)
        elif kind == t.SETTLE:
            following = t.STAGE
        else:
            _follow_calendar(x, kind, x.program[place].activity)
        if x.run.lottery != EMPTY:
            break
        place = following
    return place


@routine
def resume(x: Machine) -> None:
    """A stored state does not say what its instant has yet to look at, so look at everything."""
    for block in range(x.run.parts, x.run.nodes):
        stir(x, block)
    x.run.first_known = 0
    x.run.last_known = x.run.parts - 1


@routine
def _draw(x: Machine, cell: int, lottery: int) -> bool:
    """Whether the outcome is certain and now in the cell. If not, the instant halts."""
    if x.lists[lottery] == 1:
        put(x, cell, x.arcs[x.lists[lottery + 1]].target)
        return True
    x.run.lottery = lottery
    x.run.drawn_cell = cell
    return False


@routine
def _hits(x: Machine, coin: int, lottery: int) -> bool:
    """Whether a coin that was due came true. No coin is looked at once the instant has halted."""
    if x.state[coin] == MISS or x.run.lottery != EMPTY:
        return False
    if x.state[coin] == TOSS and not _draw(x, coin, lottery):
        return False
    hit = x.state[coin] == HIT
    put(x, coin, MISS)
    return hit


@routine
def _begin(x: Machine) -> None:
    _note_waiting(x, MISS)
    for part in range(x.run.parts):
        for life in listed(x, x.parts[part].lives):
            put(x, x.clocks[life].cell, x.clocks[life].first)
    for part in listed(x, x.run.unsound):
        put(x, x.parts[part].coin, TOSS)
    if x.run.schedule != NONE:
        put(x, x.clocks[x.run.schedule].cell, x.clocks[x.run.schedule].first)
    # A trigger that is down from the start never went down.
    for index in range(x.run.dependencies):
        dependency = x.dependencies[index]
        put(x, dependency.seen_down, int(is_down(x, dependency.when)))
    x.run.began_down = system_is_down(x)
    put(x, x.run.system, t.WAS_DOWN if x.run.began_down else t.WAS_UP)


@routine
def _note_waiting(x: Machine, coin: int) -> None:
    """Hand the coin to each part that has stopped waiting."""
    for part in listed(x, x.run.starters):
        row = x.parts[part]
        waiting = waits(x, part)
        if x.state[row.waited] and not waiting and x.state[row.status] == t.UP:
            put(x, row.coin, coin)
        put(x, row.waited, int(waiting))


@routine
def _draw_failures(x: Machine, at_start: bool) -> None:
    for part in listed(x, x.run.starters if at_start else x.run.unsound):
        row = x.parts[part]
        if _hits(x, row.coin, row.start_lottery if at_start else row.initial_lottery):
            fail(x, part, row.own_cause)


@routine
def _trigger(x: Machine) -> bool:
    fired = False
    for index in range(x.run.dependencies):
        dependency = x.dependencies[index]
        down = is_down(x, dependency.when)
        if down and not x.state[dependency.seen_down]:
            for part in listed(x, dependency.fails):
                if x.state[x.parts[part].status] == t.UP:
                    put(x, dependency.coin, TOSS)
                    fired = True
        put(x, dependency.seen_down, int(down))
    return fired


@routine
def _strike_victims(x: Machine) -> None:
    for index in range(x.run.dependencies):
        dependency = x.dependencies[index]
        if _hits(x, dependency.coin, dependency.lottery):
            for part in listed(x, dependency.fails):
                put(x, x.parts[part].coin, HIT)
    for part in listed(x, x.run.victims):
        if _hits(x, x.parts[part].coin, EMPTY):
            fail(x, part, x.parts[part].own_cause)


@routine
def _draw_phases(x: Machine) -> None:
    for index in listed(x, x.run.drawing):
        clock = x.clocks[index]
        phase = x.state[clock.cell]
        lottery = x.phases[clock.phases + phase].lottery
        # A cold spare draws when it is first used, so that all such spares stay alike.
        unused = clock.kind == t.LIFE and phase == clock.fresh and waits(x, clock.owner)
        if lottery == EMPTY or (unused and x.numbers[x.parts[clock.owner].dormancy] == 0):
            continue
        if not _draw(x, clock.cell, lottery):
            return
    for index in range(x.run.stores):
        store = x.stores[index]
        while x.state[store.unplaced]:
            if not x.state[store.drawn] and not _draw(x, store.drawn, store.lottery):
                return
            add(x, store.orders + x.state[store.drawn] - 1, 1)
            add(x, store.unplaced, -1)
            put(x, store.drawn, 0)


@routine
def _enter_stage(x: Machine) -> None:
    if x.run.schedule == NONE:
        return
    clock = x.clocks[x.run.schedule]
    while True:
        phase = x.phases[clock.phases + x.state[clock.cell]]
        if phase.lottery == EMPTY:
            put(x, x.run.mode, phase.mode)
            return
        if not _draw(x, clock.cell, phase.lottery):
            return


@routine
def _read_system(x: Machine) -> int:
    before = x.state[x.run.system]
    if before == t.WAS_UP and system_is_down(x):
        clock = x.clocks[x.run.schedule]
        stage = x.phases[clock.phases + x.state[clock.cell]].on_failure
        if stage != NONE:
            put(x, clock.cell, stage)
            put(x, x.run.system, t.DIVERTED)
            return t.STAGE
    put(x, x.run.system, t.WAS_DOWN)
    return t.BLIP if before == t.DIVERTED else t.REST


@routine
def _follow_calendar(x: Machine, kind: int, index: int) -> None:
    if kind == t.TICK:
        clock = x.clocks[x.run.schedule]
        phase = x.phases[clock.phases + x.state[clock.cell]]
        put(x, clock.cell, x.arcs[phase.first_arc].target)
        return
    activity = x.activities[index]
    # A timed activity acts on the parts that it took out, any other on those that are not out.
    tag = index + 1 if activity.timed else 0
    if kind == t.INSPECT:
        for sight in range(activity.first_strike, activity.end_strike):
            row = x.parts[x.strikes[sight].part]
            seen = x.state[row.cause] + 1 == x.strikes[sight].cause
            if x.state[row.status] == t.HIDDEN and seen and x.state[row.out] == tag:
                put(x, row.coin, TOSS)
        return
    for part in listed(x, activity.parts):
        row = x.parts[part]
        if kind == t.FINDS:
            if _hits(x, row.coin, activity.lottery):
                set_status(x, part, t.UP if activity.restores else t.FAILED, 0)
                x.run.cost += row.repair_cost if activity.restores else 0.0
        elif kind == t.TAKE_OUT:
            reported = x.state[row.status] == t.FAILED and row.repair != NONE
            if is_at_hand(x, part) and not reported:
                put(x, row.out, tag)
                set_down(x, part, activity.removes != 0 or is_down(x, part))
        elif x.state[row.out] == tag:
            put(x, row.out, 0)
            if kind == t.MAINTAIN:
                replace(x, part)
            set_down(x, part, x.state[row.status] != t.UP)
