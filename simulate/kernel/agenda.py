"""The event queue: a tournament tree with one leaf for each thing that can fall due."""

from __future__ import annotations

from simulate.kernel.machine import pick, prefetch
from simulate.kernel.memory import Table
from simulate.kernel.rows import Match
from simulate.kernel.steps import hot_step, step
from simulate.kernel.world import TIE, World


@hot_step
def set_leaf(agenda: Table[Match], leaves: int, slot: int, time: float) -> None:
    """Only the rivals on the way up are read, so no comparison waits for a store."""
    place = leaves + slot
    agenda[place].time = time
    while place > 1:
        rival = agenda[place ^ 1]
        rival_time = rival.time
        slot = pick(rival_time < time, rival.slot, slot)
        time = rival_time if rival_time < time else time
        place >>= 1
        agenda[place].time = time
        agenda[place].slot = slot


@step
def set_due(w: World, slot: int, time: float) -> None:
    set_leaf(w.agenda, w.leaves, slot, time)


@step
def replay_matches(w: World) -> None:
    """Puts the tree right after its leaves were written directly."""
    agenda, place = w.agenda, w.leaves - 1
    while place:
        winner = agenda[2 * place + (agenda[2 * place + 1].time < agenda[2 * place].time)]
        agenda[place].time, agenda[place].slot = winner.time, winner.slot
        place -= 1


@step
def end_of_instant(w: World, time: float) -> float:
    return time + TIE * time + w.slack


@step
def is_alone(w: World, slot: int) -> bool:
    """Whether nothing else is due in the present instant."""
    limit, place = end_of_instant(w, w.now), w.leaves + slot
    while place > 1:
        if w.agenda[place ^ 1].time <= limit:
            return False
        place >>= 1
    return True


@step
def warm_cache(w: World, slot: int) -> None:
    """In a large world, fetches the rows of what has moved up near the head in place of `slot`."""
    slot = w.agenda[(w.leaves + slot) >> w.foresight].slot
    for level in range(6):
        prefetch(w.agenda[(w.leaves + slot) >> level], 0)
    prefetch(w.nodes[slot], 0)
    prefetch(w.nodes[slot], 31)
    prefetch(w.edges[slot], 0)
    # A guess, which is right where all parts have as many timers.
    timer = w.timers[slot * w.timers_per_part]
    for line in range(3):
        prefetch(w.parts[slot], 64 * line)
        prefetch(timer, 55 * line)
