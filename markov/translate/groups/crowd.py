"""A vote over many independent copies of a few kinds, by sums of binomial terms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from markov.solvers.estimate import Array

_CHUNK = 2_000_000


class _Count(NamedTuple):
    """By row j: the chance of a count of j, the flow between j and j + 1; the chance of more."""

    chances: Array
    flows: Array
    beyond: Array


def crowd_chances(kinds: Sequence[tuple[Array, int]], fails_at: int) -> Array:
    """The rows up, down and perhaps flow of the vote, from those of each kind and its number."""
    need = sum(copies for _, copies in kinds) - fails_at + 1
    # Counting whichever side reaches its threshold sooner keeps the sums short.
    limit, counted = (fails_at, 1) if fails_at <= need else (need, 0)
    rows, columns = kinds[0][0].shape
    result = np.empty((3, columns))
    step = max(1, _CHUNK // limit)
    for start in range(0, columns, step):
        some = slice(start, start + step)
        counts = [_binomial(own[:, some], copies, counted, limit) for own, copies in kinds]
        total = counts[0] if len(counts) > 1 else _binomial(kinds[0][0][:, some], 0, counted, limit)
        for count in counts[1:-1]:
            total = _added(total, count)
        last = counts[-1]
        result[counted, some] = _beyond(total, last)
        result[1 - counted, some] = _reversed_dot(total.chances, np.cumsum(last.chances, axis=0))
        result[2, some] = _reversed_dot(total.flows, last.chances)
        result[2, some] += _reversed_dot(total.chances, last.flows)
    return result[:rows]


def _binomial(own: Array, copies: int, counted: int, limit: int) -> _Count:
    from scipy.special import betainc, gammaln, xlogy

    hit, miss = own[counted], own[1 - counted]

    def terms(n: int) -> Array:
        j = np.arange(min(n + 1, limit))[:, None]
        ways = gammaln(n + 1) - gammaln(j + 1) - gammaln(n - j + 1)
        found = np.zeros((limit, len(hit)))
        found[: len(j)] = np.exp(ways + xlogy(j, hit) + xlogy(n - j, miss))
        return found

    chances = terms(copies)
    flows = copies * own[2] * terms(copies - 1) if len(own) > 2 else np.zeros_like(chances)
    if copies < limit:
        return _Count(chances, flows, np.zeros_like(hit))
    return _Count(chances, flows, betainc(limit, copies - limit + 1, np.minimum(hit, 1.0)))


def _added(one: _Count, other: _Count) -> _Count:
    chances, flows = np.zeros_like(one.chances), np.zeros_like(one.flows)
    for j in np.flatnonzero(other.chances.any(axis=1) | other.flows.any(axis=1)):
        kept = len(chances) - j
        chances[j:] += one.chances[:kept] * other.chances[j]
        flows[j:] += one.flows[:kept] * other.chances[j] + one.chances[:kept] * other.flows[j]
    return _Count(chances, flows, _beyond(one, other))


def _beyond(one: _Count, other: _Count) -> Array:
    """The chance that the two counts together reach the limit."""
    missing = np.cumsum(other.chances[:0:-1], axis=0)
    reaches = (one.chances[1:] * missing).sum(axis=0)
    return one.beyond + one.chances.sum(axis=0) * other.beyond + reaches


def _reversed_dot(one: Array, other: Array) -> Array:
    return (one * other[::-1]).sum(axis=0)
