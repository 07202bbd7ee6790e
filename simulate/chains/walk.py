"""The compiled walk over a chain."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from markov.model.support.compiled import kernel, step
from simulate.protocol import (
    AT_REST,
    CUT,
    DONE,
    DOWN,
    FAILURES,
    IS_DOWN,
    SYSTEM_COUNTERS,
    UNTIL_FAILURE,
    UNTIL_REGENERATION,
    UP,
    Floats,
    Halt,
)
from simulate.sampling.draws import draw
from simulate.sampling.streams import Stream, exponential, uniform

Indices = NDArray[np.int64]

_WATCHED = len(SYSTEM_COUNTERS)
_SAME_TIME = 1 + 1e-12


class Moves(NamedTuple):
    """A state's moves lie from `first[state]` to `first[state + 1]`, those with a rate in front.

    For a move with a rate, `reach` is the state's rates summed up to it. From `timed[state]` on,
    `law` is a place in `laws`.
    """

    first: Indices
    timed: Indices
    target: Indices
    reach: Floats
    law: Indices
    laws: Floats
    down: NDArray[np.bool_]


@step
def _race(moves: Moves, state: int, rng: Stream) -> tuple[float, int]:
    """The stay in a state and the state that follows."""
    low, high = moves.first[state], moves.timed[state] - 1
    stay, target = math.inf, state
    if low <= high:
        stay = exponential(rng) / moves.reach[high]
        pick = uniform(rng) * moves.reach[high] if low < high else 0.0
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if moves.reach[middle] <= pick else (low, middle)
        target = moves.target[low]
    for move in range(moves.timed[state], moves.first[state + 1]):
        time = draw(moves.laws, moves.law[move], rng)
        if time * _SAME_TIME < stay:
            stay, target = time, moves.target[move]
    return stay, target


@step
def _spend(counts: Floats, watched: Indices, state: int, down: bool, time: float) -> None:
    counts[DOWN if down else UP] += time
    for index in range(len(watched)):
        counts[_WATCHED + 2 * index + (watched[index] != state)] += time


@kernel
def walk(
    moves: Moves,
    home: NDArray[np.bool_],
    watched: Indices,
    states: Indices,
    rng: Stream,
    times: Floats,
    until: int,
    max_events: int,
    halt: Halt,
    counts: Floats,
    paths: Any,
) -> int:
    """Fill `paths` with one run from each of `states`, and leave there the states that they end in.

    Entering a `home` state is a regeneration. Gives the number of events.
    """
    events = 0
    for run in range(len(states)):
        state, now, row, last_event = states[run], 0.0, 0, events + max_events
        down = moves.down[state]
        failure, ending = 0.0 if down else math.inf, DONE
        for counter in range(len(counts)):
            counts[counter] = 0.0
        while not (until == UNTIL_FAILURE and down):
            stay, target = _race(moves, state, rng)
            arrival = now + stay
            if stay == math.inf:
                ending = AT_REST
            while row < len(times) and times[row] * _SAME_TIME < arrival:
                for counter in range(len(counts)):
                    paths.totals[run, row, counter] = counts[counter]
                paths.totals[run, row, IS_DOWN] = down
                _spend(paths.totals[run, row], watched, state, down, max(times[row] - now, 0.0))
                row += 1
            if ending == AT_REST:
                break
            if row == len(times) and until != UNTIL_REGENERATION:
                now = times[row - 1]
                break
            _spend(counts, watched, state, down, stay)
            if moves.down[target] and not down:
                counts[FAILURES] += 1
                failure = min(failure, arrival)
            state, now, down = target, arrival, moves.down[target]
            events += 1
            if row == len(times) and home[state]:
                break
            if events >= last_event:
                ending = CUT
                break
            if not events & 4095 and halt[0]:
                return events
        if until == UNTIL_REGENERATION:
            for counter in range(len(counts)):
                paths.totals[run, len(times) - 1, counter] = counts[counter]
        paths.first_failure[run], paths.end[run], paths.ending[run] = failure, now, ending
        states[run] = state
    return events
