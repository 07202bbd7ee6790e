"""The moves that a state offers, each with its rate or chance, and how each one starts."""

from __future__ import annotations

from markov.translate.explore.kernel import tables as t
from markov.translate.explore.kernel.blocks import waits
from markov.translate.explore.kernel.cells import add, is_down, put, system_is_down
from markov.translate.explore.kernel.lumping import list_units
from markov.translate.explore.kernel.parts import can_fail, deliver, end_repair, fail
from markov.translate.explore.kernel.pointers import listed, routine
from markov.translate.explore.kernel.tables import NONE, ONE, Machine


@routine
def offer(x: Machine, source: int, arc: int, copies: int, factors: int) -> None:
    """List a move whose rate is `copies` times the first `factors` numbers of `x.factors`."""
    rate = float(copies)
    for k in range(factors):
        rate *= x.numbers[x.factors[k]]
    if rate == 0:
        return
    edge = x.run.edges + x.run.moves
    x.rates[edge] = rate
    x.moves[2 * x.run.moves] = source
    x.moves[2 * x.run.moves + 1] = arc
    x.run.moves += 1
    if x.run.trace_width:
        x.trace[edge * x.run.trace_width] = copies
        for k in range(x.run.trace_width - 1):
            x.trace[edge * x.run.trace_width + 1 + k] = x.factors[k] if k < factors else ONE


@routine
def offer_timed(x: Machine) -> None:
    mode = x.state[x.run.mode]
    idle = x.run.idle_when_down and system_is_down(x)
    for entry in range(0, list_units(x), 2):
        for index in listed(x, x.units[x.agenda[entry]].clocks):
            clock = x.clocks[index]
            if x.state[clock.guard] != clock.during or (idle and clock.kind <= t.SHOCK):
                continue
            copies, factors, phase = x.agenda[entry + 1], 1, x.state[clock.cell]
            if clock.kind == t.LIFE:
                if not can_fail(x, clock.owner):
                    continue
                x.factors[1] = x.lists[clock.loads + 1 + mode]
                factors = _add_speeds(x, clock.owner)
            elif clock.kind == t.REPAIR:
                crew = x.parts[clock.owner].crew
                if crew != NONE and not x.lists[x.crews[crew].on_duty + 1 + mode]:
                    continue
            elif clock.kind == t.ORDERS:
                copies, phase = copies * phase, 0
            row = x.phases[clock.phases + phase]
            for arc in range(row.first_arc, row.end_arc):
                x.factors[0] = x.arcs[arc].number
                offer(x, index, arc, copies, factors)


@routine
def _add_speeds(x: Machine, part: int) -> int:
    row = x.parts[part]
    factors = 2
    if waits(x, part):
        x.factors[factors] = row.dormancy
        factors += 1
    for load in range(row.first_load, row.end_load):
        if is_down(x, x.loads[load].when):
            x.factors[factors] = x.loads[load].factor
            factors += 1
    return factors


@routine
def start_move(x: Machine, index: int, arc: int) -> int:
    """Make a clock's move, and return the place from which the instant goes on."""
    clock = x.clocks[index]
    target = x.arcs[arc].target
    if clock.kind == t.ORDERS:
        add(x, clock.cell, -1)
        if target != NONE:
            add(x, x.stores[clock.owner].orders + target, 1)
            return t.REST
        deliver(x, clock.owner)
    elif target != NONE:
        put(x, clock.cell, target)
        return t.REST if x.phases[clock.phases + target].lottery == t.EMPTY else t.STAGE
    elif clock.kind == t.REPAIR:
        end_repair(x, clock.owner)
    else:
        for strike in range(clock.first_strike, clock.end_strike):
            fail(x, x.strikes[strike].part, x.strikes[strike].cause)
    return t.TURNS
