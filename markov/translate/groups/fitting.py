"""Runs a computation on some structures with phases for their laws, refined until it settles."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from markov.model import Law, LimitError, Query
from markov.model.flat import FlatStructure
from markov.translate.coupled import solve_coupled
from markov.translate.explore import phase_laws
from markov.translate.figures import Answers, Options
from markov.translate.phases import Phases, exact_phases, of_structures, refine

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
    fitted = any(exact_phases(law) is None for law in laws)
    batches: dict[bool, list[Query]] = {}
    for query in asked:
        batches.setdefault(fitted and query.time is not None, []).append(query)

    def refined(batch: list[Query]) -> Answers:
        try:
            return refine(laws, lambda fits: compute(fits, batch), options, of_structures(flats))
        except LimitError as error:
            return dict.fromkeys(batch, error)

    return {query: each for batch in batches.values() for query, each in refined(batch).items()}


def solve_whole(flat: FlatStructure, asked: Sequence[Query], options: Options) -> Answers:
    """The figures from one state graph of all the parts."""
    return with_phases([flat], asked, partial(solve_coupled, flat, options=options), options)
