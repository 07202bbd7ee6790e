"""How a figure is read from an experiment's columns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol

from simulate.estimators.intervals import Interval, binomial, ratio

if TYPE_CHECKING:
    from simulate.estimators.tally import Tally


class Reading(Protocol):
    """A recipe for one figure. It is picklable."""

    @property
    def means(self) -> tuple[Mean, ...]:
        """What must be tallied for it."""

    def interval(self, tally: Tally, risk: float) -> Interval:
        """The figure, in an interval that misses it with chance `risk` at most."""


@dataclass(frozen=True)
class Mean:
    """The mean of a column that is never negative, or its ratio to the mean of `per`.

    A `share` is a boolean column, a `count` holds whole numbers, an `amount` anything else, and
    `weighted` carries likelihood ratios, which are watched for degeneracy. The figure cannot
    exceed `most`. `unseen` is what one run might add to the column and to `per`, though no run
    so far has.
    """

    column: str
    per: str | None = None
    kind: Literal["share", "count", "amount", "weighted"] = "amount"
    most: float = math.inf
    unseen: tuple[float, float] = (0.0, 0.0)

    @property
    def means(self) -> tuple[Mean, ...]:
        return (self,)

    def interval(self, tally: Tally, risk: float) -> Interval:
        sums = tally.sums(self)
        if self.kind == "share":
            return binomial(sums.hits, sums.runs, risk)
        return ratio(sums, self.kind, self.most, self.unseen, risk)


@dataclass(frozen=True)
class Inverse:
    """One over a mean. Put the rare column on top of that mean, as in failures per time."""

    of: Mean

    @property
    def means(self) -> tuple[Mean, ...]:
        return (self.of,)

    def interval(self, tally: Tally, risk: float) -> Interval:
        return self.of.interval(tally, risk).inverse()


@dataclass(frozen=True)
class Chance:
    """A chance and its complement, each tallied as such. The smaller sets the interval."""

    yes: Mean
    no: Mean

    @property
    def means(self) -> tuple[Mean, ...]:
        return (self.yes, self.no)

    def interval(self, tally: Tally, risk: float) -> Interval:
        if tally.sums(self.yes).x <= tally.sums(self.no).x:
            return self.yes.interval(tally, risk)
        return self.no.interval(tally, risk).complement()


def distrusted(reading: Reading, tally: Tally, doubt: str, final: bool = False) -> Interval:
    """The reading's value, in the widest interval that it can have."""
    widest = reading.interval(type(tally)(), 0.5)
    return Interval(reading.interval(tally, 0.5).value, widest.low, widest.high, doubt, final=final)
