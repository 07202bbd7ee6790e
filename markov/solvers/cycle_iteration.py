"""The cycle of a calendar as a map on distributions, where its matrix would be too large."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from markov.solvers.anderson import accelerate, disturbed
from markov.solvers.classes import classify
from markov.solvers.estimate import EPSILON, TINY, UNDERFLOW, Array, Estimate, SolverLimit
from markov.solvers.geometric import misfit
from markov.solvers.matrices import as_matrix, as_rates, row_sums
from markov.solvers.squaring import powers
from markov.solvers.timeline import Passage, Timeline

_METHOD = "cycle iteration"
_ACCEPTED = 1e-7
_MOST_MOVES = 1.5e8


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
        label, recurrent = self._classes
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
        shares, more = self._fixed_point(recurrent, rescaled(guess[None, :])[0], rescaled)
        value[recurrent] = shares * mass[group]
        return Estimate(value, (error + more) * value + UNDERFLOW * recurrent, _METHOD)

    def earned_before(self, sink: int) -> Estimate:
        """The expected total of the first column until the state `sink` is entered."""
        label, recurrent = self._classes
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
        shares[inside], error = self._fixed_point(inside, entry, renewed)
        rows, sums, _ = self.timeline.once_round(shares[None, :])
        leaving = np.where(inside, 0.0, rows[0])
        if leaving.sum() < UNDERFLOW:
            raise SolverLimit("the chain takes more than 1e250 cycles to reach its end")
        cycles = mass / leaving.sum()
        return ends + leaving * cycles, sums[0] * cycles, 2 * error

    def _fixed_point(
        self, states: Array, guess: Array, closing: Callable[[Array], Array]
    ) -> tuple[Array, float]:
        noise = 0.0

        def step(lanes: Array) -> Array:
            nonlocal noise
            rows = np.zeros((lanes.shape[1], self.timeline.size))
            rows[:, states] = lanes.T
            rows, _, noise = self.timeline.once_round(rows)
            # A little of the old keeps a map that only permutes from going round for ever.
            return np.asarray(0.99 * closing(rows).T + 0.01 * lanes)

        guess = step(step(guess[:, None]))[:, 0]
        lanes = np.column_stack([guess, disturbed(guess)])
        lanes, error = accelerate(step, lanes, self.rounds // 2, self.timeline.progress, _METHOD)
        if not error < _ACCEPTED:
            raise SolverLimit(f"the cycle of {self.timeline.size:,} states did not settle")
        return lanes[:, 0], error + 8 * noise

    @cached_property
    def _classes(self) -> tuple[Array, Array]:
        """Each state's class at the start of a cycle, and whether that class is closed.

        They come from a graph with a layer of the states for the start and one for each stage.
        """
        from scipy.sparse import block_diag, csr_array, eye_array, hstack

        size, steps = self.timeline.size, self.timeline.cycle
        if sum(step.propagator.chain.work_per_jump for step in steps) > _MOST_MOVES:
            raise SolverLimit(f"a cycle of {len(steps):,} stages and {size:,} states is too large")
        same, none = eye_array(size, format="csr"), csr_array((size, size))
        within = [step.propagator.chain.rates if step.duration else none for step in steps]
        jumps = [same if step.landing is None else step.landing.T for step in steps]
        onward = block_diag([same, *jumps], format="csr")
        onward = hstack([onward[:, -size:], onward[:, :-size]], format="csr")
        graph = as_rates(block_diag([none, *within], format="csr") + onward)
        classes = classify(graph, np.pad(self.start, (0, size * len(steps))))
        return classes.label[:size], classes.recurrent[:size]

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
