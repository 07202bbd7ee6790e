"""Has a distribution reached its (quasi-)stationary shape?

If one step of a non-negative matrix multiplies every state by a factor between `low` and `high`,
so does each later step. That bounds the error of going on with a geometric series.
"""

from __future__ import annotations

from markov.solvers.estimate import EPSILON, TINY, Array

_SETTLED = 1e-9


def misfit(old: Array, new: Array, leak: float, steps: float, noise: float) -> tuple[float, float]:
    """How far `new` is from `(1 - leak) * old`, with `steps` more to go.

    Gives the relative drift per step of the states that fit, and the stray mass per step of the
    others, such as those that are dying away. No step is more accurate than `noise`.
    """
    apart = abs(new - (1 - leak) * old)
    fits = apart <= (_SETTLED / steps + noise) * new
    drift = (apart[fits] / (new[fits] + TINY)).max(initial=0) + 2 * EPSILON
    return float(drift), float(apart[~fits].sum())
