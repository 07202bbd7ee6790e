"""How often a count takes each value, and its quantiles."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from simulate.estimators.intervals import binomial
from simulate.operations.results import Quantity

_SHIFT = 32


@dataclass(frozen=True)
class Histograms:
    """For some columns of whole numbers, the runs with each value. A key packs the two."""

    runs_by_key: Counter[int]

    @classmethod
    def of(cls, rows: np.ndarray) -> Histograms:
        keys = rows.astype(np.int64) + (np.arange(rows.shape[1]) << _SHIFT)
        distinct, runs = np.unique(keys, return_counts=True)
        return cls(Counter(dict(zip(distinct.tolist(), runs.tolist(), strict=True))))

    def __add__(self, other: Histograms) -> Histograms:
        runs = self.runs_by_key.copy()
        runs.update(other.runs_by_key)
        return Histograms(runs)

    def columns(self) -> list[dict[int, int]]:
        """For each column, the runs by value, in rising order."""
        found: dict[int, dict[int, int]] = {}
        for key in sorted(self.runs_by_key):
            column, value = divmod(key, 1 << _SHIFT)
            found.setdefault(column, {})[value] = self.runs_by_key[key]
        return list(found.values())


def quantile(runs_by_value: dict[int, int], level: float, risk: float) -> Quantity:
    """The least value that is not exceeded with the chance `level`, between order statistics."""
    runs, covered = sum(runs_by_value.values()), 0
    low = None if binomial(0, runs, risk).high < level else 0
    value = None
    for candidate, more in runs_by_value.items():
        covered += more
        if value is None and covered >= level * runs * (1 - 1e-12):
            value = candidate
        chance = binomial(covered, runs, risk)
        if low is None and chance.high >= level:
            low = candidate
        if chance.low >= level:
            return Quantity(value, low or 0, candidate)
    return Quantity(value, low or 0, math.inf, trusted=False)
