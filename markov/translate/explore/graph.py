"""The found states as a Markov process, and the facts that can be read off them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from markov.model import LimitError, Query
from markov.solvers.process import Jump, Process, Regime, Stage
from markov.translate.explore.driver import Found
from markov.translate.explore.folding import Edges, Folded, Folder
from markov.translate.explore.kernel import tables as t
from markov.translate.explore.layout import Layout
from markov.translate.explore.timeline import Stretch
from markov.translate.figures import Answers, Options
from markov.translate.measuring import measure


class StateGraph:
    """A structure's `process`, over `size` states in all.

    Under a calendar each regime numbers its own states, padded to one length.
    """

    def __init__(self, layout: Layout, found: Found, options: Options) -> None:
        self.layout, self.found = layout, found
        self.steps = self.read(layout.run.step, slice(None))
        resting = np.flatnonzero(self.steps < t.BLIP)
        self.size = len(resting)
        self._members = [resting]
        if len(layout.timeline.settings) > 1:
            setting = self.read(layout.run.regime, resting)
            self._members = [resting[setting == k] for k in range(len(layout.timeline.settings))]
        self._length = max(map(len, self._members))
        self._states_of: dict[Regime, np.ndarray] = {}
        if self._is_plain():
            self.process = self._plain_process()
        else:
            self.process = self._folded_process(options)

    def measure(
        self, asked: Sequence[Query], options: Options, method: str = "state graph"
    ) -> Answers:
        flat = self.layout.flat
        answers = measure(
            self.process,
            asked,
            options,
            method=method,
            downtime_cost=flat.downtime_cost,
            failure_cost=flat.failure_cost,
        )
        return {
            query: each if isinstance(each, LimitError) else replace(each, states=self.size)
            for query, each in answers.items()
        }

    def read(self, cell: int, states: np.ndarray | slice) -> np.ndarray:
        """A cell's value in some of the found states."""
        word, shift, mask, *_ = self.layout.arrays["cells"][cell].item()
        return (self.found.stored[states, word] >> shift) & mask

    def states_of(self, regime: Regime) -> np.ndarray:
        """Which of the found states a regime's states are."""
        return self._states_of[regime]

    def down_counts(self, regime: Regime) -> np.ndarray:
        """For each state and each observed entry, how many of the entry's nodes are down."""
        states, observed = self.states_of(regime), self.layout.request.observed
        counts = np.zeros((self._length, len(observed)), dtype=np.int32)
        for entry, nodes in enumerate(observed):
            counts[: len(states), entry] = sum(self._is_down(node, states) for node in nodes)
        return counts

    def omitted(self, regime: Regime) -> np.ndarray:
        """The two rates of `Found.omitted` for each state."""
        assert self.found.omitted is not None
        return self._padded(self.found.omitted[self.states_of(regime)])

    def _is_down(self, node: int, states: np.ndarray) -> np.ndarray:
        down = self.read(self.layout.arrays["nodes"]["down"][node], states) > 0
        return down | (self.steps[states] == t.STOP) if self.layout.run.absorbing else down

    def _padded(self, values: np.ndarray) -> np.ndarray:
        missing = self._length - len(values)
        padding = np.zeros((missing, *values.shape[1:]), values.dtype)
        return np.concatenate((values, padding)) if missing else values

    def _regime(self, states: np.ndarray, folded: Folded) -> Regime:
        layout, flat = self.layout, self.layout.flat
        modes = self.read(layout.run.mode, states) if layout.run.mode else np.int64(0)
        down = np.zeros(len(states), dtype=bool)
        for mode, top in enumerate(flat.tops if layout.run.mode else flat.tops[:1]):
            down |= (modes == mode) & self._is_down(top, states)
        costs = folded.costs
        if costs is not None:
            for row, index in zip(layout.arrays["crews"], layout.crews, strict=True):
                wage = flat.crews[index].work_cost * np.array(flat.crews[index].on_duty)
                costs = costs + wage[modes] * self.read(row["busy"], states)
        rates, blips, costs = self._square(folded._replace(costs=costs))
        regime = Regime(rates, self._padded(down), costs, blips)
        self._states_of[regime] = states
        return regime

    def _square(self, folded: Folded) -> Folded:
        def square(rows: csr_array) -> csr_array:
            missing = self._length - rows.shape[0]
            if not missing:
                return rows
            offsets = np.append(rows.indptr, np.full(missing, rows.indptr[-1]))
            return Edges(offsets, rows.indices, rows.data).matrix(self._length)

        return Folded(
            square(folded.moves),
            None if folded.blips is None else square(folded.blips),
            None if folded.costs is None else self._padded(folded.costs),
        )

    def _is_plain(self) -> bool:
        """Whether only the instant at time 0 stands between the found edges and the process."""
        timeline = self.layout.timeline
        constant = not timeline.instants and np.isinf(timeline.lead_in[0].duration)
        return constant and self.size == len(self.steps) - 1 and self.found.costs is None

    def _plain_process(self) -> Process:
        found = self.found
        edges = Edges(found.offsets[1:] - 1, found.targets[1:] - 1, found.rates[1:])
        regime = self._regime(self._members[0], Folded(edges.matrix(self.size), None, None))
        start = np.zeros(self.size)
        start[0] = 1.0
        return Process(start, (Stage(np.inf, regime),), (), not found.began_down)

    def _folded_process(self, options: Options) -> Process:
        found, timeline = self.found, self.layout.timeline
        numbers = np.zeros(len(self.steps), dtype=np.int32)
        events = np.zeros(len(self.steps), dtype=np.int64)
        leaving: list[list[int]] = [[] for _ in self._members]
        for instant, index in timeline.instants.items():
            leaving[instant.source].append(index)
        for states, own in zip(self._members, leaving, strict=True):
            numbers[states], events[states] = np.arange(len(states)), len(own)
        folder = Folder(found, self.steps, numbers, self._length, options)
        # Split each row where its timed moves end, and take an event's edges one by one.
        timed_end = found.offsets[1:] - events
        halves = np.append(np.column_stack((found.offsets[:-1], timed_end)), found.offsets[-1])
        singles = np.arange(len(found.targets) + 1 if timeline.instants else 0)
        instants = list(timeline.instants)
        regimes, jumps = [], {}
        for states, own in zip(self._members, leaving, strict=True):
            regimes.append(self._regime(states, folder.fold(halves, 2 * states)))
            for place, index in enumerate(own):
                folded = folder.fold(singles, timed_end[states] + place)
                jumps[index] = self._jump(folded, instants[index].cost)

        def stages(stretches: Sequence[Stretch]) -> list[Stage]:
            made = {
                each: Stage(each.duration, regimes[each.setting], jumps.get(each.instant))  # type: ignore[arg-type]
                for each in set(stretches)
            }
            return [made[each] for each in stretches]

        opening = folder.fold(found.offsets, np.array([0]))
        blips = None if opening.blips is None else opening.blips.toarray()[0]
        start = opening.moves.toarray()[0]
        lead_in, cycle = stages(timeline.lead_in), stages(timeline.cycle)
        process = Process(start, lead_in, cycle, not found.began_down, blips)
        if opening.costs is None or opening.costs[0] + timeline.opening.cost == 0:
            return process
        return self._with_opening(process, self._jump(opening, timeline.opening.cost))

    def _jump(self, folded: Folded, cost: float) -> Jump:
        costs = None if folded.costs is None else folded.costs + cost
        chances, blips, costs = self._square(folded._replace(costs=costs))
        return Jump(chances, costs, blips)

    def _with_opening(self, process: Process, opening: Jump) -> Process:
        """Only a jump can carry a cost, so make the instant at time 0 one."""
        length = self._length
        down = np.full(length, self.found.began_down)
        before = Regime(csr_array((length, length)), down, np.zeros(length))
        self._states_of[before] = np.array([0])
        lead_in = (Stage(0.0, before, opening), *process.lead_in)
        return replace(process, start=self._padded(np.ones(1)), lead_in=lead_in, start_blips=None)
