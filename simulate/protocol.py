"""What the driver asks of a kernel.

A `Process` plays a model's plain histories, and the driver builds its experiments from it. Any
other way to sample, such as importance sampling, brings its own `Experiment`. Processes and
samplers are picklable, hold no state between calls, and are called from several threads at once.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from markov.model import Query
from simulate.estimators.readings import Reading
from simulate.estimators.tally import Tally
from simulate.sampling.streams import Stream

Floats = NDArray[np.float64]
Halt = NDArray[np.uint8]
"""One byte that another thread sets. A kernel looks at it every few thousand events and returns
at once; what it returns then is thrown away."""

# When a run ends.
UNTIL_HORIZON = 0  # at the last of `times`
UNTIL_FAILURE = 1  # at the first failure or the last of `times`, which may be inf; no totals needed
UNTIL_REGENERATION = 2  # at the first regeneration that comes after the last of `times`

# How it ended.
DONE = 0
AT_REST = 1  # nothing can ever happen again; the totals at all of `times` are filled in even so
CUT = 2  # it used up `max_events`; the totals after `end` mean nothing

# The counters of a structure or a chain: totals since time 0, but for the state IS_DOWN.
SYSTEM_COUNTERS = ("down", "up", "failures", "cost", "is_down")
DOWN, UP, FAILURES, COST, IS_DOWN = range(5)


class Paths(NamedTuple):
    """Independent runs from the starting state.

    `totals[run, i, counter]` is read at `times[i]`, after all that happens in that instant. With
    UNTIL_REGENERATION the last row is read at the end of the run instead. `first_failure` is inf
    where none was seen, and `end` is the time at which the run ended or came to rest.
    """

    totals: Floats
    first_failure: Floats
    end: Floats
    ending: NDArray[np.uint8]
    events: int

    @classmethod
    def blank(cls, runs: int, times: int, counters: int) -> Paths:
        """Arrays for a kernel to fill; add the events with `_replace`."""
        totals, failure = np.zeros((runs, times, counters)), np.full(runs, np.inf)
        return cls(totals, failure, np.zeros(runs), np.zeros(runs, np.uint8), 0)


class Process(Protocol):
    """A compiled kernel, loaded with one model."""

    @property
    def counters(self) -> tuple[str, ...]:
        """The names along the last axis of `Paths.totals`."""

    @property
    def regenerates(self) -> bool:
        """Whether the kernel can tell when the future is, in law, the same as at time 0."""

    def observe(
        self, stream: Stream, runs: int, times: Floats, until: int, max_events: int, halt: Halt
    ) -> Paths:
        """Play `runs` runs of at most `max_events` each. `times` is sorted and not empty."""


class Sample(NamedTuple):
    """Named columns with one entry for each run, and the work that they took."""

    columns: Mapping[str, NDArray[np.float64] | NDArray[np.bool_]]
    events: int


class Sampler(Protocol):
    """Gives independent, identically distributed runs, which depend on `stream` alone."""

    def sample(self, stream: Stream, runs: int, halt: Halt) -> Sample: ...


@dataclass(frozen=True)
class Experiment:
    """A sampler, and how each figure is read from its columns.

    Complements such as `availability` never appear: the driver derives them.
    """

    method: str
    sampler: Sampler
    readings: Mapping[Query, Reading]
    setup: float = field(default=1.0, kw_only=True)
    """What it costs to start a run, in events."""

    def narrowed(self, wanted: frozenset[Query]) -> Experiment:
        """An experiment whose columns for `wanted` have the same law, at less cost if it can."""
        return self

    def is_stale(self, tally: Tally) -> bool:
        """Whether the runs so far show that they should be dropped for those of `successor`."""
        return False

    def successor(self) -> Experiment:
        return self


class Known(NamedTuple):
    """A figure that follows from how the model is built, with the reason as a sentence."""

    value: float | None
    reason: str


Plan = tuple[list[Experiment], dict[Query, Known]]
