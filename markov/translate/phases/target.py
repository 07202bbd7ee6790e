"""What a phase fit is held to: the whole distribution, its moments and its transform."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from markov.model import Law
from markov.model.laws.numerics import Array

EXACTLY = 3e3
"""The weight that makes a condition hold to rounding."""


@dataclass(frozen=True)
class Target:
    """A law on a grid of `times`, in multiples of `unit`, with a weight for each misfit.

    The grid has `density` even steps in each doubling of time. The weights make the misfit
    relative in both tails, as far out as the number of phases can follow them: from `early`
    to `late`.
    """

    unit: float
    density: int
    times: Array
    cdf: Array
    sf: Array
    weights: Array
    moments: Array
    moment_weights: Array
    speeds: Array
    """Rates of exponential clocks; `wins` are the chances of ending before each of them."""
    wins: Array
    losses: Array
    race_weights: Array
    early: float
    late: float


def time_unit(law: Law) -> float:
    """The mean, or the median if there is none."""
    return float(law.mean if law.mean < math.inf else law.quantile(0.5))


def narrowness(law: Law) -> float:
    """The fewest phases that can have the law's spread, or that of its bulk if it has no mean."""
    if law.variance < math.inf:
        return law.post_action
    low, median, high = law.quantile([0.16, 0.5, 0.84])
    return min(float(2 * median / (high - low)) ** 2, 8.0) if high > low else 8.0


def target_for(law: Law, count: int, scale: float | None) -> Target:
    """For a life, `scale` is the shortest time that it is raced against or asked about."""
    unit = time_unit(law)
    early, late = _reach(law, count, scale)
    cdf_floor, sf_floor = max(float(law.cdf(early)), 1e-60), max(float(law.sf(late)), 1e-12)
    if len(law.atoms[0]):
        cdf_floor, sf_floor = max(cdf_floor, 0.1), max(sf_floor, 0.1)
    density = 2 ** math.ceil(math.log2(3 * math.sqrt(max(min(count, 4 * narrowness(law)), 1))))
    first = min(early / 3, max(float(law.quantile(0.5)) / 4, early / 30)) / unit
    last = max(2 * late, float(law.inverse_survival(sf_floor / 100)) * 1.3) / unit
    if law.support[1] == math.inf:
        last = min(last, 30 * late / unit)
    doublings = np.arange(math.ceil(math.log2(last / first)))
    times = first * np.outer(2.0**doublings, 1 + np.arange(density) / density).ravel()
    cdf, sf = law.cdf(times * unit), law.sf(times * unit)
    spacing = np.sqrt(np.gradient(np.log(times)))
    # The tails count for less than the bulk, where most figures are decided.
    weights = spacing * (1 + 0.1 / (cdf + cdf_floor) + 0.1 / (sf + sf_floor))

    weights *= _clear_of_corners(law, times * unit, count)

    fastest = max(unit / early, 3.0, min(unit / (scale or unit), 1 + count / 6))
    speeds = np.geomspace(0.3, fastest, 10)
    nodes, masses = law.quadrature(np.outer(unit / speeds[::3], [0.1, 1, 4, 12, 30]).ravel())
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = np.outer(speeds, nodes / unit)
        wins, losses = np.exp(-scaled) @ masses, -np.expm1(-scaled) @ masses
        moments, moment_weights = _moments(law, nodes / unit, masses, late / unit)
    race_weights = np.where(wins > 1e-3, 10.0, 0.3) / (np.minimum(wins, losses) + cdf_floor)
    if len(law.corners):
        # Corners cannot be followed closely, and must not spoil what depends smoothly on the law.
        race_weights = 30 / (np.minimum(wins, losses) + 1e-30)
    return Target(
        unit, density, times, cdf, sf, weights, moments, moment_weights,
        speeds, wins, losses, race_weights, early / unit, late / unit,
    )  # fmt: skip


def _clear_of_corners(law: Law, times: Array, count: int) -> Array:
    """Near 0 where phases must round a corner off, and 1 where they need not."""
    clear = np.ones_like(times)
    for corner in law.corners if len(law.corners) <= 8 else ():
        clear *= -np.expm1(-((np.log(times / corner) ** 2 * count / 4) ** 2))
    return np.maximum(clear, 0.01)


def _reach(law: Law, count: int, scale: float | None) -> tuple[float, float]:
    """How far `count` phases can follow each tail: while it is no steeper than a power of time
    that they can produce, and no further than matters."""
    depth = 10.0 ** -np.arange(0.5, 40, 0.25)
    bulk = max(float(law.quantile(min(0.1, 0.5 / count))), 0.01 * time_unit(law) / count**2)
    times = law.quantile(depth)
    with np.errstate(all="ignore"):
        steep = ~(times * law.pdf(times) / depth <= 0.55 * count + 1)
    early = max(float(times[_last_before(steep)]), min(bulk, _needed(law, count, scale)))
    depth = depth[depth >= 10.0 ** -min(1 + count / 2, 10)]
    times = law.inverse_survival(depth)
    with np.errstate(all="ignore"):
        slopes = times * law.hazard(times)
        bends = np.gradient(slopes) / np.gradient(np.log(times))
    steep = ~(np.maximum(slopes, 0.7 * bends) <= 0.5 * count + 1)
    late = float(times[_last_before(steep)])
    return max(early, late * 1e-18), late


def _needed(law: Law, count: int, scale: float | None) -> float:
    """Below this time a life hardly counts. It falls as the count grows, so that a neglect of
    the early tail shows as a change in the figures."""
    if scale is None:
        return math.inf
    share = 2 / count
    return max(scale * share**1.5, float(law.quantile(law.cdf(scale) * min(share, 1.0) ** 2)))


def _last_before(flags: Array) -> int:
    return max(int(flags.argmax()) - 1, 0) if flags.any() else len(flags) - 1


def _moments(law: Law, times: Array, masses: Array, late: float) -> tuple[Array, Array]:
    """The moments of order 0 to 4 and their weights; one that is out of reach has none."""
    moments, weights = np.ones(5), np.zeros(5)
    weights[0] = EXACTLY
    for order, weight in ((1, EXACTLY), (2, EXACTLY), (3, 10.0), (4, 2.0)):
        terms = np.where(masses > 0, masses * times**order, 0.0)
        if (law.mean if order == 1 else law.variance) == math.inf:
            break
        if order <= 2:
            moments[order] = 1 + (1 / law.post_action if order == 2 else 0)
        elif terms[times > 30 * late].sum() < 0.02 * terms.sum() < math.inf:
            moments[order] = terms.sum()
        else:
            break
        weights[order] = weight / moments[order]
    return moments, weights
