"""A graph that is too large, solved on its likely states.

A failure is followed only if the path to it is likely enough; repairs always are. The threshold
falls until the figures are good enough. What was left out is judged in two ways.

*Proof.* The true process and the truncated one can be run together until the first omitted move,
so a chance differs by at most the expected number of such moves. In the long run each omitted
move changes the time down by at most the time until all parts are up again.

*Estimate.* The figure is carried on in a straight line to where nothing is omitted, and its error
is that whole step, or what the omitted moves seem able to do if that is more.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markov.model import Law, Query
from markov.model.measures import CHANCES
from markov.solvers import Regime, SolverLimit, average, observe
from markov.translate.explore.driver import Likely, SizeLimit, find_states
from markov.translate.explore.graph import StateGraph
from markov.translate.explore.kernel import tables as t
from markov.translate.explore.layout import Layout
from markov.translate.explore.recovery import recovery
from markov.translate.explore.scope import phase_laws
from markov.translate.figures import Answers, Figure, Options
from markov.translate.phases import Phases, exact_phases

_USELESS = 0.03
"""A figure with a larger relative error than this, and than the tolerance, is not given."""
_SPREAD_OUT = 0.05
"""While paths with this much chance are left out, the graph is not worth solving."""
_CHEAP = 30_000
_METHOD = "likely states"


class _Reading(NamedTuple):
    """A figure, what is omitted per failure of the system, and a proven bound on its error."""

    figure: Figure
    loss: float
    bound: float


def solve_likely(
    layout: Layout, phases: Mapping[Law, Phases], asked: Sequence[Query], options: Options
) -> Answers:
    """The figures that can be had usefully in this way; the other queries are left out."""
    judge = _Judge(layout, phases, options)
    lasting = judge.recovery.longest == math.inf and not layout.request.absorbing
    pending = [query for query in asked if query.time is not None or not lasting]
    found: dict[Query, Figure] = {}
    earlier: dict[Query, _Reading] = {}
    useless = max(_USELESS, options.tolerance)
    for graph in _graphs(layout, judge.pace(pending), options) if pending else ():
        try:
            readings = dict(judge.read(graph, pending))
        except SolverLimit:
            break
        for query in list(pending):
            if query in readings:
                found[query] = _judged(readings[query], earlier.get(query), options)
            error = _relative_error(found.get(query))
            proven = query in found and found[query].quality == "bounded"
            done = error <= options.tolerance and (proven or graph.size >= _CHEAP)
            reach = options.max_states / graph.size
            hopeless = reach < 16 if error == math.inf else error > useless * reach
            if done or (hopeless and reach < 64):
                pending.remove(query)
        if not pending:
            break
        earlier |= readings
    return {
        query: _with_warning(figure, options)
        for query, figure in found.items()
        if _relative_error(figure) <= useless
    }


def _graphs(layout: Layout, pace: float, options: Options) -> Iterator[StateGraph]:
    """Ever larger graphs, each about twice the last or more, for as long as they fit."""
    threshold, factor, size, left_out = 1e-2, 10.0, 0, 1.0
    # Until the chance gathers in few states, there is no call to go as far as the limit.
    modest = replace(options, max_states=min(options.max_states, _CHEAP + options.max_states // 64))
    while left_out and threshold > 1e-200 and factor > 1.2:
        limits = modest if left_out > _SPREAD_OUT else options
        try:
            found = find_states(layout, limits, likely=Likely(threshold / factor, pace))
            graph = StateGraph(layout, found, limits)
        except SizeLimit:
            if size > options.max_states / 2 or left_out > _SPREAD_OUT:
                return
            factor **= 0.5
            continue
        threshold, left_out = found.likeliest, found.left_out
        grown = graph.size > 1.8 * size or graph.size > max(1.1 * size, options.max_states / 2)
        if left_out <= _SPREAD_OUT and (grown or not left_out):
            size = graph.size
            yield graph
        factor = min(factor, 2.5) if graph.size > _CHEAP else factor


class _Judge:
    """Solves a truncated graph, and measures what its omitted moves amount to."""

    def __init__(self, layout: Layout, phases: Mapping[Law, Phases], options: Options) -> None:
        self._layout, self._options = layout, options
        laws = phase_laws(layout.flat)
        known = {law: own for law in laws if (own := phases.get(law) or exact_phases(law))}
        self.recovery = recovery(layout.flat, known)

    def pace(self, asked: Sequence[Query]) -> float:
        """The rate at which something other than a move of the graph ends a path."""
        spans = [max((query.time or math.inf for query in asked), default=math.inf)]
        spans += [self.recovery.longest] if self._layout.timeline.instants else []
        return 1 / min(spans)

    def read(self, graph: StateGraph, asked: Sequence[Query]) -> Iterator[tuple[Query, _Reading]]:
        absorbing = self._layout.request.absorbing
        counts = {time: _failures(time, absorbing) for time in {query.time for query in asked}}
        aids = [*counts.values(), *([Query("unavailability")] * (None in counts and not absorbing))]
        answers = graph.measure(list(dict.fromkeys([*asked, *aids])), self._options, _METHOD)
        values = {q: each.value for q, each in answers.items() if isinstance(each, Figure)}
        if not all((values.get(query) or 0.0) < math.inf and query in values for query in aids):
            return
        totals = self._omitted(graph, list(counts), values.get(Query("mttf")))
        longest, pace, _ = self.recovery
        for query in asked:
            figure = answers[query]
            if not isinstance(figure, Figure) or figure.value is None:
                continue
            moves, fatal, clearing = totals[query.time]
            failures = 0.5 if query.name == "mttf" else values[counts[query.time]] or 0.0
            # A move that does not take the system down matters if another follows in time.
            loss = fatal + moves * min(1.0, 3 * pace * min(longest, query.time or math.inf))
            loss = loss and (loss / failures if failures else math.inf)
            bound = moves if query.name in CHANCES and query.time is not None else math.inf
            if query.time is None and not absorbing:
                down = values[Query("unavailability")] or 0.0
                loss *= max(1.0, longest * failures / (2 * down)) if down else 1.0
                bound = self._long_run_bound(query, figure.value, moves, clearing, failures)
            yield query, _Reading(figure, float(loss), float(bound))

    def _omitted(
        self, graph: StateGraph, times: list[float | None], mttf: float | None
    ) -> dict[float | None, np.ndarray]:
        """Omitted moves, fatal ones, and the parts then down: by each time, or in the long run."""

        def columns(regime: Regime) -> np.ndarray:
            omitted, states = graph.omitted(regime), graph.states_of(regime)
            down = np.ones(len(omitted))
            if self.recovery.per_part < math.inf and None in times:
                for cell in self._layout.arrays["parts"]["status"]:
                    down += graph.read(cell, states) != t.UP
            return np.column_stack((omitted, omitted[:, 0] * down))

        totals: dict[float | None, np.ndarray] = {}
        ends = {time: mttf if time is None else time for time in times}
        if timed := {time: end for time, end in ends.items() if end is not None}:
            found = observe(graph.process, list(timed.values()), columns, True)
            totals |= dict(zip(timed, found.value + found.error, strict=True))
        if len(timed) < len(ends):
            found = average(graph.process, columns)
            totals[None] = found.value + found.error
        return totals

    def _long_run_bound(
        self, query: Query, value: float, moves: float, clearing: float, frequency: float
    ) -> float:
        if self.recovery.per_part == math.inf:
            return math.inf
        share = clearing * self.recovery.per_part
        if query.name in CHANCES:
            return share
        # Repairs can take a priority block down too, so only failures are known to be this rare.
        miss = math.inf if self._layout.run.gates else moves + self.recovery.pace * share
        if query.name == "failure_frequency":
            return miss
        if query.name == "cost_rate" or miss >= frequency:
            return math.inf
        return (share * (query.name != "mtbf") + value * miss) / (frequency - miss)


def _failures(time: float | None, absorbing: bool) -> Query:
    """The figure that says how often the system fails."""
    if time is None:
        return Query("mttf" if absorbing else "failure_frequency")
    return Query("unreliability" if absorbing else "failures", time)


def _scale(figure: Figure) -> float:
    value = figure.value or 0.0
    return min(value, 1 - value) if figure.measure in CHANCES else value


def _relative_error(figure: Figure | None) -> float:
    if figure is None or figure.error is None or math.isnan(figure.error):
        return math.inf
    return figure.error and (figure.error / _scale(figure) if _scale(figure) > 0 else math.inf)


def _judged(now: _Reading, before: _Reading | None, options: Options) -> Figure:
    figure, loss, bound = now
    value, noise = figure.value or 0.0, figure.error or 0.0
    if bound <= options.tolerance * _scale(figure) and figure.quality == "exact":
        note = "Unlikely states were left out; the error bounds all that they could change."
        return replace(figure, error=bound + noise, quality="bounded", assumptions=(note,))
    step, doubt = 0.0, 4 * loss
    if before is not None and loss < before.loss < math.inf:
        step = (value - (before.figure.value or 0.0)) * loss / (before.loss - loss)
        doubt = 0.75 * loss
    error = math.inf if loss == math.inf else max(abs(step), doubt * _scale(figure)) + noise
    notes = ["Unlikely states were left out, and their effect was estimated."]
    if bound < _scale(figure):
        query, most = Query(figure.measure, figure.time), 1.05 * (bound + abs(step) + noise)
        notes.append(f"The error of {query} is proven to be under {most:.2g}.")
    value += step
    return replace(figure, value=value, error=error, quality="approximate", assumptions=(*notes,))


def _with_warning(figure: Figure, options: Options) -> Figure:
    if _relative_error(figure) <= options.tolerance:
        return figure
    note = f"The tolerance of {options.tolerance:g} was not reached within --max-states."
    return replace(figure, assumptions=(*figure.assumptions, note))
