"""What structures and chains both say about themselves."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple, Protocol

from markov.model import Law, Query
from simulate.long_run import Settling
from simulate.pilot import Pilot
from simulate.protocol import Known, Process

UNFAILING = ("unreliability", "point_unavailability", "mean_unavailability", "failures")


class LongRun(NamedTuple):
    """`unseen` gives, by counter, what a rare and long excursion might add to it."""

    process: Process
    settling: Settling
    unseen: Mapping[str, float]


class System(Protocol):
    @property
    def process(self) -> Process: ...

    @property
    def setup(self) -> float:
        """What it costs to start a run, in events."""

    @property
    def comes_to_rest(self) -> bool:
        """Whether every run has only a few events, however long it is."""

    @property
    def returns(self) -> bool:
        """Whether nothing that happens is for good."""

    @property
    def is_certain(self) -> bool:
        """Whether nothing is left to chance, so that all runs are the same."""

    def known(self, query: Query) -> Known | None: ...

    def long_run(self, states: Iterable[str], pilot: Pilot) -> LongRun: ...

    def life(self, pilot: Pilot) -> tuple[float, str]:
        """A time to failure that may go unseen, and any reason why its mean may be infinite."""


def once_failures_cease(measure: str, reason: str) -> Known | None:
    if measure == "failure_frequency":
        return Known(0.0, reason)
    return Known(None, reason) if measure in ("mut", "mdt", "mtbf") else None


def heavy_tail(laws: Iterable[Law]) -> str:
    """A doubt, if some law's tail is too heavy for a sample mean to have a known error."""
    heavy = any(law.variance == math.inf and law.cdf(1e300) > 0 for law in laws)
    return "A law has no finite variance, so a mean of runs cannot be bounded." if heavy else ""
