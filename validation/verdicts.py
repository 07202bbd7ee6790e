"""When a simulated interval agrees with an analytic figure, and how long to simulate for it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from markov.model import Query
from markov.model.measures import CHANCES, COMPLEMENT_OF
from markov.translate.figures import Answers, Figure
from simulate.campaign import base_of
from simulate.estimators.intervals import Interval
from simulate.protocol import Known
from simulate.track import FIRST_LOOK

Verdict = Literal["agree", "differ", "inconclusive"]

_OPPOSITE = {**COMPLEMENT_OF, **{base: name for name, base in COMPLEMENT_OF.items()}}
_LOOKS_TO_DOUBLE = 2
_SPREAD = 20
"""Half of the risk goes to this many first looks."""
_EXACT_PATIENCE = 3 * 10**7
"""Runs cannot confirm an exact 0, inf or null, so they get only so many events to refute it."""


def opposite(query: Query) -> Query | None:
    """The complement of a chance, if that is a measure too."""
    return Query(_OPPOSITE[query.measure], query.time) if query.measure in _OPPOSITE else None


class Target(NamedTuple):
    """An analytic figure as it is judged. A chance above 1/2 is `flipped` to its complement."""

    value: float | None
    error: float
    flipped: bool

    @classmethod
    def of(cls, query: Query, answers: Answers) -> Target | None:
        figure = answers.get(query)
        if not isinstance(figure, Figure):
            return None
        if query.name not in CHANCES or figure.value is None or figure.value <= 0.5:
            return cls(figure.value, figure.error or 0.0, False)
        rest = answers.get(opposite(query) or query)
        # The complement has the digits, but must not hide a figure that is at odds with it.
        if (
            isinstance(rest, Figure)
            and rest is not figure
            and rest.value is not None
            and abs(1 - figure.value - rest.value) <= (figure.error or 0.0) + 1e-9
        ):
            return cls(rest.value, rest.error or 0.0, True)
        return cls(1 - figure.value, (figure.error or 0.0) + 1e-15, True)

    @property
    def is_extreme(self) -> bool:
        return self.value in (None, 0.0, math.inf)

    def side(self, interval: Interval) -> Interval:
        return interval.complement() if self.flipped else interval

    def verdict(self, interval: Interval, tolerance: float) -> Verdict:
        found = self.side(interval)
        if self.value is None:
            return (
                "agree" if found.is_null else "differ" if found.high < math.inf else "inconclusive"
            )
        if found.is_null:
            return "differ"
        low, high = self.value * (1 - tolerance), self.value * (1 + tolerance)
        if low <= found.low and found.high <= high and not found.doubt:
            return "agree"
        if self.value == math.inf:
            return "differ" if found.high < math.inf else "inconclusive"
        outside = found.high < low - self.error or found.low > high + self.error
        return "differ" if outside else "inconclusive"


@dataclass(frozen=True)
class Verdicts:
    """The goal of a verdict on every figure.

    The risk is shared out over the sampled figures, and each figure's share over a ladder of run
    counts that is fixed beforehand, so it holds wherever the simulation stops.
    """

    targets: Mapping[Query, Mapping[Query, Target | None]]
    """For each sampled figure, the figures that are judged by it."""
    tolerance: float
    allowed_risk: float
    patience: float
    finest: float
    """The relative half-width at which a figure is left without a verdict."""

    @property
    def precision(self) -> float:
        return self.tolerance / 3

    def risk(self, runs: int, restarts: int, planned: bool) -> float:
        share = 0.1
        if planned:
            rung = _SPREAD + round(_rung(runs))
            share = 0.9 * _SPREAD / (rung * (rung + 1))
        share *= 0.2 / 2**restarts if restarts else 0.8
        return self.allowed_risk * share / len(self.targets)

    def shortfall(self, query: Query, interval: Interval, events: int) -> float | None:
        width = interval.precision(query.name in CHANCES)
        factors = []
        for judged, target in self.targets[query].items():
            own = interval if base_of(judged) == judged else interval.complement()
            if target is None:
                factors.append((width / self.tolerance) ** 2)
            elif target.verdict(own, self.tolerance) == "inconclusive":
                if width <= self.finest or (target.is_extreme and events > _EXACT_PATIENCE):
                    return None
                factors.append(max((width / self.tolerance) ** 2, 1.1))
        factor = max(factors, default=0.0)
        hopeless = interval.final or (width == math.inf and events > self.patience)
        return None if factor > 1 and hopeless else factor

    def next_look(self, runs: int, factor: float) -> int:
        growth = min(max(factor / 2, 1.0), 8.0)
        rung = max(round(_rung(runs)) + 1, math.floor(_rung(runs * growth)))
        return round(FIRST_LOOK * 2 ** (rung / _LOOKS_TO_DOUBLE))

    def believes(self, query: Query, fact: Known) -> bool:
        return True


def _rung(runs: float) -> float:
    return _LOOKS_TO_DOUBLE * math.log2(runs / FIRST_LOOK)
