"""Integrates a curve over very many periods of a calendar by sampling a few of them.

The curve has a saw-tooth within each period, but its integral over period n is smooth in n.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import Chebyshev

from markov.model import LimitError
from markov.solvers.estimate import Array
from markov.translate.groups.quadrature import Curves, integrate

_SAMPLES = 12
_FIRST = 32
"""So many periods are taken one by one."""


def over_periods(curve: Curves, edges: Array, count: int) -> Array:
    """The value and upper bound over at least `count` periods, of which `edges` cut the first."""
    period = edges[-1] - edges[0]
    lows = _FIRST * 2.0 ** np.arange(max(0, math.ceil(math.log2(count / _FIRST))))
    shares = (1 - np.cos(np.pi * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)) / 2
    sampled = np.round(lows[:, None] * (1 + shares) - 0.5)
    shifts = period * np.append(np.arange(_FIRST), sampled)

    def shifted(times: Array) -> Array:
        found = curve(np.add.outer(shifts, times).ravel())[0]
        return found.reshape(2, len(shifts), len(times)).transpose(1, 0, 2)

    each = integrate(shifted, edges, edges[-1:])[:, :, 0]
    total = each[:_FIRST].sum(axis=0)
    for low, numbers, found in zip(
        lows, sampled, each[_FIRST:].reshape(-1, _SAMPLES, 2), strict=True
    ):
        ends = np.array([low, 2 * low]) - 0.5
        fit = Chebyshev.fit(numbers, found[:, 0], _SAMPLES - 1, domain=ends)
        # Euler and Maclaurin's formula turns the sum over whole numbers into an integral.
        summed = (
            fit.integ() - fit.deriv() / 24 + fit.deriv(3) * 7 / 5760 - fit.deriv(5) * 31 / 967680
        )
        doubt = np.abs(fit.coef[-2:]).sum() + 3 * (found[:, 1] - found[:, 0]).max()
        total += np.diff(summed(ends)) + np.array([0.0, doubt * low])
    if total[1] - total[0] > 1e-4 * total[0]:
        raise LimitError("the reliability changes too abruptly to be summed over the calendar")
    return np.asarray(total)
