"""A state graph whose rates are worked out in any arithmetic, such as that of symbols."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from markov.model import LimitError
from markov.model.flat import FlatStructure
from markov.translate.explore.building import prepare
from markov.translate.explore.driver import find_states
from markov.translate.explore.graph import StateGraph
from markov.translate.explore.layout import Request
from markov.translate.explore.sheet import Complement, PhaseNumber
from markov.translate.figures import Options
from markov.translate.phases import erlang_count


class TermGraph(NamedTuple):
    """`rates[i][j]` leads from state i to another state j. `graph` is the same in floats."""

    start: dict[int, Any]
    rates: list[dict[int, Any]]
    down: list[bool]
    graph: StateGraph


def graph_in_terms(
    flat: FlatStructure,
    term: Callable[[float | PhaseNumber], Any],
    options: Options,
    *,
    absorbing: bool = False,
) -> TermGraph:
    """Each rate as a sum of whole multiples of products of terms, or a LimitError.

    `term` is given each number of the model (a `Formula` where it was one) and each number of a
    law's exact phases. The graph has the shape that the present values give it: a rate of 0, or a
    chance of 0 or 1, leaves moves out.
    """
    for part in flat.parts:
        if part.initial_age != 0 and any(erlang_count(way.life) != 1 for way in part.ways):
            raise LimitError("with 'initial_age' the starting chances have no closed form")
    layout = prepare(flat, {}, Request(absorbing=absorbing), None)
    layout.require_plain_chain()
    found = find_states(layout, options, traced=True)
    graph = StateGraph(layout, found, options)
    regime = graph.process.lead_in[0].regime
    numbers = {state: index for index, state in enumerate(graph.states_of(regime).tolist())}

    @cache
    def factor(number: int) -> Any:
        origin = layout.origins[number]
        return 1 - term(origin.chance) if isinstance(origin, Complement) else term(origin)

    assert found.trace is not None
    targets, trace, offsets = found.targets.tolist(), found.trace.tolist(), found.offsets.tolist()
    ends: dict[int, dict[int, Any]] = {state: {index: 1} for state, index in numbers.items()}

    def row(state: int) -> dict[int, Any]:
        sums: dict[int, Any] = {}
        for edge in range(offsets[state], offsets[state + 1]):
            rate, *factors = trace[edge]
            for number in filter(None, factors):
                rate = rate * factor(number)
            if targets[edge] not in ends:
                ends[targets[edge]] = row(targets[edge])
            for end, chance in ends[targets[edge]].items():
                sums[end] = sums.get(end, 0) + rate * chance
        return sums

    try:
        rates = [{j: rate for j, rate in row(s).items() if j != i} for s, i in numbers.items()]
        return TermGraph(row(0), rates, regime.down.tolist(), graph)
    except RecursionError:
        raise LimitError("an instant holds too many draws to write its chances out") from None
