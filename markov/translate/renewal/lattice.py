"""Renewals on evenly spaced times. Nothing is subtracted, so small chances keep their digits."""

from __future__ import annotations

import numba
import numpy as np

from markov.model.laws.numerics import Array

FLOOR = 1e-150
"""Smaller masses are dropped, so that no product underflows."""


def project(times: Array, weights: Array, step: float, size: int) -> Array:
    """Share each weight between the two nearest lattice points, which keeps its mean time."""
    inside = times < size * step
    places, weights = times[inside] / step, weights[inside]
    below = np.minimum(places.astype(np.int64), size - 1)
    masses = np.bincount(below, weights * (below + 1 - places), size + 1)
    return (masses + np.bincount(below + 1, weights * (places - below), size + 1))[:size]


def coarsen(masses: Array) -> Array:
    """The projection on every second point, for each row."""
    coarse = masses[:, ::2] + masses[:, 1::2] / 2
    coarse[:, 1:] += masses[:, 1:-1:2] / 2
    return coarse


def convolve(first: Array, second: Array) -> Array:
    """The first terms of the convolution, as many as either has."""
    first, second = (np.where(each > FLOOR, each, 0.0) for each in (first, second))
    size, first = len(first), np.trim_zeros(first, "b")
    return np.convolve(first, second)[:size] if len(first) else np.zeros(size)


def renew(arrivals: Array, sources: Array, targets: Array, delays: Array) -> Array:
    """All entries into each node (rows) at each point, given the `arrivals` from outside.

    An entry into `sources[e]` leads to one into `targets[e]` k points later with the weight
    `delays[e, k]`.
    """
    at_once = np.zeros((len(arrivals), len(arrivals)))
    np.add.at(at_once, (targets, sources), delays[:, 0])
    # The sum of all powers, as a product; an inverse would lose the small entries.
    closure = np.eye(len(arrivals))
    for _ in range(64):
        closure, at_once = closure + closure @ at_once, at_once @ at_once
        if at_once.max() < FLOOR:
            break
    backward = np.ascontiguousarray(np.where(delays > FLOOR, delays, 0.0)[:, ::-1])
    reaches = delays.shape[1] - 1 - (backward > 0).argmax(axis=1)
    entries, due = arrivals.copy(), np.empty(len(arrivals))
    for first in range(0, delays.shape[1], 2048):
        last = min(first + 2048, delays.shape[1])
        _march(entries, sources, targets, backward, reaches, closure, due, first, last)
    return entries


def interpolate(rows: Array, places: Array) -> Array:
    """Cubic interpolation of each row, at places counted in lattice steps."""
    first = np.clip(places.astype(np.int64) - 1, 0, rows.shape[1] - 4)
    x = places - first
    weights = (
        -(x - 1) * (x - 2) * (x - 3) / 6,
        x * (x - 2) * (x - 3) / 2,
        -x * (x - 1) * (x - 3) / 2,
        x * (x - 1) * (x - 2) / 6,
    )
    return np.sum([rows[:, first + k] * weight for k, weight in enumerate(weights)], axis=0)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _march(
    entries: Array,
    sources: Array,
    targets: Array,
    backward: Array,
    reaches: Array,
    closure: Array,
    due: Array,
    first: int,
    last: int,
) -> None:
    nodes, size = entries.shape
    for now in range(first, last):
        for node in range(nodes):
            due[node] = entries[node, now]
        for edge in range(len(sources)):
            span = min(now, reaches[edge])
            past, delays = entries[sources[edge], now - span :], backward[edge, size - 1 - span :]
            total = 0.0
            for k in range(span):
                total += past[k] * delays[k]
            due[targets[edge]] += total
        for node in range(nodes):
            total = 0.0
            for other in range(nodes):
                total += closure[node, other] * due[other]
            entries[node, now] = total if total > FLOOR else 0.0
