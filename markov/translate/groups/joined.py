"""The figures of a structure from its independent groups."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from markov.model import LimitError, Query
from markov.model.flat import FlatStructure
from markov.model.measures import COMPLEMENT_OF, LONG_RUN
from markov.solvers import Estimate, SolverLimit
from markov.solvers.estimate import Array, joined
from markov.translate.coupled import solve_coupled
from markov.translate.figures import Answers, Figure, Options
from markov.translate.groups.fitting import Fits, with_phases
from markov.translate.groups.lifetime import mean_life, suits_one_graph
from markov.translate.groups.lone_source import RENEWAL, LoneSource
from markov.translate.groups.partition import Split
from markov.translate.groups.sources import Sources
from markov.translate.groups.system import System
from markov.translate.measuring import chance_of, figure_of, floored, per_failure

Found = Iterator[tuple[Query, Estimate]]
Job = Callable[[System, list[Query]], Found]

_MTTF = Query("mttf")
_EXACT = 1e-5
"""Beyond this, the estimated error of the renewal equation is more than a solver's error."""
_FEW_CYCLES = 100
_IN_STEP = (
    "Parts whose lives and repairs all take set times may stay in step with each other or with"
    " the calendar"
)


class Final(LimitError):
    """A refusal that one state graph of all the parts would not overcome either."""


def worth_retrying(answers: Answers) -> list[Query]:
    return [q for q, a in answers.items() if isinstance(a, LimitError) and not isinstance(a, Final)]


def solve_joined(
    flat: FlatStructure, split: Split, asked: Sequence[Query], options: Options, *, once: bool
) -> Answers:
    """With `once` the groups stay down once they are, as from `split_for_first_failure`."""
    sources = Sources(split.groups, options)
    long_run = [query for query in asked if query.name in LONG_RUN]
    others = [query for query in asked if query.name not in LONG_RUN]

    def answer(system: System, queries: Sequence[Query], fits: Fits) -> Answers:
        found: Answers = {}
        if _MTTF in queries and suits_one_graph(system, options.max_states):
            whole = solve_coupled(flat, fits, [_MTTF], options)
            found = whole if isinstance(whole[_MTTF], Figure) else {}
        jobs: dict[Job, list[Query]] = {}
        for query in queries:
            if query not in found:
                jobs.setdefault(_job(query, once), []).append(query)
        for job, own in jobs.items():
            found |= run(system, job, own)
        return found

    def attempt(queries: Sequence[Query], lone: Mapping[int, LoneSource]) -> Answers:
        return on_system(flat, split, sources, lone, queries, answer, options)

    lone = exact_in_time(sources)
    answers = attempt(long_run, sources.lone) | attempt(others, lone)
    # What the renewal equation cannot give, phases may.
    sure = {
        kind: each
        for kind, each in lone.items()
        if each.is_memoryless or (each.lone.has_density and not each.repaired)
    }
    if not once and len(sure) < len(lone):
        answers |= attempt([query for query in worth_retrying(answers) if query in others], sure)
    return answers


def exact_in_time(sources: Sources) -> dict[int, LoneSource]:
    """The lone parts, but for those whose chain is more exact than the renewal equation."""
    return {k: each for k, each in sources.lone.items() if not each.suits_a_chain}


def on_system(
    flat: FlatStructure,
    split: Split,
    sources: Sources,
    lone: Mapping[int, LoneSource],
    asked: Sequence[Query],
    answer: Callable[[System, Sequence[Query], Fits], Answers],
    options: Options,
) -> Answers:
    """The answers from the joined system, refined over the phase fits of all but `lone`."""
    solved: set[Query] = set()

    def compute(fits: Fits, batch: Sequence[Query]) -> Answers:
        times = [query.time for query in batch if query.time is not None]
        horizon = max(times) if len(times) == len(batch) else None
        found = answer(System(flat, split, sources.make(lone, fits, horizon)), batch, fits)
        solved.update(query for query, each in found.items() if isinstance(each, Figure))
        return found

    answers = with_phases([group.flat for group in sources.others(lone)], asked, compute, options)
    # Fits that do not settle for the groups will not do so for the whole.
    unsettled = [query for query in worth_retrying(answers) if query in solved]
    return answers | {query: Final(str(answers[query])) for query in unsettled}


def run(system: System, job: Job, asked: list[Query]) -> Answers:
    """One computation, whose refusal concerns only the queries that it has not answered."""
    found: dict[Query, Estimate] = {}
    try:
        for query, each in job(system, asked):
            found[query] = each
    except (LimitError, SolverLimit) as limit:
        refusal = limit if isinstance(limit, LimitError) else LimitError(str(limit))
        return dict.fromkeys(asked, refusal) | _figures(system, found)
    return _figures(system, found)


def estimate(pair: Array) -> Estimate:
    """From a value and its upper bound."""
    value, bound = map(float, pair)
    return Estimate(value, bound - value if value < math.inf else 0.0, "")


def check_out_of_step(system: System) -> bool:
    """Whether long-run averages surely multiply. Refuses where they may be far from it."""
    cycles = [
        source.set_cycles
        for group in system.split.groups
        if isinstance(source := system.sources[group.kind], LoneSource)
    ]
    cycles += [1] if any(each.period for each in system.calendars) else []
    if sum(count < _FEW_CYCLES for count in cycles) > 1:
        raise Final(f"{_IN_STEP.lower()}, so the long run needs `crossrel simulate`")
    return sum(count < math.inf for count in cycles) < 2


def _job(query: Query, once: bool) -> Job:
    if query.name == "mttf":
        return _mttf
    if query.name in LONG_RUN:
        return _final if once else _long_run
    if query.name.startswith("mean_") or (query.name == "failures" and not once):
        return _totals
    return _points


def _mttf(system: System, asked: list[Query]) -> Found:
    yield asked[0], floored(estimate(mean_life(system)))


def _points(system: System, asked: list[Query]) -> Found:
    times = np.unique([query.time or 0.0 for query in asked])
    rows = system.at(times)
    for query in asked:
        yield query, _chance(query, rows[:, :, np.searchsorted(times, query.time or 0.0)])


def _totals(system: System, asked: list[Query]) -> Found:
    times = np.unique([query.time or 0.0 for query in asked])
    counted = [query for query in asked if query.name == "failures"]
    means = [query for query in asked if query.name != "failures"]
    try:
        rows = system.totals(times, bool(counted))
    except LimitError:
        if counted and means:
            yield from _totals(system, means)
        raise
    yield from _points(system, at_start) if (at_start := [q for q in means if not q.time]) else ()
    for query in asked:
        own = rows[:, :, np.searchsorted(times, query.time or 0.0)]
        if query.name == "failures":
            yield query, floored(estimate(own[2]))
        elif query.time:
            yield query, _chance(query, own / query.time)


def _final(system: System, asked: list[Query]) -> Found:
    rows = system.final()[:, :, 0]
    rows[2] = 0.0
    return shares(rows, asked)


def _long_run(system: System, asked: list[Query]) -> Found:
    check_out_of_step(system)
    return shares(system.long_run()[:, :, 0], asked)


def shares(rows: Array, asked: Sequence[Query]) -> Found:
    """The long-run measures from up, down and failure frequency, each with its upper bound."""
    up, down, frequency = map(estimate, rows)
    per_cycle = {"mut": up, "mdt": down, "mtbf": Estimate(1.0, 0.0, "")}
    for query in asked:
        if query.name in per_cycle:
            yield query, per_failure(per_cycle[query.name], frequency)
        else:
            is_rate = query.name == "failure_frequency"
            yield query, floored(frequency) if is_rate else _chance(query, rows)


def _chance(query: Query, rows: Array) -> Estimate:
    up, down = estimate(rows[0]), estimate(rows[1])
    return chance_of(up, down) if query.name in COMPLEMENT_OF else chance_of(down, up)


def _figures(system: System, found: Mapping[Query, Estimate]) -> Answers:
    sources, count = system.sources.values(), len(system.split.groups)
    method, states = joined(each.method for each in sources), sum(each.states for each in sources)
    if count > 1:
        alike = f" of {len(sources):,} kind{'s' * (len(sources) > 1)}" * (len(sources) < count)
        method = f"{count:,} independent groups{alike}; {method}"
    inputs = [each for source in sources for each in source.figures]
    long_run = any(query.time is None and query != _MTTF for query in found)
    in_step = long_run and not check_out_of_step(system)
    figures: Answers = {}
    for query, each in found.items():
        figure = figure_of(query, replace(each, method=method), states, ())
        if RENEWAL in method and not inputs and each.error > _EXACT * (each.value or 0.0) > 0:
            figure = replace(figure, quality="approximate")
        if in_step:
            note = f"{_IN_STEP}; they were taken to drift apart."
            figure = replace(figure, error=None, quality="approximate", assumptions=(note,))
        figures[query] = built_on(figure, inputs)
    return figures


def built_on(figure: Figure, inputs: Sequence[Figure]) -> Figure:
    """The figure with the assumptions of those that went into it, and no better a quality."""
    every = (figure, *inputs)
    return replace(
        figure,
        error=None if any(each.error is None for each in every) else figure.error,
        quality=max(
            (each.quality for each in every), key=("exact", "bounded", "approximate").index
        ),
        assumptions=tuple(dict.fromkeys(note for each in every for note in each.assumptions)),
    )


def weighted_sum(terms: Sequence[tuple[Figure | LimitError, float]]) -> Figure | LimitError:
    """A sum that cannot be negative, under the name and method of its first term."""
    figures, value, error = [], 0.0, 0.0
    for term, weight in terms:
        if isinstance(term, LimitError):
            return term
        figures.append(term)
        value += weight * (term.value or 0.0)
        error += abs(weight) * (term.error or 0.0)
    return built_on(replace(figures[0], value=max(value, 0.0), error=error), figures)
