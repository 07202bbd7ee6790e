"""Small numerical tools that the laws share."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_LOG_ODDS = np.concatenate(
    [np.arange(0, 6), np.arange(6, 12, 2), np.arange(12, 48, 4), np.arange(48, 680, 16)]
)
TAIL_CHANCES = 1 / (1 + np.exp(_LOG_ODDS))
"""From 1/2 down to 1e-290, in steps over which `panel_rule` integrates a tail to about 1e-11."""

LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)


def special() -> Any:
    """scipy.special, which is too slow to import with every model."""
    import scipy.special

    return scipy.special


def exp(x: float) -> float:
    """math.exp, with inf in place of an overflow."""
    return math.inf if x > 709.78 else math.exp(x)


def from_tails(cdf: Array, log_sf: Array) -> Array:
    """The cumulative hazard, from whichever tail is the smaller."""
    return np.where(cdf < 0.5, -np.log1p(-cdf), -log_sf)


def normal_score(levels: Array) -> Array:
    """Where the standard normal law has these cumulative hazards."""
    return -special().ndtri_exp(-levels)


def first_time(rising: Callable[[Array], Array], levels: Array, low: float, high: float) -> Array:
    """The least float in [low, high] at which `rising` reaches each level.

    Positive floats are ordered like their bit patterns, so 63 halvings reach the last digit.
    """
    below = np.full(levels.shape, np.float64(low).view(np.int64) - 1)
    above = np.full(levels.shape, np.float64(high).view(np.int64))
    while np.any(above - below > 1):
        middle = above - (above - below) // 2
        reached = rising(middle.view(np.float64)) >= levels
        below, above = np.where(reached, below, middle), np.where(reached, middle, above)
    return above.view(np.float64)


@cache
def gauss_rule(order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def panel_rule(starts: Array, ends: Array, order: int = 12) -> tuple[Array, Array]:
    """Nodes and weights, a row for each positive panel, of a Gauss rule in the log of time."""
    nodes, weights = gauss_rule(order)
    with np.errstate(over="ignore"):
        spans = np.minimum(np.log1p((ends - starts) / starts), 700.0)[..., None]
    times = starts[..., None] * np.exp(spans * nodes)
    return times, times * spans * weights
