"""How well a fitted law suits the data: Pearson's test, and the points of a probability plot."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from markov.model.errors import LimitError
from markov.model.laws import Law
from markov.model.support.tables import Record
from markov.planning.likelihood import Sample
from markov.planning.search import Array


@dataclass(frozen=True)
class Pearson(Record):
    statistic: float
    degrees_of_freedom: int
    p_value: float


def pearson(sample: Sample, law: Law, fitted: int) -> Pearson | None:
    """Pearson's test on cells that each expect five failures or more; None with too few cells.

    With suspensions, a cell expects the hazard that the units built up while in it (Akritas).
    """
    failures = sample.failures
    cells = int(min(failures // 5, 2 * failures**0.4))
    freedom = cells - fitted - (0 if sample.lows.size else 1)
    if freedom < 1 or np.isfinite(sample.highs).any():
        return None
    levels = law.cumulative_hazard(sample.times)
    shares = np.arange(1, cells) / cells
    if sample.lows.size:
        ends = np.concatenate([[0.0], levels, law.cumulative_hazard(sample.lows)])
        order = np.argsort(ends)
        leaving = np.concatenate([[0.0], sample.counts, sample.span_counts])[order]
        at_risk = leaving.sum() - np.cumsum(leaving)[:-1]
        exposure = np.append(0.0, np.cumsum(at_risk * np.diff(ends[order])))
        edges, total = np.interp(shares * exposure[-1], exposure, ends[order]), exposure[-1]
    else:
        edges, total = -np.log1p(-shares), failures
    seen = np.bincount(np.searchsorted(edges, levels), sample.counts, cells)
    statistic = float(((seen - total / cells) ** 2).sum() / (total / cells))
    return Pearson(statistic, freedom, float(chdtrc(freedom, statistic)))


def plotting_positions(sample: Sample) -> tuple[Array, Array]:
    """Each failure time and the share failed by then: the middle of its Kaplan-Meier step."""
    if (sample.highs < math.inf).any():
        raise LimitError("a probability plot needs exact failure times, not intervals")
    suspended = np.append(0.0, np.cumsum(sample.span_counts))
    left = suspended[-1] - suspended[np.searchsorted(sample.lows, sample.times)]
    at_risk = np.cumsum(sample.counts[::-1])[::-1] + left
    steps = sample.counts / at_risk
    drops = np.append(1.0, np.cumprod(1 - steps)[:-1]) * steps
    return sample.times, np.cumsum(drops) - drops / 2
