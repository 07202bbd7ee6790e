"""How far an approximation holds along one parameter, inside its range or beyond it."""

from __future__ import annotations

import math
from typing import NamedTuple

from validation.claims.probing import Prober
from validation.claims.searching import Axis
from validation.claims.statement import Point

_STEPS_INSIDE = 12
_FACTORS_BEYOND = (1.1, 1.5, 3, 10, 30, 100, 1000)
_CLOSENESS = 5e-4


class Reach(NamedTuple):
    """It holds from `low` to `high`. An end that `stops` is where it ceases to; the search gave
    up at the others.
    """

    low: float
    high: float
    stops: tuple[bool, bool]
    others: Point


def reach(prober: Prober, name: str, axis: Axis, others: Point, tolerance: float) -> Reach | None:
    """The longest stretch that holds on the line through `others`; None if there is none."""

    def holds(value: float) -> bool | None:
        probe = None if prober.out_of_time else prober(others | {name: value})
        if probe is None or probe.low <= tolerance < probe.high:
            return None
        return probe.high <= tolerance

    values = sorted({axis.value(k / _STEPS_INSIDE) for k in range(_STEPS_INSIDE + 1)})
    best: list[int] = []
    run: list[int] = []
    for index, value in enumerate(values):
        run = [*run, index] if holds(value) else []
        best = max(best, run, key=len)
    if not best:
        return None

    def end(index: int, way: int) -> tuple[float, bool]:
        good = values[index]
        beyond = (
            [values[index + way]] if 0 <= index + way < len(values) else _beyond(good, way, axis)
        )
        for value in beyond:
            if (verdict := holds(value)) is None:
                break
            if not verdict:
                return border(good, value), True
            good = value
        return good, False

    def border(good: float, bad: float) -> float:
        for _ in range(40):
            span = Axis(min(good, bad), max(good, bad), axis.whole)
            middle = span.value(0.5, 2)
            room = min(abs(good), abs(1 - good)) if axis.high <= 1 else abs(good)
            if middle in (good, bad) or abs(bad - good) <= _CLOSENESS * room:
                break
            good, bad = (middle, bad) if holds(middle) else (good, middle)
        return good

    (low, stops_below), (high, stops_above) = end(best[0], -1), end(best[-1], 1)
    rest = {key: value for key, value in others.items() if key != name}
    return Reach(low, high, (stops_below, stops_above), rest) if high or low else None


def _beyond(edge: float, way: int, axis: Axis) -> list[float]:
    if edge <= 0 or axis.whole or not math.isfinite(edge * _FACTORS_BEYOND[-1]):
        return []
    return [float(f"{edge * factor**way:.6g}") for factor in _FACTORS_BEYOND]
