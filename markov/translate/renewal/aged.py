"""The time that a part has left, given its ways to fail, their loads and its age."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from markov.model.laws import Empirical, Exponential, Law
from markov.model.laws.bounded import Discrete
from markov.model.laws.numerics import Array, from_tails, gauss_rule
from markov.translate.renewal.race import Race

Ways = Sequence[tuple[Law, float]]
"""Each life, and the speed at which its age grows."""


def remaining_clocks(ways: Ways, ages: Array, chances: Array) -> list[Law]:
    """Clocks whose race is the time left at one of `ages`, which every life can exceed.

    A life must be all atoms or free of them, and with more than one age free of corners too.
    """
    clocks: list[Law] = []
    ageing = []
    for life, speed in ways:
        if isinstance(life, Exponential):
            clocks.append(Exponential(rate=life.rate * speed))
        elif isinstance(life, Discrete):
            times, weights = (each[life.atoms[0] > ages[0]] for each in life.atoms)
            clocks.append(
                Empirical(values=tuple((times - ages[0]) / speed), weights=tuple(weights))
            )
        elif speed == 1 and not ages.any():
            clocks.append(life)
        else:
            ageing.append((life, speed))
    if ageing:
        clocks.append(_Remaining(ways=tuple(ageing), ages=tuple(ages), chances=tuple(chances)))
    return clocks


class _Remaining(Law):
    """The first end of several lives without atoms, which all start at one random age."""

    ways: Any
    ages: Any
    chances: Any

    @property
    def mean(self) -> float:
        return self._mean

    @cached_property
    def _mean(self) -> float:
        if len(self.ways) == 1 and self.ways[0][0].mean == math.inf:
            return math.inf
        return float(Race([self]).occupancy()[1].sum())

    @property
    def support(self) -> tuple[float, float]:
        ends = np.array(
            [(np.array(life.support) - self.ages[0]) / speed for life, speed in self.ways]
        )
        return max(float(ends[:, 0].min()), 0.0), float(ends[:, 1].min())

    @property
    def corners(self) -> Array:
        times = np.concatenate([(life.corners - self.ages[0]) / speed for life, speed in self.ways])
        return np.unique(times[(times > 0) & (times <= self.support[1])])

    def _marks(self) -> Array:
        # Levels of the whole do not mark where a minor way, or branch of one, comes and goes.
        whole = super()._marks()
        age = self.ages[int(np.argmax(self.chances))]
        own = np.concatenate([(life.landmarks - age) / speed for life, speed in self.ways])
        return np.union1d(whole, own[(own > whole[0]) & (own < whole[-1])])

    def _levels(self, t: Array) -> Array:
        """The cumulative hazard of the time left, as [time, age]."""
        ages, levels = np.array(self.ages), np.zeros((len(t), len(self.ages)))
        for life, speed in self.ways:
            gains = speed * t[:, None] + 0 * ages
            before = life.cumulative_hazard(ages)
            level = life.cumulative_hazard(ages + gains) - before
            # Where the difference cancels, the hazard is integrated instead.
            short = (gains < 1e-4 * ages) & (level < 1e-4 * before)
            if short.any():
                nodes, weights = gauss_rule(2)
                inner = (ages + 0 * gains)[short][:, None] + gains[short][:, None] * nodes
                level[short] = gains[short] * (life.hazard(inner) @ weights)
            levels += level
        return levels

    def _cumulative_hazard(self, t: Array) -> Array:
        if len(self.ages) == 1:
            return self._levels(t)[:, 0]
        levels, chances = self._levels(t), np.array(self.chances)
        return from_tails(-np.expm1(-levels) @ chances, np.log(np.exp(-levels) @ chances))

    def _log_pdf(self, t: Array) -> Array:
        ages = np.array(self.ages)
        hazards = sum(speed * life.hazard(ages + speed * t[:, None]) for life, speed in self.ways)
        alive = np.exp(-self._levels(t))
        return np.log(np.where(alive > 0, alive * hazards, 0.0) @ np.array(self.chances))
