"""Rare-event experiments for a chain: every state is sampled about as often as any other."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from markov.model import Chain, MatrixChain, Query
from simulate.estimators.readings import Inverse, Reading
from simulate.kernel.image import address, record
from simulate.kernel.memory import layout, table
from simulate.kernel.pools import extend
from simulate.kernel.world import NONE
from simulate.long_run import Watched
from simulate.pilot import Halted, Pilot
from simulate.protocol import Experiment, Floats, Halt, Sample, Stream
from simulate.rare.chain_walk import Branch, Move, State, Walk, grow_chain_trees
from simulate.rare.readings import AT_TIMES, FORCING, LONG_RUN, AtTimes, by_time, weighted
from simulate.rare.rows import Score
from simulate.sampling.table import LawTable

_MOST_STATES = 5000
_LEAST_STEPS, _STEPS_PER_STATE, _MOST_STEPS = 2**12, 64, 2**25
_MOST_RUNS = 2**14
_SETTLED, _LEAST_ENTRIES = 4.0, 1e-290
_STAYS_IN_EXCURSION = 12


class _Growth(NamedTuple):
    scores: np.ndarray
    ups: Floats
    stays: Floats
    entries: Floats
    broken: bool
    events: int


@dataclass(frozen=True, eq=False)
class _ChainForest:
    """With `times` of inf alone, a run is one cycle from the first state back to it."""

    states: np.ndarray
    moves: np.ndarray
    laws: Floats
    first_state: int
    times: Floats
    first_period: int = 0
    run_budget: int = 2**14

    def grow(self, stream: Stream, runs: int, halt: Halt, trial_steps: int = 2**62) -> _Growth:
        states, watched = self.states.copy(), int(self.states["watch"].max()) + 1
        room = (len(np.unique(states["multiple"])) + 2) * (np.diff(states["moves"]).max() + 2)
        branches = np.empty(room, layout(Branch))
        scores = np.zeros((runs, len(self.times)), layout(Score))
        ups, stays = np.zeros(scores.shape), np.zeros((*scores.shape, watched))
        walk = record(
            Walk,
            states=states,
            moves=self.moves,
            laws=self.laws,
            halt=halt,
            first_state=self.first_state,
            ends_at_home=self.times[-1] == math.inf,
            times=self.times,
            time_count=len(self.times),
            first_period=self.first_period,
            runs=runs,
            run_budget=self.run_budget,
            job_budget=trial_steps,
            scores=scores,
            ups=ups,
            stays=stays,
            watch_count=watched,
            branches=branches,
        )
        walk["stream"] = stream
        grow_chain_trees(address(walk))
        done = walk[0]
        stream[:] = done["stream"]
        entries = states["entries"] / max(done["runs_done"], 1)
        kept = scores if done["broken"] else scores[: done["runs_done"]]
        return _Growth(kept, ups, stays, entries, bool(done["broken"]), int(done["steps"]))


def chain_experiments(
    chain: Chain | MatrixChain, queries: Sequence[Query], pilot: Pilot
) -> Iterator[Experiment]:
    if isinstance(chain, MatrixChain) and chain.rates.shape[0] > _MOST_STATES:
        return
    whole, stays = _lay_chain(chain)
    timed = [query for query in queries if query.measure in AT_TIMES]
    lead = (_STAYS_IN_EXCURSION + 3 * min(len(stays), 30)) * max(stays, default=0.0)
    late = [q for q in timed if q.measure == "point_unavailability" and (q.time or 0) > 4 * lead]
    for group in [[query] for query in late] + by_time(q for q in timed if q not in late):
        times = sorted({query.time or 0.0 for query in group})
        lead_in = [times[0] - lead] if group[0] in late else []
        untuned = replace(whole, times=np.array(lead_in + times, float), first_period=len(lead_in))
        if forest := _tuned(untuned, pilot):
            sampler = AtTimes(forest, tuple(group))
            yield Experiment(FORCING, sampler, sampler.readings())

    method = f"{FORCING}, by regeneration"
    if Query("mttf") in queries:
        states = whole.states.copy()
        states["multiple"][states["down"]] = 0.0  # No branch goes on after a failure.
        if forest := _tuned(replace(whole, states=states), pilot):
            life = Watched(Inverse(weighted("first_failures", "unfailed")))
            yield Experiment(method, _Cycles(forest, ()), {Query("mttf"): life})
    shares = tuple(query for query in queries if query.name == "state_probability")
    readings: dict[Query, Reading] = {q: LONG_RUN[q.name] for q in queries if q.name in LONG_RUN}
    readings |= {query: weighted(query.measure, "time", 1.0) for query in shares}
    states = whole.states.copy()
    states["watch"][[chain.states.index(query.argument) for query in shares]] = range(len(shares))
    if readings and (forest := _tuned(replace(whole, states=states), pilot)):
        watched = {query: Watched(reading) for query, reading in readings.items()}
        yield Experiment(method, _Cycles(forest, shares), watched)


def _lay_chain(chain: Chain | MatrixChain) -> tuple[_ChainForest, list[float]]:
    """Also gives the rough length of a stay in each state that is left, but the first."""
    laws = LawTable()
    leaving: list[list[dict[str, Any]]] = [[] for _ in chain.states]
    paces = [0.0 for _ in chain.states]
    if isinstance(chain, Chain):
        number = {state: index for index, state in enumerate(chain.states)}
        first, down = number[chain.start], [state in chain.down for state in chain.states]
        arcs = [(number[t.source], number[t.target], t.rate, t.after) for t in chain.transitions]
    else:
        first, down, rates = int(chain.start), list(chain.down), chain.rates.tocoo()
        arcs = [(*arc, None) for arc in zip(rates.row, rates.col, rates.data, strict=True)]
    for source, target, rate, law in arcs:
        if rate or law is not None:
            forced = law is None or not len(law.atoms[0])
            move = {"target": target, "law": laws.add(law), "rate": rate or 0.0, "forced": forced}
            leaving[source].append(move)
            paces[source] += (rate or 0.0) if law is None else 1 / law.mean
    moves: list[dict[str, Any]] = []
    states = (
        {"moves": extend(moves, own), "down": is_down, "watch": NONE, "multiple": 1.0}
        for own, is_down in zip(leaving, down, strict=True)
    )
    forest = _ChainForest(
        table(State, states), table(Move, moves), laws.array(), first, np.array([math.inf])
    )
    return forest, [1 / pace for index, pace in enumerate(paces) if pace and index != first]


def _tuned(forest: _ChainForest, pilot: Pilot) -> _ChainForest | None:
    """Each trial finds the neighbours of the states that the last one reached.

    None if a cycle does not end, or if the trials run out before the multiples settle.
    """
    spent, calm = 0, 0
    steps = max(_LEAST_STEPS, _STEPS_PER_STATE * len(forest.states))
    while spent < _MOST_STEPS:
        trial = replace(forest, run_budget=steps)
        growth = trial.grow(pilot.stream(), min(steps, _MOST_RUNS), pilot.halt, steps * 4**calm)
        if pilot.halt[0]:
            raise Halted
        if growth.broken:
            return None
        spent += growth.events
        states, old = forest.states.copy(), forest.states["multiple"]
        seen = (growth.entries > _LEAST_ENTRIES) & (old > 0)
        seen[forest.first_state] = False
        # Powers of two keep the generations of branches few.
        new = np.exp2(np.maximum(np.round(-np.log2(growth.entries[seen])), 0))
        states["multiple"][seen] = new
        budget = max(2**17, 256 * growth.events // len(growth.scores))
        forest = replace(forest, states=states, run_budget=budget)
        calm += np.abs(np.log2(new / old[seen])).max(initial=0) <= math.log2(_SETTLED)
        if calm == 3:
            return forest
    return None


@dataclass(frozen=True)
class _Cycles:
    forest: _ChainForest
    shares: tuple[Query, ...]

    def sample(self, stream: Stream, runs: int, halt: Halt) -> Sample:
        growth = self.forest.grow(stream, runs, halt)
        scores, up = growth.scores[:, 0], growth.ups[:, 0]
        columns = {
            name: scores[name] for name in ("down", "failures", "first_failures", "unfailed")
        }
        columns |= {"up": up, "time": up + scores["down"], "broken": np.full(runs, growth.broken)}
        columns |= {query.measure: growth.stays[:, 0, k] for k, query in enumerate(self.shares)}
        return Sample(columns, growth.events)
