"""Solve with ever finer phase fits until the figures settle, and say how far they did."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from markov.model import Law, LimitError, Query
from markov.translate.figures import Answers, Figure, Options
from markov.translate.phases.exact import exact_phases
from markov.translate.phases.ladder import Ladder
from markov.translate.phases.limit import Limit, remainder
from markov.translate.phases.record import Phases
from markov.translate.phases.search import Search
from markov.translate.phases.target import time_unit
from markov.translate.phases.ties import doubts, evident_doubt
from markov.translate.phases.timetable import Timetable
from markov.translate.phases.trials import Compute, Trial, Trials, fitted_parts, from_scale

HOPELESS = 0.7
"""An error in the log of a figure, a factor of 2, beyond which the figure is refused."""

MOST_DOUBT = 0.02
"""A figure that ties may move by more than this is refused."""

_TIES = (
    "a set time can end at the same instant as another event or the time asked, or keep parts in"
    " step, which phases cannot follow; use `crossrel simulate`"
)


def refine(
    laws: Iterable[Law],
    compute: Compute,
    options: Options,
    table: Timetable | None = None,
) -> Answers:
    """The figures of `compute`, which is given phases for every one of `laws`.

    The early tails of the lives in `table` are fitted down to the shortest time in the model.
    """
    laws, table = tuple(dict.fromkeys(laws)), table or Timetable()
    parts = tuple(dict.fromkeys(part for law in laws for part in fitted_parts(law)))
    if not parts:
        return compute({law: own for law in laws if (own := exact_phases(law))})
    aged = {part for law in table.lives for part in fitted_parts(law)}
    trials = Trials(laws, compute, options)
    first = trials.run({part: Ladder(part).rung(1) for part in parts})
    # A failure by a given time may take several lives in a row.
    times = [*table.durations, *(query.time / 2.5 for query in trials.queries if query.time)]
    endless = next((part for part in parts if part.mean == math.inf), None)
    if endless is not None:
        first = trials.refuse(
            [query for query in trials.queries if query.time is None],
            f"{name_of(endless)} has no finite mean, so phases cannot stand for it in mean times"
            " or the long run; figures at a time can be had",
        )
    if tied := [query for query in trials.queries if evident_doubt(table, query) > MOST_DOUBT]:
        first = trials.refuse(tied, _TIES)
    if all(isinstance(answer, LimitError) for answer in first.answers.values()):
        return first.answers

    scale = min([*times, *(time_unit(law) for law in (*laws, *parts))])
    ladders = [Ladder(part, scale if part in aged else None) for part in parts]
    if options.phases is None:
        search = Search(ladders, first, trials, options)
        search.run()
        found, stop = search.best, search.stop
    else:
        found, stop = _with_count(ladders, trials, options.phases), "the number of phases is fixed"
    blurred = doubts(table, trials, np.where(np.isnan(first.values), math.nan, found.values))
    answers: Answers = {}
    for index, query in enumerate(trials.queries):
        solved = [trial for trial in trials.made if isinstance(trial.answers[query], Figure)]
        last = trials.made[0 if options.phases is None else -1].answers[query]
        if isinstance(last, LimitError):
            answers[query] = last
            continue
        limit = Limit(*(each[index] for each in found))
        if blurred[index] > MOST_DOUBT:
            answers[query] = LimitError(_TIES)
        else:
            answers[query] = _figure(query, solved, limit, float(blurred[index]), stop, options)
    return answers


def name_of(law: Law) -> str:
    """A law in a few words."""
    if law.variance == 0:
        return f"the fixed time {law.mean:.6g}"
    size = "mean" if law.mean < math.inf else "median"
    return f"the {law.NAMES[0]} law of {size} {time_unit(law):.6g}"


def _with_count(ladders: Sequence[Ladder], trials: Trials, count: int) -> Limit:
    """The figures for a set number of phases; two coarser solves tell their error."""
    counts = sorted({math.ceil(count / 2), round(count / math.sqrt(2)), count})
    made = [trials.run({ladder.law: ladder.best(each) for ladder in ladders}) for each in counts]
    errors = remainder([trial.values for trial in made])
    if len(counts) > 1 and any(ladder.narrowness > count for ladder in ladders):
        # An Erlang law's excess variance, and so its error, falls only as 1 / count.
        drift = abs(made[-1].values - made[-2].values) * counts[-2] / (count - counts[-2])
        errors = np.maximum(errors, 1.5 * drift)
    return Limit(made[-1].values, np.where(np.isnan(errors), math.inf, errors), made[-1].noise)


def _figure(
    query: Query,
    solved: Sequence[Trial],
    limit: Limit,
    doubt: float,
    stop: str,
    options: Options,
) -> Figure | LimitError:
    figures = [each for trial in solved if isinstance(each := trial.answers[query], Figure)]
    scaled, spread, noise = map(float, limit)
    last, fits = figures[-1], _finest(solved)
    value, error, notes = last.value, last.error, _fit_notes(fits, options)
    degenerate = last.value in (None, 0, 1, math.inf) and figures[-2:][0].value == last.value
    if not degenerate and not math.isnan(scaled):
        value = from_scale(query, scaled)
        unsettled = spread > max(options.tolerance, 3 * noise)
        # A small last step is often luck.
        margin = max(min(8 * spread, options.tolerance / 3), min(3 * spread, options.tolerance))
        spread = max(spread, 0.99 * margin)
        # Fits that never settled are less regular than their last steps suggest.
        spread *= 1.5 if unsettled and options.phases is None else 1
        reach = spread + doubt + noise
        ends = [from_scale(query, scaled + sign * reach) for sign in (-1, 1)]
        error = max(value - ends[0], ends[1] - value, 1e-13 * value, last.error or 0.0)
        if unsettled and spread > HOPELESS:
            if options.phases is None and spread < math.inf:
                return LimitError(
                    f"the phase fits did not settle: their error is still more than a factor of 2,"
                    f" and {stop}"
                )
            error = None
            notes.append(f"The tolerance was not reached, and the error is unknown: {stop}.")
        elif unsettled:
            notes.append(f"The tolerance of {options.tolerance:g} was not reached: {stop}.")
    if doubt > options.tolerance:
        notes.append("The error allows for set times that tie or keep in step, which phases blur.")
    return replace(
        last,
        value=value,
        error=None if last.error is None else error,
        quality="approximate",
        method=f"phase fits of up to {max(fit.count for fit in fits.values())}; {last.method}",
        states=max((figure.states or 0 for figure in figures), default=0) or None,
        assumptions=(*last.assumptions, *notes),
    )


def _finest(solved: Sequence[Trial]) -> dict[Law, Phases]:
    return {
        law: max((trial.fits[law] for trial in reversed(solved)), key=lambda fit: fit.count)
        for law in solved[0].fits
    }


def _fit_notes(fits: Mapping[Law, Phases], options: Options) -> list[str]:
    notes = []
    for law, fit in fits.items():
        how = f"{fit.label.rpartition('-')[0]} phases"
        if options.phases is None and fit.count > 1 and fit.label.startswith("Erlang"):
            how += ", in ever greater numbers"
        tail = "; it has no finite variance" if law.variance == math.inf else ""
        notes.append(f"{name_of(law).capitalize()} was fitted by {how}{tail}.")
    return notes if len(notes) <= 6 else [f"{len(notes)} laws were fitted by phases."]
