"""The communicating classes of a chain, by Tarjan's depth-first search (1972)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from markov.solvers.estimate import Array
from markov.solvers.matrices import Matrix, unpacked


class Classes(NamedTuple):
    """The classes that can be reached, numbered so that every move between two goes upwards.

    Class c holds the states `order[bounds[c]:bounds[c + 1]]`, by rising index. `label` is each
    state's class, or -1 if it cannot be reached. Nothing leaves a class that is `closed`.
    """

    order: Array
    bounds: Array
    label: Array
    closed: Array

    def states(self, number: int) -> Array:
        return self.order[self.bounds[number] : self.bounds[number + 1]]

    @property
    def recurrent(self) -> Array:
        """The mask of the states in closed classes."""
        return self.closed[self.label] & (self.label >= 0)


def classify(rates: Matrix, start: Array) -> Classes:
    """The classes that can be reached from the states in which `start` is not 0."""
    size = rates.shape[0]
    indptr, targets, _ = unpacked(rates)
    label = np.full(size, -1, np.int32)
    leaves = np.zeros(size, np.bool_)
    visit, low, edge, path, waiting = np.zeros((5, size), np.int32)
    roots = np.flatnonzero(start)
    count = _search(indptr, targets, roots, label, leaves, visit, low, edge, path, waiting)
    reached = np.flatnonzero(label >= 0).astype(np.int32)
    ranks = count - 1 - label[reached]
    label[reached] = ranks
    bounds = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(ranks, minlength=count), out=bounds[1:])
    closed = np.ones(count, np.bool_)
    closed[label[leaves]] = False
    return Classes(reached[np.argsort(ranks, kind="stable")], bounds, label, closed)


@njit(cache=True, nogil=True)
def _search(
    indptr: Array,
    targets: Array,
    roots: Array,
    label: Array,
    leaves: Array,
    visit: Array,
    low: Array,
    edge: Array,
    path: Array,
    waiting: Array,
) -> int:
    """Label the classes, the last ones first, and mark the states with a move out of theirs."""
    count = visits = held = 0
    for root in roots:
        depth = -1 if visit[root] else 0
        path[0] = root
        while depth >= 0:
            state = path[depth]
            if visit[state] == 0:
                visits += 1
                visit[state] = low[state] = visits
                edge[state] = indptr[state]
                waiting[held] = state
                held += 1
            at, end = np.int64(edge[state]), np.int64(indptr[state + 1])
            while at < end and visit[targets[at]]:
                if label[targets[at]] >= 0:
                    leaves[state] = True
                elif low[targets[at]] < low[state]:
                    low[state] = low[targets[at]]
                at += 1
            edge[state] = at
            if at < end:
                depth += 1
                path[depth] = targets[at]
                continue
            depth -= 1
            if low[state] == visit[state]:
                while label[state] < 0:
                    held -= 1
                    label[waiting[held]] = count
                count += 1
    return count
