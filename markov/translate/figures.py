"""What every analytic route is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from markov.model import limits
from markov.model.errors import LimitError, ModelError
from markov.model.measures import Query
from markov.model.support.tables import Record, cell

Quality = Literal["exact", "bounded", "approximate"]


@dataclass(frozen=True)
class Options:
    """`tolerance` is the relative error that phase fits and truncation aim for."""

    tolerance: float = 1e-3
    max_states: int = 2_000_000
    phases: int | None = None
    progress: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        if not 0 < self.tolerance < 1:
            raise ModelError(f"the tolerance must lie between 0 and 1, not {self.tolerance}")
        if not self.max_states >= 1:
            raise ModelError(f"the limit on states must be 1 or more, not {self.max_states}")
        if self.phases is not None and self.phases not in range(1, limits.PHASES + 1):
            raise ModelError(f"phases must be from 1 to {limits.PHASES:,}, not {self.phases}")


@dataclass(frozen=True)
class Figure(Record):
    """An analytic result with its absolute `error`.

    `quality` is `exact` (solver error only), `bounded` (the true value is proven to lie within
    `error`) or `approximate` (`error` is an estimate, or None).
    """

    measure: str
    time: float | None
    value: float | None
    error: float | None
    quality: Quality
    method: str
    states: int | None
    assumptions: tuple[str, ...] = ()

    def row(self) -> dict[str, Any]:
        return {
            "measure": str(Query(self.measure, self.time)),
            "value": self.value,
            "error": cell(self.error, 2),
            "quality": self.quality,
            "states": self.states,
            "method": self.method,
        }

    def remarks(self) -> tuple[str, ...]:
        return self.assumptions


Answers = dict[Query, Figure | LimitError]
"""For each query its figure, or why there is none; one refusal does not hide the rest."""
