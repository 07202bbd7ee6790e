"""The levels of a queue's chain as matrices of floats."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from markov.queues.chain import QueueChain
from markov.queues.levels import Level
from markov.queues.pool import GROWTH, Change, Pool
from markov.queues.steady import Floats
from markov.translate.phases import Phases


def pool_of(phases: Phases) -> Pool:
    def listed(values: Floats) -> dict[int, float]:
        return {int(phase): float(values[phase]) for phase in np.flatnonzero(values)}

    rates = phases.rates
    between = [
        dict(zip(rates.indices[a:b].tolist(), rates.data[a:b].tolist(), strict=True))
        for a, b in zip(rates.indptr[:-1], rates.indptr[1:], strict=True)
    ]
    return Pool(listed(phases.initial), between, listed(phases.exits))


class Blocks:
    """Builds each distinct level once; levels that look alike are the same object."""

    def __init__(self, chain: QueueChain) -> None:
        self.chain = chain
        self.arrivals = cache(lambda change, clocks: _matrix(chain.arrivals, change, clocks))
        self.service = cache(lambda change, clocks: _matrix(chain.service, change, clocks))
        self._ending = cache(lambda clocks: self.arrivals("finish", clocks).sum(axis=1))
        self._built = cache(self._build)

    def level(self, level: int) -> Level:
        chain = self.chain
        inner = chain.sources is None and chain.channels < level != chain.top
        return self._built(chain.channels + 1 if inner else level)

    def calls(self, level: int, weights: Floats) -> Floats:
        """The rate of arrivals that find each state of the channels, given those of a level."""
        calling = self.chain.calling(level)
        by_clocks = weights.reshape(self.chain.arrivals.size(calling), -1)
        if not calling:
            return np.zeros(by_clocks.shape[1])
        return self._ending(calling) @ by_clocks

    def _build(self, level: int) -> Level:
        chain, size = self.chain, self.chain.size(level)
        rates: dict[int, Any] = {}
        for event in chain.events(level):
            if event.kind != "loss" or chain.calling(level):
                arrivals = self.arrivals(event.arrivals, chain.calling(level))
                service = self.service(event.service, chain.busy(level))
                block = sparse.kron(arrivals, service, format="csr")
                rates[event.step] = rates[event.step] + block if event.step in rates else block
        return Level(*(rates.get(step, sparse.csr_array((size, 1))) for step in (-1, 0, 1)))


def _matrix(pool: Pool, change: Change, clocks: int) -> sparse.csr_array:
    shape = pool.size(clocks), pool.size(clocks + GROWTH[change])
    if change == "stay":
        return sparse.eye_array(shape[0], format="csr")
    moves = np.array(list(pool.moves(change, clocks)), float).reshape(-1, 3)
    return sparse.csr_array((moves[:, 2], tuple(moves[:, :2].T.astype(np.int32))), shape=shape)
