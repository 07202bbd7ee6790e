"""Independent runs, and the intervals that they give."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markov.model.errors import ModelError
from markov.model.laws import Law
from markov.model.support.tables import Record
from simulate.estimators.intervals import binomial

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Sampled(Record):
    """A simulated figure and its interval."""

    measure: str
    time: float | None
    value: float
    low: float
    high: float
    confidence: float
    runs: int

    def covers(self, value: float) -> bool:
        return self.low <= value <= self.high


class Trial:
    """A stream of random numbers, a number of runs and a confidence."""

    def __init__(self, runs: int, seed: int | None, confidence: float) -> None:
        if not (2 <= runs <= 10**8 and runs == int(runs)):
            raise ModelError(f"runs: must be a whole number from 2 to 100,000,000, not {runs}")
        if not 0 < confidence < 1:
            raise ModelError(f"confidence: must be between 0 and 1, not {confidence}")
        self.runs, self.confidence = int(runs), confidence
        self.random = np.random.default_rng(seed)

    def draw(self, law: Law, size: Any, age: Any = 0.0) -> Array:
        """The ages at which units fail next, if they work at `age`."""
        spent = law.cumulative_hazard(age)
        return law.inverse_cumulative_hazard(spent + self.random.standard_exponential(size))

    def share(self, measure: str, hits: NDArray[np.bool_], time: float | None = None) -> Sampled:
        count, runs = int(hits.sum()), len(hits)
        found = binomial(count, runs, 1 - self.confidence)
        return Sampled(measure, time, count / runs, found.low, found.high, self.confidence, runs)

    def mean(self, measure: str, values: Any, time: float | None = None) -> Sampled:
        from scipy.special import stdtrit

        runs, mean = len(values), float(np.mean(values))
        spread = float(np.std(values, ddof=1)) / math.sqrt(runs)
        half = float(stdtrit(runs - 1, (1 + self.confidence) / 2)) * spread
        return Sampled(measure, time, mean, mean - half, mean + half, self.confidence, runs)

    def rate(
        self, measure: str, events: int, exposure: float, time: float | None = None
    ) -> Sampled:
        """The exact interval of a Poisson count over its exposure."""
        from scipy.special import gammainccinv, gammaincinv

        tail = (1 - self.confidence) / 2
        ends = (gammaincinv(events, tail) if events else 0.0, gammainccinv(events + 1, tail))
        low, high = (float(end) / exposure for end in ends)
        return Sampled(measure, time, events / exposure, low, high, self.confidence, self.runs)


def positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise ModelError(f"{name}: must be above 0 and finite, not {value}")


def times_of(at: Any) -> list[float]:
    times = np.array(at, dtype=float, ndmin=1)
    if not np.all((times >= 0) & (times < math.inf)):
        raise ModelError("at: a time must be 0 or more")
    return times.tolist()
