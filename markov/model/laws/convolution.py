"""The law of the sum of two independent times."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from markov.model.laws.base import Law
from markov.model.laws.bounded import Discrete, Empirical
from markov.model.laws.numerics import Array, from_tails

MOST_ATOMS = 20_000
MOST_CORNERS = 500
MOST_PANELS = 200
_NODES = chebyshev.chebpts1(17)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))


def convolve(first: Law, second: Law) -> Law:
    """Each of the two laws must be either all atoms or free of them."""
    if isinstance(first, Discrete) and isinstance(second, Discrete):
        return _discrete_sum(first, second)
    if isinstance(first, Discrete):
        first, second = second, first
    kind = _Delayed if isinstance(second, Discrete) else _Tabulated
    return kind(first=first, second=second)


def _discrete_sum(first: Law, second: Law) -> Law:
    times: Array = np.add.outer(first.atoms[0], second.atoms[0]).ravel()
    chances: Array = np.outer(first.atoms[1], second.atoms[1]).ravel()
    cells = np.unique(times, return_inverse=True)[1]
    if cells.max() >= MOST_ATOMS:
        # Neighbours merge at their centre of mass.
        cells = cells * MOST_ATOMS // (cells.max() + 1)
        times, chances = np.bincount(cells, times * chances), np.bincount(cells, chances)
        times = times / chances
    return Empirical(values=times.tolist(), weights=chances.tolist())


class _Pair(Law):
    first: Any
    second: Any

    @property
    def support(self) -> tuple[float, float]:
        (low, high), (other_low, other_high) = self.first.support, self.second.support
        return low + other_low, high + other_high

    @property
    def corners(self) -> Array:
        own, other = (np.append(law.corners, law.support[0]) for law in (self.first, self.second))
        sums = np.unique(np.add.outer(own, other))
        return sums[sums > 0][:: 1 + len(sums) // MOST_CORNERS]


class _Delayed(_Pair):
    """A time without atoms after a discrete one."""

    def _cumulative_hazard(self, t: Array) -> Array:
        cdf, log_sf = np.zeros_like(t), np.full_like(t, -math.inf)
        for delay, chance in zip(*self.second.atoms, strict=True):
            level = self.first.cumulative_hazard(t - delay)
            cdf -= chance * np.expm1(-level)
            log_sf = np.logaddexp(log_sf, math.log(chance) - level)
        return from_tails(cdf, log_sf)

    def _log_pdf(self, t: Array) -> Array:
        delays = zip(*self.second.atoms, strict=True)
        return np.log(sum(chance * self.first.pdf(t - delay) for delay, chance in delays))


class _Tabulated(_Pair):
    """Two times without atoms. The log-odds of their sum is kept as Chebyshev series, to about
    nine digits, on an axis that stretches both ends of the support."""

    def _axis(self, t: Array) -> Array:
        low, high = self.support
        return np.log(t - low) - (np.log(high - t) if high < math.inf else 0.0)

    def _time(self, place: Array) -> Array:
        low, high = self.support
        return low + ((high - low) / (1 + np.exp(-place)) if high < math.inf else np.exp(place))

    def _log_odds(self, t: float) -> float:
        """Either time is integrated over the half of the range in which it is the shorter."""
        half = (t - self.support[0]) / 2
        cdf = sf = 0.0
        cuts = []
        for law, other in ((self.first, self.second), (self.second, self.first)):
            cut = law.support[0] + half
            times, weights = law.quadrature(t - other.landmarks, until=cut)
            levels = other.cumulative_hazard(t - times)
            cdf, sf = cdf - weights @ np.expm1(-levels), sf + weights @ np.exp(-levels)
            cuts.append(law.cumulative_hazard(cut))
        cdf -= math.expm1(-cuts[0]) * math.expm1(-cuts[1])
        sf += math.exp(-cuts[0] - cuts[1])
        return math.log(max(cdf, 1e-300)) - math.log(max(sf, 1e-300))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        low, high = self.support
        pair = (self.first, self.second)
        first = max(sum(law.quantile(1e-40) for law in pair), low * (1 + 1e-6), 1e-200)
        last = min(sum(law.inverse_survival(1e-50) for law in pair), high * (1 - 1e-6), 1e200)
        inner = [t for t in self.corners if first < t < last]
        pending = list(pairwise(self._axis(np.array([first, *inner, last]))))
        panels: list[tuple[float, float, Array]] = []
        while pending:
            start, end = pending.pop(0)
            times = self._time(start + (end - start) * (_NODES + 1) / 2)
            values = np.array([self._log_odds(t) for t in times])
            series = _TO_SERIES @ values
            rough = np.abs(series[-3:]).max() > 1e-9 * (1 + values**2).min()
            if rough and end - start > 1e-6 and len(panels) + len(pending) < MOST_PANELS:
                pending += [(start, (start + end) / 2), ((start + end) / 2, end)]
            else:
                panels.append((start, end, series))
        starts, ends, every = zip(*sorted(panels, key=lambda panel: panel[0]), strict=True)
        return np.array([*starts, ends[-1]]), np.array(every).T

    def _read_table(self, t: Array) -> tuple[Array, Array]:
        """The log-odds, and its slope along the axis; continued smoothly beyond the table."""
        edges, series = self._table
        place = self._axis(t)
        held = np.clip(place, edges[0], edges[-1])
        panel = np.searchsorted(edges[1:-1], held)
        half = np.diff(edges)[panel] / 2
        within = (held - edges[panel]) / half - 1
        value = chebyshev.chebval(within, series[:, panel], tensor=False)
        slope = chebyshev.chebval(within, chebyshev.chebder(series)[:, panel], tensor=False) / half
        slope = np.maximum(slope, 1e-300)
        if self.support[1] == math.inf:
            growth = np.where(place > held, np.exp(slope / value * (place - held)), 1.0)
            return value * growth + slope * np.minimum(place - held, 0.0), slope * growth
        return value + slope * (place - held), slope

    def _cumulative_hazard(self, t: Array) -> Array:
        return np.logaddexp(0.0, self._read_table(t)[0])

    def _log_pdf(self, t: Array) -> Array:
        low, high = self.support
        odds, slope = self._read_table(t)
        stretch = np.log(slope * (1 / (t - low) + 1 / (high - t)))
        density = stretch - np.logaddexp(0.0, odds) - np.logaddexp(0.0, -odds)
        return np.where(np.isnan(density), -math.inf, density)
