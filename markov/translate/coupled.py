"""Solves a structure whose parts depend on each other, as one state graph."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from markov.model import Law, LimitError, Query
from markov.model.flat import FlatStructure
from markov.translate.explore.building import build, prepare
from markov.translate.explore.driver import SizeLimit
from markov.translate.explore.layout import Request
from markov.translate.explore.likely import solve_likely
from markov.translate.explore.scope import check_keys, check_schedule
from markov.translate.explore.timeline import CalendarLimit
from markov.translate.figures import Answers, Options
from markov.translate.phases import Phases

UNTIL_FAILURE = ("mttf", "unreliability", "reliability")
_SMALL = 2000
"""A whole graph of up to this many states also serves for the time until failure."""


def solve_coupled(
    flat: FlatStructure, phases: Mapping[Law, Phases], asked: Sequence[Query], options: Options
) -> Answers:
    """Each query's figure, or why there is none. `phases` covers the `phase_laws` of `flat`."""
    answers: Answers = dict(_refusals(flat, asked))
    until_failure = [q for q in asked if q not in answers and q.name in UNTIL_FAILURE]
    throughout = [q for q in asked if q not in answers and q.name not in UNTIL_FAILURE]
    if throughout:
        diverting = any(stage.on_failure is not None for stage in flat.stages)
        answers |= _solve(flat, phases, throughout, options, [] if diverting else until_failure)
    if left := [query for query in until_failure if query not in answers]:
        answers |= _solve(flat, phases, left, options, [])
    return {query: answers[query] for query in asked}


def _refusals(flat: FlatStructure, asked: Sequence[Query]) -> Iterator[tuple[Query, LimitError]]:
    kinds: dict[tuple[bool, bool, bool], list[Query]] = {}
    for query in asked:
        kind = (query.name.startswith("cost"), query.name in UNTIL_FAILURE, query.time is not None)
        kinds.setdefault(kind, []).append(query)
    for (costs, until_failure, timed), queries in kinds.items():
        try:
            if costs:
                check_keys(flat, costs)
            if not until_failure:
                check_schedule(flat, timed)
        except LimitError as error:
            yield from ((query, error) for query in queries)


def _solve(
    flat: FlatStructure,
    phases: Mapping[Law, Phases],
    asked: list[Query],
    options: Options,
    also: list[Query],
) -> Answers:
    """The figures `asked` from one graph and, if that turns out small, those of `also` too."""
    absorbing = asked[0].name in UNTIL_FAILURE
    costs = any(query.name.startswith("cost") for query in asked)
    horizon = horizon_of(asked)
    if horizon is not None and (flat.stages or flat.inspections or flat.maintenance):
        also = [query for query in also if query.time is not None and query.time <= horizon]
    request = Request(absorbing=absorbing, costs=costs)
    try:
        layout = prepare(flat, phases, request, horizon)
    except CalendarLimit as limit:
        timed = [query for query in asked if query.time is not None]
        retry = _solve(flat, phases, timed, options, []) if timed and horizon is None else {}
        return dict.fromkeys(asked, limit) | retry
    except LimitError as limit:
        return dict.fromkeys(asked, limit)
    try:
        graph = build(layout, options)
    except SizeLimit as limit:
        refusal = LimitError(str(limit))
    else:
        return graph.measure([*asked, *also] if graph.size <= _SMALL else asked, options)
    # Outside the handler, whose traceback would keep the abandoned search in memory.
    return dict.fromkeys(asked, refusal) | solve_likely(layout, phases, asked, options)


def horizon_of(asked: Sequence[Query]) -> float | None:
    """The last time asked, or None if the long run is wanted."""
    times = [query.time for query in asked if query.time is not None]
    return max(times) if len(times) == len(asked) else None
