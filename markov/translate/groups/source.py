"""What the join needs to know of one group, however that is solved."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from markov.solvers.estimate import Array
from markov.translate.figures import Figure
from markov.translate.groups.instants import Instants
from markov.translate.groups.join import UP_AND_DOWN, Chances


class Source:
    """A group through time. The defaults are those of one output and no calendar.

    For T times, `Chances` have 2T columns: the values, and then their upper bounds.
    """

    patterns: Array = UP_AND_DOWN
    moves: Sequence[tuple[int, int]] = ((0, 1),)
    instants: Instants | None = None
    falls_at_events = False
    """Whether an event of the calendar can take an output down."""
    states = 2
    method = ""
    figures: Sequence[Figure] = ()
    """Figures that went into the chances, and whose quality and assumptions carry over."""

    @property
    def scales(self) -> tuple[float, float]:
        """The shortest and the longest time in which something typically happens."""
        raise NotImplementedError

    def at(self, times: Array, flows: bool) -> Chances:
        raise NotImplementedError

    def lasting(self, times: Array) -> Chances:
        """As `at`, for a mean time to failure: the errors need be small only beside 1."""
        return self.at(times, False)

    def expect(self, horizon: float) -> None:
        """Many times up to this one are about to be asked."""

    def average(self) -> Chances:
        """The long-run average, flows included, as for one time."""
        raise NotImplementedError

    def settled(self, times: Array, flows: bool) -> Chances:
        """The long run at these points of the calendar."""
        return Chances(*(np.repeat(each, len(times), axis=1) for each in self.average()))

    def breaks(self, horizon: float) -> tuple[Array, bool]:
        """Times between which the chances change moderately, and whether they kink at any."""
        return np.empty(0), False

    @property
    def steps(self) -> Array:
        """The pairs of patterns that it may have just before and after an instant."""
        return np.repeat(np.arange(len(self.patterns))[:, None], 2, axis=1)

    def across(self, times: Array, settled: bool) -> Array:
        """The chance of each of `steps` at these instants."""
        return (self.settled if settled else self.at)(times, False).patterns


def with_bounds(values: Array, errors: Array) -> Array:
    """Rows of values, followed in the same rows by their upper bounds."""
    return np.concatenate([values, values + errors], axis=-1)
