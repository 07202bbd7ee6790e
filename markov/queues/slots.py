"""A fixed service time on several channels with a limit or a finite source: M/D/n/K.

The service time is cut into slots, and a state counts the services that end in each. Within a
slot they are taken to end at uniform random moments; all else is exact. One slot is enough
without waiting places and without a limit, and more slots are added until the figures settle.
Phases do badly here, since they lose the lasting rhythm of the channels.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy import sparse

from markov.model import LimitError, Query, Queue
from markov.queues.birth_death import Tail, memoryless, occupancy, rates_of
from markov.queues.climb import poisson
from markov.queues.steady import ROUNDING, UNDERFLOW, Floats, noting_shortfall, top_of
from markov.solvers import SolverLimit, long_run
from markov.solvers.effort import counting, spend
from markov.translate.figures import Figure, Options

_SLOTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32)
_MOST_ENTRIES = 4e6
_MOST_PATHS = 6e7
_MOST_WORK = 5e8
_LONGEST = 400


def by_slots(model: Queue, asked: Sequence[Query], options: Options) -> dict[Query, Figure]:
    """The figures that this route can give, which leaves out quantiles."""
    top, channels = top_of(model), model.channels
    asked = [query for query in asked if query.name != "waiting_quantile"]
    if top is None or model.service.variance or not memoryless(model.arrivals) or not asked:
        return {}
    if top <= channels or top > _LONGEST:
        return {}
    births = rates_of(model, options)[0]
    found: list[list[Figure]] = []
    answers: dict[Query, Figure] = {}
    with counting() as effort:
        for done, slots in enumerate(_SLOTS, 1):
            full = math.comb(channels + slots - 1, channels)
            states = math.comb(channels + slots, slots) + (top - channels) * full
            events = _most_arrivals(births[0] * model.service.mean / slots, top + 1)
            too_much = states * top > _MOST_ENTRIES or events * channels * top**2 > _MOST_PATHS
            if states > options.max_states or too_much or effort.work > _MOST_WORK:
                break
            try:
                times, accuracy = _shares(births, channels, model.service.mean, slots)
                method = f"fixed service in up to {slots} slots"
                steady = occupancy(model, times, times * births, Tail(), None, method, accuracy)
                found.append([replace(steady.figure(query), states=states) for query in asked])
            except (SolverLimit, LimitError):
                break
            if done >= 3:
                limits = [_limit(each, options) for each in zip(*found, strict=True)]
                answers = dict(zip(asked, limits, strict=True))
                if done > 3 and not any(each.assumptions for each in limits):
                    break
    return answers


def _limit(figures: Sequence[Figure], options: Options) -> Figure:
    """The error falls as 1 / slots² in the end, and more slowly at first: two extrapolations, one
    for each, lie on either side of the limit."""
    logs = np.log([max(each.value or 0.0, UNDERFLOW) for each in figures])

    def through(end: int, *powers: int) -> float:
        widths = 1 / np.array(_SLOTS[end - 3 : end])[:, None]
        return float(np.linalg.solve(widths ** np.array(powers), logs[end - 3 : end])[0])

    def middle(end: int) -> float:
        return (through(end, 0, 2, 3) + through(end, 0, 1, 2)) / 2 if end > 2 else logs[1]

    count, last = len(figures), figures[-1]
    spread = 1.5 * abs(through(count, 0, 2, 3) - through(count, 0, 1, 2))
    spread += 2 * abs(middle(count) - middle(count - 1)) + 0.2 * abs(middle(count) - logs[-1])
    value = math.exp(min(middle(count), 0.0 if "probability" in last.measure else 700.0))
    relative = math.expm1(min(max(spread, min(3 * spread, 0.99 * options.tolerance)), 50.0))
    error = max(relative * value, 50 * (last.error or 0.0))
    figure = replace(last, value=last.value and value, error=error, quality="approximate")
    return noting_shortfall(figure, options)


def _shares(births: Floats, channels: int, duration: float, slots: int) -> tuple[Floats, float]:
    """The share of time with each number present, and its relative error."""
    ends, stays = _one_slot(births * duration / slots, channels)
    top = len(births) - 1
    # The ways to place up to `channels` services in the slots; those that fill them have lines.
    counts = np.diff(list(combinations(range(channels + slots), slots)), prepend=-1) - 1
    busy = counts.sum(axis=1)
    lines = np.where(busy == channels, top - channels + 1, 1)
    firsts, placing = np.cumsum(lines) - lines, np.repeat(np.arange(len(counts)), lines)
    present = busy[placing] + np.arange(len(placing)) - firsts[placing]
    # The placings that differ only in their last slot are neighbours, as are their lines.
    index = {row: number for number, row in enumerate(map(tuple, counts.tolist()))}
    shifted = firsts[[index[*row[1:], 0] for row in index]]
    due = counts[placing, 0]
    chances = ends[due, present]
    rows, after = np.nonzero(chances * (np.arange(top + 1) >= (present - due)[:, None]))
    targets = (shifted - busy + counts[:, 0])[placing[rows]] + after
    moves = sparse.csr_array((chances[rows, after], (rows, targets)), shape=(len(placing),) * 2)
    spend(20 * chances.size)
    found = long_run(moves, np.eye(1, len(placing))[0])
    shares = found.value @ stays[due, present]
    return shares, ROUNDING + float((found.error @ stays[due, present] / (shares + 1e-240)).max())


def _one_slot(births: Floats, channels: int) -> tuple[Floats, Floats]:
    """By departures due and number present: where a slot ends, and its share at each number.

    Arrivals are thinned from one Poisson stream, so all orders of the events are equally likely.
    """
    size, mean = len(births), float(births.max())
    taken = np.append(births[:-1], 0.0)[:, None] / mean
    levels = np.arange(size)
    above, below = np.minimum(levels + 1, size - 1), np.maximum(levels - 1, 0)
    # For each number of departures, the chances of the last state and the visits to each.
    paths = np.zeros((channels + 1, size, 2 * size))
    visit = np.hstack([np.zeros((size, size)), np.eye(size)])
    ends, stays = np.zeros((2, channels + 1, size, size))
    due = np.arange(channels + 1)[:, None, None]
    for arrivals, chance in enumerate(poisson(np.arange(float(_most_arrivals(mean, size))), mean)):
        paths = taken * paths[:, above] + (1 - taken) * paths
        paths[0] = paths[0] + visit if arrivals else np.tile(np.eye(size), 2)
        for count in range(1, channels + 1):
            first = count / (arrivals + count)
            paths[count] = visit + (1 - first) * paths[count] + first * paths[count - 1, below]
        ends += chance * paths[:, :, :size]
        stays += chance * paths[:, :, size:] / (arrivals + due + 1)
    return ends, stays


def _most_arrivals(mean: float, size: int) -> int:
    return int(mean + 10 * math.sqrt(mean)) + min(size, 60) + 20
