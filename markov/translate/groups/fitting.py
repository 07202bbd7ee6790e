"""Runs a computation on some structures with phases for their laws, refined until it settles."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

from markov.model import Law, LimitError, Query
from markov.model.flat import FlatStructure
from markov.translate.coupled import solve_coupled
from markov.translate.explore import life_laws, phase_laws
from markov.translate.explore.scope import fixed_length
from markov.translate.figures import Answers, Options
from markov.translate.groups.traits import has_random_schedule
from markov.translate.phases import Phases, exact_phases, refine

Fits = Mapping[Law, Phases]


def with_phases(
    flats: Sequence[FlatStructure],
    asked: Sequence[Query],
    compute: Callable[[Fits, Sequence[Query]], Answers],
    options: Options,
) -> Answers:
    """Figures at a time cost far more to refine, so the others do not share a budget with them."""
    if not asked:
        return {}
    laws = dict.fromkeys(law for flat in flats for law in phase_laws(flat))
    lives = [law for flat in flats for law in life_laws(flat)]
    calendar = sorted({time for flat in flats for time in _set_times(flat)})
    fitted = any(exact_phases(law) is None for law in laws)
    batches: dict[bool, list[Query]] = {}
    for query in asked:
        batches.setdefault(fitted and query.time is not None, []).append(query)

    def refined(batch: list[Query]) -> Answers:
        try:
            return refine(
                laws, lambda fits: compute(fits, batch), options, lives=lives, calendar=calendar
            )
        except LimitError as error:
            return dict.fromkeys(batch, error)

    return {query: each for batch in batches.values() for query, each in refined(batch).items()}


def solve_whole(flat: FlatStructure, asked: Sequence[Query], options: Options) -> Answers:
    """The figures from one state graph of all the parts."""
    return with_phases([flat], asked, partial(solve_coupled, flat, options=options), options)


def _set_times(flat: FlatStructure) -> Iterator[float]:
    for activity in (*flat.inspections, *flat.maintenance):
        yield from (activity.every, activity.first, activity.duration)
    if not has_random_schedule(flat):
        yield from (fixed_length(stage) or 0.0 for stage in flat.stages)
