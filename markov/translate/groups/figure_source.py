"""A group with one output and too many states, known only through some bounded figures."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from markov.model import LimitError, Query
from markov.solvers.estimate import Array
from markov.translate.figures import Answers, Figure
from markov.translate.groups.join import Chances
from markov.translate.groups.source import Source, with_bounds


class FigureSource(Source):
    """`too_large` is the answer to all that needs the group's whole course through time."""

    def __init__(
        self, solve: Callable[[Sequence[Query]], Answers], absorbing: bool, too_large: LimitError
    ) -> None:
        self._solve, self._absorbing, self._too_large = solve, absorbing, too_large
        self._known: Answers = {}

    @property
    def scales(self) -> tuple[float, float]:
        raise self._too_large

    def at(self, times: Array, flows: bool) -> Chances:
        names = ("point_availability", "point_unavailability")
        names = ("reliability", "unreliability") if self._absorbing else names
        rows = self._rows([[Query(name, time) for time in times.tolist()] for name in names])
        return Chances(rows, rows[:0])

    def average(self) -> Chances:
        if self._absorbing:
            raise self._too_large
        names = ("availability", "unavailability", "failure_frequency")
        rows = self._rows([[Query(name)] for name in names])
        return Chances(rows[:2], rows[2:])

    def _rows(self, asked: list[list[Query]]) -> Array:
        if missing := [query for row in asked for query in row if query not in self._known]:
            self._known |= self._solve(missing)
        figures = []
        for answer in (self._known[query] for row in asked for query in row):
            if not isinstance(answer, Figure):
                raise answer
            figures.append(answer)
        self.figures, self.method = figures, figures[-1].method
        self.states = max(figure.states or 0 for figure in figures)
        found = np.array([(figure.value, figure.error or 0.0) for figure in figures])
        return with_bounds(*found.T.reshape(2, len(asked), -1))
