"""From the sums of a ledger's columns to figures with intervals."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from markov.model.flat import FlatInspection, FlatStructure
from simulate.estimators.intervals import Interval, Sums, binomial, ratio
from simulate.kernel.lay_calendar import activities_of
from simulate.operations import books
from simulate.operations.results import Quantity

ZERO = Quantity(0.0, 0.0, 0.0)


class Gauge(NamedTuple):
    """How to read a column: as a `count`, an `amount`, a `chance`, or `certain` in every run.

    The column is divided by `per`, and cannot then exceed `most`.
    """

    column: int
    kind: str = "count"
    per: float = 1.0
    most: float = math.inf


def share(column: int, of: float) -> Gauge:
    return Gauge(column, "amount", of, 1.0)


def quantity(found: Interval) -> Quantity:
    return Quantity(found.value, float(found.low), float(found.high), not found.doubt)


def plain_sums(runs: int, hits: float, x: float, xx: float, xxx: float, largest: float) -> Sums:
    n = float(runs)
    return Sums(runs, int(hits), runs, x, xx, xxx, n, n, n, x, xx, x, largest, 1.0)


def merged(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The `Moments` of two sets of runs together."""
    both = (one.view(float) + other.view(float)).view(one.dtype)
    both["largest"] = np.maximum(one["largest"], other["largest"])
    return both


class Reader:
    def __init__(self, moments: np.ndarray, runs: int, risk: float) -> None:
        self._moments, self.runs, self.risk = moments, runs, risk
        # Most columns are rare counts, with the same few sums.
        self._quantity = cache(lambda *given: quantity(self._interval(*given)))

    def __call__(self, gauge: Gauge) -> Quantity:
        return self._quantity(self._moments[gauge.column].item(), *gauge[1:])

    def complement(self, gauge: Gauge) -> Quantity:
        return quantity(self._interval(self._moments[gauge.column].item(), *gauge[1:]).complement())

    def total(self, column: int) -> float:
        return float(self._moments["x"][column])

    def _interval(self, moments: tuple[float, ...], kind: str, per: float, most: float) -> Interval:
        hits, x, xx, xxx, largest = moments
        if kind == "chance":
            return binomial(int(hits), self.runs, self.risk)
        if kind == "certain":
            return Interval(largest, largest, largest)
        sums = plain_sums(self.runs, hits, x / per, xx / per**2, xxx / per**3, largest / per)
        return ratio(sums, kind, most, (0.0, 0.0), self.risk)


def cost_gauges(*flats: FlatStructure) -> dict[str, Gauge]:
    """The kinds of cost that any of the structures has, and their total."""
    priced = {column for flat in flats for column, price in _prices(flat) if price}
    planned = {books.FOR_MAINTENANCE, books.FOR_INSPECTIONS}
    if priced:
        planned |= {books.TOTAL_COST} if priced <= planned else set()
        priced.add(books.TOTAL_COST)
    return {
        books.COST_KINDS[column]: Gauge(column, "certain" if column in planned else "amount")
        for column in sorted(priced)
    }


def _prices(flat: FlatStructure) -> list[tuple[int, float]]:
    renewed = replaced_parts(flat)
    return [
        *((books.FOR_REPAIRS, part.repair_cost) for part in flat.parts),
        *((books.FOR_REPLACEMENTS, flat.parts[part].replacement_cost) for part in renewed),
        *((books.FOR_WORK, crew.work_cost) for crew in flat.crews),
        *((books.FOR_UNITS, store.unit_cost) for store in flat.stores),
        *(
            (books.FOR_MAINTENANCE + isinstance(each, FlatInspection), each.cost)
            for each in activities_of(flat)
        ),
        (books.FOR_DOWNTIME, flat.downtime_cost),
        (books.FOR_FAILURES, flat.failure_cost),
    ]


def replaced_parts(flat: FlatStructure) -> set[int]:
    """The parts that something replaces preventively."""
    by_age = (index for index, part in enumerate(flat.parts) if part.replace_at is not None)
    return set(by_age).union(
        *(w.parts for w in flat.maintenance), *(p.replaces for p in flat.parts)
    )
