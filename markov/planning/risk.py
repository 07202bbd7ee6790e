"""The risk curve, and the limit state at which it passes the accepted level (Ermakov)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from markov.model.errors import LimitError, ModelError
from markov.model.laws import read_law
from markov.model.support.tables import Record, Results
from markov.planning import inputs
from markov.planning.search import Array, ages_of, first_reach

_MOST_OVERHAULS = 10_000


@dataclass(frozen=True)
class FailureKind:
    """The law of a kind of failure, and its `loss`: a number or a law.

    An overhaul takes the share `restoration` off the age, as maintenance does in a model.
    """

    life: Any
    loss: Any
    restoration: float = 1.0

    def __post_init__(self) -> None:
        loss = self.loss
        if isinstance(loss, Real):
            loss = {"law": "fixed", "value": inputs.above("loss", loss)}
        if inputs.not_negative("restoration", self.restoration) > 1:
            raise ModelError(f"restoration: must be from 0 to 1, not {self.restoration:g}")
        vars(self).update(life=inputs.with_hazard("life", self.life), loss=read_law(loss))


@dataclass(frozen=True)
class RiskPoint(Record):
    """Loss per unit of time, in all and for each kind of failure."""

    time: float
    risk: float
    by_kind: tuple[float, ...]


@dataclass(frozen=True)
class LimitState(Record):
    """When the risk reaches the accepted level, and after how many overhauls.

    `time` is None if it does not within the horizon.
    """

    time: float | None
    overhauls: int


def risk_curve(
    kinds: Sequence[FailureKind],
    at: float | Iterable[float],
    overhauls: float | Iterable[float] = (),
    quantile: float = 0.8,
) -> Results[RiskPoint]:
    """The sum over kinds of the failure rate times a quantile of the loss.

    `overhauls` is their period, or a list of their times. At such a time the risk is that after it.
    """
    times, losses = inputs.times("at", at), _losses(kinds, quantile)
    starts, ages = zip(*_runs(kinds, overhauls, max(times, default=0)), strict=True)
    points = []
    for time, run in zip(times, np.searchsorted(starts, times, "right") - 1, strict=True):
        risks = tuple(map(float, _risks(kinds, losses, ages[run], time - starts[run])))
        points.append(RiskPoint(time, math.fsum(risks), risks))
    return Results(tuple(points))


def limit_state(
    kinds: Sequence[FailureKind],
    accepted: float,
    horizon: float,
    overhauls: float | Iterable[float] = (),
    quantile: float = 0.8,
) -> LimitState:
    """The first time up to `horizon` at which the risk curve reaches `accepted`."""
    inputs.above("accepted", accepted)
    losses = _losses(kinds, quantile)
    runs = list(_runs(kinds, overhauls, inputs.above("horizon", horizon)))
    marks = [ages_of([kind.life]) for kind in kinds]
    ends = [start for start, _ in runs[1:]] + [horizon]
    for done, ((start, ages), end) in enumerate(zip(runs, ends, strict=True)):
        steps = [mark - age for mark, age in zip(marks, ages, strict=True)]
        grid = np.concatenate([np.linspace(0, end - start, 33), *steps])

        def risk(since: Any, ages: Array = ages) -> Any:
            return sum(_risks(kinds, losses, ages, since))

        since = first_reach(risk, accepted, np.unique(np.clip(grid, 0, end - start)))
        if since < math.inf:
            return LimitState(start + since, done)
    return LimitState(None, len(runs) - 1)


def _losses(kinds: Sequence[FailureKind], quantile: float) -> list[float]:
    if not kinds:
        raise ModelError("kinds: give at least one kind of failure")
    return [float(kind.loss.quantile(inputs.share("quantile", quantile))) for kind in kinds]


def _risks(kinds: Sequence[FailureKind], losses: list[float], ages: Array, since: Any) -> list[Any]:
    each = zip(kinds, losses, ages, strict=True)
    return [loss * kind.life.hazard(age + since) for kind, loss, age in each]


def _runs(
    kinds: Sequence[FailureKind], overhauls: float | Iterable[float], until: float
) -> Iterator[tuple[float, Array]]:
    """The start of each run between overhauls, and the ages then."""
    if not isinstance(overhauls, Iterable):
        count = until / inputs.above("overhauls", overhauls)
        if count > _MOST_OVERHAULS:
            raise LimitError(f"over {_MOST_OVERHAULS:,} overhauls come before the time {until:g}")
        overhauls = overhauls * np.arange(1, count + 2)
    kept = np.array([1 - kind.restoration for kind in kinds])
    start, ages = 0.0, np.zeros(len(kinds))
    yield start, ages
    for time in sorted(time for time in inputs.times("overhauls", overhauls) if time <= until):
        start, ages = time, (ages + time - start) * kept
        yield start, ages
