"""Overhauls that restore only part of the life (Volodarsky and Orlenko).

A new unit runs to the age `age + period`. Each overhaul takes it back to `age`, for one more
`period`. After `count` of them and a last period it is replaced. Repairs in between are minimal.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.model.errors import ModelError
from markov.model.laws import Law
from markov.model.support.tables import Record
from markov.planning import inputs
from markov.planning.search import ages_of, first_reach


@dataclass(frozen=True)
class Overhauls(Record):
    """A policy and its mean failure rate. A `count` of inf means no replacement."""

    period: float
    age: float
    count: float
    rate: float


def overhaul_rate(life: Any, period: float, age: float, count: float) -> Overhauls:
    """The mean failure rate over the unit's whole service, for any law."""
    law = inputs.with_hazard("life", life)
    period, age = inputs.above("period", period), inputs.not_negative("age", age)
    return Overhauls(period, age, _count(count), float(_rate(law, period, age, count)))


def overhaul_for_target(
    life: Any,
    target: float,
    *,
    period: float | None = None,
    age: float | None = None,
    count: float | None = None,
) -> Overhauls:
    """Given two of `period`, `age` and `count`, how far the third may go within a target rate."""
    law, target = inputs.with_hazard("life", life), inputs.above("target", target)
    if [period, age, count].count(None) != 1:
        raise ModelError("give two of period, age and count, and the third is found")
    given = overhaul_rate(law, 1 if period is None else period, age or 0, count or 0)
    period_, age_, count_ = given.period, given.age, given.count
    if period is None:
        period_ = _utmost("period", lambda x: _rate(law, x, age_, count_), target, law, age_)
    elif age is None:
        age_ = _utmost("age", lambda x: _rate(law, period_, x, count_), target, law, None)
    else:
        count_ = _most_overhauls(law, period_, age_, target)
    return overhaul_rate(law, period_, age_, count_)


def _count(count: float) -> float:
    return count if count == math.inf else inputs.whole("count", count)


def _rate(law: Law, period: Any, age: Any, count: float) -> Any:
    first = law.cumulative_hazard(age + period)
    with np.errstate(invalid="ignore"):
        later = np.where(first < math.inf, first - law.cumulative_hazard(age), math.inf)
    if count == math.inf:
        return later / period
    return (first + (count * later if count else 0)) / (age + (count + 1) * period)


def _utmost(name: str, rate: Any, target: float, law: Law, age: float | None) -> float:
    """The end of the first stretch of values that meet the target."""
    grid = ages_of([law])
    grid = np.append(grid, grid[-1] * 2.0 ** np.arange(1, 20))
    if age is not None:
        # A period that is lost in rounding beside the age would seem to have no failures.
        grid = grid[grid > 1e-6 * age]
    rates = rate(grid)
    meeting = np.flatnonzero(rates <= target)
    if not meeting.size:
        raise ModelError(
            f"no {name} meets the target {target:g}: the least rate is {rates.min():.4g}"
        )
    end = first_reach(rate, np.nextafter(target, math.inf), grid[meeting[0] :])
    if end == math.inf:
        raise ModelError(f"the target {target:g} sets no limit: it is met however great the {name}")
    return float(np.nextafter(end, 0))


def _most_overhauls(law: Law, period: float, age: float, target: float) -> float:
    """The rate moves steadily from that of the first run to that of the later ones."""
    first, later = (float(_rate(law, period, age, count)) for count in (0, math.inf))
    if later < target or first <= later == target:
        return math.inf
    if first > target:
        least = min(first, later)
        raise ModelError(f"no count meets the target {target:g}: the least rate is {least:.4g}")
    most = math.floor((target - first) * (age + period) / ((later - target) * period))
    return most + 1 if _rate(law, period, age, most + 1) <= target else most
