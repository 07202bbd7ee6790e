"""What a chain's graph, and trial runs from all over it, say about it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph, csr_array

from markov.model import Chain, MatrixChain, Query
from markov.model.laws import Fixed
from simulate.chains.process import ChainProcess, chain_process
from simulate.chains.walk import Indices
from simulate.long_run import TOO_SLOW, Settling
from simulate.pilot import Pilot
from simulate.protocol import CUT, UNTIL_REGENERATION, Known, Paths
from simulate.systems.outlook import UNFAILING, LongRun, heavy_tail, once_failures_cease

Mask = NDArray[np.bool_]

_TRIAL_STATES, _TRIALS = 128, 4


class ChainSystem:
    setup = 1.0

    def __init__(self, chain: Chain | MatrixChain) -> None:
        self.chain = chain
        self.process = chain_process(chain)
        self._laws = chain.laws() if isinstance(chain, Chain) else ()
        moves = self.process.moves
        self._down, self._start = moves.down, self.process.start
        self._sources = np.repeat(np.arange(len(moves.down)), np.diff(moves.first))
        self._targets = moves.target
        self._reached = self._reach(self.process.home, self._sources, self._targets)
        graph = self._graph(self._sources, self._targets)
        self._group = csgraph.connected_components(graph, connection="strong")[1][:-1]
        leaks = self._group[self._sources] != self._group[self._targets]
        self._closed = self._reached & ~np.isin(self._group, self._group[self._sources[leaks]])
        self._failing = ~self._down[self._sources] & self._down[self._targets]

    @property
    def returns(self) -> bool:
        return bool(self._closed[self._start])

    @property
    def comes_to_rest(self) -> bool:
        groups = self._group[self._reached]
        return len(np.unique(groups)) == len(groups)

    @property
    def is_certain(self) -> bool:
        moves = self.process.moves
        rated = (moves.timed > moves.first[:-1]) & self._reached
        return not rated.any() and all(isinstance(law, Fixed) for law in self._laws)

    def known(self, query: Query) -> Known | None:
        name, down = query.name, self._down
        if down[self._start] and name in ("mttf", "unreliability"):
            return Known(float(name != "mttf"), "The chain starts in a down state.")
        if name == "mttf":
            return self._endless_life()
        if name in UNFAILING:
            return self._known_at(name, query.time or 0.0)
        if name in ("unavailability", "state_probability"):
            counted = down if name == "unavailability" else self._is(query.argument)
            share = float(counted[self._closed].mean())
            reason = "It is the same in every state that the chain can end up among."
            return Known(share, reason) if share in (0, 1) else None
        if (self._failing & self._closed[self._sources]).any():
            return None
        return once_failures_cease(name, "The chain ends up where failures cease.")

    def long_run(self, states: Iterable[str], pilot: Pilot) -> LongRun:
        home = self._busiest(pilot)
        watched = tuple((state, self.chain.states.index(state)) for state in states)
        process = replace(self.process, home=home, watched=watched)
        alone = bool(home.sum() == 1)
        if alone:
            # The long run is that of the one closed class, wherever in it the chain starts.
            process = replace(process, start=int(home.argmax()), regenerates=True)
        paths = _ways_home(process, self._closed if alone else self._reached, pilot)
        unseen = dict(zip(process.counters, _worst(paths.totals[:, -1]).tolist(), strict=True))
        unseen["time"] = scale = float(_worst(paths.end))
        regular = not alone and any(law.post_action > 20 for law in self._laws)
        doubt = TOO_SLOW if (paths.ending == CUT).any() else heavy_tail(self._laws)
        return LongRun(process, Settling(scale, 0.0, scale * regular, alone, doubt), unseen)

    def life(self, pilot: Pilot) -> tuple[float, str]:
        if not self._before_failure.any():
            return 0.0, ""
        process = replace(self.process, home=self._down | self.process.home)
        paths = _ways_home(process, self._before_failure, pilot)
        return float(_worst(paths.end)), heavy_tail(self._laws)

    @cached_property
    def _before_failure(self) -> Mask:
        up = ~self._down[self._sources]
        return self._reach(self.process.home, self._sources[up], self._targets[up]) & ~self._down

    def _endless_life(self) -> Known | None:
        can_fail = self._reach(self._down, self._targets, self._sources)
        if (self._before_failure & ~can_fail).any():
            return Known(math.inf, "The chain can reach a state from which it never fails.")
        return None

    def _known_at(self, name: str, time: float) -> Known | None:
        if name != "failures" and self._down[self._start]:
            stays = time == 0 or self._down[self._reached].all()
            return Known(1.0, "The chain starts in a down state.") if stays else None
        if not (self._failing & self._reached[self._sources]).any():
            return Known(0.0, "No failure can be reached.")
        if time == 0 or time * (1 + 1e-9) < self._earliest_failure:
            return Known(0.0, "No failure can come so early.")
        return None

    @cached_property
    def _earliest_failure(self) -> float:
        if not isinstance(self.chain, Chain) or not self._laws:
            return 0.0
        number = {state: index for index, state in enumerate(self.chain.states)}
        delays: dict[tuple[int, int], float] = {}
        for move in self.chain.transitions:
            pair = number[move.source], number[move.target]
            delay = max(move.after.support[0] if move.after else 0.0, 1e-300)
            delays[pair] = min(delay, delays.get(pair, math.inf))
        graph = csr_array((list(delays.values()), tuple(zip(*delays, strict=True))), self._shape)
        return float(csgraph.dijkstra(graph, indices=self._start)[:-1][self._down].min())

    def _busiest(self, pilot: Pilot) -> Mask:
        """A much visited state of each closed class."""
        closed = np.flatnonzero(self._closed)
        firsts = closed[np.unique(self._group[closed], return_index=True)[1]]
        states = np.repeat(firsts, max(1, 32 // len(firsts)))
        nowhere = replace(self.process, home=np.zeros_like(self._down))
        _wander(nowhere, states, max(16, 2**16 // len(states)), pilot)
        by_visits = reversed(Counter(states.tolist()).most_common())
        home = np.zeros_like(self._down)
        home[list({self._group[state]: state for state, _ in by_visits}.values())] = True
        return home

    def _is(self, state: str) -> Mask:
        return np.arange(len(self._down)) == self.chain.states.index(state)

    @property
    def _shape(self) -> tuple[int, int]:
        """One node more than there are states, as the root of searches from several."""
        return (len(self._down) + 1,) * 2

    def _graph(self, sources: Indices, targets: Indices) -> Any:
        ends = (sources.astype(np.int32), targets.astype(np.int32))
        return csr_array((np.ones(len(sources)), ends), self._shape)

    def _reach(self, origins: Mask, sources: Indices, targets: Indices) -> Mask:
        root, firsts = len(origins), np.flatnonzero(origins)
        graph = self._graph(
            np.append(sources, np.full(len(firsts), root)), np.append(targets, firsts)
        )
        reached = np.zeros(root + 1, bool)
        reached[csgraph.breadth_first_order(graph, root, return_predecessors=False)] = True
        return reached[:-1]


def _wander(process: ChainProcess, states: Indices, max_events: int, pilot: Pilot) -> Paths:
    limits = (np.zeros(1), UNTIL_REGENERATION, max_events, pilot.halt)
    return process.observe_from(states, pilot.stream(), *limits)


def _ways_home(process: ChainProcess, among: Mask, pilot: Pilot) -> Paths:
    """A few runs from each of many states until they are home, to find where the chain lingers."""
    states = np.flatnonzero(among)
    if len(states) > _TRIAL_STATES:
        moves = process.moves
        rated = moves.timed[states] > moves.first[states]
        rates = np.where(rated, moves.reach[moves.timed[states] - 1], math.inf)
        slowest = states[np.argsort(rates, kind="stable")[: _TRIAL_STATES // 4]]
        spread = states[np.linspace(0, len(states) - 1, _TRIAL_STATES).astype(int)]
        states = np.union1d(slowest, spread)
    states = np.repeat(states, _TRIALS)
    paths = _wander(process, states.copy(), 2**12, pilot)
    for run in np.flatnonzero(paths.ending == CUT):
        again = _wander(process, states[run : run + 1].copy(), 2**20, pilot)
        paths.totals[run], paths.end[run] = again.totals[0], again.end[0]
        if again.ending[0] == CUT:
            break
        paths.ending[run] = again.ending[0]
    return paths


def _worst(values: NDArray[np.float64]) -> Any:
    """The greatest, over the trial states, of the mean over a state's trials."""
    return values.reshape(-1, _TRIALS, *values.shape[1:]).mean(axis=1).max(axis=0)
