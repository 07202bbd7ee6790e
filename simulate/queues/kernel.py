"""The compiled event loop of a queue.

Rare levels are reached by RESTART splitting (Villén-Altamirano): a path that climbs to a level
is tried again several times, and each extra trial ends when it falls below that level. Whatever
happens at a level then counts with that level's weight. Without splits all weights are 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from markov.model.support.compiled import kernel, step
from simulate.protocol import Floats, Halt, Stream
from simulate.queues import clocks
from simulate.queues.clocks import DUE
from simulate.sampling.draws import draw

Ints = NDArray[np.int64]
# A bare 0 is a type of its own to numba, and each callee would be compiled for it too.
_count = cast(type[int], np.int64)

COUNTERS = (
    "time",
    "customer_time",
    "queue_time",
    "channel_time",
    "arrivals",
    "admitted",
    "lost",
    "started",
    "at_once",
    "delayed",
    "wait",
    "found_empty",
)
TIME, CUSTOMER_TIME, QUEUE_TIME, CHANNEL_TIME, ARRIVALS, ADMITTED, LOST = range(7)
STARTED, AT_ONCE, DELAYED, WAIT, FOUND_EMPTY, FURTHER = range(7, 13)
LEVEL, TRIALS_LEFT = range(2)
DONE, STOPPED, LINE_FULL = range(3)


class Rules(NamedTuple):
    """`sources` is 0 for an open stream. Events less than `tie` apart are simultaneous."""

    arrival_law: int
    service_law: int
    channels: int
    room: int
    sources: int
    warm_up: int
    length: int
    regenerative: bool
    tie: float
    longest_clock: float


class Levels(NamedTuple):
    """By number in the system; the last entry serves for all above it. `column` is where the
    time at a level is added, or -1, and `entries` gathers the weighted climbs to it.
    """

    trials: Ints
    weight: Floats
    column: Ints
    entries: Floats


class Scratch(NamedTuple):
    """`line` is a ring of arrival times, its size a power of 2. The rest has a row per split."""

    calls: Floats
    services: Floats
    line: Floats
    splits: Ints
    call_ages: Floats
    service_ages: Floats
    line_ages: Floats


@step
def _calling(rules: Rules, present: int) -> int:
    return rules.sources - present if rules.sources else 1


@step
def _count_wait(row: Floats, marks: Floats, wait: float, weight: float) -> None:
    """The last columns count the waits above each mark but not above the next."""
    row[STARTED] += weight
    row[DELAYED] += weight
    row[WAIT] += weight * wait
    low, high = 0, len(marks)
    while low < high:
        middle = (low + high) >> 1
        if marks[middle] < wait:
            low = middle + 1
        else:
            high = middle
    if low:
        row[len(row) - len(marks) + low - 1] += weight


@step
def _save(rules: Rules, work: Scratch, split: int, present: int, head: int, now: float) -> None:
    busy = min(present, rules.channels)
    clocks.save_ages(work.calls, _calling(rules, present), now, work.call_ages[split])
    clocks.save_ages(work.services, busy, now, work.service_ages[split])
    for place in range(present - busy):
        work.line_ages[split, place] = now - work.line[(head + place) & (len(work.line) - 1)]


@step
def _restore(rules: Rules, work: Scratch, split: int, laws: Floats, rng: Stream) -> None:
    """Return to a split, with the time at 0 and the line at the start of its ring."""
    present = work.splits[split, LEVEL]
    busy, calling = min(present, rules.channels), _calling(rules, present)
    clocks.redraw(work.calls, calling, work.call_ages[split], laws, rules.arrival_law, rng)
    clocks.redraw(work.services, busy, work.service_ages[split], laws, rules.service_law, rng)
    for place in range(present - busy):
        work.line[place] = -work.line_ages[split, place]


@step
def _reset_time(rules: Rules, work: Scratch, present: int, head: int, now: float) -> None:
    """Move the origin to `now`, so that a long run loses no digits."""
    busy = min(present, rules.channels)
    clocks.shift(work.calls, _calling(rules, present), now)
    clocks.shift(work.services, busy, now)
    for place in range(present - busy):
        work.line[(head + place) & (len(work.line) - 1)] -= now


@step
def _run(
    rules: Rules,
    levels: Levels,
    work: Scratch,
    marks: Floats,
    laws: Floats,
    rng: Stream,
    row: Floats,
    most_events: int,
    halt: Halt,
) -> tuple[int, int]:
    """One run from an empty system: how it ended, and its events."""
    calls, services, line, splits = work.calls, work.services, work.line, work.splits
    channels, ring, last_level = rules.channels, len(line) - 1, len(levels.weight) - 1
    present, head, depth = _count(0), _count(0), _count(0)
    now, events, arrived = 0.0, 0, 0
    for source in range(_calling(rules, present)):
        at_once = source == 0 and (rules.regenerative or not rules.sources)
        clocks.add(calls, source, 0.0 if at_once else draw(laws, rules.arrival_law, rng), 0.0)

    while events < most_events and (events & 4095 or not halt[0]):
        events += 1
        if now > rules.longest_clock:
            _reset_time(rules, work, present, head, now)
            now = 0.0
        busy, calling = min(present, channels), _calling(rules, present)
        call = calls[0, DUE] if calling else math.inf
        end = services[0, DUE] if busy else math.inf
        departs = end <= call + rules.tie
        then = end if end < call - rules.tie else call

        level = min(present, last_level)
        weight = levels.weight[level] if arrived > rules.warm_up or rules.regenerative else 0.0
        spent, now = weight * (then - now), then
        row[TIME] += spent
        row[CUSTOMER_TIME] += spent * present
        row[QUEUE_TIME] += spent * (present - busy)
        row[CHANNEL_TIME] += spent * busy
        if levels.column[level] >= 0:
            row[levels.column[level]] += spent

        if departs:
            if present > channels:
                _count_wait(row, marks, now - line[head & ring], weight)
                head += 1
                clocks.replace_first(services, busy, now + draw(laws, rules.service_law, rng), now)
            else:
                clocks.remove_first(services, busy)
            if rules.sources:
                clocks.add(calls, calling, now + draw(laws, rules.arrival_law, rng), now)
            present -= 1
            if depth and present < splits[depth - 1, LEVEL]:
                _restore(rules, work, depth - 1, laws, rng)
                present, head, now = splits[depth - 1, LEVEL], 0, 0.0
                events += busy + calling
                splits[depth - 1, TRIALS_LEFT] -= 1
                if not splits[depth - 1, TRIALS_LEFT]:
                    depth -= 1
            continue

        if not depth:
            if arrived >= rules.warm_up + rules.length and not (rules.regenerative and present):
                return DONE, events
            arrived += 1
            if arrived == rules.warm_up + 1:
                weight = levels.weight[level]
        row[ARRIVALS] += weight
        if rules.sources and present < rules.room:
            clocks.remove_first(calls, calling)
        else:
            clocks.replace_first(calls, calling, now + draw(laws, rules.arrival_law, rng), now)
        if present == rules.room:
            row[LOST] += weight
            continue
        row[ADMITTED] += weight
        if present < channels:
            row[STARTED] += weight
            row[AT_ONCE] += weight
            row[FOUND_EMPTY] += 0.0 if present else weight
            clocks.add(services, busy, now + draw(laws, rules.service_law, rng), now)
        elif present - channels > ring:
            return LINE_FULL, events
        else:
            line[(head + present - channels) & ring] = now
        present += 1
        if present < last_level and weight > 0:
            levels.entries[present] += weight
            if levels.trials[present] > 1:
                _save(rules, work, depth, present, head, now)
                splits[depth, LEVEL] = present
                splits[depth, TRIALS_LEFT] = levels.trials[present] - 1
                depth += 1
    return STOPPED, events


@kernel
def play(
    rules: Rules,
    levels: Levels,
    work: Scratch,
    marks: Floats,
    laws: Floats,
    rng: Stream,
    totals: Floats,
    most_events: int,
    halt: Halt,
) -> tuple[int, int]:
    """Fill one row of `totals` for each run: how the last ended, and the events of all."""
    spent = _count(0)
    for run in range(len(totals)):
        left = most_events - spent
        ending, events = _run(rules, levels, work, marks, laws, rng, totals[run], left, halt)
        spent += events
        if ending != DONE:
            return ending, spent
    return DONE, spent
