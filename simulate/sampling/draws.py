"""Compiled draws from the laws of a `LawTable`.

`laws` is the table's one array, and `law` a place in it. A law's entry starts with its kind and
two parameters. A law without a closed cumulative hazard H then lists knots (t, log t, log H),
between which log H is linear in log t.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from markov.model.support.compiled import step
from simulate.sampling.streams import Stream, exponential, normal, uniform

Floats = NDArray[np.float64]

EXPONENTIAL, WEIBULL, FIXED, UNIFORM, LOGNORMAL, GAMMA, TABULATED = range(7)
KIND, FIRST, SECOND, KNOTS, HEADER = range(5)
TIME, LOG_TIME, LOG_HAZARD, KNOT = range(4)


@step
def _segment(laws: Floats, law: int, column: np.int64, value: float) -> int:
    """The last knot whose `column` is at most `value`, but never the last of all."""
    first = law + HEADER
    low, size = 0, int(laws[law + KNOTS]) - 1
    while size > 1:
        half = size >> 1
        low += half if laws[first + KNOT * (low + half) + column] <= value else 0
        size -= half
    return first + KNOT * low


@step
def hazard(laws: Floats, law: int, age: float) -> float:
    """The cumulative hazard -log P(life > age); inf at an age that no life exceeds."""
    kind, first, second = laws[law + KIND], laws[law + FIRST], laws[law + SECOND]
    if kind == FIXED:
        return math.inf if age >= first else 0.0
    if age <= 0 or (kind == EXPONENTIAL and first == math.inf):
        return 0.0
    if kind == EXPONENTIAL:
        return age / first
    if kind == WEIBULL:
        return math.exp(math.log(age / first) / second)
    if kind == UNIFORM:
        share = (age - first) / (second - first)
        return 0.0 if share <= 0 else -math.log1p(-share) if share < 1 else math.inf
    left = _segment(laws, law, np.int64(TIME), age)
    right = left + KNOT
    span = laws[right + LOG_TIME] - laws[left + LOG_TIME]
    if span == 0 and not laws[left + TIME] <= age < laws[right + TIME]:
        return 0.0 if age < laws[left + TIME] else math.inf
    rise = laws[right + LOG_HAZARD] - laws[left + LOG_HAZARD]
    share = math.log(age / laws[left + TIME]) / span if span > 0 and rise > 0 else 0.0
    return math.exp(laws[left + LOG_HAZARD] + share * rise)


@step
def age_at_hazard(laws: Floats, law: int, level: float) -> float:
    """The age at which the cumulative hazard reaches `level`; inf if it never does."""
    kind, first, second = laws[law + KIND], laws[law + FIRST], laws[law + SECOND]
    if kind == EXPONENTIAL:
        return level * first if first < math.inf else math.inf
    if kind == WEIBULL:
        return first * math.exp(math.log(level) * second)
    if kind == FIXED:
        return first
    if kind == UNIFORM:
        return first - (second - first) * math.expm1(-level)
    height = math.log(level)
    left = _segment(laws, law, np.int64(LOG_HAZARD), height)
    right = left + KNOT
    span = laws[right + LOG_TIME] - laws[left + LOG_TIME]
    rise = laws[right + LOG_HAZARD] - laws[left + LOG_HAZARD]
    if span == 0:
        return laws[right + TIME]
    if rise == 0:
        return math.inf
    return laws[left + TIME] * math.exp((height - laws[left + LOG_HAZARD]) / rise * span)


@step
def _gamma(shape: float, rng: Stream) -> float:
    """Marsaglia and Tsang's method, for a shape of 1 or more."""
    centre = shape - 1 / 3
    width = 1 / math.sqrt(9 * centre)
    while True:
        z, u = normal(rng), uniform(rng)
        cube = (1 + width * z) * (1 + width * z) * (1 + width * z)
        if cube > 0 and (
            u < 1 - 0.0331 * z * z * z * z
            or math.log(u) < 0.5 * z * z + centre * (1 - cube + math.log(cube))
        ):
            return centre * cube


@step
def draw(laws: Floats, law: int, rng: Stream) -> float:
    """A time from the law; inf if it never ends."""
    kind, first, second = laws[law + KIND], laws[law + FIRST], laws[law + SECOND]
    if kind == LOGNORMAL:
        return math.exp(first + second * normal(rng))
    if kind == FIXED:
        return first
    if kind == UNIFORM:
        return first + (second - first) * uniform(rng)
    if kind == GAMMA:
        return first * _gamma(second, rng)
    level = exponential(rng)
    if kind == EXPONENTIAL:
        return first * level
    if kind == WEIBULL:
        return first * (math.sqrt(level) if second == 0.5 else math.exp(math.log(level) * second))
    return age_at_hazard(laws, law, level)


@step
def draw_beyond(laws: Floats, law: int, age: float, rng: Stream) -> float:
    """A whole life, given that it exceeds `age`; `age` itself if no life can."""
    if age <= 0:
        return draw(laws, law, rng)
    if laws[law + KIND] == EXPONENTIAL:
        return age + draw(laws, law, rng)
    used = hazard(laws, law, age)
    if used == math.inf:
        return age
    life = age_at_hazard(laws, law, used + exponential(rng))
    return life if life > age else age
