"""A chain loaded into the compiled walk."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markov.model import Chain, MatrixChain
from markov.model.chain import Transition
from simulate.chains.walk import Indices, Moves, walk
from simulate.protocol import SYSTEM_COUNTERS, Floats, Halt, Paths, Stream
from simulate.sampling.table import LawTable


@dataclass(frozen=True, eq=False)
class ChainProcess:
    """Runs from `start`. It counts the time in and out of each `watched` (name, number)."""

    moves: Moves
    start: int
    home: NDArray[np.bool_]
    watched: tuple[tuple[str, int], ...] = ()
    regenerates: bool = False

    @property
    def counters(self) -> tuple[str, ...]:
        sides = (f"{side} {state}" for state, _ in self.watched for side in ("in", "out"))
        return (*SYSTEM_COUNTERS, *sides)

    def observe(
        self, stream: Stream, runs: int, times: Floats, until: int, max_events: int, halt: Halt
    ) -> Paths:
        states = np.full(runs, self.start, np.int64)
        return self.observe_from(states, stream, times, until, max_events, halt)

    def observe_from(
        self,
        states: Indices,
        stream: Stream,
        times: Floats,
        until: int,
        max_events: int,
        halt: Halt,
    ) -> Paths:
        """One run from each of `states`, which afterwards holds the states that they ended in."""
        counts, rng = _apart(np.zeros(len(self.counters))), _apart(stream)
        paths = Paths.blank(len(states), len(times), len(counts))
        watched = np.array([number for _, number in self.watched], np.int64)
        limits = (times, int(until), int(max_events), halt)
        events = walk(self.moves, self.home, watched, states, rng, *limits, counts, paths)
        stream[:] = rng
        return paths._replace(events=events)


def _apart(small: NDArray[Any]) -> NDArray[Any]:
    """A copy that shares no cache line with what other threads write."""
    return np.concatenate([np.zeros(16, small.dtype), small, np.zeros(16, small.dtype)])[16:-16]


def chain_process(chain: Chain | MatrixChain) -> ChainProcess:
    if isinstance(chain, Chain):
        moves, start = _drawn_moves(chain), chain.states.index(chain.start)
    else:
        moves, start = _matrix_moves(chain), int(chain.start)
    return ChainProcess(moves, start, np.arange(len(moves.down)) == start)


def _drawn_moves(chain: Chain) -> Moves:
    number = {state: index for index, state in enumerate(chain.states)}
    leaving: dict[str, list[Transition]] = {state: [] for state in chain.states}
    for transition in chain.transitions:
        leaving[transition.source].append(transition)
    table = LawTable()
    first, timed, kept = [0], [], []
    for state, transitions in leaving.items():
        rated, racing = [each for each in transitions if each.rate], _contenders(transitions)
        if all(each.target == state for each in rated + racing):
            rated, racing = [], []
        kept += rated + racing
        timed.append(first[-1] + len(rated))
        first.append(len(kept))
    offsets, down = np.array(first, np.int64), set(chain.down)
    return Moves(
        offsets,
        np.array(timed, np.int64),
        np.array([number[each.target] for each in kept], np.int64),
        _summed(np.array([each.rate or 0.0 for each in kept], float), offsets),
        np.array([table.add(each.after) for each in kept], np.int64),
        table.array(),
        np.array([state in down for state in chain.states]),
    )


def _contenders(transitions: list[Transition]) -> list[Transition]:
    """The `after` transitions of a state that can ever win its race."""
    racing = [(each, each.after) for each in transitions if each.after is not None]
    return [
        transition
        for place, (transition, law) in enumerate(racing)
        if all(
            law.support[0] * (1 + 1e-12) < rival.support[1]
            # A tie at the rival's last moment goes to the first listed.
            or (place <= other and law.cdf(rival.support[1] * (1 + 1e-12)) > 1e-10)
            for other, (_, rival) in enumerate(racing)
        )
    ]


def _matrix_moves(chain: MatrixChain) -> Moves:
    rates = chain.rates.copy()
    rates.eliminate_zeros()
    first = rates.indptr.astype(np.int64)
    return Moves(
        first,
        first[1:].copy(),
        rates.indices.astype(np.int64),
        _summed(rates.data.astype(float), first),
        np.zeros(0, np.int64),
        LawTable().array(),
        np.array(chain.down, bool),
    )


def _summed(rates: Floats, first: Indices) -> Floats:
    """Running sums within each state. One sum over all states would drown the small rates."""
    place = np.arange(len(rates)) - np.repeat(first[:-1], np.diff(first))
    later, stride = np.flatnonzero(place), 1
    while len(later):
        rates[later] += rates[later - stride]
        stride *= 2
        later = later[place[later] >= stride]
    return rates
