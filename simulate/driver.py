"""The simulator's front door."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from markov.model import Model, Query, queries
from markov.model.measures import CHANCES
from simulate.campaign import Settings, conduct, require_between
from simulate.estimators.intervals import Interval
from simulate.protocol import Known
from simulate.results import Estimate, Simulation

DEFAULT_PRECISION = 0.01
DEFAULT_SECONDS = 60.0

_PATIENCE = 2 * 10**8
"""Unless a limit is given, a figure that has shown nothing after so many events is given up."""


def run(
    model: Model,
    measures: str | Iterable[str] | None = None,
    at: Any = (),
    *,
    seed: int | None = None,
    runs: int | None = None,
    workers: int | None = None,
    precision: float | None = None,
    confidence: float = 0.95,
    max_seconds: float | None = None,
    technique: str = "auto",
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Simulation:
    """Simulate a model. Each figure comes with an interval.

    It stops at the first of `runs`, `precision` (an interval's relative half-width) and
    `max_seconds`. Without `runs` the precision is 0.01, and with none of the three it also stops
    after a minute. Ctrl-C returns what there is so far. Unless time stops it, a seed gives the
    same figures on any number of `workers`, on a Dask `scheduler` (an address or a client), and
    after resuming from a `checkpoint` file.
    """
    asked = queries(model, measures, at)
    require_between("confidence", confidence)
    patience = math.inf
    if runs is None and max_seconds is None:
        patience = _PATIENCE if precision is None else 10 * _PATIENCE
    if runs is None and precision is None:
        precision = DEFAULT_PRECISION
        max_seconds = DEFAULT_SECONDS if max_seconds is None else max_seconds
    if precision is not None:
        require_between("precision", precision, math.inf)
    settings = Settings(
        seed, runs, workers, max_seconds, technique, scheduler, checkpoint, progress
    )
    goal = Precision(precision, 1 - confidence, patience)
    aim = {"command": "simulate", "precision": precision, "confidence": confidence}
    report = conduct(model, asked, goal, settings, aim)
    estimates = tuple(Estimate.of(query, report.findings[query], confidence) for query in asked)
    stopped = "runs" if precision is None and report.stopped == "precision" else report.stopped
    complete = stopped in ("runs", "precision") or (stopped == "time" and precision is None)
    complete &= all(each.runs or each.trusted for each in estimates)
    return Simulation(estimates, report.seed, stopped, complete, report.seconds, report.events)


@dataclass(frozen=True)
class Precision:
    """The goal of a relative half-width. Without one, only a limit ends the runs."""

    target: float | None
    allowed_risk: float
    patience: float

    @property
    def precision(self) -> float:
        return self.target or DEFAULT_PRECISION

    def risk(self, runs: int, restarts: int, planned: bool) -> float:
        return self.allowed_risk

    def shortfall(self, query: Query, interval: Interval, events: int) -> float | None:
        if self.target is None:
            return math.inf
        width = interval.precision(query.name in CHANCES)
        if interval.final or (width == math.inf and events > self.patience):
            return None
        return (width / self.target) ** 2

    def next_look(self, runs: int, factor: float) -> int:
        # Wide intervals shrink faster than the square root, so do not go all the way at once.
        growth = 16.0 if factor > 256 else factor / 3 if factor > 6 else 1.02 * factor
        return math.ceil(runs * min(max(growth, 1.05), 16.0))

    def believes(self, query: Query, fact: Known) -> bool:
        # Where runs saw no failure, their interval is shown, and the argument goes in a note.
        return query.time is None or fact.value != 0
