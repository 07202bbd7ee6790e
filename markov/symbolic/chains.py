"""The figures of a chain whose rates are ratios."""

from __future__ import annotations

from markov.model import Query
from markov.symbolic.elimination import long_run, until_the_end
from markov.symbolic.field import Field
from markov.symbolic.graphs import Graph
from markov.symbolic.ratios import Ratio


def mean_time_to_failure(field: Field, graph: Graph) -> Ratio | None:
    """None if failure is not certain."""
    end, one = len(graph.rates), field.of(1)
    rates = [{end: one} if down else row for row, down in zip(graph.rates, graph.down, strict=True)]
    return until_the_end(field, graph.start, [*rates, {}], _where(field, graph, down=False), end)


def down_and_failures(field: Field, graph: Graph) -> tuple[Ratio, Ratio]:
    """The long-run unavailability and failure frequency."""
    earned = {"down": _where(field, graph, down=True), "failures": _failing(field, graph)}
    found = long_run(field, graph.start, graph.rates, earned)
    return found["down"], found["failures"]


def state_probability(field: Field, graph: Graph, query: Query) -> Ratio:
    inside = {k: field.of(1) for k, name in enumerate(graph.names) if name == query.argument}
    return long_run(field, graph.start, graph.rates, {"inside": inside})["inside"]


def transform(field: Field, graph: Graph, measure: str, s: Ratio) -> Ratio:
    """The Laplace transform of `unreliability`, `point_unavailability` or `failures`.

    It is what is earned before a clock of the rate s ends.
    """
    end = len(graph.rates)
    rates = [
        {**({} if down and measure == "unreliability" else row), end: s}
        for row, down in zip(graph.rates, graph.down, strict=True)
    ]
    counted = measure == "failures"
    earned = _failing(field, graph) if counted else _where(field, graph, down=True)
    total = until_the_end(field, graph.start, [*rates, {}], earned, end)
    assert total is not None
    if counted and graph.counts_start:
        total += sum(chance for state, chance in graph.start.items() if graph.down[state])
    return total / s if counted else total


def _where(field: Field, graph: Graph, *, down: bool) -> dict[int, Ratio]:
    return {state: field.of(1) for state, each in enumerate(graph.down) if each == down}


def _failing(field: Field, graph: Graph) -> dict[int, Ratio]:
    return {
        state: sum((rate for target, rate in row.items() if graph.down[target]), field.of(0))
        for state, row in enumerate(graph.rates)
        if not graph.down[state]
    }
