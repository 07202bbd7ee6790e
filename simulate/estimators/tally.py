"""Running sums over runs: all that is kept of them, so memory does not grow."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simulate.estimators.intervals import Sums
from simulate.estimators.readings import Mean

_ADDED = Sums._fields.index("largest_x")


@dataclass(frozen=True)
class Tally:
    """For each pair of a column and its denominator, the power sums over the runs so far."""

    pairs: Mapping[tuple[str, str | None], Sums] = field(default_factory=dict)

    @classmethod
    def of(cls, columns: Mapping[str, NDArray[Any]], means: Iterable[Mean]) -> Tally:
        pairs = dict.fromkeys((mean.column, mean.per) for mean in means)
        return cls({(x, y): _sums(columns[x], columns[y] if y else None) for x, y in pairs})

    def sums(self, mean: Mean) -> Sums:
        return self.pairs.get((mean.column, mean.per), Sums())

    def __add__(self, other: Tally) -> Tally:
        pairs = dict(self.pairs)
        for pair, new in other.pairs.items():
            old = pairs.get(pair, Sums())
            added = (a + b for a, b in zip(old[:_ADDED], new[:_ADDED], strict=True))
            pairs[pair] = Sums._make((*added, *map(max, old[_ADDED:], new[_ADDED:])))
        return Tally(pairs)


def _sums(top: NDArray[Any], bottom: NDArray[Any] | None) -> Sums:
    runs = len(top)
    if top.dtype == bool and bottom is None:
        hits = int(np.count_nonzero(top))
        x = xx = xxx = float(hits)
        largest = float(hits > 0)
    else:
        # Rare columns are mostly 0, and those runs add nothing to the sums in x.
        hit = np.flatnonzero(top != 0)
        hits, top = len(hit), top[hit].astype(float, copy=False)
        square = top * top
        x, xx, xxx = float(top.sum()), float(square.sum()), float((square * top).sum())
        largest = float(top.max(initial=0))
    if bottom is None:
        n = float(runs)
        return Sums(runs, hits, runs, x, xx, xxx, n, n, n, x, xx, x, largest, 1.0)
    y = np.ascontiguousarray(bottom, float)
    yy, xy = y * y, top * y[hit]
    rest = (y.sum(), yy.sum(), (yy * y).sum(), xy.sum(), (xy * top).sum(), (xy * y[hit]).sum())
    present = int(np.count_nonzero(y))
    return Sums._make((runs, hits, present, x, xx, xxx, *map(float, rest), largest, float(y.max())))
