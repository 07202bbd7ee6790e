"""How a queue's figures are read from the columns of its runs."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Literal

from markov.model import Query
from simulate.estimators.intervals import ENOUGH_HITS, Interval, binomial
from simulate.estimators.readings import Chance, Mean, Reading
from simulate.estimators.tally import Tally
from simulate.queues.sampler import time_at, waits_above

_ENOUGH_RUNS = 100
_OPPOSITES = {"lost": "admitted", "delayed": "at_once"}


@dataclass(frozen=True)
class Share(Mean):
    """A part of its denominator. Where few runs hold any of it, their share bounds it."""

    most: float = 1.0

    def interval(self, tally: Tally, risk: float) -> Interval:
        found, sums = super().interval(tally, risk), tally.sums(self)
        if not found.doubt or self.kind == "weighted" or sums.present < _ENOUGH_RUNS:
            return found
        longest = sums.largest_y * sums.runs / sums.y
        high = longest * binomial(sums.hits, sums.runs, risk).high
        return Interval(found.value, 0.0, min(high, 1.0))


def ratio_of(query: Query, kind: Literal["amount", "weighted"] = "amount") -> Mean:
    """The ratio of two columns that gives any figure but a quantile."""
    if query.name == "state_probability":
        return Share(time_at(int(query.argument)), "time", kind)
    return {
        "loss_probability": Share("lost", "arrivals", kind),
        "wait_probability": Share("delayed", "started", kind),
        "waiting_time": Mean("wait", "started", kind),
        "queue_length": Mean("queue_time", "time", kind),
        "in_system": Mean("customer_time", "time", kind),
        "busy_channels": Mean("channel_time", "time", kind),
    }[query.name]


def reading_of(query: Query) -> Mean | Chance:
    mean = ratio_of(query)
    opposite = _OPPOSITES.get(mean.column)
    return Chance(mean, Share(opposite, mean.per)) if opposite else mean


@dataclass(frozen=True)
class Quantile:
    """The times at which the share of longer waits cannot be told from 1 - `level`.

    The shares are counted at `marks`, from 0 up, and are interpolated if waits are `smooth`.
    """

    level: float
    marks: tuple[float, ...]
    smooth: bool

    @property
    def means(self) -> tuple[Mean, ...]:
        return tuple(Share(waits_above(mark), "started") for mark in self.marks)

    def interval(self, tally: Tally, risk: float) -> Interval:
        means = self.means

        @cache
        def share(index: int) -> Interval:
            return means[index].interval(tally, risk)

        if share(0).doubt:
            return Interval(None, 0.0, math.inf, share(0).doubt)
        low = self._crossing(lambda index: share(index).low)[0]
        high = self._crossing(lambda index: share(index).high)[1]
        before, after = self._crossing(lambda index: share(index).value or 0.0)
        value = before if after == math.inf else (before + after) / 2
        longer = tally.sums(means[min(bisect_left(self.marks, low), len(means) - 1)]).hits
        if value > 0 and self.smooth and longer < ENOUGH_HITS:
            return Interval(value, low, math.inf, "Too few runs held so long a wait.")
        return Interval(value, low, high)

    def _crossing(self, share: Callable[[int], float]) -> tuple[float, float]:
        """The first and the last time at which a falling share may reach 1 - `level`."""
        rest, marks = 1 - self.level, self.marks
        index = bisect_left(range(len(marks)), True, key=lambda each: share(each) <= rest)
        if index == 0:
            return 0.0, 0.0
        if index == len(marks):
            return marks[-1], math.inf
        before, after = marks[index - 1], marks[index]
        if not self.smooth or after > 1.02 * before:
            return before, after
        part = (share(index - 1) - rest) / (share(index - 1) - share(index))
        return (before + part * (after - before),) * 2


@dataclass(frozen=True)
class Guarded:
    """A reading with a relative `slack` for what its runs leave out, or a standing `doubt`."""

    reading: Reading
    slack: float = 0.0
    doubt: str = ""

    @property
    def means(self) -> tuple[Mean, ...]:
        return self.reading.means

    def interval(self, tally: Tally, risk: float) -> Interval:
        return self._widened(self.reading.interval(tally, risk))

    def _widened(self, found: Interval) -> Interval:
        if found.rest is not None:
            return self._widened(found.rest).complement()
        low = found.low * (1 - self.slack)
        most = math.inf if isinstance(self.reading, Quantile) else self.means[0].most
        high = min(found.high * (1 + self.slack), most)
        return Interval(found.value, low, high, found.doubt or self.doubt)
