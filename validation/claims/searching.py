"""Where to probe: about the model's values for an identity, over a box for an approximation."""

from __future__ import annotations

import math
import random
from collections.abc import Collection, Iterator, Mapping
from itertools import islice, product
from typing import NamedTuple

from markov.model import Queue
from markov.queues.steady import load_of, top_of
from markov.symbolic.symbols import typical_time
from validation.claims.probing import Probe, Prober, Source
from validation.claims.statement import Point

POINTS: dict[Source, int] = {
    "closed form": 120,
    "numeric engine": 24,
    "approximate numeric engine": 6,
    "simulation": 3,
}
"""How many points to spread, by what each costs."""

_MOST_CORNERS = 1024
_TRIES = 40


class Axis(NamedTuple):
    """A range that is walked from 0 to 1: by ratios if it can be, and densely near an end at 0."""

    low: float
    high: float
    whole: bool

    def value(self, place: float, digits: int = 6) -> float:
        low, high = self.low, self.high
        if not 0 < place < 1:
            return low if place <= 0 else high
        if low > 0:
            value = math.exp(math.log(low) * (1 - place) + math.log(high) * place)
        else:
            value = low + (high - low) * (place**4 if low == 0 else place)
        # A narrow range, such as that of a coverage near 1, needs more digits.
        digits += max(0, round(math.log10(max(abs(low), abs(high)) / (high - low or 1))))
        return min(max(round(value) if self.whole else float(f"{value:.{digits}g}"), low), high)


def axes_of(ranges: Mapping[str, tuple[float, float]], whole: Collection[str]) -> dict[str, Axis]:
    return {name: Axis(low, high, name in whole) for name, (low, high) in ranges.items()}


def scattered(prober: Prober, axes: Mapping[str, Axis], held: Collection[str]) -> Iterator[Point]:
    """Valid points at which to try an identity, the model's own values first."""
    statement, draw = prober.statement, random.Random(1)
    nominal = statement.nominal

    def drawn(name: str, spread: float) -> float:
        if name in held:
            return nominal[name]
        if name in axes and draw.random() < 0.7:
            return axes[name].value(draw.choice((0, 1, draw.random())), 2)
        if spread == math.inf:
            return round(draw.uniform(0.05, 1), 2)
        value = nominal[name] or 0.1
        if 0.5 < value <= 1 and draw.random() < 0.5:
            return round(draw.uniform(0.5, 1), 3)
        return float(f"{value * 10 ** draw.uniform(-spread, spread):.2g}")

    def timed(point: Point, share: float) -> Point:
        model = prober.model_at(point)
        if not statement.timed or model is None:
            return point
        time = (
            axes["t"].value(share, 2) if "t" in axes else typical_time(model) * 100 ** (share - 0.8)
        )
        return point | {"t": time if "t" in axes else float(f"{time:.2g}")}

    yield timed(nominal, 1.0 if "t" in axes else 0.8)
    spreads = (0.5, 1, 3, math.inf) if prober.form else (0.5, 0.5, 1, 1.5)
    for turn in range(POINTS["closed form"]):
        for attempt in range(_TRIES):
            point = {name: drawn(name, spreads[turn % 4]) for name in nominal}
            # With many bounded parameters a valid point is rare, so move fewer at a time.
            point |= {name: nominal[name] for name in nominal if draw.random() < attempt / _TRIES}
            if (model := prober.model_at(point)) is not None and not _overloaded(model):
                yield timed(point, 0.0 if turn == 1 else draw.random())
                break
            if prober.out_of_time:
                return


def _overloaded(model: object) -> bool:
    return isinstance(model, Queue) and top_of(model) is None and load_of(model) >= 1


class Box:
    """The search for an approximation's worst error."""

    def __init__(self, prober: Prober, axes: Mapping[str, Axis]) -> None:
        self.axes = {name: axis for name, axis in axes.items() if axis.low < axis.high}
        self.found: dict[tuple[float, ...], Probe] = {}
        self.skipped = 0
        self._prober = prober
        self._fixed = prober.statement.nominal | {name: axis.low for name, axis in axes.items()}

    def visit_corners(self) -> bool:
        """Whether there was time for all of them."""
        size, draw = len(self.axes), random.Random(1)
        corners = list(islice(product((1.0, 0.0), repeat=size), _MOST_CORNERS + 1))
        if len(corners) > _MOST_CORNERS:
            corners = [tuple(draw.choices((0.0, 1.0), k=size)) for _ in range(_MOST_CORNERS)]
        return self._visit([(0.0,) * size, (1.0,) * size, *corners])

    def search(self) -> bool:
        """Probe the corners and the inside, then climb. Whether there was time for the spread."""
        size, draw = len(self.axes), random.Random(1)
        if not (self.visit_corners() and self._visit([(0.5,) * size])):
            return False
        count = min((POINTS[each.source] for each in self.found.values()), default=24)
        side = math.ceil(count ** (1 / max(size, 1)))
        if size <= 3:
            inside = list(product([k / side for k in range(side + 1)], repeat=size))
        else:
            inside = [tuple(draw.random() for _ in range(size)) for _ in range(2 * count)]
        if count > POINTS["simulation"]:
            if not self._visit(inside):
                return False
            for place in sorted(self.found, key=self._badness)[-3 if count > 6 else -1 :]:
                self._climb(place, 0.5 / side, 10 if count > 6 else 2)
        return True

    def _visit(self, places: list[tuple[float, ...]]) -> bool:
        for place in places:
            if place not in self.found:
                if self.found and self._prober.out_of_time:
                    return False
                pairs = zip(self.axes.items(), place, strict=True)
                point = self._fixed | {name: axis.value(at) for (name, axis), at in pairs}
                if (probe := self._prober(point)) is not None:
                    self.found[place] = probe
                else:
                    self.skipped += 1
        return True

    def _badness(self, place: tuple[float, ...]) -> float:
        return self.found[place].low if place in self.found else -1.0

    def _climb(self, place: tuple[float, ...], step: float, halvings: int) -> None:
        for _ in range(4 * halvings):
            around = [
                (*place[:k], min(max(at + move, 0.0), 1.0), *place[k + 1 :])
                for k, at in enumerate(place)
                for move in (-step, step)
            ]
            if not halvings or not self._visit(around):
                return
            best = max((place, *around), key=self._badness)
            if best == place:
                step, halvings = step / 2, halvings - 1
            place = best
