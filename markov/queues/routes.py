"""Gives each figure of a queue to the first route that can answer it, the exact ones first."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from markov.model import Law, LimitError, Query, Queue
from markov.queues import evident
from markov.queues.birth_death import can_tie, product_form
from markov.queues.clockwork import clockwork
from markov.queues.correction import corrected, corrected_figure
from markov.queues.expansion import QUICK, chain_of, dense_work, expand
from markov.queues.fixed_service import fixed_service
from markov.queues.general_arrivals import general_arrivals
from markov.queues.general_service import general_service, pollaczek_khinchine
from markov.queues.lindley import MEANS, by_lindley
from markov.queues.slots import by_slots
from markov.queues.steady import UNDERFLOW, Steady, load_of, noting_shortfall, room_of, top_of
from markov.solvers.effort import spend
from markov.translate.figures import Answers, Figure, Options
from markov.translate.phases import Phases, exact_phases, refine

_LONG_LINE = 2000
_ROUGH = 0.5
_PER_STATE = 2000
"""The work of laying out the levels."""
_RHYTHM = 0.12
"""The relative error, for each unit of cv, that is left where phases are too few for a service."""


def solve_queue(
    model: Queue, asked: Sequence[Query], options: Options, correction: bool = False
) -> Answers:
    answers = _each(asked, partial(evident.without_long_run, model))
    if answers:
        return answers
    if correction:
        return _each(asked, partial(corrected_figure, corrected(model, options)))
    answers = _each(asked, partial(evident.structural, model))
    refusals: Answers = {}

    def pending() -> list[Query]:
        return [query for query in asked if query not in answers]

    for route in _EXACT_ROUTES:
        if pending():
            for query, found in _by_route(partial(route, model, options), pending()).items():
                if isinstance(found, Figure):
                    answers[query] = noting_shortfall(found, options)
                else:
                    refusals[query] = found
    answers |= _each(pending(), partial(evident.by_balance, model))
    if not pending():
        return answers
    fitted = options.phases is None and _own_phases(model) is None
    on_grid = by_lindley(model, pending(), options) if fitted else {}
    slotted = by_slots(model, pending(), options) if fitted else {}
    answers |= {q: f for q, f in slotted.items() if _error(f) <= _ROUGH * (f.value or 1)}
    answers |= {query: figure for query, figure in on_grid.items() if not figure.assumptions}
    answers |= _each(pending(), partial(_refuse_fits, model, refusals))
    if pending():
        answers |= _by_phases(model, pending(), options)
    return answers | {query: min(on_grid[query], answers[query], key=_error) for query in on_grid}


def _error(answer: Figure | LimitError) -> float:
    return math.inf if isinstance(answer, LimitError) or answer.error is None else answer.error


def _each(asked: Iterable[Query], find: Callable[[Query], Figure | None]) -> Answers:
    answers: Answers = {}
    for query in asked:
        try:
            if (figure := find(query)) is not None:
                answers[query] = figure
        except LimitError as error:
            answers[query] = error
    return answers


def _by_route(route: Callable[[], Steady | None], asked: Sequence[Query]) -> Answers:
    try:
        steady = route()
    except LimitError as error:
        return dict.fromkeys(asked, error)
    return {} if steady is None else _each(asked, steady.figure)


def _by_phases(model: Queue, asked: Sequence[Query], options: Options) -> Answers:
    aim = 1e-10 if _own_phases(model) else max(1e-4 * options.tolerance, 1e-10)
    highest = max(int(q.argument) if q.name == "state_probability" else 0 for q in asked)

    counts = []

    def compute(phases: Mapping[Law, Phases]) -> Answers:
        steady = expand(model, chain_of(model, phases), options, aim, highest)
        counts.append(phases[model.service].count)
        spend(_PER_STATE * (steady.states or 0))
        return _each(asked, steady.figure)

    try:
        answers = refine((model.arrivals, model.service), compute, options)
    except LimitError as error:
        return dict.fromkeys(asked, error)
    if model.channels == 1 or top_of(model) is None:
        return answers
    # Busy channels keep their rhythm for long, so figures are not smooth in a small variance.
    doubt = _RHYTHM * (max(counts) ** -0.5 - model.service.post_action**-0.5)
    return {query: _widened(each, doubt, options) for query, each in answers.items()}


def _widened(answer: Figure | LimitError, doubt: float, options: Options) -> Figure | LimitError:
    if isinstance(answer, LimitError) or not _error(answer) < doubt * (answer.value or 0.0):
        return answer
    note = "The error allows for a service that is more regular than its phases."
    notes = (*answer.assumptions, note) if doubt > options.tolerance else answer.assumptions
    return replace(answer, error=doubt * (answer.value or 0.0), assumptions=notes)


def _refuse_fits(model: Queue, refusals: Answers, query: Query) -> None:
    """Raise where no fit, however fine, would come close."""
    if not (model.arrivals.variance or model.service.variance):
        raise LimitError(str(refusals[query]))
    if can_tie(model) and (top_of(model) is not None or query.name not in MEANS):
        raise LimitError(
            "arrivals and departures can fall in the same instant, which phases cannot follow"
        )
    for name, law in (("time between arrivals", model.arrivals), ("service time", model.service)):
        if law.post_action == 0:
            raise LimitError(f"the {name} has no finite variance, so no phases can stand for it")


def _own_phases(model: Queue) -> dict[Law, Phases] | None:
    arrivals, service = exact_phases(model.arrivals), exact_phases(model.service)
    return {model.arrivals: arrivals, model.service: service} if arrivals and service else None


def _few_phases(model: Queue, options: Options) -> Steady | None:
    """Phase-type laws on a small chain, which is more accurate than any quadrature."""
    phases = _own_phases(model)
    if phases is None or dense_work(chain := chain_of(model, phases)) > QUICK:
        return None
    return expand(model, chain, options)


def _limit_never_felt(model: Queue, options: Options) -> Steady | None:
    """A line with so many places that the chance to fill them is below what floats can hold."""
    places, room = model.waiting_places or 0, room_of(model) or 0
    if places < _LONG_LINE or model.sources or load_of(model) > 1 - evident.SAME:
        return None
    unlimited = model.replace(waiting_places=None)
    steady = product_form(unlimited, options) or _few_phases(unlimited, options)
    if steady is None or steady.probability(room) > 1e-15 * UNDERFLOW:
        return None
    return replace(steady, method=f"{steady.method}; the limit is out of reach")


_EXACT_ROUTES = (
    _limit_never_felt,
    product_form,
    clockwork,
    pollaczek_khinchine,
    _few_phases,
    fixed_service,
    general_service,
    general_arrivals,
)
