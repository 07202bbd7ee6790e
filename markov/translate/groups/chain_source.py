"""A group as a Markov process: the joint distribution of its outputs through time."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np

from markov import solvers
from markov.model import LimitError
from markov.solvers import Estimate, Jump, Process, Regime
from markov.solvers.estimate import Array, Progress
from markov.solvers.matrices import as_matrix
from markov.solvers.timeline import with_next
from markov.translate.explore import StateGraph
from markov.translate.groups.instants import Instants
from markov.translate.groups.join import Chances
from markov.translate.groups.partition import Group
from markov.translate.groups.slow_modes import SlowModes
from markov.translate.groups.source import Source, with_bounds

_SMALL = 60
_KRYLOV = "state graphs, Krylov"
_MOST_ENTRIES = 50_000_000
_JUST_BEFORE = 1e-10

Passage = tuple[Regime, Jump | None, Regime]


class ChainSource(Source):
    method = "state graphs"

    def __init__(self, group: Group, graph: StateGraph, progress: Progress) -> None:
        self._process = process = graph.process
        self._progress, self._absorbing = progress, group.absorbing
        self.states = graph.size
        self._stages = (*process.lead_in, *process.cycle)
        regimes = list(dict.fromkeys(stage.regime for stage in self._stages))
        if group.entries:
            most = [entry.most for entry in group.entries]
            counts = np.vstack([np.minimum(graph.down_counts(each), most) for each in regimes])
            self.patterns, values = np.unique(counts, axis=0, return_inverse=True)
        else:
            values = np.concatenate([regime.down for regime in regimes]).astype(np.intp)
        self._values = dict(zip(regimes, values.reshape(len(regimes), -1), strict=True))
        self._rates = {regime: _entries(regime.rates) for regime in regimes}
        self._columns = cache(self._make_columns)
        if len(self._stages) > 1 or process.cycle:
            lead_in, cycle = (
                [s.duration for s in each] for each in (process.lead_in, process.cycle)
            )
            self.instants = Instants(lead_in, cycle)
            self.falls_at_events = bool(self._rises(*self.steps.T).any())

    @cached_property
    def moves(self) -> list[tuple[int, int]]:  # type: ignore[override]
        return [divmod(code, len(self.patterns)) for code in self._move_codes.tolist()]

    @cached_property
    def scales(self) -> tuple[float, float]:
        leaving = np.concatenate(
            [np.bincount(rows, rates) for rows, _, rates in self._rates.values()]
        )
        leaving = leaving[leaving > 0]
        return (1 / leaving.max(), 1 / leaving.min()) if len(leaving) else (math.inf, 0.0)

    def at(self, times: Array, flows: bool) -> Chances:
        return self._chances(self._observe(times, lambda each: self._columns(each, flows), False))

    def lasting(self, times: Array) -> Chances:
        if self._slow_modes is None:
            return self.at(times, False)
        self.method = _KRYLOV
        up, error = self._slow_modes.at(times)
        return self._chances(Estimate(np.column_stack([up, 1 - up]), error[:, None], ""))

    def average(self) -> Chances:
        return self._chances(self._average)

    def settled(self, times: Array, flows: bool) -> Chances:
        if not self._process.cycle:
            return super().settled(times, flows)
        return self._chances(self._observe(times, lambda each: self._columns(each, flows), True))

    @cached_property
    def steps(self) -> Array:
        if self.instants is None:
            return super().steps
        return np.column_stack(np.divmod(self._step_codes, len(self.patterns)))

    def across(self, times: Array, settled: bool) -> Array:
        """The state just before an instant is extrapolated from two times very close to it."""
        if self.instants is None:
            return super().across(times, settled)
        if settled and not self._process.cycle:
            stays = np.eye(len(self.patterns))[self.steps[:, 0]] * np.equal(*self.steps.T)[:, None]
            return stays @ super().across(times, settled)
        early = np.concatenate([times * (1 - _JUST_BEFORE), times * (1 - 2 * _JUST_BEFORE)])
        before, after = self.instants.passed(early[len(times) :]), self.instants.passed(times)
        if (after - before > 1).any():
            raise LimitError("events of the calendar are too close to be told apart")
        ended = zip(self.instants.stage(before).tolist(), (after > before).tolist(), strict=True)
        met = [self._passages[k] if ends else _staying(self._stages[k].regime) for k, ends in ended]
        passages = {passage: index for index, passage in enumerate(dict.fromkeys(met))}

        @cache
        def columns(regime: Regime) -> Array:
            found = self._zeros(len(passages) * len(self.steps))
            for passage, index in passages.items():
                if passage[0] is regime:
                    rows, codes, chances = self._jump(passage)
                    own = index * len(self.steps) + np.searchsorted(self._step_codes, codes)
                    np.add.at(found, (rows, own), chances)
            return found

        seen = self._observe(early, columns, settled)
        rows = (slice(None), np.arange(len(times)), [passages[passage] for passage in met])
        shape = (2, len(times), len(passages), len(self.steps))
        (near, far), errors = seen.value.reshape(shape)[rows], seen.error.reshape(shape)[rows]
        drift = abs(near - far)
        curvature = np.minimum(1.0, 8 * _JUST_BEFORE * times / self.scales[0])[:, None]
        error = 3 * errors.max(axis=0) + drift * np.maximum(curvature, 1e-4)
        return with_bounds(np.maximum(2 * near - far, 0.0).T, error.T)

    @cached_property
    def _average(self) -> Estimate:
        found = solvers.average(
            self._process, lambda each: self._columns(each, True), self._progress
        )
        return found[None]

    @cached_property
    def _slow_modes(self) -> SlowModes | None:
        """Under repair, a chain of some size is too stiff to be followed to its end."""
        if (
            not self._absorbing
            or self.states <= _SMALL
            or self.instants
            or self._average.value[0, 0]
        ):
            return None
        regime = self._stages[0].regime
        modes = SlowModes(regime.rates, self._process.initial, regime.down)
        return modes if modes.serves else None

    @cached_property
    def _settled(self) -> Process:
        return solvers.settled(self._process, self._progress)

    def _observe(self, times: Array, columns: Callable[[Regime], Array], settled: bool) -> Estimate:
        process, relative = self._process, 0.0
        if settled:
            assert self.instants is not None and self.instants.period is not None
            process, times = self._settled, (times - self.instants.start) % self.instants.period
            value, error = self._average.value, self._average.error
            relative = (error[value > 1e-250] / value[value > 1e-250]).max()
        found = solvers.observe(process, times, columns, progress=self._progress)
        if "Krylov" in found.method:  # Its error is only an estimate, which the figure must tell.
            self.method = _KRYLOV
        error = found.error + relative * found.value
        # What cannot happen in the long run must stay impossible, and not become just unlikely.
        return Estimate(found.value, error * (found.value > 0) if settled else error, found.method)

    def _chances(self, found: Estimate) -> Chances:
        rows = with_bounds(found.value.T, found.error.T)
        return Chances(rows[: len(self.patterns)], rows[len(self.patterns) :])

    def _make_columns(self, regime: Regime, flows: bool) -> Array:
        """For each state, its pattern and then its rate along each move."""
        values, count = self._values[regime], len(self.patterns)
        found = self._zeros(count + (len(self.moves) if flows else 0))
        found[np.arange(len(values)), values] = 1.0
        if flows:
            rows, codes, rates = self._falling[regime]
            np.add.at(found, (rows, count + np.searchsorted(self._move_codes, codes)), rates)
        return found

    def _zeros(self, columns: int) -> Array:
        if self._process.size * columns > _MOST_ENTRIES:
            raise LimitError("a group has too many outputs for their joint distribution")
        return np.zeros((self._process.size, columns))

    @cached_property
    def _falling(self) -> dict[Regime, tuple[Array, Array, Array]]:
        """The source, the code of the two patterns and the rate of each move that may matter."""
        found = {}
        for regime, (rows, targets, rates) in self._rates.items():
            old, new = self._values[regime][rows], self._values[regime][targets]
            kept = np.flatnonzero(old != new)
            kept = kept[self._rises(old[kept], new[kept])]
            found[regime] = rows[kept], old[kept] * len(self.patterns) + new[kept], rates[kept]
        return found

    @cached_property
    def _move_codes(self) -> Array:
        return np.unique(np.concatenate([codes for _, codes, _ in self._falling.values()]))

    def _rises(self, old: Array, new: Array) -> Array:
        return np.asarray((self.patterns[new] > self.patterns[old]).any(axis=1))

    @cached_property
    def _passages(self) -> list[Passage]:
        """What happens at the end of each stage."""
        process = self._process
        pairs = (
            *with_next(process.lead_in, process.cycle),
            *with_next(process.cycle, process.cycle),
        )
        return [(stage.regime, stage.jump, following) for stage, following in pairs]

    @cached_property
    def _step_codes(self) -> Array:
        passages = dict.fromkeys((*self._passages, *map(_staying, self._values)))
        return np.unique(np.concatenate([self._jump(passage)[1] for passage in passages]))

    def _jump(self, passage: Passage) -> tuple[Array, Array, Array]:
        before, jump, after = passage
        states = np.arange(self._process.size)
        stay = (states, states, np.ones(len(states)))
        rows, targets, chances = stay if jump is None else _entries(jump.chances)
        codes = self._values[before][rows] * len(self.patterns) + self._values[after][targets]
        return rows, codes, chances


def _staying(regime: Regime) -> Passage:
    return regime, None, regime


def _entries(matrix: Any) -> tuple[Array, Array, Array]:
    rows = as_matrix(matrix)
    return np.repeat(np.arange(rows.shape[0]), np.diff(rows.indptr)), rows.indices, rows.data
