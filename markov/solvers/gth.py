"""Elimination without subtraction (Grassmann, Taksar and Heyman, 1985) within a band.

Each pivot is the sum of the rates that still leave its state, so every figure keeps its relative
accuracy however stiff the chain is. Classes are taken one after the other; where each is a single
state, that is one pass over an acyclic chain.
"""

from __future__ import annotations

import math

import numpy as np
from numba import njit

from markov.solvers.effort import spend
from markov.solvers.estimate import Array, SolverLimit
from markov.solvers.matrices import Matrix, unpacked

_LEAST_PIVOT = 1e-290
_RESCALE = 2.0**40


class Bands:
    """The classes `order[bounds[c]:bounds[c + 1]]`, and the `work` and `room` that each needs."""

    def __init__(self, rates: Matrix, order: Array, bounds: Array) -> None:
        self.rates, self.order, self.bounds = rates, order, bounds
        self.position = np.full(rates.shape[0], -1, np.int32)
        self.position[order] = np.arange(len(order), dtype=np.int32)
        self.first, self.last = np.empty((2, len(order)), np.int32)
        self.work, self.room = np.zeros((2, len(bounds) - 1))
        indptr, targets, _ = unpacked(rates)
        layout = order, self.position, bounds, self.first, self.last
        _outline(indptr, targets, *layout, self.work, self.room, np.zeros(len(order) + 1))

    def solve(self, begin: int, end: int, inflow: Array, result: Array) -> None:
        """Solve the classes from `begin` to before `end`, given the mass that enters each state.

        A class that can be left gets its expected times, and adds what leaves it to `inflow`.
        A closed class gets the long-run distribution of all that enters it.
        """
        if begin == end:
            return
        bounds = self.bounds[begin : end + 1]
        spend(self.work[begin:end].sum() + 1e5)
        widest = int((bounds[1:] - bounds[:-1]).max())
        band = np.empty(int(self.room[begin:end].max()))
        pivot, exits, mass = np.empty((3, widest))
        origin, power = np.empty((2, widest), np.int64)
        layout = self.order, self.position, bounds, self.first, self.last
        scratch = band, origin, pivot, exits, mass, power
        if not _eliminate(*unpacked(self.rates), *layout, inflow, result, *scratch):
            raise SolverLimit("parts of the chain reach each other only with chances below 1e-290")


@njit(cache=True, nogil=True)
def _outline(
    indptr: Array,
    targets: Array,
    order: Array,
    position: Array,
    bounds: Array,
    first: Array,
    last: Array,
    work: Array,
    room: Array,
    reach: Array,
) -> None:
    """The first and last column that each row can hold once it has filled in."""
    for block in range(len(bounds) - 1):
        begin, end = bounds[block], bounds[block + 1]
        high = begin
        for row in range(begin, end):
            low = row
            for at in range(indptr[order[row]], indptr[order[row] + 1]):
                column = position[targets[at]]
                if begin <= column < end:
                    low = column if column < low else low
                    high = column if column > high else high
            high = row if row > high else high
            first[row], last[row] = low, high
            reach[row + 1] = reach[row] + high - row + 4
            work[block] += reach[row] - reach[low]
            room[block] += high - low + 1


@njit(cache=True, nogil=True, error_model="numpy")
def _eliminate(
    indptr: Array,
    targets: Array,
    rates: Array,
    order: Array,
    position: Array,
    bounds: Array,
    first: Array,
    last: Array,
    inflow: Array,
    result: Array,
    band: Array,
    origin: Array,
    pivot: Array,
    exits: Array,
    mass: Array,
    power: Array,
) -> bool:
    """Entry (i, j) of a class is `band[origin[i] + j]`. False if underflow hides the answer."""
    for block in range(len(bounds) - 1):
        begin = bounds[block]
        size = bounds[block + 1] - begin
        entering, closed, used = 0.0, True, 0
        for i in range(size):
            mass[i], power[i] = inflow[order[begin + i]], 0
            entering += mass[i]
        if entering == 0:
            continue

        # Forward: each row in turn loses its moves to earlier states, and becomes chances.
        for i in range(size):
            state = order[begin + i]
            low, high = first[begin + i] - begin, last[begin + i] - begin
            origin[i] = row = used - low
            used += high - low + 1
            for j in range(low, high + 1):
                band[row + j] = 0.0
            leaving = 0.0
            for at in range(indptr[state], indptr[state + 1]):
                j = position[targets[at]] - begin
                if 0 <= j < size:
                    band[row + j] += rates[at]
                else:
                    leaving += rates[at]
                    closed = False
            for k in range(low, i):
                rate = band[row + k]
                if rate > 0:
                    leaving += rate * exits[k]
                    into, via = np.uint64(row + k + 1), np.uint64(origin[k] + k + 1)
                    for step in range(np.uint64(last[begin + k] - begin - k)):
                        band[into + step] += rate * band[via + step]
            total = leaving
            for j in range(i + 1, high + 1):
                total += band[row + j]
            pivot[i] = total = total if total > _LEAST_PIVOT else _LEAST_PIVOT
            exits[i] = leaving / total
            for j in range(i + 1, high + 1):
                band[row + j] /= total
                mass[j] += mass[i] * band[row + j]
        if closed:
            for i in range(size):
                mass[i] = 0.0
            mass[size - 1] = pivot[size - 1] = 1.0

        # Backward, with each value as mass * 2**power: thousands of levels span any range.
        top = -(2**62)
        for i in range(size - 1, -1, -1):
            if mass[i] == 0:
                if pivot[i] == _LEAST_PIVOT:
                    return False
                continue
            value, scale = mass[i] / pivot[i], power[i]
            if not 1 / _RESCALE < value < _RESCALE:
                above, raised = math.frexp(mass[i])
                below, lowered = math.frexp(pivot[i])
                value, scale = above / below, scale + raised - lowered
            if pivot[i] == _LEAST_PIVOT and (scale < top + 400 or (not closed and scale < 830)):
                return False  # a pivot that underflowed is harmless only if its state dwarfs all
            mass[i], power[i] = value, scale
            top = scale if scale > top else top
            for k in range(first[begin + i] - begin, i):
                flow = value * band[origin[i] + k]
                if flow == 0:
                    continue
                if power[k] == scale:
                    mass[k] += flow
                elif power[k] < scale or mass[k] == 0:
                    mass[k], power[k] = flow + math.ldexp(mass[k], power[k] - scale), scale
                else:
                    mass[k] += math.ldexp(flow, scale - power[k])

        total = 0.0
        for i in range(size):
            mass[i] = math.ldexp(mass[i], power[i] - top if closed else power[i])
            total += mass[i]
        for i in range(size):
            state = order[begin + i]
            result[state] = mass[i] / total * entering if closed else mass[i]
            if not closed:
                for at in range(indptr[state], indptr[state + 1]):
                    if position[targets[at]] >= begin + size or position[targets[at]] < 0:
                        inflow[targets[at]] += mass[i] * rates[at]
    return True
