"""Runs a computation on some structures with phases for their laws, refined until it settles."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

from markov.model import Law, LimitError, Query
from markov.model.flat import FlatStructure
from markov.translate.coupled import solve_coupled
from markov.translate.explore import life_laws, phase_laws
from markov.translate.explore.scope import fixed_length
from markov.translate.figures import Answers, Options
from markov.translate.groups.traits import has_random_schedule
from markov.translate.phases import Phases, refine

Fits = Mapping[Law, Phases]


def with_phases(
    flats: Sequence[FlatStructure],
    asked: Sequence[Query],
    compute: Callable[[Fits], Answers],
    options: Options,
) -> Answers:
    if not asked:
        return {}
    try:
        if not flats:
            return compute({})
        laws = [law for flat in flats for law in phase_laws(flat)]
        lives = [law for flat in flats for law in life_laws(flat)]
        calendar = {time for flat in flats for time in _set_times(flat)}
        return refine(laws, compute, options, lives=lives, calendar=sorted(calendar))
    except LimitError as error:
        return dict.fromkeys(asked, error)


def solve_whole(flat: FlatStructure, asked: Sequence[Query], options: Options) -> Answers:
    """The figures from one state graph of all the parts."""
    return with_phases(
        [flat], asked, lambda fits: solve_coupled(flat, fits, asked, options), options
    )


def _set_times(flat: FlatStructure) -> Iterator[float]:
    for activity in (*flat.inspections, *flat.maintenance):
        yield from (activity.every, activity.first, activity.duration)
    if not has_random_schedule(flat):
        yield from (fixed_length(stage) or 0.0 for stage in flat.stages)
