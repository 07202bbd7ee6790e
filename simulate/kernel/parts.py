"""Failure and renewal of one part."""

from __future__ import annotations

from simulate.kernel import log
from simulate.kernel.ageing import draw_limit, is_exposed, touch
from simulate.kernel.blocks import set_up
from simulate.kernel.heaps import push
from simulate.kernel.log import note
from simulate.kernel.steps import step
from simulate.kernel.world import AWAITS_UNIT, HIDDEN, KNOWN, NONE, SOUND, World


@step
def make_known(w: World, index: int) -> None:
    part = w.parts[index]
    part.state = KNOWN
    if part.repair != NONE and not part.reported:
        part.reported = True
        push(w, w.reported, index, index)


@step
def fail(w: World, index: int, way: int, hidden: bool, how: int, cause: int) -> None:
    """Fails the part if it can fail. `how` and `cause` are for the log."""
    if is_exposed(w, index):
        touch(w, index)
        part = w.parts[index]
        part.state, part.way = HIDDEN, way
        w.away += 1
        note(w, how, index, float(cause))
        if not hidden:
            make_known(w, index)
        set_up(w, index, False)


@step
def renew(w: World, index: int, kept_age: float, to_age: float) -> None:
    """Makes the part sound, with its ages scaled by `kept_age` and cut down to `to_age`."""
    touch(w, index)
    part = w.parts[index]
    for k in part.timers:
        timer = w.timers[k]
        # A life without memory that has not ended is kept, so two plans see the same failures.
        if not timer.memoryless or timer.age >= timer.limit:
            age = timer.age * kept_age
            draw_limit(w, timer, age if age < to_age else to_age)
    w.away -= part.state != SOUND
    part.state, part.ripe = SOUND, NONE
    set_up(w, index, not part.removed)


@step
def replace(w: World, index: int, kept_age: float, to_age: float) -> None:
    """A preventive replacement, unless the part is in the shop or out for timed work."""
    part = w.parts[index]
    if part.state < AWAITS_UNIT and part.out == NONE:
        w.cost += part.replacement_cost
        note(w, log.REPLACED, index, 0.0)
        renew(w, index, kept_age, to_age)
