"""A semi-Markov process: each state is a race, whose winner picks the next state."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.model.laws.numerics import Array
from markov.translate.renewal.race import SAME_TIME, Race

_MOST_ROUNDS = 50_000
_MOST_ENTRIES = 1_000_000


class Entries(NamedTuple):
    """Entries into states at set times."""

    states: Array
    times: Array
    chances: Array


@dataclass(frozen=True, eq=False)
class SemiMarkov:
    """`targets[i][k]` is the state that follows state i if the clock k of its race wins."""

    races: Sequence[Race]
    targets: Sequence[Sequence[int]]
    down: Sequence[bool]
    start: Array

    def failing(self, state: int) -> list[int]:
        """The clocks of a state whose win is a failure."""
        targets = () if self.down[state] else self.targets[state]
        return [k for k, target in enumerate(targets) if self.down[target]]

    def until_failure(self) -> SemiMarkov:
        """The same, but never leaving a down state."""
        races = [
            Race(()) if down else race for race, down in zip(self.races, self.down, strict=True)
        ]
        targets = [own[: len(race.clocks)] for own, race in zip(self.targets, races, strict=True)]
        return SemiMarkov(races, targets, self.down, self.start)

    def set_entries(self, horizon: float) -> tuple[Entries, Entries]:
        """The entries that are reached by set times alone, and so make the figures jump.

        Should there be too many, the second result holds those that were not followed further.
        """
        states = np.flatnonzero(self.start)
        latest = Entries(states, np.zeros(len(states)), self.start[states])
        found: list[Entries] = []
        count = 0
        fan = np.array([sum(len(t) for t, _ in race.set_wins) for race in self.races])
        while len(latest.states) and len(found) < _MOST_ROUNDS:
            count += fan[latest.states].sum()
            if count > _MOST_ENTRIES and found:
                break
            found.append(latest)
            latest = _merged([*self._set_moves(latest), _none()], horizon)
        return _merged(found, horizon), latest

    def rhythm(self, time: float) -> float:
        """The shortest period of a cycle so regular that it still shows at this time, or inf."""
        likely: dict[int, tuple[int, float, float, float]] = {}
        for state, race in enumerate(self.races):
            for target, (times, weights) in zip(self.targets[state], race.wins(), strict=True):
                # A rare long time ends the rhythm for that path, and no more.
                usual = weights * (times < 3 * race.typical)
                if (chance := usual.sum()) > 0.5:
                    mean = usual @ times / chance
                    variance = usual @ (np.minimum(times, 3 * race.typical) - mean) ** 2 / chance
                    likely[state] = target, -math.log(chance), mean, variance
        periods = [math.inf]
        for first in likely:
            state, sums = first, np.zeros(3)
            for _ in likely:
                state, sums = likely[state][0], sums + likely[state][1:]
                if state == first or state not in likely:
                    break
            loss, period, variance = sums
            if (
                state == first
                and (loss + 2 * math.pi**2 * variance / period**2) * time < 20 * period
            ):
                periods.append(period)
        return min(periods)

    def _set_moves(self, entries: Entries) -> Iterator[Entries]:
        for state in np.unique(entries.states):
            own = entries.states == state
            wins = zip(self.targets[state], self.races[state].set_wins, strict=True)
            for target, (delays, chances) in wins:
                times = np.add.outer(entries.times[own], delays).ravel()
                weights = np.outer(entries.chances[own], chances).ravel()
                yield Entries(np.full(len(times), target), times, weights)


def _none() -> Entries:
    return Entries(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))


def _merged(groups: Sequence[Entries], horizon: float) -> Entries:
    states, times, chances = (np.concatenate(column) for column in zip(*groups, strict=True))
    kept = np.flatnonzero((times <= horizon * (1 + SAME_TIME)) & (chances > 1e-150))
    if len(kept) <= 1:
        return Entries(states[kept], times[kept], chances[kept])
    order = kept[np.lexsort((times[kept], states[kept]))]
    states, times = states[order], times[order]
    fresh = (np.diff(states) != 0) | (np.diff(times) > 0.1 * SAME_TIME * times[1:])
    firsts = np.flatnonzero(np.append(True, fresh))
    return Entries(states[firsts], times[firsts], np.add.reduceat(chances[order], firsts))
