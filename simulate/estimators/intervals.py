"""Intervals that hold for small counts and skewed data."""

from __future__ import annotations

import math
from typing import NamedTuple

ENOUGH_HITS = 10
"""Fewer runs than this with something in them say too little about how large it can be."""
ENOUGH_WEIGHTS = 50
"""The least effective number of weighted runs that is trusted."""

NO_RUNS = "No run was finished."
_TOO_FEW = "Too few runs bear on it."


class Sums(NamedTuple):
    """Power sums of a column x and its denominator y, which is 1 for a plain mean."""

    runs: int = 0
    hits: int = 0
    """The runs in which x is not 0."""
    present: int = 0
    """The runs in which y is not 0."""
    x: float = 0.0
    xx: float = 0.0
    xxx: float = 0.0
    y: float = 0.0
    yy: float = 0.0
    yyy: float = 0.0
    xy: float = 0.0
    xxy: float = 0.0
    xyy: float = 0.0
    largest_x: float = 0.0
    largest_y: float = 0.0

    def scatter(self) -> tuple[float, float]:
        """The sums of the squares and the cubes of x - r y, where r is the ratio."""
        r = self.x / self.y
        squares = self.xx - 2 * r * self.xy + r * r * self.yy
        cubes = self.xxx - 3 * r * self.xxy + 3 * r * r * self.xyy - r * r * r * self.yyy
        return max(squares, 0.0), cubes


class Interval(NamedTuple):
    """An estimate, None if there is none. `doubt` says why it is not to be trusted, if so."""

    value: float | None
    low: float
    high: float
    doubt: str = ""
    rest: Interval | None = None
    """For a chance near 1, its complement as it was measured."""
    final: bool = False
    """Whether more runs would be of no use."""

    @property
    def is_null(self) -> bool:
        """Whether the figure is known not to exist."""
        return math.isnan(self.low)

    def complement(self) -> Interval:
        if self.rest is not None:
            return self.rest._replace(doubt=self.doubt, final=self.final)
        value = None if self.value is None else 1 - self.value
        low, high = max(1 - self.high, 0.0), 1 - self.low
        return Interval(value, low, high, self.doubt, self, self.final)

    def widened(self, share: float) -> Interval:
        if self.rest is not None:
            return self.rest.widened(share).complement()
        return self._replace(low=self.low * (1 - share), high=self.high * (1 + share))

    def inverse(self) -> Interval:
        value = 1 / self.value if self.value else None
        low, high = (1 / end if end else math.inf for end in (self.high, self.low))
        return Interval(value, low, high, self.doubt, final=self.final)

    def precision(self, chance: bool = False) -> float:
        """The relative half-width; for a chance, that of the smaller of it and its complement."""
        if self.is_null:
            return 0.0
        if self.doubt or self.value is None:
            return math.inf
        if chance and self.value > 0.5:
            return self.complement().precision()
        if self.low == self.high:
            return 0.0
        return (self.high - self.low) / 2 / self.value if self.value else math.inf


def binomial(hits: int, runs: int, risk: float) -> Interval:
    """Clopper and Pearson's exact interval."""
    from scipy.special import betainccinv, betaincinv

    if not runs:
        return Interval(None, 0.0, 1.0, NO_RUNS)
    if 2 * hits > runs:
        return binomial(runs - hits, runs, risk).complement()
    low = float(betaincinv(hits, runs - hits + 1, risk / 2)) if hits else 0.0
    return Interval(hits / runs, low, float(betainccinv(hits + 1, runs - hits, risk / 2)))


def ratio(sums: Sums, kind: str, most: float, unseen: tuple[float, float], risk: float) -> Interval:
    """An interval for E[x] / E[y], after Gaffke's bound on a mean.

    Each run gets a random exponential weight, and one more run that has not been seen yet is
    added at the far end of the data, on the side of the limit sought. The limit is a quantile of
    the weighted sum, taken from the gamma law with the same three moments. For rare counts this
    is the exact Poisson interval, and for many runs the normal one. `unseen` is what such a run
    may hold of x and of y, as far as that is known beforehand.
    """
    if not sums.y:
        return Interval(None, 0.0, most, _TOO_FEW if sums.runs else NO_RUNS)
    value = sums.x / sums.y
    squares, cubes = sums.scatter()
    if sums.runs > 1:
        squares *= sums.runs / (sums.runs - 1)
    steady = sums.y >= sums.runs * sums.largest_y * (1 - 1e-9)
    typical = value * sums.largest_y
    above = max(sums.largest_x - typical, typical) if steady else sums.largest_x
    above = max(above, unseen[0], float(kind == "count"))
    below = max(typical, value * unseen[1])
    high = value + _excess(squares, cubes, above, risk / 2) / sums.y
    low = value - _excess(squares, -cubes, below, risk / 2) / sums.y
    doubt = _doubt(sums, kind)
    if doubt and kind == "amount" and steady and most < math.inf:
        # No run can hold more than `most`, so the share of runs that hold anything bounds it.
        low, high, doubt = 0.0, most * binomial(sums.hits, sums.runs, risk).high, ""
    elif doubt:
        sized = unseen[0] > 0 and sums.present >= ENOUGH_HITS
        low, high = 0.0, value + _excess(0.0, 0.0, 10 * above, risk / 2) / sums.y if sized else most
    return Interval(min(value, most), min(max(low, 0.0), most), min(high, most), doubt)


def _doubt(sums: Sums, kind: str) -> str:
    if sums.present < ENOUGH_HITS or (kind != "count" and sums.hits < ENOUGH_HITS):
        return _TOO_FEW
    if kind == "weighted" and not sums.x * sums.x >= ENOUGH_WEIGHTS * sums.xx > 0:
        return "A few runs carry nearly all the weight."
    return ""


def _excess(squares: float, cubes: float, unseen: float, tail: float) -> float:
    """The upper quantile of sum(d E) + unseen E, where the d add up to 0."""
    from scipy.special import gammainccinv, ndtri

    spread = math.sqrt(squares + unseen * unseen)
    if not spread:
        return 0.0
    skew = 2 * (cubes / spread / spread / spread + (unseen / spread) ** 3)
    if abs(skew) < 1e-4:
        return unseen - spread * float(ndtri(tail))
    shape = 4 / min(skew * skew, 4.0)
    quantile = float(gammainccinv(shape, tail if skew > 0 else 1 - tail))
    return unseen + spread * abs(quantile - shape) / math.sqrt(shape)
