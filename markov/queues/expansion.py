"""Queues with phase-type laws, solved on the chain that counts the channels in each phase."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from markov.model import Law, LimitError, Queue
from markov.queues import waits
from markov.queues.blocks import Blocks, pool_of
from markov.queues.chain import QueueChain
from markov.queues.levels import Layers, eliminate
from markov.queues.steady import Floats, Steady, inverted, load_of, room_of, within_limit
from markov.translate.figures import Options
from markov.translate.phases import Phases

# Work is counted in the cube of a level's size, about 4e9 to the second.
QUICK = 5e8
_MOST_DENSE_WORK = 2e11
_MOST_DENSE_ENTRIES = 6e7
_REDUCTION_WORK = 25
_UPDATE_WORK = 40
_USUAL_SWEEPS = 400
_MOST_UPDATES = 4e9
_HIGHEST_CUT = 10_000
_NEGLIGIBLE = 1e-16
_MOST_WAIT_STATES = 2e7


def chain_of(model: Queue, phases: Mapping[Law, Phases]) -> QueueChain:
    arrivals, service = (pool_of(phases[law]) for law in (model.arrivals, model.service))
    return QueueChain(arrivals, service, model.channels, room_of(model), model.sources)


def dense_work(chain: QueueChain) -> float:
    """What elimination would take; inf if it is out of reach."""
    last = chain.top or chain.channels
    distinct = last if chain.sources is not None else min(last, chain.channels)
    work = entries = 0.0
    for level in range(distinct, -1, -1):
        size, copies = min(chain.size(level), 10**6), last - level + 1 if level == distinct else 1
        work += size**3 * (copies + _REDUCTION_WORK * (chain.top is None and level == last))
        entries += size**2 * copies
        if work > _MOST_DENSE_WORK or entries > _MOST_DENSE_ENTRIES:
            return math.inf
    return work


def expand(
    model: Queue, chain: QueueChain, options: Options, aim: float = 1e-10, highest: int = 0
) -> Steady:
    """Levels too large to eliminate are iterated to the relative error `aim`, and an unlimited
    line is then cut far beyond `highest`, the highest state whose probability is wanted.
    """
    last = chain.top or chain.channels + 1
    within_limit(max(last + 1, chain.size(0), chain.size(chain.busy(last))), options)
    states = within_limit(chain.states_up_to(last), options)
    work = dense_work(chain)
    if work > QUICK:
        trusted = None if chain.top else max(min(highest, _HIGHEST_CUT), chain.channels)
        cut = replace(chain, room=trusted + _margin(model, aim)) if trusted else chain
        if work == math.inf:
            return _iterated(cut, trusted, options, aim, _MOST_UPDATES)
        if cut.states_up_to(cut.top or 0) * _USUAL_SWEEPS * _UPDATE_WORK < work:
            with suppress(LimitError):
                return _iterated(cut, trusted, options, aim, work / _UPDATE_WORK)
    blocks = Blocks(chain)
    levels = [blocks.level(level) for level in range(last + 1)]
    if chain.top is None:
        return _steady(blocks, eliminate(levels[:-1], levels[-1]), "matrix-geometric", states)
    return _steady(blocks, eliminate(levels), "phase expansion", states)


def _margin(model: Queue, aim: float) -> int:
    """A length that an unlimited line all but never reaches, by the diffusion approximation."""
    noise = sum(1 / max(law.post_action, 0.02) for law in (model.arrivals, model.service))
    decay = min(-2 * math.log(load_of(model)) / max(noise, 1e-3), 2.0)
    return 8 + int((7 - math.log(aim)) / decay)


def _iterated(
    chain: QueueChain, trusted: int | None, options: Options, aim: float, work: float
) -> Steady:
    from markov.queues.aggregation import aggregate

    while True:
        top = chain.top or 0
        states = within_limit(chain.states_up_to(top), options)
        if options.progress:
            options.progress(f"iterating over {states:,} states of the queue")
        blocks = Blocks(chain)
        layers = aggregate([blocks.level(level) for level in range(top + 1)], aim, work)
        if trusted is None:
            return _steady(blocks, layers, "phase expansion, iterated", states)
        line = layers.weights[trusted + 1 :]
        missed = float(line[-3:].sum() / max(line.sum(), 1e-300)) * len(line) ** 2
        if missed <= 100 * aim:
            layers = replace(layers, accuracy=layers.accuracy + missed)
            steady = _steady(blocks, layers, "phase expansion, line cut far out", states)
            return _short_of_cut(steady, trusted)
        chain = replace(chain, room=2 * top - trusted)


def _short_of_cut(steady: Steady, trusted: int) -> Steady:
    """The cut bends the states next to it, and the tail of the wait."""

    def probability(state: int) -> float:
        if state > trusted:
            raise LimitError(f"with so many phases, only the states up to {trusted:,} are solved")
        return steady.probability(state)

    def quantile(rest: float) -> tuple[float, float]:
        assert steady.quantile is not None
        value, error = steady.quantile(rest)
        return value, error + value * min(100 * steady.loss_probability / rest, 1.0)

    return replace(steady, probability=probability, quantile=quantile)


def _steady(blocks: Blocks, layers: Layers, method: str, states: int) -> Steady:
    chain, total = blocks.chain, layers.total
    beyond, excess = layers.beyond
    present = np.arange(len(layers.weights))
    busy = np.minimum(present, chain.channels)
    arrivals = np.array([blocks.calls(j, layers.at(j)).sum() for j in range(len(present))])
    lost = 0.0
    if chain.top is None:
        arrivals[-1] += blocks.calls(chain.channels, beyond).sum()
    else:
        lost, arrivals[-1] = arrivals[-1], 0.0
    admitted = float(arrivals.sum())

    def quantile(rest: float) -> tuple[float, float]:
        found = _found_by_arrivals(blocks, layers, _NEGLIGIBLE * rest * admitted) / admitted
        moves = (blocks.service(change, chain.channels) for change in ("advance", "restart"))
        wait = waits.Wait(found, next(moves), next(moves), geometric=chain.top is None)
        return inverted(wait.longer, 1 / wait.rate, layers.accuracy + waits.ACCURACY)(rest)

    return Steady(
        method=method,
        states=states,
        accuracy=layers.accuracy,
        loss_probability=lost / (lost + admitted),
        wait_probability=float(arrivals[chain.channels :].sum()) / admitted,
        queue_length=float(layers.weights @ (present - busy) + excess) / total,
        busy_channels=float(layers.weights @ busy + beyond.sum() * chain.channels) / total,
        throughput=admitted / total,
        probability=lambda state: float(layers.at(state).sum()) / total,
        quantile=quantile,
    )


def _found_by_arrivals(blocks: Blocks, layers: Layers, negligible: float) -> Floats:
    """The rate of admissions by state of the channels (rows) and customers ahead (columns)."""
    first, top = blocks.chain.channels, blocks.chain.top
    if top is not None:
        return np.column_stack([blocks.calls(j, layers.at(j)) for j in range(first, top)])
    beyond, excess = layers.beyond
    if 40 * excess * (len(beyond) + 20) > _MOST_WAIT_STATES * beyond.sum():
        raise LimitError("the load is too close to 1 for the quantiles of the wait")
    columns: list[Floats] = []
    for weights in layers.onwards(first):
        columns.append(blocks.calls(first, weights))
        if columns[-1].sum() <= negligible and len(columns) > 2:
            break
    return np.column_stack(columns)
