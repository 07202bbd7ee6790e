"""A semi-Markov process at given times, from the Markov renewal equation.

Entries at set times, the start among them, are followed one by one and exactly. All others are
put on a lattice in a way that keeps every mean, so that the long run is right at any step. Three
steps give an extrapolation and its error.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from markov.model import LimitError
from markov.model.laws.numerics import Array
from markov.translate.renewal import lattice
from markov.translate.renewal.process import Entries, SemiMarkov
from markov.translate.renewal.race import SAME_TIME

UP, DOWN, INTENSITY, TIME_UP, TIME_DOWN, FAILURES = range(6)
"""The rows of a solution: three at a time, and their integrals up to it."""

_SIZES = (256, 1024, 4096, 16384, 65536)
_RHYTHM_SIZE = 16384
_MOST_WORK = 5e10
_USED = 15 / 16
"""The share of a lattice that lies within its horizon; interpolation needs the rest."""


class TooLarge(LimitError):
    """Not even the coarsest lattice can be afforded."""


@dataclass(frozen=True)
class _Lattices:
    """The rows on three lattices, each with half the step of the one before."""

    levels: Sequence[Array]
    step: float

    def read(self, times: Array, rough: bool) -> tuple[Array, Array]:
        values, errors = self._extrapolate(times, rough)
        # An error estimate may pass through 0 at just the time asked.
        for back in (1.5, 4.0):
            errors = np.maximum(errors, self._extrapolate(times - back * self.step, rough)[1])
        dropped = 1e10 * lattice.FLOOR * (self.levels[0].max(axis=1, keepdims=True) > 0)
        return np.maximum(values, 0.0), errors + dropped

    def _extrapolate(self, times: Array, rough: bool) -> tuple[Array, Array]:
        coarse, middle, fine = (
            lattice.interpolate(rows, times / (self.step * factor))
            for rows, factor in zip(self.levels, (4, 2, 1), strict=True)
        )
        best, before = fine + (fine - middle) / 3, middle + (middle - coarse) / 3
        return best, 2 * abs(best - before) + rough * abs(fine - middle) / 2


class RenewalEquation:
    """Solutions are kept, one for each fourfold range of times.

    With the `last` time that will be asked, each value is pursued for its own sake. Without it,
    the values are taken to be many points of a curve, and less is spent on those far below its
    peak or at its corners.
    """

    def __init__(self, process: SemiMarkov, last: float | None = None) -> None:
        self._process, self._anchor, self._curve = process, last or 1.0, last is None
        self.peaks = np.zeros(6)
        self._solved: dict[tuple[float, int], _Lattices] = {}
        self._set_entries = cache(process.set_entries)

    def at(self, times: Array, rows: Sequence[int], tolerance: float) -> tuple[Array, Array]:
        """Values and absolute errors as [row, time], aiming at the relative `tolerance`."""
        values, errors = np.zeros((2, len(rows), len(times)))
        with np.errstate(divide="ignore"):
            horizons = self._anchor * 4.0 ** np.ceil(np.log2(times / self._anchor) / 2)
        for horizon in np.unique(horizons)[::-1]:
            own = horizons == horizon
            values[:, own], errors[:, own] = self._within(
                horizon, times[own], list(rows), tolerance
            )
        return values, errors + 1e-10 * values

    def _within(
        self, horizon: float, times: Array, rows: list[int], tolerance: float
    ) -> tuple[Array, Array]:
        exact = self._from_set_entries(self._set_entries(horizon)[0], times, rows)
        if horizon == 0 or (self._all_set and not len(self._set_entries(horizon)[1].states)):
            return exact, np.zeros_like(exact)
        # An intensity that jumps is never met point by point, though its integral is.
        judged = [k for k, row in enumerate(rows) if row != INTENSITY or not self._rough]
        period = self._process.rhythm(times.min()) if horizon > 16 * self._shortest else math.inf
        # A lattice blurs each cycle a little, and must not blur a rhythm away unnoticed.
        least = 3 * (horizon / period) ** 1.5
        resolved = least <= min(self._sizes[-1], _RHYTHM_SIZE)
        for size in (size for size in self._sizes if size >= least or not resolved):
            found, errors = self._read(horizon, size, times, rows)
            values = found + exact
            if self._curve:
                self.peaks[rows] = np.maximum(self.peaks[rows], values.max(axis=1))
            peaks = self.peaks[rows, None]
            slight = 1e-30 * peaks if size < 4096 else 1e-30 + (1 if self._rough else 1e-3) * peaks
            aim = tolerance * (1 if size < 16384 else 60) * (values + slight) + 1e20 * lattice.FLOOR
            if (errors <= aim)[judged].all():
                break
        if not resolved:
            errors += self._ripple(period, rows, found)
        return values, errors

    def _ripple(self, period: float, rows: Sequence[int], values: Array) -> Array:
        """How much a rhythm may move these values: as much as at the last time that shows it."""
        size = min(self._sizes[-1], _RHYTHM_SIZE)
        horizon = period * (size / 3) ** (2 / 3)
        earlier = self._read(horizon, size, horizon - period * np.linspace(1, 0, 65), rows)[0]
        swing = np.ptp(earlier - np.linspace(earlier[:, 0], earlier[:, -1], 65).T, axis=1)[:, None]
        level = earlier.mean(axis=1, keepdims=True)
        return swing * np.divide(values, level, out=values * 0 + 1, where=level > 0)

    def _read(
        self, horizon: float, size: int, times: Array, rows: Sequence[int]
    ) -> tuple[Array, Array]:
        if (horizon, size) not in self._solved:
            self._solved[horizon, size] = self._solve(horizon, size)
        values, errors = self._solved[horizon, size].read(times, self._rough)
        return values[list(rows)], errors[list(rows)]

    @cached_property
    def _sizes(self) -> list[int]:
        edges = sum(len(set(targets)) + 2 for targets in self._process.targets)
        work = edges + len(self._process.races) ** 3 / 1000
        most = _MOST_WORK / (10 if self._curve else 1)
        sizes = [size for size in _SIZES if work * size**2 <= most]
        if not sizes:
            raise TooLarge("the chain has too many states for the renewal equation")
        return sizes

    @cached_property
    def _shortest(self) -> float:
        return min(race.typical for race in self._process.races)

    @cached_property
    def _rough(self) -> bool:
        return any(len(clock.corners) for race in self._process.races for clock in race.clocks)

    @cached_property
    def _all_set(self) -> bool:
        clocks = (clock for race in self._process.races for clock in race.clocks)
        return all(clock.atoms[1].sum() > 1 - 1e-15 for clock in clocks)

    def _solve(self, horizon: float, size: int) -> _Lattices:
        step, count = horizon / (size * _USED), len(self._process.races)
        followed, left = self._set_entries(horizon)
        arrivals = np.zeros((count + 3, size))
        edges, delays = [], []
        for state in range(count):
            own = followed.states == state
            entered = lattice.project(followed.times[own], followed.chances[own], step, size)
            own = left.states == state
            arrivals[state] += lattice.project(left.times[own], left.chances[own], step, size)
            for target, (delay, unset) in self._delays(state, step, size).items():
                edges.append((state, target))
                delays.append(delay)
                if target < count:
                    arrivals[target] += lattice.convolve(entered, unset)
        sources, targets = np.array(edges).T.copy()
        table, levels = np.array(delays), []
        for factor in (1, 2, 4):
            masses = lattice.renew(arrivals, sources, targets, table)[count:]
            levels.append(np.vstack([masses / (step * factor), masses.cumsum(axis=1) - masses / 2]))
            arrivals, table = lattice.coarsen(arrivals), lattice.coarsen(table)
        return _Lattices(levels[::-1], step)

    def _delays(self, state: int, step: float, size: int) -> dict[int, Array]:
        """For each next state, the lattice law of getting there: in all, and not at a set time.

        Three further nodes, after the states, gather time up, time down and failures.
        """
        process, race = self._process, self._process.races[state]
        count, breaks = len(process.races), step * np.arange(1, size + 1)
        stay = lattice.project(*race.occupancy(breaks, breaks[-1]), step, size)
        found = {count + (DOWN if process.down[state] else UP): np.array([stay, stay])}
        for k, (times, weights) in enumerate(race.wins(breaks, breaks[-1])):
            unset = ~np.isin(times, race.set_wins[k][0])
            both = np.array(
                [lattice.project(times, w, step, size) for w in (weights, weights * unset)]
            )
            for target in (
                process.targets[state][k],
                *[count + INTENSITY] * (k in process.failing(state)),
            ):
                found[target] = found.get(target, 0.0) + both
        return found

    def _from_set_entries(self, entries: Entries, times: Array, rows: Sequence[int]) -> Array:
        found = np.zeros((len(rows), len(times)))
        for state in np.unique(entries.states):
            own = entries.states == state
            starts, chances = entries.times[own], entries.chances[own]
            for part in np.array_split(
                np.arange(len(times)), 1 + len(starts) * len(times) // 10**6
            ):
                ages = times[part, None] - starts
                begun = ages >= -SAME_TIME * times[part, None]
                # What falls due at the time asked has happened by then.
                nudge = SAME_TIME * times[part, None] * self._rough
                for index, row in enumerate(rows):
                    table = np.zeros(begun.shape)
                    since = np.maximum(ages + nudge * (row not in (TIME_UP, TIME_DOWN)), 0.0)
                    table[begun] = self._after_entry(int(state), since[begun], row)
                    found[index, part] += table @ chances
        return found

    def _after_entry(self, state: int, ages: Array, row: int) -> Array | float:
        """What one stay in a state adds to a row, at these times after the entry."""
        race, failing = self._process.races[state], self._process.failing(state)
        if row == INTENSITY:
            return sum((race.density(k, ages) for k in failing), np.zeros_like(ages))
        if row != FAILURES and (row in (DOWN, TIME_DOWN)) != self._process.down[state]:
            return 0.0
        if row in (UP, DOWN):
            return np.exp(-race.cumulative_hazard(ages))
        if not ages.any():
            return 0.0
        ends = np.unique(np.minimum(ages[ages > 0], np.max(race.landmarks, initial=0) or math.inf))
        if row == FAILURES:
            wins = race.wins(ends, ends[-1])
            return sum((_up_to(*wins[k], ages) for k in failing), np.zeros_like(ages))
        return _up_to(*race.occupancy(ends, ends[-1]), ages)


def _up_to(times: Array, weights: Array, ends: Array) -> Array:
    order = np.argsort(times)
    return np.append(0.0, weights[order].cumsum())[np.searchsorted(times[order], ends, "right")]
