"""The cycle of a calendar as a map on distributions, where its matrix would be too large."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from markov.solvers.anderson import accelerate, disturbed
from markov.solvers.cycle_graph import CycleGraph
from markov.solvers.estimate import EPSILON, TINY, UNDERFLOW, Array, Estimate, SolverLimit
from markov.solvers.geometric import misfit
from markov.solvers.matrices import as_matrix, as_rates, row_sums
from markov.solvers.squaring import powers
from markov.solvers.timeline import Passage, Timeline

_METHOD = "cycle iteration"
_GOOD, _ACCEPTED = 1e-9, 1e-6
_PLAIN_ROUNDS = 30


class CycleIteration:
    """The same questions as a CycleMatrix answers, within `rounds` passes through the cycle."""

    def __init__(self, timeline: Timeline, start: Array, rounds: int) -> None:
        self.timeline, self.start, self.rounds = timeline, start, rounds

    def after(self, rounds: Array) -> Passage:
        """The state after each of these rising numbers of cycles."""
        timeline, sinks = self.timeline, self._sinks()
        rows, sums = np.zeros((len(rounds), timeline.size)), np.zeros((len(rounds), timeline.width))
        now = timeline.begun(self.start[None, :])
        for done in range(self.rounds):
            rows[rounds == done], sums[rounds == done] = now.rows, now.sums
            if done == rounds[-1]:
                return Passage(rows, sums, now.error)
            later = rounds > done
            tried = done % max(4, 2 ** (done.bit_length() - 4)) == 3 and rounds[-1] > done + 8
            if tried and (rest := self._geometric(now, sinks, rounds[later] - done)):
                rows[later], sums[later] = rest.rows, rest.sums
                return Passage(rows, sums, rest.error)
            now = timeline.through(timeline.cycle, now)
            if timeline.progress:
                timeline.progress(f"cycle {done + 1:,} of at most {rounds[-1]:,.0f}")
        raise SolverLimit(f"{timeline.size:,} states did not settle in {self.rounds:,} cycles")

    def limit(self) -> Estimate:
        """The long-run distribution at the start of a cycle."""
        label, recurrent = self._graph.label, self._graph.recurrent
        group = np.unique(label[recurrent], return_inverse=True)[1]
        mass, error = np.array([self.start.sum()]), 0.0
        if group.any():
            ends, _, error = self._until_left((label >= 0) & ~recurrent)
            mass = np.bincount(group, ends[recurrent])

        def rescaled(rows: Array) -> Array:
            inside = rows[:, recurrent]
            totals = np.array([np.bincount(group, row) for row in inside])
            return np.asarray(inside / totals[:, group])

        guess = self.start + 1e-9 * recurrent
        value = np.zeros(self.timeline.size)
        shares, more = self._fixed_point(recurrent, rescaled(guess[None, :])[0], rescaled, group)
        value[recurrent] = shares * mass[group]
        return Estimate(value, (error + more) * value + UNDERFLOW * recurrent, _METHOD)

    def earned_before(self, sink: int) -> Estimate:
        """The expected total of the first column until the state `sink` is entered."""
        label, recurrent = self._graph.label, self._graph.recurrent
        if recurrent.sum() > recurrent[sink]:
            return Estimate(math.inf, 0.0, "graph search")
        _, earned, error = self._until_left((label >= 0) & ~recurrent)
        return Estimate(float(earned[0]), error * float(earned[0]), _METHOD)

    def _until_left(self, inside: Array) -> tuple[Array, Array, float]:
        """Where the start lands outside these states, and what it earns in the cycles until then.

        All that leaves is sent back to the start, which makes this a long-run problem.
        """
        mass, ends = self.start[inside].sum(), np.where(inside, 0.0, self.start)
        if mass == 0:
            return ends, np.zeros(self.timeline.width), 0.0
        entry = self.start[inside] / mass

        def renewed(rows: Array) -> Array:
            rows = rows[:, inside] + np.outer(rows[:, ~inside].sum(axis=1), entry)
            return np.asarray(rows / rows.sum(axis=1, keepdims=True))

        shares = np.zeros(self.timeline.size)
        shares[inside], error = self._fixed_point(inside, entry, renewed, np.zeros(len(entry), int))
        rows, sums, _ = self.timeline.once_round(shares[None, :])
        leaving = np.where(inside, 0.0, rows[0])
        if leaving.sum() < UNDERFLOW:
            raise SolverLimit("the chain takes more than 1e250 cycles to reach its end")
        cycles = mass / leaving.sum()
        return ends + leaving * cycles, sums[0] * cycles, 2 * error

    def _fixed_point(
        self, states: Array, guess: Array, closing: Callable[[Array], Array], group: Array
    ) -> tuple[Array, float]:
        """The distribution on `states` that a cycle and then `closing` keep, with mass 1 in each
        `group`, and its relative error.
        """
        noise = 0.0

        def step(lanes: Array) -> Array:
            nonlocal noise
            rows = np.zeros((lanes.shape[1], self.timeline.size))
            rows[:, states] = lanes.T
            rows, _, noise = self.timeline.once_round(rows)
            return closing(rows).T.copy()

        guess = step(step(guess[:, None]))[:, 0]
        lanes = np.column_stack([guess, disturbed(guess)])
        rounds, progress = self.rounds // 2, self.timeline.progress
        lanes, error = accelerate(step, lanes, min(rounds, _PLAIN_ROUNDS), progress, _METHOD)
        if error > _GOOD and len(guess) > group.max() + 1:
            corrected, better = self._corrected(step, states, lanes, group)
            again = accelerate(corrected, better, rounds, progress, _METHOD, 40)
            lanes, error = min((lanes, error), again, key=lambda each: each[1])
        if not error < _ACCEPTED:
            raise SolverLimit(f"the cycle of {self.timeline.size:,} states did not settle")
        return lanes[:, 0], error + 8 * noise

    def _corrected(
        self, step: Callable[[Array], Array], states: Array, lanes: Array, group: Array
    ) -> tuple[Callable[[Array], Array], Array]:
        """The step, followed by what the imitating chain says that its residual leads to;
        and lanes to go on from. The likeliest state of each group is held.
        """
        free = np.ones(len(lanes), bool)
        ranked = np.argsort(-lanes[:, 0])
        free[ranked[np.unique(group[ranked], return_index=True)[1]]] = False
        moving = states.copy()
        moving[states] = free
        visits, trust = self._graph.visits(moving), np.ones(free.sum())

        def corrected(lanes: Array) -> Array:
            image = step(lanes)
            for lane, after in zip(lanes.T, image.T, strict=True):
                better = lane.copy()
                better[free] += trust * visits((after - lane)[free])
                better = np.maximum(better, after / 100)
                after[:] = better / np.bincount(group, better)[group]
            return step(image)

        # The imitation is far off in states that the true cycle all but empties, so it is trusted
        # less there, once a few rounds have shown which they are.
        for _ in range(3):
            lanes = corrected(lanes)
        lanes = step(step(lanes))
        true = lanes[free, 0]
        imitated = visits(true) + TINY
        trust = np.minimum(1, 100 * (true / imitated) * (imitated.sum() / (true.sum() + TINY)))
        return corrected, lanes

    @cached_property
    def _graph(self) -> CycleGraph:
        return CycleGraph(self.timeline, self.start)

    def _sinks(self) -> Array:
        sinks = np.ones(self.timeline.size, bool)
        for propagator in {step.propagator for step in self.timeline.cycle}:
            sinks &= propagator.chain.sinks
        for landing in {id(step.landing): step.landing for step in self.timeline.cycle}.values():
            if landing is not None:
                sinks &= row_sums(as_rates(as_matrix(landing.T))) == 0
        return sinks

    def _geometric(self, now: Passage, sinks: Array, counts: Array) -> Passage | None:
        """The state after `counts` more cycles, if the shape outside the sinks has settled."""
        living, resting = now.rows[0] * ~sinks, now.rows[0] * sinks
        mass = living.sum() + TINY
        living /= mass
        ends, earned, _ = self.timeline.once_round(living[None, :])
        gains = ends[0] * sinks
        leak = min(gains.sum(), 1.0)
        drift, stray = misfit(living, ends[0] * ~sinks, leak, counts[-1], 200 * EPSILON)
        if stray * counts[-1] > 1e-40:
            return None
        shapes = np.array([living, gains / (leak + TINY), resting])
        gain = np.vstack([earned, self.timeline.once_round(shapes[1:]).sums])
        matrix = np.array([[1 - leak, leak, 0], [0, 1, 0], [0, 0, 1]])
        shares = np.tile([mass, 0, 1], (len(counts), 1))
        shares, sums, _ = powers(matrix, gain, shares, counts, now.sums + 0 * shares[:, :1])
        return Passage(shares @ shapes, sums, now.error + drift * counts[-1])
