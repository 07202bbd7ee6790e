"""Figures of a piecewise process: at given times, and in the periodic long run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from markov.solvers.cycle_iteration import CycleIteration
from markov.solvers.cycle_matrix import CycleMatrix, matrix_work
from markov.solvers.estimate import UNDERFLOW, Array, Estimate, SolverLimit, joined
from markov.solvers.evolution import LARGEST_DENSE, MOST_WORK, transient
from markov.solvers.propagation import Propagator
from markov.solvers.squaring import by_squaring, squaring_work
from markov.solvers.timeline import Passage, Timeline

T = TypeVar("T")
_USUAL_ROUNDS = 80
_CHEAP = 2e8


def over_cycles(
    timeline: Timeline,
    start: Array,
    question: Callable[[CycleMatrix | CycleIteration], T],
    rounds: float = np.inf,
) -> T:
    """Put a question on that many cycles to the cheaper method, and to the other if it fails."""
    one = timeline.cycle_work(1, _USUAL_ROUNDS) / _USUAL_ROUNDS
    if one > MOST_WORK / min(max(rounds, 1), 30):
        raise SolverLimit(
            f"a cycle of {len(timeline.cycle):,} stages on {timeline.size:,} states takes too long"
        )
    dense = matrix_work(timeline, timeline.size)
    if dense > _CHEAP and rounds > 2:
        # Renewals on the calendar often leave few states in which a cycle can begin.
        reached = timeline.once_round(start[None, :]).rows[0] + start
        dense = matrix_work(timeline, int(np.count_nonzero(reached)))
    if dense <= max(min(rounds, _USUAL_ROUNDS) * one, _CHEAP if rounds > _USUAL_ROUNDS else 0):
        try:
            return question(CycleMatrix(timeline, start))
        except SolverLimit:
            dense = np.inf
    allowed = min(max(min(dense, MOST_WORK) / one, _USUAL_ROUNDS), 1e5)
    try:
        return question(CycleIteration(timeline, start, int(allowed) + 1))
    except SolverLimit:
        if dense > MOST_WORK:
            raise
    return question(CycleMatrix(timeline, start))


def at_times(timeline: Timeline, times: Array, cumulative: Array) -> Estimate:
    """Each column at each time, or what it has earned by then, events at that time included."""
    rounds, steps, offsets = timeline.locate(times)
    reading = _Reading(timeline, steps, offsets, cumulative)
    early = rounds < 0
    if early.any():
        begun = timeline.begun(timeline.start[None, :])
        reading.along(False, begun, np.flatnonzero(early), np.zeros(early.sum(), int))
    if not early.all():
        lead = timeline.after_lead_in()
        counts, row = np.unique(rounds[~early], return_inverse=True)
        later = timeline.begun(lead.rows)
        if counts[-1] > 0:
            later = over_cycles(timeline, lead.rows[0], lambda how: how.after(counts), counts[-1])
        begun = Passage(later.rows, later.sums + lead.sums, later.error + lead.error)
        reading.along(True, begun, np.flatnonzero(~early), row)
    return reading.finished()


class _Reading:
    """Carries distributions to the steps in which the times lie, then the rest of the way."""

    def __init__(self, timeline: Timeline, steps: Array, offsets: Array, cumulative: Array) -> None:
        self.timeline, self.steps, self.offsets = timeline, steps, offsets
        self.cumulative = cumulative
        self.value, self.error = np.zeros((2, len(steps), timeline.width))
        self.relative = np.zeros(len(steps))
        self.waiting: dict[Propagator, list[tuple[Array, Array]]] = defaultdict(list)
        self.methods: list[str] = []

    def along(self, in_cycle: bool, passage: Passage, asked: Array, row: Array) -> None:
        """Each of the times `asked` goes on from its `row` of the passage."""
        for number, step in enumerate(self.timeline.cycle if in_cycle else self.timeline.lead_in):
            here = self.steps[asked] == number
            if here.any():
                self.value[asked[here]] = passage.sums[row[here]] * self.cumulative
                self.relative[asked[here]] = passage.error
                for each in np.unique(row[here]):
                    job = passage.rows[each].copy(), asked[here & (row == each)]
                    self.waiting[step.propagator].append(job)
                if len(self.waiting[step.propagator]) * self.timeline.size > 1e7:
                    self._finish(step.propagator)
                asked, (kept, row) = asked[~here], np.unique(row[~here], return_inverse=True)
                passage = Passage(passage.rows[kept], passage.sums[kept], passage.error)
            if not len(asked):
                return
            passage = passage.through(step)

    def finished(self) -> Estimate:
        for propagator in list(self.waiting):
            self._finish(propagator)
        error = self.error + self.relative[:, None] * self.value + UNDERFLOW
        method = joined([self.timeline.method, *self.methods]) or "uniformization"
        return Estimate(self.value, error, method)

    def _finish(self, propagator: Propagator) -> None:
        chain, vectors, jobs = propagator.chain, propagator.vectors, []
        for start, asked in self.waiting.pop(propagator):
            at_once = self.offsets[asked] == 0
            self.value[asked[at_once]] += start @ vectors * ~self.cumulative
            if not at_once.all():
                jobs.append((start, asked[~at_once]))
        if len(jobs) > 1 and propagator.size <= LARGEST_DENSE:
            asked = np.concatenate([times for _, times in jobs])
            offsets = self.offsets[asked]
            together = squaring_work(chain.rates, chain.speed * offsets.max(), len(asked))
            if together < len(jobs) * (chain.work(offsets.max()) + 5e5):
                rows = np.vstack([np.tile(start, (len(times), 1)) for start, times in jobs])
                rows, sums, error = by_squaring(chain.rates, rows, offsets, vectors)
                self.value[asked] += np.where(self.cumulative, sums, rows @ vectors)
                self.relative[asked] += error
                self.methods.append("matrix squaring")
                return
        for start, asked in jobs:
            given = self.offsets[asked], vectors, self.cumulative, self.timeline.progress
            found = transient(chain.rates, start, *given)
            self.value[asked] += found.value
            self.error[asked] += found.error
            self.methods.append(found.method)
