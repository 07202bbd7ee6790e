"""The columns of weighted runs, and how each figure is read from them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from markov.model import Query
from simulate.estimators.intervals import Interval
from simulate.estimators.readings import Inverse, Mean, Reading
from simulate.estimators.tally import Tally
from simulate.protocol import Floats, Halt, Sample, Stream

FORCING = "importance sampling with splitting"
SPLITTING = "splitting"

AT_TIMES = {
    "unreliability": "first_failures",
    "failures": "failures",
    "mean_unavailability": "down",
    "point_unavailability": "is_down",
}


def weighted(column: str, per: str | None = None, most: float = np.inf) -> Mean:
    return Mean(column, per, "weighted", most)


LONG_RUN: dict[str, Reading] = {
    "unavailability": weighted("down", "time", 1.0),
    "failure_frequency": weighted("failures", "time"),
    "mtbf": Inverse(weighted("failures", "time")),
    "mut": Inverse(weighted("failures", "up")),
    "mdt": weighted("down", "failures"),
}


class Grown(Protocol):
    @property
    def scores(self) -> np.ndarray: ...

    @property
    def events(self) -> int: ...


class Grower(Protocol):
    """Gives a Score row for each run and each of `times`."""

    @property
    def times(self) -> Floats: ...

    def grow(self, stream: Stream, runs: int, halt: Halt) -> Grown: ...


@dataclass(frozen=True)
class AtTimes:
    grower: Grower
    queries: tuple[Query, ...]

    def sample(self, stream: Stream, runs: int, halt: Halt) -> Sample:
        grown, columns = self.grower.grow(stream, runs, halt), {}
        for query in self.queries:
            time, measure = query.time or 0.0, query.measure
            if measure == "mean_unavailability" and not time:
                measure = "point_unavailability"
            period = int(np.searchsorted(self.grower.times, time))
            first = period if measure == "point_unavailability" else 0
            total = grown.scores[AT_TIMES[measure]][:, first : period + 1].sum(axis=1)
            columns[repr(query)] = total / time if measure == "mean_unavailability" else total
        return Sample(columns, grown.events)

    def readings(self) -> dict[Query, Reading]:
        return {
            query: weighted(repr(query), most=np.inf if query.measure == "failures" else 1.0)
            for query in self.queries
        }


def by_time(queries: Iterable[Query]) -> list[list[Query]]:
    """Groups of queries whose times are so close that one tuning serves them."""
    groups: list[list[Query]] = []
    for query in sorted(queries, key=lambda query: -(query.time or 0.0)):
        if not groups or 2 * (query.time or 0.0) < (groups[-1][0].time or 0.0):
            groups.append([])
        groups[-1].append(query)
    return groups


@dataclass(frozen=True)
class MeanLife:
    """The mean time to a failure that is unlikely within `warm_up`, and then has a steady hazard.

    The share `lost` fails during the warm-up. The rest live through it and one mean wait more.
    """

    warm_up: float
    hazard: Mean
    lost: Mean

    @property
    def means(self) -> tuple[Mean, ...]:
        return (self.hazard, self.lost)

    def interval(self, tally: Tally, risk: float) -> Interval:
        hazard, lost = self.hazard.interval(tally, risk), self.lost.interval(tally, risk)
        wait = hazard.inverse()
        if wait.value is None or wait.doubt:
            return wait
        share = lost.value or 0.0
        most = min(3 * share + hazard.high * self.warm_up if lost.doubt else lost.high, 1.0)
        return Interval(
            self.warm_up * (1 - share / 2) + (1 - share) * wait.value,
            (1 - most) * (self.warm_up + wait.low),
            self.warm_up + (1 - lost.low) * wait.high,
        )
