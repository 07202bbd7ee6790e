"""A piecewise process made ready for work: its stages as steps that carry distributions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from markov.solvers.estimate import EPSILON, Array, Progress, SolverLimit, joined
from markov.solvers.matrices import Matrix, as_matrix, as_rates, floats
from markov.solvers.process import SAME_TIME, Jump, Process, Regime, Stage
from markov.solvers.propagation import Propagator

Vectors = Callable[[Regime], Array]
"""For each regime, columns of what each state earns per unit time; none is negative."""
Counts = Callable[[Regime, Jump | None, Regime], Array]
"""The same columns for what each state earns at once, at a jump from one regime to the next."""

_MOST_KEPT = 1e8


class Step(NamedTuple):
    """A stage. `landing` is the transpose of its jump."""

    duration: float
    propagator: Propagator
    landing: Matrix | None
    counts: Array | None


class Passage(NamedTuple):
    """Distributions as rows, what each has earned, and the relative error of both."""

    rows: Array
    sums: Array
    error: float

    def through(self, step: Step) -> Passage:
        rows, earned, error = step.propagator.advance(self.rows, step.duration)
        if step.counts is not None:
            earned = earned + rows @ step.counts
        if step.landing is not None:
            rows = (step.landing @ rows.T).T
        return Passage(rows, self.sums + earned, self.error + error + 4 * EPSILON)


def all_rates(regime: Regime) -> Matrix:
    if regime.blips is None:
        return as_rates(regime.rates)
    return as_rates(as_matrix(regime.rates) + as_matrix(regime.blips))


def all_chances(jump: Jump) -> Matrix:
    chances = as_matrix(jump.chances)
    return chances if jump.blips is None else as_matrix(chances + as_matrix(jump.blips))


def with_next(stages: Sequence[Stage], after: Sequence[Stage]) -> Iterator[tuple[Stage, Regime]]:
    """Each stage with the regime that follows it; `after` comes next, if it holds anything."""
    following = [*stages[1:], *(after[:1] or stages[-1:])]
    return ((stage, then.regime) for stage, then in zip(stages, following, strict=False))


class Timeline:
    """The steps of `lead_in` and `cycle`. `endless` is the last step if that goes on for ever."""

    def __init__(
        self, process: Process, vectors: Vectors, counts: Counts | None, progress: Progress
    ) -> None:
        self.progress, self.size = progress, process.size
        regimes = dict.fromkeys(stage.regime for stage in (*process.lead_in, *process.cycle))
        self.propagators = {
            regime: Propagator(
                all_rates(regime), floats(vectors(regime)), _MOST_KEPT / len(regimes)
            )
            for regime in regimes
        }
        landing = cache(lambda jump: jump and all_chances(jump).T)
        earned = cache(counts or (lambda *_: None))

        def steps(stages: Sequence[Stage]) -> list[Step]:
            return [
                Step(
                    float(stage.duration),
                    self.propagators[stage.regime],
                    landing(stage.jump),
                    earned(stage.regime, stage.jump, following),
                )
                for stage, following in with_next(stages, process.cycle)
            ]

        self.lead_in, self.cycle = steps(process.lead_in), steps(process.cycle)
        self.period = math.fsum(step.duration for step in self.cycle)
        last = (self.cycle or self.lead_in)[-1]
        self.endless = last if last.duration == math.inf else None
        self.width = last.propagator.vectors.shape[1]
        self.start = floats(process.initial)

    @property
    def method(self) -> str:
        return joined(name for each in self.propagators.values() for name in each.methods)

    def begun(self, rows: Array) -> Passage:
        return Passage(rows, np.zeros((len(rows), self.width)), 0.0)

    def through(self, steps: Sequence[Step], passage: Passage) -> Passage:
        for number, step in enumerate(steps):
            passage = passage.through(step)
            if self.progress and passage.rows.size > 1e5 and len(steps) > 4:
                self.progress(f"stage {number + 1:,} of {len(steps):,}")
        return passage

    def once_round(self, rows: Array) -> Passage:
        return self.through(self.cycle, self.begun(rows))

    def after_lead_in(self) -> Passage:
        """The state when the cycle or the endless stage begins."""
        if not (self.cycle or self.endless):
            raise SolverLimit(
                "the calendar does not repeat, so only figures at a time can be found"
            )
        steps = self.lead_in[:-1] if self.endless else self.lead_in
        return self.through(steps, self.begun(self.start[None, :]))

    def cycle_work(self, rows: int, rounds: float = 1) -> float:
        """The work of taking that many rows round the cycle that many times."""
        uses = Counter((step.propagator, float(f"{step.duration:.13g}")) for step in self.cycle)
        jumps = sum(step.landing.nnz for step in self.cycle if step.landing is not None)
        spells = sum(
            propagator.cost(duration, rows, count * rounds)
            for (propagator, duration), count in uses.items()
        )
        return float(spells + rounds * (rows * jumps + 2e4 * len(self.cycle)))

    def locate(self, times: Array) -> tuple[Array, Array, Array]:
        """For each time: whole cycles before it (-1 in the lead-in), its step, and how far in."""
        lead, within = (
            np.cumsum([0, *(step.duration for step in steps)], dtype=np.longdouble)
            for steps in (self.lead_in, self.cycle)
        )
        slack = SAME_TIME * times
        late = times + slack >= lead[-1]
        rounds, place = np.full(len(times), -1.0), times.astype(np.longdouble)
        if late.any():
            if not self.cycle:
                raise SolverLimit(f"the calendar is known only before time {float(lead[-1]):.6g}")
            slack = np.minimum(slack, self.period / 1e3)
            passed, rest = np.divmod(np.maximum(place - lead[-1] + slack, 0), within[-1])
            rounds[late], place[late] = passed[late], (rest - slack)[late]
        step, offset = np.zeros(len(times), int), np.zeros(len(times))
        for chosen, starts in ((~late, lead), (late, within)):
            found = np.searchsorted(starts[1:-1], (place + slack)[chosen], side="right")
            step[chosen], offset[chosen] = found, place[chosen] - starts[found]
        return rounds, step, np.where(offset > slack, offset, 0.0)
