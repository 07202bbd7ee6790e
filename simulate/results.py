"""What a simulation gives back."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from markov.model import Query
from markov.model.support.tables import Record, Results, cell
from simulate.campaign import Stop
from simulate.track import Finding

_WHY = {
    "runs": "The runs asked for were made.",
    "precision": "The precision was reached.",
    "limit": "Some figures cannot reach the precision, however long it runs.",
    "time": "Time ran out.",
    "interrupted": "It was interrupted.",
}


@dataclass(frozen=True)
class Estimate(Record):
    """A simulated figure, which lies from `low` to `high` with the chance `confidence`.

    If it is not `trusted`, the interval is widened to what can be said, and `notes` gives the
    reason. A figure that is null, such as `mtbf` where failures cease, has no limits.
    """

    measure: str
    time: float | None
    value: float | None
    low: float | None
    high: float | None
    confidence: float
    runs: int
    method: str
    trusted: bool = True
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, query: Query, finding: Finding, confidence: float) -> Estimate:
        found = finding.interval
        value, low, high = (
            None if number is None or math.isnan(number) else float(number) for number in found[:3]
        )
        notes = tuple(filter(None, (found.doubt, finding.reason)))
        figures = (value, low, high, confidence, finding.runs)
        return cls(query.measure, query.time, *figures, finding.method, not found.doubt, notes)

    def interval(self) -> str:
        """The limits as a table shows them."""
        if self.low is None:
            return "-"
        return f"[{cell(self.low, 5)}, {cell(self.high, 5)}]" + ("" if self.trusted else " ?")

    def row(self) -> dict[str, Any]:
        return {
            "measure": str(Query(self.measure, self.time)),
            "value": cell(self.value, 5),
            f"{100 * self.confidence:.6g}% interval": self.interval(),
            "runs": self.runs,
            "method": self.method,
        }

    def remarks(self) -> tuple[str, ...]:
        return tuple(f"{Query(self.measure, self.time)}: {note}" for note in self.notes)


@dataclass(frozen=True, repr=False)
class Simulation(Results[Estimate]):
    """The estimates, with the `seed` that repeats them and why the simulation `stopped`.

    It is `complete` unless it was interrupted, or ended short of the precision for want of time
    or of any way to reach it.
    """

    seed: int
    stopped: Stop
    complete: bool
    seconds: float
    events: int

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"seed": self.seed, "stopped": self.stopped}

    def remarks(self) -> tuple[str, ...]:
        notes = {str(Query(each.measure, each.time)): each.notes for each in self.records}
        return (*grouped_notes(notes), f"Seed {self.seed}. {_WHY[self.stopped]}")


def grouped_notes(notes: Mapping[str, Iterable[str]]) -> tuple[str, ...]:
    """Each note once, after the figures that it is about."""
    about: dict[str, list[str]] = {}
    for figure, its_notes in notes.items():
        for note in its_notes:
            about.setdefault(note, []).append(figure)
    return tuple(f"{', '.join(figures)}: {note}" for note, figures in about.items())
