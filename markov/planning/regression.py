"""The published regression correction of a small test's rate, trained by simulation.

It gains by learning the range of rate × T that it was trained on, and loses outside it.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from markov.model.errors import ModelError
from markov.model.support.tables import Record
from markov.planning import inputs
from markov.planning.search import Array
from markov.planning.small_tests import times_on_test


@dataclass(frozen=True)
class RegressionCorrection(Record):
    """A factor on the likeliest rate, for tests of `units` units with rate × T in `exposures`."""

    units: int
    exposures: tuple[float, float]
    coefficients: tuple[float, ...]

    def rate(self, failures: Iterable[float], duration: float) -> float:
        """The corrected rate; 0 without a failure, since there is nothing to multiply."""
        times = times_on_test(failures, self.units, duration)
        if not times.size:
            return 0.0
        factor = float(_statistics(times, self.units) @ self.coefficients)
        return max(0.0, factor) * _likeliest(times, self.units) / duration

    def remarks(self) -> tuple[str, ...]:
        low, high = self.exposures
        return (f"It assumes that the true rate × T lies between {low:g} and {high:g}.",)


def train_correction(
    units: int, exposures: tuple[float, float], samples: int = 3000, seed: int = 0
) -> RegressionCorrection:
    """Least relative error on simulated tests whose rate × T is log-uniform over `exposures`."""
    inputs.whole("units", units, 2)
    low, high = (inputs.above("exposures", end) for end in exposures)
    if low > high:
        raise ModelError("exposures: give the least rate × T first")
    random = np.random.default_rng(seed)
    rows = []
    for rate in np.exp(random.uniform(np.log(low), np.log(high), inputs.whole("samples", samples))):
        lives = random.exponential(1 / rate, units)
        if (times := lives[lives < 1]).size:
            rows.append(_statistics(times, units) * _likeliest(times, units) / rate)
    if len(rows) < 100:
        raise ModelError(f"only {len(rows)} simulated tests saw a failure: raise 'samples'")
    coefficients = np.linalg.lstsq(np.array(rows), np.ones(len(rows)))[0]
    return RegressionCorrection(units, (low, high), tuple(coefficients.tolist()))


def _likeliest(times: Array, units: int) -> float:
    return len(times) / float(times.sum() + units - len(times))


def _statistics(times: Array, units: int) -> Array:
    """A constant, and statistics of the sample that do not depend on the unit of time."""
    every = np.append(times, np.ones(units - len(times)))
    mean, deviation = every.mean(), every.std()
    scores = (every - mean) / (deviation or 1.0)
    median = np.median(every)
    # Lives never tie, so the mode is the middle of the fullest of five bins.
    mode = (np.bincount(np.minimum(5 * every / every.max(), 4).astype(int)).argmax() + 0.5) / 5
    return np.array(
        [
            1.0,
            1 - len(times) / units,
            times.std() / times.mean(),
            deviation / mean,
            np.mean(scores**3),
            np.mean(scores**4),
            times.mean() / mean,
            median / mean,
            mode * every.max() / mean,
        ]
    )
