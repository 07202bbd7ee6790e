"""Adaptive Gauss quadrature of several non-negative curves at once."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from markov.model import LimitError
from markov.solvers.estimate import Array

Curves = Callable[[Array], Array]
"""For T times, an array [curve, 2, T] of values and their upper bounds."""

_ORDER = 16
_TOLERANCE = 1e-10
_ROUNDS = 40
_MOST_POINTS = 1_000_000
_AT_ONCE = 1024

_NODES, _WEIGHTS = legendre.leggauss(_ORDER)
_LAST_TERMS = legendre.legvander(_NODES, _ORDER - 1)[:, -2:] * _WEIGHTS[:, None] * _ORDER


def integrate(curves: Curves, edges: Array, ends: Array) -> Array:
    """The integrals from the first edge to each of `ends`, as [curve, 2, end].

    The curves must be smooth between the ascending `edges`, among which are the ascending `ends`.
    A panel is split until the last terms of its Legendre series are negligible. These terms,
    which far exceed the error of the Gauss rule, are added to the upper bound.
    """
    starts, stops = edges[:-1], edges[1:]
    done, points = None, 0
    for _ in range(_ROUNDS):
        points += len(starts) * _ORDER
        if points > _MOST_POINTS:
            break
        sums, doubt = _panels(curves, starts, stops)
        spans = np.minimum(np.searchsorted(ends, (starts + stops) / 2), len(ends) - 1)
        if done is None:
            done = np.zeros((len(sums), 2, len(ends)))
        scale = done[:, 0].copy()
        np.add.at(scale.T, spans, sums[:, 0].T)
        share = np.cumsum(scale, axis=1)[:, spans] / len(edges)
        noise = 8 * (sums[:, 1] - sums[:, 0])
        rough = (doubt > _TOLERANCE * (sums[:, 0] + share) + noise).any(axis=0)
        rough &= stops - starts > 1e-11 * stops
        sums[:, 1] += doubt
        np.add.at(done.T, spans[~rough], sums[:, :, ~rough].T)
        if not rough.any():
            return np.cumsum(done, axis=2)
        starts, stops = _halved(starts[rough], stops[rough])
    raise LimitError("the joined groups change too often to be integrated over time")


def _panels(curves: Curves, starts: Array, stops: Array) -> tuple[Array, Array]:
    sums, doubts = [], []
    for first in range(0, len(starts), _AT_ONCE):
        start, stop = starts[first : first + _AT_ONCE], stops[first : first + _AT_ONCE]
        half = (stop - start) / 2
        times = start[:, None] + half[:, None] * (1 + _NODES)
        values = curves(times.ravel()).reshape(-1, 2, *times.shape)
        sums.append(values @ _WEIGHTS * half)
        doubts.append(np.abs(values[:, 0] @ _LAST_TERMS).sum(axis=-1) * half)
    return np.concatenate(sums, axis=-1), np.concatenate(doubts, axis=-1)


def _halved(starts: Array, stops: Array) -> tuple[Array, Array]:
    """A panel at time 0, where a curve may have a pole, is cut into ever shorter ones instead."""
    inner = starts > 0
    middles = (starts[inner] + stops[inner]) / 2
    graded = (stops[~inner, None] * np.append(0.0, 3.0 ** np.arange(-12, 1))).ravel()
    return (
        np.concatenate([starts[inner], middles, graded[:-1]]),
        np.concatenate([middles, stops[inner], graded[1:]]),
    )
