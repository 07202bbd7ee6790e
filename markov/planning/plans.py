"""Test plans for a constant failure rate: their boundaries, true risks and decisions.

Time is the total time on test of all units, in units of the rejectable mean life.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaln

from markov.model.errors import ModelError
from markov.model.support.tables import Record, Results, html_table, text_table
from markov.planning import inputs


@dataclass(frozen=True)
class OperatingPoint(Record):
    """How a plan behaves when the true mean life is `mean_life`."""

    mean_life: float
    acceptance: float
    rejection: float
    expected_time: float
    expected_failures: float


@dataclass(frozen=True)
class Risks(Record):
    """The chance of rejecting the acceptable mean life, and of accepting the rejectable one."""

    alpha: float
    beta: float
    time_if_acceptable: float
    time_if_rejectable: float


@dataclass(frozen=True)
class Decision(Record):
    """The verdict, and the time and failures at which it fell.

    While the test goes on, `accept_at` is when it passes if nothing more fails.
    """

    verdict: Literal["accept", "reject", "continue"]
    time: float
    failures: int
    accept_at: float | None = None


@dataclass(frozen=True)
class Plan(Record):
    """Accept once the time is `accept[r]` with r failures; reject if failure r+1 comes by
    `reject[r]` (None: never). The two last times are equal, which closes the plan.
    """

    accept: Sequence[float]
    reject: Sequence[float | None]

    def __post_init__(self) -> None:
        accept = tuple(inputs.above(f"accept[{r}]", t) for r, t in enumerate(self.accept))
        reject = tuple(
            None if t is None else inputs.not_negative(f"reject[{r}]", t)
            for r, t in enumerate(self.reject)
        )
        if not accept or len(accept) != len(reject):
            raise ModelError(
                f"a plan needs as many reject times as accept times, and at least one: "
                f"there are {len(reject)} and {len(accept)}"
            )
        if reject[-1] != accept[-1]:
            raise ModelError(
                "the plan is open: its last reject time must equal its last accept time"
            )
        object.__setattr__(self, "accept", accept)
        object.__setattr__(self, "reject", reject)

    def operating(self, mean_lives: float | Iterable[float]) -> Results[OperatingPoint]:
        """The operating characteristic and the expected time, without approximation."""
        lives = mean_lives if isinstance(mean_lives, Iterable) else [mean_lives]
        return Results(tuple(self._at(inputs.above("mean_life", life)) for life in lives))

    def risks(self, ratio: float) -> Risks:
        """The true risks when the acceptable mean life is `ratio` times the rejectable one."""
        good, bad = self._at(inputs.above("ratio", ratio, 1)), self._at(1.0)
        return Risks(good.rejection, bad.acceptance, good.expected_time, bad.expected_time)

    def decide(
        self, failures: Iterable[float], elapsed: float | None = None, *, rejectable_life: float = 1
    ) -> Decision:
        """The verdict on a log of the total times on test at which failures came.

        `elapsed` is the total time so far; by default, that of the last failure.
        Give `rejectable_life` to work in its unit, such as hours.
        """
        unit = inputs.above("rejectable_life", rejectable_life)
        log = [inputs.not_negative("failures", time) for time in failures]
        if log != sorted(log):
            raise ModelError("failures: give the total time on test at each failure, in order")
        last = log[-1] if log else 0.0
        now = last if elapsed is None else inputs.not_negative("elapsed", elapsed)
        if now < last:
            raise ModelError(f"a failure is logged at {last:g}, but only {now:g} has elapsed")
        since = 0.0
        for count, time in enumerate(log):
            limit = self.reject[count]
            if self.accept[count] * unit < time or self.accept[count] * unit < since:
                return Decision("accept", max(since, self.accept[count] * unit), count)
            if limit is not None and time <= limit * unit:
                return Decision("reject", time, count + 1)
            since = time
        due = max(since, self.accept[len(log)] * unit)
        if due <= now:
            return Decision("accept", due, len(log))
        return Decision("continue", now, len(log), due)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"failures": r, "accept at": accept, "reject if one more by": reject}
            for r, (accept, reject) in enumerate(zip(self.accept, self.reject, strict=True))
        ]

    def __str__(self) -> str:
        return text_table(self.rows())

    def _repr_html_(self) -> str:
        return html_table(self.rows())

    def _at(self, mean_life: float) -> OperatingPoint:
        reject = np.array([time or 0.0 for time in self.reject])
        accepted, rejected = endings(np.array(self.accept), reject, 1 / mean_life)
        failures = float((accepted + rejected) @ np.arange(len(accepted)))
        chances = (min(1.0, float(ends.sum())) for ends in (accepted, rejected))
        # Wald's identity: the expected time is the mean life times the expected failures.
        return OperatingPoint(
            mean_life, next(chances), next(chances), failures * mean_life, failures
        )


def endings(
    accept: NDArray[np.float64], reject: NDArray[np.float64], rate: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The chances of accepting, and of rejecting, with each number of failures.

    The Poisson count is stepped from one boundary time to the next (Demidovich). Between two
    such times the boundaries stand still, so each count drifts up to the first one that stops it.
    """
    size = len(accept) + 1
    accept_at, reject_by = np.append(accept, 0.0), np.append(0.0, reject)
    counts = np.arange(size)
    log_factorials = gammaln(counts + 1.0)
    running, accepted, rejected = np.zeros((3, size))
    running[0] = 1.0
    for start, end in pairwise(np.unique(np.concatenate((accept_at, reject_by))).tolist()):
        mean = max(rate * (end - start), 5e-324)
        rejects = reject_by >= end
        stops = np.flatnonzero(rejects | (accept_at <= start))
        alive = np.flatnonzero(running)
        if not alive.size:
            break
        before, running = running, np.zeros(size)
        low = alive[0]
        for stop in stops[stops > low]:
            width = stop - low
            chances = before[low:stop]
            jumps = np.exp(counts[:width] * math.log(mean) - mean - log_factorials[:width])
            running[low:stop] = np.convolve(chances, jumps)[:width]
            ends = rejected if rejects[stop] else accepted
            ends[stop] += chances @ gammainc(counts[width:0:-1], mean)
            if stop > alive[-1]:
                break
            low = stop
        due = accept_at == end
        accepted[due] += running[due]
        running[due] = 0.0
    return accepted, rejected
