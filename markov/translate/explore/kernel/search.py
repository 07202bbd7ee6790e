"""Breadth-first search that writes each state's edges as one row of a CSR matrix.

A resting state's row holds its timed moves and then one edge for each calendar event of its
regime. The row of a halted instant holds the outcomes of its draw.
"""

from __future__ import annotations

from typing import Any

from markov.model.support.compiled import kernel
from markov.translate.explore.kernel import tables as t
from markov.translate.explore.kernel.cells import load, put, system_is_down, undo
from markov.translate.explore.kernel.index import add_edge, find_targets, index_stored
from markov.translate.explore.kernel.instant import resume, run_instant
from markov.translate.explore.kernel.lumping import sort_units
from markov.translate.explore.kernel.moves import offer, offer_timed, start_move
from markov.translate.explore.kernel.pointers import listed, machine, routine
from markov.translate.explore.kernel.tables import NONE
from markov.translate.explore.kernel.truncation import leave_out_unlikely, pass_on_weight

_EVENT, _OUTCOME, _ONWARD = -1, -2, -3
"""What stands in place of a clock as the source of a move that takes no time."""


@kernel
def search(arrays: Any, most_edges: int) -> None:
    """Expand states until none is left, the arrays are full, or `most_edges` were tried.

    Only this function runs instants, since each caller compiles all that it calls once more.
    """
    x = machine(arrays)
    index_stored(x)
    while x.run.expanded < x.run.states and x.run.edges + x.run.omissions < most_edges:
        if x.run.edges + x.run.most_moves > x.run.edge_room:
            return
        load(x, x.run.expanded)
        place, first = x.state[x.run.step], x.run.edges
        if place > t.BLIP and place != t.BEGIN:
            # It halts again at once, and so tells which draw is due.
            run_instant(x, place)
            _restore(x)
        cell = x.run.drawn_cell
        _list_moves(x, place)
        if x.run.states + x.run.moves > x.run.state_room:
            return
        pace = leave_out_unlikely(x) if x.run.threshold > 0 else 0.0
        for move in range(x.run.moves + x.run.trials):
            x.run.cost = 0.0
            reached = run_instant(x, _start(x, place, cell, move))
            if move < x.run.moves:
                put(x, x.run.step, reached)
                if x.run.families and reached != t.STOP:
                    sort_units(x)
                if x.run.costed:
                    x.costs[first + move] = x.run.cost
                add_edge(x, reached)
            elif system_is_down(x):
                x.omitted[2 * x.run.expanded + 1] += x.rates[first + move]
            _restore(x)
        find_targets(x)
        if x.run.threshold > 0:
            pass_on_weight(x, first, pace)
        x.run.expanded += 1
        x.offsets[x.run.expanded] = x.run.edges


@routine
def _list_moves(x: t.Machine, place: int) -> None:
    x.run.moves = 0
    if place == t.REST:
        offer_timed(x)
    if place <= t.STOP:
        for event in listed(x, x.lists[x.run.events + 1 + x.state[x.run.regime]]):
            offer(x, _EVENT, event, 1, 0)
    elif place == t.BLIP or place == t.BEGIN:
        offer(x, _ONWARD, 0, 1, 0)
    else:
        for arc in listed(x, x.run.lottery):
            x.factors[0] = x.arcs[arc].number
            offer(x, _OUTCOME, arc, 1, 1)


@routine
def _start(x: t.Machine, place: int, cell: int, move: int) -> int:
    source, arc = x.moves[2 * move], x.moves[2 * move + 1]
    if place == t.BLIP:
        return t.REST
    if place > t.BLIP:
        if source == _OUTCOME:
            put(x, cell, x.arcs[arc].target)
        if place != t.PHASES:
            resume(x)
        return place
    if x.run.system != t.NOWHERE and not system_is_down(x):
        put(x, x.run.system, t.WAS_UP)
    if source == _EVENT:
        put(x, x.run.regime, x.events[arc].regime)
        if x.run.schedule == NONE:
            put(x, x.run.mode, x.events[arc].mode)
        return t.STOP if place == t.STOP else x.events[arc].entry
    following = start_move(x, source, arc)
    if following == t.REST:
        put(x, x.run.system, t.WAS_DOWN)
    return following


@routine
def _restore(x: t.Machine) -> None:
    undo(x)
    node = x.run.first_dirty
    while x.run.dirty:
        x.run.dirty -= x.dirty[node]
        x.dirty[node] = 0
        node += 1
    x.run.first_known = 0
    x.run.last_known = NONE
