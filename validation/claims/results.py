"""What is said of a claim."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from markov.model.support.tables import Record, Results

Verdict = Literal["proved", "holds", "refuted", "inconclusive"]
Side = Literal["safe", "unsafe", "both"]

WORST_FIRST: tuple[Verdict, ...] = ("refuted", "inconclusive", "holds", "proved")
_LONGEST_LABEL = 70


@dataclass(frozen=True)
class Ruling(Record):
    """The verdict on one claim, with `notes` that explain it.

    `parameters` are the values that refute it, or at which an approximation is worst; there the
    formula gives `claimed` and the model `actual`. `worst_error` is relative and has a sign.
    `side` says whether an approximation errs towards caution, and `holds_for` gives, for each
    parameter with a range, the least and greatest value at which it was seen to hold.
    """

    claim: str
    measure: str
    formula: str
    tolerance: float | None
    verdict: Verdict
    method: str
    time: float | None = None
    parameters: Mapping[str, float] | None = None
    claimed: float | None = None
    actual: float | None = None
    worst_error: float | None = None
    side: Side | None = None
    holds_for: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    correct_formula: str | None = None
    notes: tuple[str, ...] = ()

    def row(self) -> dict[str, Any]:
        long = len(self.claim) > _LONGEST_LABEL
        return {
            "claim": self.claim[: _LONGEST_LABEL - 3] + "..." if long else self.claim,
            "verdict": self.verdict,
            "tolerance": percent(self.tolerance, ""),
            "worst error": percent(self.worst_error),
            "method": self.method,
        }

    def remarks(self) -> tuple[str, ...]:
        return self.notes


@dataclass(frozen=True, repr=False)
class Rulings(Results[Ruling]):
    """A ruling for each claim, in order."""

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts."""
        return min((each.verdict for each in self), key=WORST_FIRST.index)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"verdict": self.verdict}

    def remarks(self) -> tuple[str, ...]:
        return tuple(
            f"Claim {number} ({each.measure}): {' '.join(each.notes)}"
            for number, each in enumerate(self, 1)
            if each.notes
        )


def percent(share: float | None, sign: str = "+") -> str | None:
    """A relative error; a very small one as a plain number."""
    if share is None or math.isnan(share):
        return None
    plain = 0 < abs(share) < 1e-5 or abs(share) >= 10
    return f"{share:{sign}.3g}" if plain else f"{100 * share:{sign}.3g}%"
