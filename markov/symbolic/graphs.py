"""Structures and chains as Markov chains whose rates are ratios."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from markov.model import Chain, Law, LimitError, MatrixChain, Structure
from markov.symbolic import laws
from markov.symbolic.ratios import Ratio
from markov.symbolic.symbols import Symbols
from markov.translate.explore.driver import SizeLimit
from markov.translate.explore.sheet import PhaseNumber
from markov.translate.explore.terms import graph_in_terms
from markov.translate.figures import Options

MOST_STATES = 600


class Graph(NamedTuple):
    """`names` has the model's name for each state. Starting down is a failure if `counts_start`."""

    start: dict[int, Ratio]
    rates: list[dict[int, Ratio]]
    down: list[bool]
    names: tuple[str, ...] = ()
    counts_start: bool = False


def graph_of(symbols: Symbols, *, until_failure: bool, timed: bool) -> Graph:
    """Unless `timed`, the graph need only have the model's mean times and long run."""
    model = symbols.model
    if isinstance(model, Structure):
        return _of_structure(model, symbols, until_failure)
    assert isinstance(model, Chain | MatrixChain)
    if (
        model.rates.shape[0] if isinstance(model, MatrixChain) else len(model.states)
    ) > MOST_STATES:
        raise too_many_states()
    return (
        _of_matrix(model, symbols)
        if isinstance(model, MatrixChain)
        else _of_chain(model, symbols, timed)
    )


def too_many_states() -> LimitError:
    return LimitError(f"the chain has more than {MOST_STATES} states, the limit for closed forms")


def _of_structure(model: Structure, symbols: Symbols, until_failure: bool) -> Graph:
    flat = model.flat
    if flat.inspections or flat.maintenance:
        raise LimitError("under a calendar the model is not a plain chain")
    pools = {law: laws.phases(law, symbols) for law in model.laws()}

    def term(number: float | PhaseNumber) -> Ratio:
        if not isinstance(number, PhaseNumber):
            return symbols(number)
        law, source, target = number
        pool = pools.get(law) or pools.setdefault(law, laws.phases(law, symbols))
        row, column = (pool.enter, target) if source is None else (pool.between[source], target)
        if target is None:
            row, column = pool.leave, source
        return symbols.field.of(row.get(column or 0, 0))

    try:
        found = graph_in_terms(flat, term, Options(max_states=MOST_STATES), absorbing=until_failure)
    except SizeLimit:
        raise too_many_states() from None
    start, *rates = (_exact(row, symbols) for row in (found.start, *found.rates))
    return Graph(start, rates, found.down, (), found.graph.process.counts_start)


def _exact(row: dict[int, Any], symbols: Symbols) -> dict[int, Ratio]:
    return {state: symbols.field.of(value) for state, value in row.items() if value}


def _of_matrix(model: MatrixChain, symbols: Symbols) -> Graph:
    rates: list[dict[int, Ratio]] = [{} for _ in model.states]
    for (source, target), rate in model.rates.todok().items():
        rates[source][int(target)] = symbols(float(rate))
    return Graph({model.start: symbols.field.of(1)}, rates, model.down.tolist(), model.states)


def _of_chain(model: Chain, symbols: Symbols, timed: bool) -> Graph:
    zero, one = symbols.field.of(0), symbols.field.of(1)
    steady: dict[str, dict[str, Ratio]] = {name: defaultdict(lambda: zero) for name in model.states}
    clocks: dict[str, tuple[Law, str]] = {}
    for move in model.transitions:
        rate = None if move.rate is None else symbols(move.rate)
        if move.after is not None:
            rate = laws.rate(move.after, symbols)
        if rate is not None:
            steady[move.source][move.target] += rate
        elif move.source in clocks:
            raise LimitError(f"several timed transitions race in the state '{move.source}'")
        elif move.after is not None:
            clocks[move.source] = move.after, move.target
    if not timed:
        for name, (law, target) in clocks.items():
            steady[name][target] += _equivalent_rate(law, sum(steady[name].values(), zero), symbols)
        clocks = {}
    pools = {name: laws.phases(law, symbols) for name, (law, _) in clocks.items()}
    names = tuple(n for n in model.states for _ in range(pools[n].phases if n in pools else 1))
    if len(names) > MOST_STATES:
        raise too_many_states()

    def entry(name: str) -> dict[int, Ratio]:
        chances = pools[name].enter if name in pools else {0: one}
        return {names.index(name) + phase: chance for phase, chance in chances.items()}

    rates = []
    for state, name in enumerate(names):
        row: dict[int, Ratio] = defaultdict(lambda: zero)
        moves, first = list(steady[name].items()), names.index(name)
        if name in pools:
            moves.append((clocks[name][1], pools[name].leave.get(state - first, zero)))
            row |= {first + k: rate for k, rate in pools[name].between[state - first].items()}
        for target, rate in moves:
            for phase, chance in entry(target).items():
                row[phase] += rate * chance
        rates.append(_exact(row, symbols))
    return Graph(entry(model.start), rates, [name in model.down for name in names], names)


def _equivalent_rate(law: Law, others: Ratio, symbols: Symbols) -> Ratio:
    """The constant rate that wins against `others` as often, after the same mean stay."""
    if not others:
        return 1 / laws.mean(law, symbols)
    wins = laws.transform(law, others, symbols)
    return others * wins / (1 - wins)
