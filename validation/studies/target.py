"""The value of a parameter at which a figure just meets a target."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, Literal

from markov.model import LimitError, Model, ModelError, Query, queries
from markov.model.measures import COMPLEMENT_OF
from markov.model.support.tables import Record, cell
from markov.translate.explore import reusing_graphs
from markov.translate.figures import Figure, Options
from validation.studies.parameters import figure_at, spaced, value_of, whole_parameters

_HIGHER_IS_BETTER = frozenset({"mttf", "mut", "mtbf", *COMPLEMENT_OF})
_SCAN_POINTS = 9


@dataclass(frozen=True)
class Threshold(Record):
    """Where a figure meets its target: at `value`, and on the side of it that `meets` names.

    If the whole range is on one side of the target, `meets` is `everywhere` or `nowhere`, `value`
    is None, and `figure` is the one that came closest. `others` are further crossings.
    """

    measure: str
    time: float | None
    target: float
    parameter: str
    value: float | None
    meets: Literal["below", "above", "everywhere", "nowhere"]
    figure: Figure
    others: tuple[float, ...] = ()

    def row(self) -> dict[str, Any]:
        sign = ">=" if self.measure in _HIGHER_IS_BETTER else "<="
        side = {"below": "<=", "above": ">="}.get(self.meets)
        return {
            "target": f"{Query(self.measure, self.time)} {sign} {cell(self.target)}",
            "is met": f"for {self.parameter} {side} {cell(self.value, 9)}"
            if side
            else f"{self.meets} in the range",
            "figure there" if side else "closest figure": self.figure.value,
            "error": cell(self.figure.error, 2),
            "quality": self.figure.quality,
        }

    def remarks(self) -> tuple[str, ...]:
        again = f"The figure crosses the target again at {self.parameter} = {cell(self.others)}."
        return (*([again] if self.others else ()), *self.figure.assumptions)


@reusing_graphs()
def find(
    model: Model,
    measure: str,
    target: float | str,
    parameter: str,
    low: float | str,
    high: float | str,
    at: Any = (),
    *,
    method: str = "auto",
    max_states: int = Options.max_states,
) -> Threshold:
    """Search a range for the last value at which a figure, with its error, meets the target.

    Mean times up, availability and reliability must reach the target; all else must stay under it.
    """
    query, *more = queries(model, [measure], at)
    goal = model.read_quantity(target)
    low, high = value_of(model, parameter, low), value_of(model, parameter, high)
    if more or not low < high:
        raise ModelError(
            "a search takes one measure, at most one time, and a range from low to high"
        )
    sense = -1 if query.measure in _HIGHER_IS_BETTER else 1

    @cache
    def figure(value: float) -> Figure:
        return figure_at(model, {parameter: value}, query, method, Options(max_states=max_states))

    def excess(value: float) -> float:
        found = figure(value)
        if found.value is None:
            raise LimitError(f"{query} has no value at {parameter}={value:.10g}")
        return sense * (found.value - goal) + (
            found.error or 0.0 if math.isfinite(found.value) else 0.0
        )

    whole = parameter in whole_parameters(model)
    scan = spaced(low, high, _SCAN_POINTS, log=0 < 100 * low <= high, whole=whole)
    if not whole:
        margins = ((a, (b - a) / 4) for a, b in pairwise(scan[1:]))
        scan[1:-1] = [_roundest_between(a - near, a + near, False) or a for a, near in margins]
    head = query.measure, query.time, goal, parameter
    crossings = [
        (_last_that_meets(*((a, b) if excess(a) <= 0 else (b, a)), excess, whole), excess(a) <= 0)
        for a, b in pairwise(scan)
        if (excess(a) <= 0) != (excess(b) <= 0)
    ]
    if not crossings:
        closest = figure(min(scan, key=lambda value: abs(excess(value))))
        return Threshold(*head, None, "everywhere" if excess(low) <= 0 else "nowhere", closest)
    value, below = crossings[0]
    others = tuple(other for other, _ in crossings[1:])
    return Threshold(*head, value, "below" if below else "above", figure(value), others)


def _last_that_meets(
    good: float, bad: float, excess: Callable[[float], float], whole: bool
) -> float:
    """Bisection on round numbers: they keep a calendar's common period short, and print whole."""
    while abs(good - bad) > 1e-6 * max(abs(good), abs(bad), 1e-300):
        middle = _roundest_between(min(good, bad), max(good, bad), whole)
        if middle is None:
            break
        good, bad = (middle, bad) if excess(middle) <= 0 else (good, middle)
    return good


def _roundest_between(low: float, high: float, whole: bool) -> float | None:
    """The number with the fewest digits in the middle half of a range, if there is one."""
    middle = (low + high) / 2
    if whole:
        return math.floor(middle) if high - low > 1 else None
    candidates = (float(f"{middle:.{digits}g}") for digits in range(1, 17))
    return next((each for each in candidates if abs(each - middle) <= (high - low) / 4), None)
