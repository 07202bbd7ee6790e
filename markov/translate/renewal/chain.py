"""Chains with timed transitions, as semi-Markov processes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from markov.model import Chain, LimitError, Query
from markov.model.laws import Exponential, Law, Mixture, Scipy, Sum
from markov.model.laws.numerics import Array
from markov.model.measures import CHANCES, COMPLEMENT_OF
from markov.solvers import Estimate, Process
from markov.translate.chain_graph import moves_of
from markov.translate.figures import Answers, Figure, Options
from markov.translate.measuring import chance_of, measure
from markov.translate.renewal import equation
from markov.translate.renewal.process import SemiMarkov
from markov.translate.renewal.race import Race

_EXACT = 1e-6
_NEGLIGIBLE = 1e-25
_ROWS = {
    "unreliability": (equation.DOWN, equation.UP),
    "point_unavailability": (equation.DOWN, equation.UP),
    "mean_unavailability": (equation.TIME_DOWN, equation.TIME_UP),
    "failures": (equation.FAILURES,),
}
_NO_MEAN = "The time in the state '{}' has no finite mean."


def semi_markov(model: Chain) -> SemiMarkov:
    """States with the same clocks share one race."""
    moves = moves_of(model)
    clocks = [
        tuple(
            clock if isinstance(clock, Law) else Exponential(rate=float(clock)) for clock, _ in own
        )
        for own in moves
    ]
    races = {own: Race(own) for own in clocks}
    return SemiMarkov(
        [races[own] for own in clocks],
        [[target for _, target in own] for own in moves],
        np.isin(model.states, model.down).tolist(),
        np.array([float(name == model.start) for name in model.states]),
    )


def embedded(
    process: SemiMarkov, names: Sequence[str], asked: Sequence[Query], options: Options
) -> Answers:
    """Mean times and the long run depend only on where each state leads and how long it lasts
    on average. So they are those of the Markov chain that has the same."""
    if not asked:
        return {}
    chances = _jump_chances(process)
    means = np.array([race.mean for race in process.races])
    reached = breadth_first_order(chances, int(process.start.argmax()), return_predecessors=False)
    endless = [state for state in reached if means[state] == math.inf and process.targets[state]]
    classes = connected_components(chances, connection="strong")[1]
    sources, targets = chances.nonzero()
    passing = np.isin(classes, classes[sources[classes[sources] != classes[targets]]])
    notes = tuple(_NO_MEAN.format(names[state]) for state in endless)

    def solve(queries: list[Query], speeds: Array) -> Answers:
        rates = csr_array(chances.multiply(speeds[:, None]))
        rates.eliminate_zeros()
        chain = Process.constant(rates, process.start, np.array(process.down), counts_start=False)
        sets = {
            query.argument: [names.index(query.argument)] for query in queries if query.argument
        }
        method = "semi-Markov, embedded chain"
        return measure(chain, queries, options, method=method, assumptions=notes, state_sets=sets)

    answers = solve([query for query in asked if query.name == "mttf"], 1 / means)
    long_run = [query for query in asked if query.name != "mttf"]
    # A state without a mean takes all the time if it recurs, and none of it if it does not.
    recurring = [classes[state] for state in endless if not passing[state]]
    if len(set(recurring)) < len(recurring):
        reason = "the chain keeps returning to several states whose times have no finite mean"
        answers |= dict.fromkeys(long_run, LimitError(reason))
    else:
        answers |= solve(long_run, np.where(passing & (means == math.inf), 1.0, 1 / means))
    doubt = _quadrature_error(process)
    return {query: _widened(query, each, doubt) for query, each in answers.items()}


def at_times(process: SemiMarkov, asked: Sequence[Query], options: Options) -> Answers:
    """Figures at times, from the Markov renewal equation. May raise `equation.TooLarge`."""
    by_name: dict[str, list[Query]] = {}
    for query in asked:
        name = COMPLEMENT_OF.get(query.name, query.name)
        instant = name == "mean_unavailability" and query.time == 0
        by_name.setdefault("point_unavailability" if instant else name, []).append(query)
    last = max((query.time or 0.0 for query in asked), default=0.0) or 1.0
    with_repair = equation.RenewalEquation(process, last)
    without = equation.RenewalEquation(process.until_failure(), last)
    answers: Answers = {}
    for name, queries in by_name.items():
        times = np.array([query.time for query in queries], dtype=float)
        source = without if name == "unreliability" else with_repair
        values, errors = source.at(times, _ROWS[name], min(options.tolerance, _EXACT / 2))
        if name == "mean_unavailability":
            values, errors = values / times, errors / times
        for query, *found in zip(queries, values.T, errors.T, strict=True):
            estimates = [Estimate(value, error, "") for value, error in zip(*found, strict=True)]
            answers[query] = _timed_figure(query, estimates, len(process.races), options)
    return answers


def _timed_figure(
    query: Query, found: Sequence[Estimate], states: int, options: Options
) -> Figure | LimitError:
    small = min(found, key=lambda each: each.value)
    if small.error > 0.3 * small.value + 1e-100:
        if small.value + small.error > _NEGLIGIBLE:
            return LimitError("the renewal equation did not settle over so long a time")
        small = replace(small, error=_NEGLIGIBLE)
        found = [small if each.value == small.value else each for each in found]
    own = (
        small if len(found) == 1 else chance_of(*found[:: -1 if query.name in COMPLEMENT_OF else 1])
    )
    # A figure within rounding of 1 is as good as it can be, whatever its complement's error.
    size = max(small.value, 1e-5 * (own.value == 1), 1e-100)
    notes = [f"The tolerance of {options.tolerance:g} was not reached on the finest time step."]
    exact = small.error <= _EXACT * size
    return Figure(
        *query,
        float(own.value),
        float(own.error),
        "exact" if exact else "approximate",
        "semi-Markov, renewal equation",
        states,
        tuple(notes) if small.error > options.tolerance * size else (),
    )


def _jump_chances(process: SemiMarkov) -> csr_array:
    size = len(process.races)
    sources = np.repeat(np.arange(size), [len(own) for own in process.targets])
    targets = [target for own in process.targets for target in own]
    values = np.concatenate([race.chances for race in process.races])
    chances = csr_array((values, (sources, targets)), shape=(size, size))
    chances.eliminate_zeros()
    return chances


def _quadrature_error(process: SemiMarkov) -> float:
    """The relative error that the races' integrals may give a figure. It grows at most with the
    number of states, since every figure is a ratio of sums of products of their rates."""
    total = 0.0
    for race in process.races:
        if len(race.clocks) > 1 and not all(isinstance(c, Exponential) for c in race.clocks):
            tabulated = any(isinstance(clock, Mixture | Scipy | Sum) for clock in race.clocks)
            remote = race.chances[race.chances > 0].min() < 1e-20
            total += abs(race.chances.sum() - 1) + (1e-7 if tabulated or remote else 1e-10)
    return 4 * total


def _widened(query: Query, answer: Figure | LimitError, doubt: float) -> Figure | LimitError:
    if isinstance(answer, LimitError) or answer.error is None or answer.value in (None, math.inf):
        return answer
    value = answer.value or 0.0
    size = min(value, 1 - value) if query.name in CHANCES else value
    return replace(answer, error=answer.error + doubt * size)
