"""The solves that a refinement has made, and what they cost."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from markov.model import Law, LimitError, Query
from markov.model.laws import Mixture
from markov.model.laws.numerics import Array
from markov.model.measures import CHANCES
from markov.solvers.effort import counting
from markov.translate.figures import Answers, Figure, Options
from markov.translate.phases.exact import assemble, exact_phases, members
from markov.translate.phases.record import Phases

Compute = Callable[[Mapping[Law, Phases]], Answers]

_PER_SOLVE, _PER_STATE = 4e6, 600
"""The work of building a graph, which the solvers do not count."""
_SOLVER_SHARE = 1e-3
"""The part of the tolerance that the solvers may use up."""


@dataclass(frozen=True)
class Trial:
    """One solve. `values` are on the scale of `to_scale`, NaN where there is no figure, and
    `noise` is the solver's own error on that scale. For `work`, see `markov.solvers.effort`."""

    fits: Mapping[Law, Phases]
    answers: Answers
    values: Array
    noise: Array
    states: int
    work: float


def to_scale(query: Query, value: float) -> float:
    """The log of a figure, or the log-odds of a chance: differences are then relative errors."""
    scaled = math.log(min(max(value, 1e-300), 1e300))
    return scaled - math.log(max(1 - value, 1e-17)) if query.name in CHANCES else scaled


def from_scale(query: Query, scaled: float) -> float:
    value = math.exp(min(scaled, 700.0))
    return value / (1 + value) if query.name in CHANCES else value


def fitted_parts(law: Law) -> tuple[Law, ...]:
    """What has to be fitted for a law: nothing, itself, or the branches of a mixture."""
    if exact_phases(law) is not None:
        return ()
    if isinstance(law, Mixture):
        return tuple(part for member in members(law) for part in fitted_parts(member))
    return (law,)


class Trials:
    """Calls `compute` with the fits that it is given, and the exact phases of the other laws."""

    def __init__(self, laws: Sequence[Law], compute: Compute, options: Options) -> None:
        self._laws, self._compute, self._progress = laws, compute, options.progress
        self._enough = _SOLVER_SHARE * options.tolerance
        self._refused: Answers = {}
        self.made: list[Trial] = []

    @property
    def queries(self) -> tuple[Query, ...]:
        return tuple(self.made[0].answers)

    @property
    def work(self) -> float:
        return sum(trial.work for trial in self.made)

    def refuse(self, queries: Sequence[Query], reason: str) -> Trial:
        """Give no figure for these queries, in the first trial, which is returned, or later."""
        self._refused |= dict.fromkeys(queries, LimitError(reason))
        first = self.made[0]
        values = np.where([query in queries for query in self.queries], math.nan, first.values)
        self.made[0] = replace(first, answers=first.answers | self._refused, values=values)
        return self.made[0]

    def run(self, fits: Mapping[Law, Phases]) -> Trial:
        """Only the first solve may raise LimitError; later it is the answer to every query."""
        self.made.append(self.probe(fits))
        return self.made[-1]

    def probe(self, fits: Mapping[Law, Phases]) -> Trial:
        """A solve that is no step of the refinement."""
        if self._progress and self.made:
            self._progress(f"refining phase fits: {max(f.count for f in fits.values())} phases")
        with counting(self._enough) as effort:
            try:
                answers = self._compute({law: _phases_of(law, fits) for law in self._laws})
            except LimitError as error:
                if not self.made:
                    raise
                answers = dict.fromkeys(self.queries, error)
        answers = answers | self._refused
        queries = self.queries if self.made else tuple(answers)
        values, noise = (
            np.array([_read(query, answers[query]) for query in queries]).reshape(-1, 2).T
        )
        sizes = [each.states or 0 for each in answers.values() if isinstance(each, Figure)]
        states = max(sizes, default=0)
        work = effort.work + _PER_SOLVE + _PER_STATE * states
        return Trial(fits, answers, values, noise, states, work)


def _phases_of(law: Law, fits: Mapping[Law, Phases]) -> Phases:
    found = fits.get(law) or exact_phases(law)
    return found or assemble(law, [_phases_of(member, fits) for member in members(law)])


def _read(query: Query, answer: Figure | LimitError) -> tuple[float, float]:
    if isinstance(answer, LimitError) or answer.value is None:
        return math.nan, math.nan
    value = answer.value
    size = min(value, 1 - value) if query.name in CHANCES else value
    if not 0 < size < math.inf:
        return to_scale(query, value), 0.0
    return to_scale(query, value), ((answer.error or 0.0) + 4e-16 * value) / size
