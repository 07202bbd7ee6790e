"""Reliability tests played out failure by failure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from markov.model.support.tables import Results
from simulate.planning.trial import Sampled, Trial, positive


class Boundaries(Protocol):
    @property
    def accept(self) -> Sequence[float]: ...
    @property
    def reject(self) -> Sequence[float | None]: ...


def run_plan(
    plan: Boundaries,
    mean_life: float,
    *,
    runs: int = 100_000,
    seed: int | None = None,
    confidence: float = 0.99,
) -> Results[Sampled]:
    """The chances of `acceptance` and `rejection`, and the `expected_time`, at a true mean life."""
    positive(mean_life=mean_life)
    trial = Trial(runs, seed, confidence)
    clock, accepted = np.zeros(trial.runs), np.zeros(trial.runs, dtype=bool)
    going = np.arange(trial.runs)
    for accept_at, reject_by in zip(plan.accept, plan.reject, strict=True):
        failure = clock[going] + trial.random.exponential(mean_life, len(going))
        passes = failure > accept_at
        clock[going] = np.where(passes, np.maximum(clock[going], accept_at), failure)
        accepted[going[passes]] = True
        going = going[~passes & (failure > (reject_by or 0.0))]
    return Results(
        (
            trial.share("acceptance", accepted),
            trial.share("rejection", ~accepted),
            trial.mean("expected_time", clock),
        )
    )
