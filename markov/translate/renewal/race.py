"""Clocks that start together, of which the first to end decides what happens."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from markov.model.laws import Exponential, Law
from markov.model.laws.numerics import Array, panel_rule

SAME_TIME = 1e-12
"""Times that are equal to this relative difference are one instant."""
_RAREST = 1e-290


class Race:
    """The first listed of `clocks` wins a tie. Without clocks the race never ends.

    Measures over time come as nodes and weights, like `Law.quadrature`.
    """

    def __init__(self, clocks: Sequence[Law]) -> None:
        self.clocks = tuple(clocks)
        self._rate = sum(clock.rate for clock in clocks if isinstance(clock, Exponential))
        self._timed = [k for k, clock in enumerate(clocks) if not isinstance(clock, Exponential)]

    def cumulative_hazard(self, t: Array) -> Array:
        level = self._rate * t if self._rate else np.zeros_like(t)
        return level + sum(self.clocks[k].cumulative_hazard(t) for k in self._timed)

    def density(self, winner: int, t: Array) -> Array:
        """The density of `winner` ending the race at t, apart from its atoms."""
        if winner in self._timed:
            return self.clocks[winner].pdf(t) * self._others_last(winner, t)
        return np.exp(-self.cumulative_hazard(t)) / self.clocks[winner].mean

    def occupancy(self, breaks: Any = (), until: float = math.inf) -> tuple[Array, Array]:
        """The time for which the race is still on."""
        marks = self.landmarks if len(self.landmarks) else np.array([until])
        last = min(marks[-1], until)
        first = min(self.typical, last, np.min(breaks, initial=last)) * 1e-17
        spread = np.geomspace(first, last, math.ceil(math.log10(last) - math.log10(first)) + 1)
        edges = np.unique(np.clip(np.concatenate([marks, spread, breaks]), first, last))
        times, widths = (each.ravel() for each in panel_rule(edges[:-1], edges[1:]))
        return np.append(first / 2, times), np.append(
            first, widths * np.exp(-self.cumulative_hazard(times))
        )

    def wins(self, breaks: Any = (), until: float = math.inf) -> list[tuple[Array, Array]]:
        """For each clock, when it wins and with what chance."""
        if len(self._timed) < len(self.clocks):
            times, weights = self.occupancy(breaks, until)
        found = []
        for k, clock in enumerate(self.clocks):
            if isinstance(clock, Exponential):
                found.append((times, weights * clock.rate))
            else:
                ends, chances = clock.quadrature(np.append(self.landmarks, breaks), until)
                found.append((ends, chances * self._others_last(k, ends)))
        return found

    @cached_property
    def set_wins(self) -> list[tuple[Array, Array]]:
        """The part of `wins` that falls on set times."""
        atoms = enumerate(clock.atoms for clock in self.clocks)
        return [(times, chances * self._others_last(k, times)) for k, (times, chances) in atoms]

    @cached_property
    def chances(self) -> Array:
        """Each clock's chance to win. It is 0 only if the clock cannot win."""
        if len(self.clocks) == 1:
            return np.ones(1)
        found = np.array([weights.sum() for _, weights in self.wins()])
        possible = [self._can_win(k) for k in range(len(found))]
        return np.where(possible, np.maximum(found, _RAREST), 0.0)

    @cached_property
    def mean(self) -> float:
        """The mean length of the race."""
        if len(self.clocks) <= 1:
            return float(self.clocks[0].mean) if self.clocks else math.inf
        if not self._timed:
            return 1 / self._rate
        times, weights = self.occupancy()
        endless = all(clock.mean == math.inf for clock in self.clocks)
        if endless and weights[times > 1e100].sum() > 1e-20 * weights.sum():
            return math.inf
        return float(weights.sum())

    @cached_property
    def landmarks(self) -> Array:
        """The clocks' own, up to where the race is surely over."""
        laws = [self.clocks[k] for k in self._timed]
        laws += [Exponential(rate=self._rate)] if self._rate else []
        if not laws:
            return np.empty(0)
        marks = np.unique(np.concatenate([law.landmarks for law in laws]))
        return marks[marks <= min(law.landmarks[-1] for law in laws)]

    @cached_property
    def typical(self) -> float:
        """About the median length."""
        late = self.landmarks[self.cumulative_hazard(self.landmarks) >= 0.5]
        return float(late[0]) if len(late) else math.inf

    def _others_last(self, winner: int, t: Array) -> Array:
        level = self._rate * t if self._rate else np.zeros_like(t)
        tying = np.isin(t, self.clocks[winner].atoms[0]) * SAME_TIME
        for k in self._timed:
            if k != winner:
                nudged = t * (1 + tying if k < winner else 1 - tying)
                level = level + self.clocks[k].cumulative_hazard(nudged)
        return np.exp(-level)

    def _can_win(self, winner: int) -> bool:
        def has_atom(law: Law, time: float) -> bool:
            return time in law.atoms[0]

        own = self.clocks[winner]
        earliest = own.support[0]
        for k in self._timed:
            latest = self.clocks[k].support[1]
            if k != winner and earliest > latest * (1 - SAME_TIME):
                tie = has_atom(own, earliest) and has_atom(self.clocks[k], latest)
                if not (tie and winner < k and earliest <= latest * (1 + SAME_TIME)):
                    return False
        return True
