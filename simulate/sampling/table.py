"""A model's laws, packed into the one array that `simulate.sampling.draws` reads."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from markov.model.laws import Exponential, Fixed, Law, Lognormal, Uniform, Weibull
from markov.model.laws.gamma import GammaFamily
from simulate.sampling import draws
from simulate.sampling.draws import Floats

NO_LAW = -1

_TOLERANCE = 1e-6
_MANY_KNOTS = 20_000
_LEAST_HAZARD, _GREATEST_HAZARD = 1e-300, 1e3


class LawTable:
    """Add laws to get their places, then hand `array()` to the kernel."""

    def __init__(self) -> None:
        self._places: dict[Law | float, int] = {}
        self._entries: list[Floats] = []
        self._size = 0

    def add(self, law: Law | float | None) -> int:
        """The place of a law. A number stands for a fixed time, and None gives NO_LAW."""
        if law is None:
            return NO_LAW
        if law not in self._places:
            self._places[law] = self._size
            self._entries.append(_entry(law))
            self._size += len(self._entries[-1])
        return self._places[law]

    def array(self) -> Floats:
        return np.concatenate([*self._entries, np.zeros(draws.HEADER)])


@lru_cache(maxsize=256)
def _entry(law: Law | float) -> Floats:
    if not isinstance(law, Law):
        return _packed(draws.FIXED, law)
    if isinstance(law, Fixed):
        return _packed(draws.FIXED, law.value)
    if isinstance(law, Exponential):
        return _packed(draws.EXPONENTIAL, law.mean)
    if isinstance(law, Weibull):
        return _packed(draws.WEIBULL, law.scale, 1 / law.shape)
    if isinstance(law, Uniform):
        return _packed(draws.UNIFORM, law.low, law.high)
    if isinstance(law, Lognormal):
        return _packed(draws.LOGNORMAL, law.mu, law.sigma, _knots(law))
    if isinstance(law, GammaFamily) and law.shape >= 1:
        return _packed(draws.GAMMA, law.scale, law.shape, _knots(law))
    return _packed(draws.TABULATED, knots=_knots(law))


def _packed(
    kind: int, first: float = 0.0, second: float = 0.0, knots: Floats | None = None
) -> Floats:
    knots = np.empty(0) if knots is None else knots
    return np.concatenate([[kind, first, second, len(knots)], knots.ravel()], dtype=float)


def _knots(law: Law) -> Floats:
    """Rows (t, log t, log H). Two rows with one time make a step, so atoms are exact."""
    low, high = law.support
    atoms = law.atoms[0]
    ends = [end for end in (low, high) if 0 < end < math.inf]
    times = np.unique(np.concatenate([law.landmarks, atoms, ends]))
    # An atom comes twice: with the hazard just before it, and with the hazard at it.
    heights = np.concatenate([_height(law, np.nextafter(atoms, 0)), _height(law, times)])
    times = np.concatenate([atoms, times])
    order = np.argsort(times, kind="stable")
    times, heights = times[order], heights[order]
    keep = ((heights > math.log(_LEAST_HAZARD)) | (low > 0)) & (
        (heights < math.log(_GREATEST_HAZARD)) | (high < math.inf)
    )
    times, heights = _refined(law, times[keep], heights[keep])
    heights = np.maximum.accumulate(heights)
    if low > 0:
        times, heights = np.append(times[0], times), np.append(heights[0] - 1, heights)
    if high < math.inf:
        times, heights = np.append(times, times[-1]), np.append(heights, heights[-1] + 1)
    # The outer segments are extended, so they must not be flat.
    first = np.searchsorted(heights, heights[0], "right") - 1
    last = np.searchsorted(heights, heights[-1], "left") + 1
    return np.column_stack([times, np.log(times), heights])[first:last]


def _height(law: Law, times: Floats) -> Floats:
    hazards = np.nan_to_num(law.cumulative_hazard(times), nan=_GREATEST_HAZARD)
    return np.log(np.clip(hazards, _LEAST_HAZARD, _GREATEST_HAZARD))


def _refined(law: Law, times: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """Halve each segment until its middle is right. Far tails get a wider tolerance."""
    limit = len(times) + _MANY_KNOTS
    tolerance, depth = _TOLERANCE, 0
    rough = np.ones(len(times) - 1, bool)
    while True:
        rough &= (times[1:] > times[:-1] * (1 + 1e-12)) & (heights[1:] > heights[:-1])
        left = np.flatnonzero(rough)
        if not len(left):
            return times, heights
        middles = np.sqrt(times[left]) * np.sqrt(times[left + 1])
        found = _height(law, middles)
        error = np.abs(found - (heights[left] + heights[left + 1]) / 2)
        # The first halvings are not judged, since a middle can be right by chance.
        rough[left] = (error > tolerance * (1 + found * found / 25)) | (depth < 2)
        rough = np.insert(rough, left + 1, rough[left])
        times, heights = np.insert(times, left + 1, middles), np.insert(heights, left + 1, found)
        depth += 1
        if len(times) > limit:
            # Rounding noise in the law's own functions would keep this going for ever.
            tolerance *= 4
