"""Random streams: Doty-Humphrey's SFC64 generator, with Marsaglia and Tsang's ziggurats."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from markov.model.support.compiled import step

Stream = NDArray[np.uint64]

_LAYERS = 256
_ULP = 2.0**-53
_ONE, _THREE, _ELEVEN, _LEFT, _RIGHT, _BYTE, _SIGN = map(np.uint64, (1, 3, 11, 24, 40, 255, 256))


def stream(seed: int, *key: int) -> Stream:
    """The generator's state for a seed and a key. Different keys give independent streams."""
    generator = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key))
    return np.array(generator.state["state"]["state"], np.uint64)


def _ziggurat(
    density: Callable[[float], float], inverse: Callable[[float], float], edge: float, tail: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The widths and heights of layers of equal area. The lowest holds the tail beyond `edge`."""
    area = edge * density(edge) + tail
    widths = [area / density(edge), edge]
    while len(widths) < _LAYERS:
        widths.append(inverse(density(widths[-1]) + area / widths[-1]))
    widths.append(0.0)
    return np.array(widths), np.array([density(width) for width in widths])


_EXP_EDGE, _NORMAL_EDGE = 7.69711747013104972, 3.6541528853610088
_EXP_WIDTH, _EXP_HEIGHT = _ziggurat(
    lambda x: math.exp(-x), lambda y: -math.log(y), _EXP_EDGE, math.exp(-_EXP_EDGE)
)
_NORMAL_WIDTH, _NORMAL_HEIGHT = _ziggurat(
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
    _NORMAL_EDGE,
    math.sqrt(math.pi / 2) * math.erfc(_NORMAL_EDGE / math.sqrt(2)),
)


@step
def random_bits(rng: Stream) -> np.uint64:
    a, b, c, count = rng[0], rng[1], rng[2], rng[3]
    bits = a + b + count
    rng[0] = b ^ (b >> _ELEVEN)
    rng[1] = c + (c << _THREE)
    rng[2] = ((c << _LEFT) | (c >> _RIGHT)) + bits
    rng[3] = count + _ONE
    return bits


@step
def _fraction(bits: np.uint64) -> float:
    return float(np.int64((bits >> _ELEVEN) | _ONE)) * _ULP


@step
def uniform(rng: Stream) -> float:
    """Uniform between 0 and 1, and never either."""
    return _fraction(random_bits(rng))


@step
def exponential(rng: Stream) -> float:
    """Exponential with mean 1, and never 0."""
    passed = 0.0
    while True:
        bits = random_bits(rng)
        layer = bits & _BYTE
        x = _fraction(bits) * _EXP_WIDTH[layer]
        if x < _EXP_WIDTH[layer + _ONE]:
            return passed + x
        if not layer:
            passed += _EXP_EDGE
            continue
        low = _EXP_HEIGHT[layer]
        if low + uniform(rng) * (_EXP_HEIGHT[layer + _ONE] - low) < math.exp(-x):
            return passed + x


@step
def normal(rng: Stream) -> float:
    """Standard normal."""
    while True:
        bits = random_bits(rng)
        layer = bits & _BYTE
        x = _fraction(bits) * _NORMAL_WIDTH[layer]
        if x < _NORMAL_WIDTH[layer + _ONE]:
            break
        if not layer:
            while True:
                x = -math.log(uniform(rng)) / _NORMAL_EDGE
                if x * x < -2 * math.log(uniform(rng)):
                    break
            x += _NORMAL_EDGE
            break
        low = _NORMAL_HEIGHT[layer]
        if low + uniform(rng) * (_NORMAL_HEIGHT[layer + _ONE] - low) < math.exp(-0.5 * x * x):
            break
    return x * (float(np.int64(bits & _SIGN)) / 128 - 1)
