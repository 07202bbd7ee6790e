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

_EVENT, _OUTCOME, _ONWARD = -1, -2, -3
"""What stands in place of a clock as the source of a move that takes no time."""
_TRIED = 8
"""One in this many of the moves left out is tried, to see whether it leaves the system down."""
_GOLDEN = 0.6180339887498949


@kernel
def search(arrays: Any, most_edges: int) -> None:
    """Expand states until none is left, the arrays are full, or there are `most_edges`."""
    x = machine(arrays)
    index_stored(x)
    while x.run.expanded < x.run.states and x.run.edges < most_edges:
        if x.run.edges + x.run.most_moves > x.run.edge_room:
            return
        load(x, x.run.expanded)
        place = x.state[x.run.step]
        cell = _list_moves(x, place)
        if x.run.states + x.run.moves > x.run.state_room:
            return
        first = x.run.edges
        pace = _leave_out_unlikely(x) if x.run.threshold > 0 else 0.0
        for move in range(x.run.moves):
            x.run.cost = 0.0
            reached = run_instant(x, _start(x, place, cell, move))
            put(x, x.run.step, reached)
            if x.run.families and reached != t.STOP:
                sort_units(x)
            if x.run.costed:
                x.costs[first + move] = x.run.cost
            add_edge(x, reached)
            _restore(x)
        find_targets(x)
        if x.run.threshold > 0:
            for move in range(x.run.moves):
                share = x.rates[first + move] / (pace if x.moves[2 * move] >= 0 else 1.0)
                x.weights[x.targets[first + move]] += x.weights[x.run.expanded] * share
        x.run.expanded += 1
        x.offsets[x.run.expanded] = x.run.edges


@routine
def _list_moves(x: t.Machine, place: int) -> int:
    """Returns the cell that a draw decides, if the moves are its outcomes."""
    x.run.moves = 0
    if place == t.REST:
        offer_timed(x)
    if place <= t.STOP:
        for event in listed(x, x.lists[x.run.events + 1 + x.state[x.run.regime]]):
            offer(x, _EVENT, event, 1, 0)
    elif place == t.BLIP or place == t.BEGIN:
        offer(x, _ONWARD, 0, 1, 0)
    else:
        # Going on halts again at once, and tells which draw is due.
        run_instant(x, place)
        for arc in listed(x, x.run.lottery):
            x.factors[0] = x.arcs[arc].number
            offer(x, _OUTCOME, arc, 1, 1)
        _restore(x)
    return x.run.drawn_cell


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


@routine
def _leave_out_unlikely(x: t.Machine) -> float:
    """Drop the failures whose paths are too unlikely, and return the pace of all timed moves."""
    first = x.run.edges
    pace = x.run.pace
    for move in range(x.run.moves):
        if x.moves[2 * move] >= 0:
            pace += x.rates[first + move]
    kept = 0
    for move in range(x.run.moves):
        source, rate = x.moves[2 * move], x.rates[first + move]
        wears = source >= 0 and x.clocks[source].kind <= t.SHOCK
        if wears and x.weights[x.run.expanded] * rate < x.run.threshold * pace:
            x.omitted[2 * x.run.expanded] += rate
            x.run.left_out += x.weights[x.run.expanded] * rate / pace
            x.run.omissions += 1
            spread = x.run.omissions * _GOLDEN
            if (spread - int(spread)) * _TRIED < 1:
                run_instant(x, start_move(x, source, x.moves[2 * move + 1]))
                x.omitted[2 * x.run.expanded + 1] += _TRIED * rate * system_is_down(x)
                _restore(x)
        else:
            x.moves[2 * kept], x.moves[2 * kept + 1] = source, x.moves[2 * move + 1]
            x.rates[first + kept] = rate
            kept += 1
    x.run.moves = kept
    return pace
