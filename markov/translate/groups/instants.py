"""The instants of a fixed calendar: some stages once, then a cycle of them for ever."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from markov.model import LimitError
from markov.model.flat import FlatStructure
from markov.solvers.estimate import Array
from markov.solvers.process import SAME_TIME
from markov.translate.explore.scope import fixed_length

MOST_EVENTS = 20_000


class Instants:
    """Stages are numbered through the lead-in and on through one cycle."""

    def __init__(self, lead_in: Sequence[float], cycle: Sequence[float]) -> None:
        self._lead_in, self._cycle = np.cumsum(lead_in), np.cumsum(cycle)
        self.period = float(self._cycle[-1]) if len(cycle) else None
        self.start = float(max(self._lead_in[np.isfinite(self._lead_in)], default=0.0))
        """When the cycle, or the endless last stage, begins."""

    def events(self, after: float, until: float) -> Array:
        """The ends of stages after one time, up to and at another."""
        times = self._lead_in
        if self.period and until >= self.start:
            first = max(0, math.floor((after - self.start) / self.period))
            last = math.floor((until - self.start) / self.period)
            if (last - first) * len(self._cycle) > MOST_EVENTS:
                raise LimitError("the calendar has too many events to join the groups across them")
            starts = self.start + self.period * np.arange(first, last + 1)
            times = np.append(times, starts[:, None] + self._cycle)
        return times[(times > after * (1 + SAME_TIME)) & (times <= until * (1 + SAME_TIME))]

    def passed(self, times: Array) -> Array:
        """How many stages have ended by each time, those of that very instant included."""
        times = times * (1 + SAME_TIME)
        counts = np.searchsorted(self._lead_in, times, side="right")
        if self.period:
            cycles, within = np.divmod(np.maximum(times - self.start, 0.0), self.period)
            later = cycles * len(self._cycle) + np.searchsorted(self._cycle, within, side="right")
            counts = counts + np.where(times >= self.start, later, 0).astype(int)
        return counts

    def stage(self, passed: Array) -> Array:
        """The stage that runs when so many have ended."""
        once = len(self._lead_in)
        return np.where(passed < once, passed, once + (passed - once) % max(1, len(self._cycle)))


def schedule_of(flat: FlatStructure) -> tuple[Instants, Array]:
    """The instants of a schedule that leaves nothing to chance, and the mode of each stage."""
    visits: dict[int, int] = {}
    stage = 0
    while stage not in visits:
        visits[stage] = len(visits)
        stage = next(following for following, chance in flat.stages[stage].next if chance)
    durations = [fixed_length(flat.stages[each]) or 0.0 for each in visits]
    instants = Instants(durations[: visits[stage]], durations[visits[stage] :])
    return instants, np.array([flat.stages[each].mode for each in visits])


def common_period(periods: Iterable[float]) -> float:
    """The least time that is a whole number of each period."""
    first, *others = sorted(set(periods))
    multiple = 1
    for period in others:
        ratio = Fraction(period / first).limit_denominator(MOST_EVENTS)
        multiple = math.lcm(multiple, ratio.numerator)
        if abs(ratio * first / period - 1) > SAME_TIME or multiple > MOST_EVENTS:
            raise LimitError("the periods of the calendar have no common multiple within reach")
    return first * multiple


def distinct(times: Array) -> Array:
    """The times in ascending order, each instant once."""
    times = np.sort(times)
    return times[np.diff(times, prepend=-math.inf) > 2 * SAME_TIME * times]
