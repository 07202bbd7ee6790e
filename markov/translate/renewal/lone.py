"""A part that nothing else acts on, with its own repairer or none."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from markov.model import LimitError
from markov.model.flat import FlatPart
from markov.model.laws import Exponential, Fixed, Law
from markov.model.laws.bounded import Discrete
from markov.model.laws.numerics import Array
from markov.translate.renewal.aged import Ways, remaining_clocks
from markov.translate.renewal.process import SemiMarkov
from markov.translate.renewal.race import SAME_TIME, Race

if TYPE_CHECKING:
    from markov.translate.renewal.equation import RenewalEquation

_MOST_BREAKS = 50_000


class Curves(NamedTuple):
    """At each time: the chances of being up and down, the failure intensity, and their errors."""

    up: Array
    down: Array
    intensity: Array
    up_error: Array
    down_error: Array
    intensity_error: Array


class LongRun(NamedTuple):
    up: float
    down: float
    frequency: float
    cost_rate: float


@lru_cache(maxsize=4096)
def lone_part(part: FlatPart) -> LonePart | None:
    """None if the part is not a renewal process, or has no formulas here."""
    if any(len(set(load)) > 1 for load in (part.load, *(way.load for way in part.ways))):
        return None
    ways = [(way.life, way.load[0]) for way in part.ways if _can_fail(way.life, way.load[0])]
    ageing = [life for life, _ in ways if not isinstance(life, Exponential)]
    hidden = {way.hidden for way in part.ways if _can_fail(way.life, way.load[0])}
    hidden |= {part.hidden} if part.initial_failure else set()
    repaired = part.repair is not None and hidden == {False}
    if part.repair is not None and len(hidden) > 1:
        return None
    if repaired and (part.replaces or (part.restoration < 1 and (ageing or part.replace_at))):
        return None
    if any(len(life.atoms[0]) and not isinstance(life, Discrete) for life in ageing):
        return None
    drawn = isinstance(part.initial_age, Law) and not isinstance(part.initial_age, Fixed)
    if drawn and (part.replace_at or any(len(life.corners) for life in ageing)):
        return None
    age = part.initial_age.mean if isinstance(part.initial_age, Law) else part.initial_age
    if part.replace_at is not None and age >= part.replace_at:
        return None
    return LonePart(part, ways, repaired)


def _can_fail(life: Law, speed: float) -> bool:
    return speed > 0 and not (isinstance(life, Exponential) and life.rate == 0)


class LonePart:
    """`repaired` says whether failures are ever made good."""

    def __init__(self, part: FlatPart, ways: Ways, repaired: bool) -> None:
        self._part, self.repaired = part, repaired
        ages, chances = _ages(part.initial_age)
        lives = [way.life for way in part.ways if not isinstance(way.life, Exponential)]
        alive = np.all([life.cumulative_hazard(ages) < math.inf for life in lives], axis=0)
        alive = np.broadcast_to(alive, ages.shape)
        self._sound = (1 - part.initial_failure) * (1.0 if alive.all() else chances[alive].sum())
        self._failed = part.initial_failure + (1 - part.initial_failure) * chances[~alive].sum()
        self._new = self._aged = Race(remaining_clocks(ways, np.zeros(1), np.ones(1)))
        if ages.any() and alive.any():
            self._aged = Race(
                remaining_clocks(ways, ages[alive], chances[alive] / chances[alive].sum())
            )
        self._period = self._first_period = math.inf
        if part.replace_at is not None and part.load[0] > 0:
            self._period = part.replace_at / part.load[0]
            self._first_period = (part.replace_at - ages[0]) / part.load[0]

    @cached_property
    def has_density(self) -> bool:
        """Whether no failure can fall on a set time, but for one at time 0."""
        return not any(len(clock.atoms[0]) for clock in self._new.clocks)

    def first(self, times: Array) -> Curves:
        """The part without its repair. Times may be infinite."""
        times = np.asarray(times, dtype=float) * (1 if self.has_density else 1 + SAME_TIME)
        level, hazard = _race_at(
            self._aged, np.minimum(times, self._first_period * (1 + SAME_TIME))
        )
        if (later := (times >= self._first_period) & (self._period < math.inf)).any():
            since = times[later] - self._first_period
            each = self._level_per_period
            with np.errstate(invalid="ignore"):
                periods, ages = np.divmod(since, self._period)
                lasting, hazard[later] = _race_at(self._new, ages)
                lasting += np.where(periods > 0, periods * each, 0.0)
            level[later] += np.where(since < math.inf, lasting, math.inf if each else 0.0)
        up = self._sound * np.exp(-level)
        down = self._failed - self._sound * np.expm1(-level)
        intensity = up * np.where(up > 0, np.nan_to_num(hazard, posinf=math.inf), 0.0)
        error = self._accuracy * np.minimum(1 + level, 700) * (times < math.inf)
        return Curves(
            up, down, intensity, error * up, error * np.minimum(up, down), error * intensity
        )

    def at(self, times: Array, tolerance: float = 1e-6) -> Curves:
        """The part with its repair, aiming at this relative error. Times must be finite."""
        times = np.asarray(times, dtype=float)
        if not self.repaired or self._part.repair is None:
            return self.first(times)
        # Until a repair can have ended, the part is as good as never repaired.
        mended = self._part.repair.cdf(times * (1 + SAME_TIME))
        early = mended <= tolerance / 10
        found = np.zeros((6, len(times)))
        found[:, early] = self.first(times[early])
        back = mended[early] * found[1, early]
        found[3:5, early] += back
        found[5, early] += 2 * back * np.nan_to_num(_race_at(self._new, times[early])[1], posinf=0)
        if not early.all():
            values, errors = self._equation.at(times[~early], (0, 1, 2), tolerance)
            allowed = 1e-2 * values[:2].min(axis=0) + 1e-3 * self._equation.peaks[:2].min() + 1e-30
            if (errors[:2].min(axis=0) > allowed).any():
                raise LimitError(f"the renewal equation of '{self._part.name}' did not settle")
            found[:, ~early] = np.vstack([values, errors])
        return Curves(*found)

    def breaks(self, horizon: float) -> Array:
        """Ascending times between which the curves are smooth and change moderately."""
        marks = [_telling(self._aged), np.array([self._first_period])]
        if self._period < math.inf and (each := self._level_per_period) > 0:
            lasts = horizon if self.repaired else min(horizon, (2 + 60 / each) * self._period)
            count = min(
                lasts / self._period, 8 if self.repaired and horizon == math.inf else math.inf
            )
            within = _telling(self._new)
            within = np.append(0.0, within[within < self._period])
            if count * len(within) > _MOST_BREAKS and not self.repaired:
                within = np.append(0.0, [t for clock in self._new.clocks for t in clock.corners])
                if count * len(within) > _MOST_BREAKS:
                    raise LimitError(
                        f"'{self._part.name}' is replaced too often to follow each time"
                    )
            starts = np.arange(min(math.ceil(count), _MOST_BREAKS // len(within)))
            marks.append(np.add.outer(self._first_period + self._period * starts, within).ravel())
        if self.repaired and self._part.repair is not None:
            marks.append(_telling(Race([self._part.repair])))
            if horizon < math.inf:
                marks.append(self._process.set_entries(horizon)[0].times[:_MOST_BREAKS])
        times = np.unique(np.concatenate(marks))
        return times[(times > 0) & (times < horizon)]

    @cached_property
    def long_run(self) -> LongRun:
        part, race = self._part, self._with_replacement(self._new, self._period)
        failing = float(race.chances[: len(self._new.clocks)].sum())
        replacing = part.replacement_cost * float(race.chances[len(self._new.clocks) :].sum())
        if not self.repaired or part.repair is None:
            end = self.first(np.array([math.inf]))
            up = float(end.up[0])
            return LongRun(up, float(end.down[0]), 0.0, up * replacing / race.mean)
        out = failing * part.repair.mean if failing else 0.0
        if race.mean == math.inf and out == math.inf:
            raise LimitError(f"neither the life of '{part.name}' nor its repair has a finite mean")
        if math.inf in (race.mean, out):
            return LongRun(float(out < math.inf), float(out == math.inf), 0.0, 0.0)
        cycle = race.mean + out
        cost = failing * part.repair_cost + replacing
        return LongRun(race.mean / cycle, out / cycle, failing / cycle, cost / cycle)

    @cached_property
    def _accuracy(self) -> float:
        """Sums are tabulated, and drawn ages integrated over; all else is in closed form."""
        plain = all(way.life.NAMES[0] not in ("sequence", "mixture") for way in self._part.ways)
        return 1e-7 if not plain else 1e-9 if self._part.initial_age else 1e-12

    @cached_property
    def _level_per_period(self) -> float:
        end = self._period * (1 if self.has_density else 1 + SAME_TIME)
        return float(self._new.cumulative_hazard(np.array(end)))

    @cached_property
    def _process(self) -> SemiMarkov:
        """The states are: new, under repair, and, if that is different, at the initial age."""
        assert self._part.repair is not None
        races = [self._with_replacement(self._new, self._period), Race([self._part.repair])]
        start = [self._sound, self._failed]
        if self._aged is not self._new:
            races.append(self._with_replacement(self._aged, self._first_period))
            start = [0.0, self._failed, self._sound]
        lives = (len(self._new.clocks), 0, len(self._aged.clocks))
        targets = [
            [int(k < count) for k in range(len(race.clocks))]
            for race, count in zip(races, lives, strict=False)
        ]
        return SemiMarkov(races, targets, (False, True, False)[: len(races)], np.array(start))

    @cached_property
    def _equation(self) -> RenewalEquation:
        from markov.translate.renewal.equation import RenewalEquation

        return RenewalEquation(self._process)

    @staticmethod
    def _with_replacement(race: Race, period: float) -> Race:
        return race if period == math.inf else Race([*race.clocks, Fixed(value=float(period))])


def _ages(age: float | Law) -> tuple[Array, Array]:
    if not isinstance(age, Law):
        return np.array([age], dtype=float), np.ones(1)
    ages, chances = age.quadrature(np.linspace(age.quantile(1e-3), age.quantile(0.999), 12))
    kept = chances > 1e-17
    return ages[kept], chances[kept] / chances[kept].sum()


def _race_at(race: Race, times: Array) -> tuple[Array, Array]:
    """The cumulative hazard, and the hazard apart from atoms."""
    hazards = (clock.hazard(times) for clock in race.clocks)
    return race.cumulative_hazard(times), sum(hazards, np.zeros_like(times))


def _telling(race: Race) -> Array:
    """The landmarks that are corners or lie outside the far tails."""
    corners = [time for clock in race.clocks for time in clock.corners]
    levels = race.cumulative_hazard(race.landmarks)
    return np.union1d(race.landmarks[(levels > 1e-12) & (levels < 50)], corners)
