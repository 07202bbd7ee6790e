"""Times drawn ahead in batches, so that no event waits for a draw.

Most of a Weibull or lognormal draw is exp and log. Written as plain arithmetic, these are done for
several numbers at once, several times as fast as the C library's and as exact but for rounding.
"""

from __future__ import annotations

import math

from simulate.kernel.machine import reinterpret
from simulate.kernel.rows import Timer
from simulate.kernel.steps import hot_step, step
from simulate.kernel.world import World
from simulate.sampling.draws import EXPONENTIAL, FIRST, KIND, LOGNORMAL, SECOND, WEIBULL, draw
from simulate.sampling.streams import exponential, normal

_LOG_TWO = math.log(2)
_LOG_TWO_HEAD = round(_LOG_TWO * 2**32) / 2**32
_LOG_TWO_TAIL = _LOG_TWO - _LOG_TWO_HEAD
_MANTISSA, _BIAS = 52, 1023
_ROUNDER = 1.5 * 2.0**_MANTISSA
_ROOT_HALF = int.from_bytes(bytes.fromhex("3fe6a09e667f3bcd"), "big")
_TAME_POWER, _TAME_MEAN = 16.0, 300.0


@hot_step
def tame_exp(x: float) -> float:
    """For x between -700 and 700."""
    shifted = x * (1 / _LOG_TWO) + _ROUNDER
    power = shifted - _ROUNDER
    rest, series = x - power * _LOG_TWO_HEAD - power * _LOG_TWO_TAIL, 1.0
    for k in range(12):
        series = 1 + series * (rest * (1 / (12 - k)))
    return series * reinterpret((reinterpret(shifted) + _BIAS) << _MANTISSA)


@hot_step
def tame_log(x: float) -> float:
    """For x between 1e-300 and 1e300."""
    power = (reinterpret(x) - _ROOT_HALF) >> _MANTISSA
    mantissa = reinterpret(reinterpret(x) - (power << _MANTISSA))
    ratio, series = (mantissa - 1) / (mantissa + 1), 0.0
    for k in range(10):
        series = 2 / (19 - 2 * k) + series * (ratio * ratio)
    return (reinterpret(reinterpret(_ROUNDER) + power) - _ROUNDER) * _LOG_TWO + ratio * series


@step
def _draw_batch(w: World, timer: Timer) -> None:
    drawn, laws, law, stream = w.drawn, w.laws, timer.law, w.generators[timer.stream].state
    kind, first, second = laws[law + KIND], laws[law + FIRST], laws[law + SECOND]
    batch = range(timer.supply * w.batch, (timer.supply + 1) * w.batch)
    w.supplies[timer.supply].left = w.batch
    if kind == LOGNORMAL and second < _TAME_POWER and -_TAME_MEAN < first < _TAME_MEAN:
        for k in batch:
            drawn[k] = normal(stream)
        for k in batch:
            drawn[k] = tame_exp(first + second * drawn[k])
    elif kind == EXPONENTIAL or (kind == WEIBULL and second < _TAME_POWER):
        for k in batch:
            drawn[k] = exponential(stream)
        if kind == WEIBULL:
            for k in batch:
                drawn[k] = second * tame_log(drawn[k])
            for k in batch:
                drawn[k] = tame_exp(drawn[k])
        for k in batch:
            drawn[k] *= first
    else:
        for k in batch:
            drawn[k] = draw(laws, law, stream)


@hot_step
def fresh_time(w: World, timer: Timer, index: int) -> float:
    """`index` is the timer's supply, which a caller may have nearer at hand."""
    supply = w.supplies[index]
    if not supply.left:
        _draw_batch(w, timer)
    supply.left -= 1
    return w.drawn[index * w.batch + supply.left]
