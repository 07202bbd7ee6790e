"""How strongly each parameter moves a figure."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from markov.model import LimitError, Model, ModelError, Query, queries
from markov.model.measures import COMPLEMENT_OF
from markov.model.support.tables import Record, Results, cell
from markov.translate.explore import reusing_graphs
from markov.translate.figures import Answers, Figure, Options
from validation.studies.parameters import answers_at, whole_parameters

# Offsets in steps, with the weights of a finer and of a coarser formula for the derivative.
_Stencil = tuple[dict[int, float], dict[int, float]]
_CENTRAL: _Stencil = (
    {-3: -1 / 60, -2: 3 / 20, -1: -3 / 4, 1: 3 / 4, 2: -3 / 20, 3: 1 / 60},
    {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12},
)
_ONE_SIDED: _Stencil = (
    {0: -25 / 12, 1: 4, 2: -3, 3: 4 / 3, 4: -1 / 4},
    {0: -11 / 6, 1: 3, 2: -3 / 2, 3: 1 / 3},
)
# A figure from fitted phases is noisy, which a long step and few terms amplify least.
_ROUGH: _Stencil = ({-1: -1 / 2, 1: 1 / 2}, {0: -1, 1: 1})
_WHOLE: _Stencil = ({0: -1, 1: 1}, {0: -1, 1: 1})
_STEP, _ROUGH_STEP, _STEP_FROM_ZERO = 0.01, 0.05, 1e-6
_SETTLED = 1e-6


@dataclass(frozen=True)
class Sensitivity(Record):
    """`elasticity` is the per cent change in the figure for one per cent in the parameter.

    `error` is an estimate for `derivative`. Where there is no derivative, `note` says why.
    """

    measure: str
    time: float | None
    parameter: str
    value: float
    derivative: float | None
    error: float | None
    elasticity: float | None
    note: str | None = None

    def row(self) -> dict[str, Any]:
        return {
            "measure": str(Query(self.measure, self.time)),
            "parameter": self.parameter,
            "value": self.value,
            "elasticity": cell(self.elasticity, 4),
            "derivative": self.derivative,
            "error": cell(self.error, 2),
        }

    def remarks(self) -> tuple[str, ...]:
        return (f"{self.parameter}: {self.note}",) if self.note else ()


@reusing_graphs()
def sensitivity(
    model: Model,
    measures: str | Iterable[str] | None = None,
    at: Any = (),
    *,
    method: str = "auto",
    max_states: int = Options.max_states,
) -> Results[Sensitivity]:
    """The derivative of each figure by every parameter, ranked by the size of its elasticity."""
    if not model.parameters:
        raise ModelError("the model has no parameters; name the numbers under 'parameters'")
    asked = queries(model, measures, at)
    # A chance near 1 has lost the digits that move.
    solved = {q: Query(COMPLEMENT_OF.get(q.measure, q.measure), q.time) for q in asked}
    study = _Study(model, list(dict.fromkeys([*asked, *solved.values()])), method, max_states)
    records: list[Sensitivity] = []
    for query in asked:
        figure = study.base[query]
        if isinstance(figure, LimitError):
            raise figure
        found = [study.record(figure, solved[query], name) for name in model.parameters]
        records += sorted(found, key=lambda each: -abs(each.elasticity or 0))
    return Results(tuple(records))


class _Study:
    def __init__(self, model: Model, asked: Sequence[Query], method: str, max_states: int) -> None:
        self._model, self._asked, self._method = model, asked, method
        self._options = Options(max_states=max_states)
        self._whole = whole_parameters(model)
        self._solved: dict[tuple[str, float], Answers] = {}
        self.base = answers_at(model, {}, asked, method, self._options)

    def record(self, figure: Figure, solved: Query, name: str) -> Sensitivity:
        value = float(self._model.parameters[name])
        head = figure.measure, figure.time, name, value
        try:
            derivative, error = self._derivative(solved, name, value, figure.quality == "exact")
        except (LimitError, ModelError) as refusal:
            return Sensitivity(*head, None, None, None, str(refusal))
        if solved.measure != figure.measure:
            derivative = -derivative
        elasticity = derivative * value / figure.value + 0.0 if figure.value else None
        note = (
            "a whole number, so this is the change for a step of 1" if name in self._whole else None
        )
        return Sensitivity(*head, derivative + 0.0, error, elasticity, note)

    def _derivative(
        self, query: Query, name: str, value: float, exact: bool
    ) -> tuple[float, float]:
        if name in self._whole:
            return self._either_way(query, name, _WHOLE, 1)
        step = abs(value) * (_STEP if exact else _ROUGH_STEP) or _STEP_FROM_ZERO
        stencil = _CENTRAL if exact else _ROUGH
        best = self._within_range(query, name, stencil, step)
        # A figure can bend within a step, as it does over a coverage of 0.999.
        for _ in range(4 if exact else 0):
            if best[1] <= _SETTLED * abs(best[0]):
                break
            step /= 10
            finer = self._within_range(query, name, stencil, step)
            if finer[1] >= best[1]:
                break
            best = finer
        return best

    def _within_range(
        self, query: Query, name: str, stencil: _Stencil, step: float
    ) -> tuple[float, float]:
        try:
            return self._difference(query, name, stencil, step)
        except ModelError:
            return self._either_way(query, name, _ONE_SIDED, step)

    def _either_way(
        self, query: Query, name: str, stencil: _Stencil, step: float
    ) -> tuple[float, float]:
        try:
            return self._difference(query, name, stencil, step)
        except ModelError:
            return self._difference(query, name, stencil, -step)

    def _difference(
        self, query: Query, name: str, stencil: _Stencil, step: float
    ) -> tuple[float, float]:
        centre, _ = self._figure(query, name, 0.0)
        figures = {k: self._figure(query, name, k * step) for k in stencil[0] | stencil[1]}
        fine, coarse = (
            math.fsum(weight * (figures[k][0] - centre) for k, weight in weights.items()) / step
            for weights in stencil
        )
        noise = sum(abs(weight) * figures[k][1] for k, weight in stencil[0].items()) / abs(step)
        return fine, abs(fine - coarse) + noise

    def _figure(self, query: Query, name: str, offset: float) -> tuple[float, float]:
        if offset and (name, offset) not in self._solved:
            values = {name: self._model.parameters[name] + offset}
            answers = answers_at(self._model, values, self._asked, self._method, self._options)
            self._solved[name, offset] = answers
        figure = (self._solved[name, offset] if offset else self.base)[query]
        if isinstance(figure, LimitError):
            raise figure
        if figure.value is None or math.isinf(figure.value):
            raise LimitError(f"{query} is not a finite number here, so it has no derivative")
        return figure.value, figure.error or 0.0
