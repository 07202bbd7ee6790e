"""A constant failure rate from plan [N, U, T]: N units, none replaced, stopped at time T."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import betainc, betaincinv, gammainc, gammaln

from markov.model.errors import ModelError
from markov.model.support.tables import Record
from markov.planning import inputs
from markov.planning.search import Array, root


@dataclass(frozen=True)
class RateEstimate(Record):
    """The likeliest rate and the same less its bias; a two-sided interval; a one-sided bound."""

    failures: int
    total_time: float
    rate: float
    corrected: float
    low: float
    high: float
    upper_bound: float
    confidence: float
    method: str


def times_on_test(failures: Iterable[float], units: int, duration: float) -> Array:
    """The failure times in units of the test's duration, checked."""
    inputs.above("duration", duration)
    times = np.array([inputs.above("failures", time) for time in failures])
    if len(times) > inputs.whole("units", units, 1):
        raise ModelError(f"{len(times)} failures among {units} units, which are not replaced")
    if times.max(initial=0) > duration:
        raise ModelError(f"a failure at {times.max():g} lies after the test's end, {duration:g}")
    return times / duration


def rate_from_test(
    failures: Iterable[float], units: int, duration: float, confidence: float = 0.95
) -> RateEstimate:
    """The rate from the failure times of such a test, with exact limits, also for no failure."""
    times = times_on_test(failures, units, duration)
    tail = 1 - inputs.share("confidence", confidence)
    count, total = len(times), float(times.sum() + units - len(times))
    likeliest = count / total
    # For each limit, the chance of an estimate at least as high as this one.
    levels = (tail / 2, 1 - tail / 2, confidence)
    limits = _limits_from_estimate(likeliest, units, levels) if count else None
    method = "exact, from the estimate's law" if limits else "exact, from the count"
    low, high, bound = limits or _limits_from_count(count, units, levels)
    corrected = likeliest * (1 - _bias(likeliest) / units) if count else 0.0
    rates = (value / duration for value in (likeliest, corrected, low, high, bound))
    rate, corrected, low, high, bound = rates
    return RateEstimate(
        count, total * duration, rate, corrected, low, high, bound, confidence, method
    )


def _bias(exposure: float) -> float:
    """N times the relative bias of the likeliest rate, to first order: from 1/2 up to 1."""
    return float(gammainc(2, exposure)) / math.expm1(-exposure) ** 2


def _limits_from_count(count: int, units: int, levels: tuple[float, ...]) -> list[float]:
    """Clopper and Pearson's limits on the chance of failing, as rates."""
    low = betaincinv(count, units - count + 1, levels[0]) if count else 0.0
    highs = [betaincinv(count + 1, units - count, p) if count < units else 1.0 for p in levels[1:]]
    return [-math.log1p(-chance) if chance < 1 else math.inf for chance in (low, *highs)]


def _limits_from_estimate(seen: float, units: int, levels: tuple[float, ...]) -> list[float] | None:
    """Limits from the exact law of the likeliest rate; None where rounding would spoil it."""
    at_least = _estimate_tail(seen, units)
    if at_least is None:
        return None

    def shortfall(level: float, log_rate: float) -> float:
        return level - at_least(math.exp(log_rate))[0]

    limits = []
    for level in levels:
        log_rate = root(partial(shortfall, level), math.log(seen), 0.1, 1e-10)
        if not math.isfinite(log_rate):
            return None
        if not at_least(math.exp(log_rate))[1] < 1e-6 * min(level, 1 - level):
            return None
        limits.append(math.exp(log_rate))
    return limits


def _estimate_tail(seen: float, units: int) -> Callable[[float], tuple[float, float]] | None:
    """For a true rate: the chance of an estimate of `seen` or more, and its rounding error.

    With r failures that needs their times to add up to at most r / seen - (N - r). The law of
    the sum is an alternating series (Bartholomew). From `sure` failures up, any sum will do.
    """
    sure = min(units + 1, math.ceil(units * seen))
    counts = np.arange(max(1, math.floor(units * seen / (1 + seen))), sure)
    if len(counts) * sure > 250_000 or sure > 100_000:
        return None
    r, k = (grid.ravel() for grid in np.meshgrid(counts, np.arange(sure)))
    room = r / seen - (units - r) - k
    kept = (room > 0) & (k <= r)
    r, k, room = r[kept], k[kept], room[kept]
    log_ways = gammaln(units + 1) - gammaln(units - r + 1) - gammaln(k + 1) - gammaln(r - k + 1)
    signs = (-1.0) ** k

    def at_least(rate: float) -> tuple[float, float]:
        sizes = np.exp(np.minimum(log_ways - rate * (units - r + k), 600))
        terms = sizes * gammainc(r, rate * room)
        beyond = betainc(sure, units - sure + 1, -math.expm1(-rate)) if sure <= units else 0.0
        return float(beyond + signs @ terms), float(terms.sum()) * 2e-15 * (units + 20)

    return at_least
