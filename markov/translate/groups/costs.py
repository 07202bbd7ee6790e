"""Costs add up: each group's own, and those of the system's downtime and failures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from markov.model import LimitError, Query
from markov.model.flat import FlatStructure
from markov.solvers.estimate import joined
from markov.translate.figures import Answers, Figure, Options
from markov.translate.groups.fitting import solve_whole
from markov.translate.groups.joined import weighted_sum
from markov.translate.groups.lone_source import lone_source
from markov.translate.groups.partition import Group
from markov.translate.groups.simplify import without_costs


def priced(flat: FlatStructure, query: Query) -> dict[Query, float]:
    """The figures of the system that enter a cost, each with its price."""
    if query.time is None:
        names, span = ("unavailability", "failure_frequency"), 1.0
    else:
        names, span = ("mean_unavailability", "failures"), query.time
    prices = (flat.downtime_cost * span, flat.failure_cost)
    return {Query(n, query.time): price for n, price in zip(names, prices, strict=True) if price}


def solve_costs(
    flat: FlatStructure,
    groups: Sequence[Group],
    asked: Sequence[Query],
    known: Answers,
    options: Options,
) -> Answers:
    """`known` has the answers to all that is `priced`."""
    copies = Counter(group.kind for group in groups)
    kinds = {group.kind: group for group in groups}
    own = [
        (_own_costs(group, asked, options), copies[kind])
        for kind, group in kinds.items()
        if group.flat != without_costs(group.flat)
    ]
    answers: Answers = {}
    for query in asked:
        terms = [(known[each], price) for each, price in priced(flat, query).items()]
        answers[query] = _total(query, [*terms, *((found[query], n) for found, n in own)])
    return answers


def _own_costs(group: Group, asked: Sequence[Query], options: Options) -> Answers:
    answers: Answers = {}
    source, rate = lone_source(group), Query("cost_rate")
    if source is not None and rate in asked:
        try:
            value = source.lone.long_run.cost_rate
            answers[rate] = Figure(*rate, value, 1e-10 * value, "exact", source.method, 2)
        except LimitError as error:
            answers[rate] = error
    return answers | solve_whole(group.flat, [q for q in asked if q not in answers], options)


def _total(query: Query, terms: Sequence[tuple[Figure | LimitError, float]]) -> Figure | LimitError:
    figures = [term for term, _ in terms if isinstance(term, Figure)]
    steps = joined(figure.method.rpartition("; ")[2] for figure in figures)
    method = "; ".join(filter(None, ("sum over independent groups", steps)))
    states = max((figure.states or 0 for figure in figures), default=0) or None
    return weighted_sum([(Figure(*query, 0.0, 0.0, "exact", method, states), 1.0), *terms])
