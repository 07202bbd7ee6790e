"""Searches along one variable."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markov.model.laws import Law

Array = NDArray[np.float64]


def root(
    falling: Callable[[float], float], guess: float, stride: float, tolerance: float = 1e-14
) -> float:
    """The zero of a falling function; plus or minus inf if there is none within 60 of `guess`."""
    from scipy.optimize import brentq

    falling = cache(falling)
    near, direction = guess, math.copysign(1, falling(guess))
    while falling(near):
        far = near + direction * stride
        if abs(far - guess) > 60:
            return direction * math.inf
        if falling(far) * direction <= 0:
            return float(brentq(falling, near, far, xtol=tolerance, disp=False))
        near, stride = far, 2 * stride
    return near


def peak(
    function: Callable[[float], float], guess: float, stride: float, tolerance: float
) -> tuple[float, float]:
    """The place and height of the top of the hill that `guess` lies on, within 60 of it."""
    from scipy.optimize import minimize_scalar

    depth = cache(lambda shift: -function(guess + shift))
    behind, here, ahead = -stride, 0.0, stride
    if depth(behind) < depth(ahead):
        behind, ahead = ahead, behind
    while depth(ahead) < depth(here) and abs(ahead) < 30:
        behind, here, ahead = here, ahead, ahead + 2 * (ahead - here)
    bounds = sorted((behind, ahead))
    found = minimize_scalar(depth, bounds=bounds, method="bounded", options={"xatol": tolerance})
    best = min((float(found.x), here), key=depth)
    return guess + best, -depth(best)


def ages_of(laws: Iterable[Law]) -> Array:
    """Ascending ages from 0, close enough together to follow each law's hazard."""
    marks = np.unique(np.concatenate([[0.0], *(law.landmarks for law in laws)]))
    return np.unique(np.linspace(marks[:-1], marks[1:], 9))


def first_reach(function: Callable[[Any], Any], level: float, grid: Array) -> float:
    """The first point at which a function reaches a level, or inf if it does not on the grid."""
    from scipy.optimize import minimize_scalar

    values = function(grid)
    reached = np.flatnonzero(values >= level)
    first = int(reached[0]) if reached.size else len(grid)
    if first == 0:
        return float(grid[0])
    # A hump may poke through between two points of the grid.
    middle = values[1:-1]
    humps = (middle > values[:-2] * (1 + 1e-12)) & (middle >= values[2:]) & (middle > level / 2)
    for k in np.flatnonzero(humps[: first - 1]):
        top = minimize_scalar(
            lambda x: -function(x),
            bounds=(grid[k], grid[k + 2]),
            method="bounded",
            options={"xatol": 1e-9 * grid[k + 2]},
        )
        if -top.fun >= level:
            return _bisect(function, level, grid[k], top.x)
    return _bisect(function, level, grid[first - 1], grid[first]) if reached.size else math.inf


def _bisect(function: Callable[[Any], Any], level: float, below: float, reached: float) -> float:
    while below < (middle := (below + reached) / 2) < reached:
        if function(middle) >= level:
            reached = middle
        else:
            below = middle
    return float(reached)
