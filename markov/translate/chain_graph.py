"""A user's chain as a Markov chain, with phases in place of its timed transitions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import sparse

from markov.model import Chain, Law, LimitError, MatrixChain
from markov.model.laws import Exponential
from markov.solvers.estimate import Array
from markov.translate.figures import Options
from markov.translate.phases import Phases, exact_phases

Moves = list[list[tuple[float | Law, int]]]
"""For each state its transitions in order: a rate or a law, and the target."""


@dataclass(frozen=True, eq=False)
class ChainGraph:
    """`rates` is a CSR array without a diagonal, `start` a distribution and `down` a mask.

    `origins` has, for each state here, the index of the model's state that it is a phase of.
    """

    rates: Any
    start: Array
    down: Array
    origins: Array
    model: Chain | MatrixChain

    @property
    def names(self) -> tuple[str, ...]:
        """The model's names, with a number in brackets where a state has several phases."""
        sizes, firsts = np.bincount(self.origins), np.searchsorted(self.origins, self.origins)
        return tuple(
            self.model.states[origin] + (f"[{index - first + 1}]" if sizes[origin] > 1 else "")
            for index, (origin, first) in enumerate(zip(self.origins, firsts, strict=True))
        )


def moves_of(model: Chain) -> Moves:
    """An exponential time is given as its rate; rates of 0 are left out."""
    index = {name: number for number, name in enumerate(model.states)}
    moves: Moves = [[] for _ in index]
    for each in model.transitions:
        clock = each.after.rate if isinstance(each.after, Exponential) else each.after or each.rate
        if clock:
            moves[index[each.source]].append((clock, index[each.target]))
    return moves


def chain_graph(
    model: Chain | MatrixChain,
    fits: Mapping[Law, Phases] | None = None,
    max_states: int = Options.max_states,
) -> ChainGraph:
    """Raises LimitError if a law has neither exact phases nor one of `fits`."""
    if isinstance(model, MatrixChain):
        origins = np.arange(model.rates.shape[0])
        return ChainGraph(model.rates, 1.0 * (origins == model.start), model.down, origins, model)
    moves = moves_of(model)
    timed = [
        [(_phases(clock, fits or {}), target) for clock, target in own if isinstance(clock, Law)]
        for own in moves
    ]
    sizes = [math.prod(phases.count for phases, _ in own) for own in timed]
    if sum(sizes) > max_states:
        raise LimitError(f"the chain has more than {max_states:,} states with its phases")
    origins = np.repeat(np.arange(len(sizes)), sizes)
    firsts = np.cumsum([0, *sizes])
    # Moves are written from phases to the model's states, and then spread over the entry phases.
    rows, targets, rates = [], [], []
    within = []
    for state, own in enumerate(timed):
        exits = [(np.full(sizes[state], c), to) for c, to in moves[state] if not isinstance(c, Law)]
        for k, (_, target) in enumerate(own):
            factors = [p.exits if j == k else np.ones(p.count) for j, (p, _) in enumerate(own)]
            exits.append((_product(factors), target))
        for vector, target in exits:
            rows.append(np.arange(firsts[state], firsts[state + 1]))
            targets.append(np.full(sizes[state], target))
            rates.append(vector)
        if sizes[state] > 1:
            inner = sparse.coo_array(reduce(sparse.kronsum, [p.rates for p, _ in reversed(own)]))
            within.append((inner.data, inner.row + firsts[state], inner.col + firsts[state]))
    entry = np.concatenate([_product([p.initial for p, _ in own]) for own in timed])
    size = len(origins)
    spread = sparse.csr_array((entry, (origins, np.arange(size))), shape=(len(sizes), size))
    spread.eliminate_zeros()
    graph = _matrix([*zip(rates, rows, targets, strict=True)], (size, len(sizes))) @ spread
    graph = graph + _matrix(within, (size, size))
    graph = sparse.csr_array(sparse.triu(graph, 1) + sparse.tril(graph, -1))
    graph.eliminate_zeros()
    down = np.isin(model.states, model.down)[origins]
    start = entry * (origins == model.states.index(model.start))
    return ChainGraph(graph, start, down, origins, model)


def _phases(law: Law, fits: Mapping[Law, Phases]) -> Phases:
    found = fits.get(law) or exact_phases(law)
    if found is None:
        raise LimitError(f"the chain is not a Markov chain: it has a {law.NAMES[0]} time")
    return found


def _product(vectors: list[Array]) -> Array:
    """One entry for each combination of phases, the first clock's changing slowest."""
    return reduce(lambda left, right: np.outer(left, right).ravel(), vectors, np.ones(1))


def _matrix(pieces: list[tuple[Array, Array, Array]], shape: tuple[int, int]) -> Any:
    if not pieces:
        return sparse.csr_array(shape)
    values, rows, columns = map(np.concatenate, zip(*pieces, strict=True))
    return sparse.csr_array((values, (rows, columns)), shape=shape)
