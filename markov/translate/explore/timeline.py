"""The calendar as a lead-in and a cycle of stretches, with the instants between them."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from markov.model import LimitError, limits
from markov.model.flat import FlatMaintenance, FlatStructure
from markov.translate.explore.kernel import tables as t
from markov.translate.explore.scope import SIMULATE, Timing, fixed_length, timing

# What can be due, in the order in which it happens.
_MODE, _TICK, _END, _START = range(4)
_SAME_TIME = 10**12

_Due = tuple[int, int]
"""One of those four, and its mode or activity."""
_Beat = tuple[int, int, _Due]
"""A `_Series` in whole numbers."""


class CalendarLimit(LimitError):
    """The calendar does not repeat soon enough. A shorter stretch of it may still be laid out."""


class Setting(NamedTuple):
    """What the calendar fixes between two instants."""

    mode: int
    under_way: frozenset[int] = frozenset()


class Instant(NamedTuple):
    """What is done at one time, from one of the settings to another."""

    source: int
    target: int
    actions: tuple[t.Action, ...] = ()
    cost: float = 0.0


class Stretch(NamedTuple):
    duration: float
    setting: int
    instant: int | None


class _Series(NamedTuple):
    """Something that is due at `first` and, unless `every` is 0, again and again."""

    first: Fraction
    every: Fraction
    due: _Due


@dataclass
class Timeline:
    """`opening` happens at time 0, and leads to the first setting."""

    opening: Instant = field(default_factory=lambda: Instant(0, 0))
    settings: dict[Setting, int] = field(default_factory=dict)
    instants: dict[Instant, int] = field(default_factory=dict)
    lead_in: list[Stretch] = field(default_factory=list)
    cycle: list[Stretch] = field(default_factory=list)


def lay_out(flat: FlatStructure, horizon: float | None) -> Timeline:
    """The whole calendar or, where that is shorter, as much as reaches beyond the horizon."""
    mode = flat.stages[0].mode if flat.stages else 0
    series = [*_schedule(flat), *_activities(flat)]
    if not series:
        return Timeline(settings={Setting(mode): 0}, lead_in=[Stretch(math.inf, 0, None)])
    scale = math.lcm(*(time.denominator for each in series for time in each[:2]))
    beats = [(int(first * scale), int(every * scale), due) for first, every, due in series]
    lead = max(0, *(first - every for first, every, _ in beats))
    period = math.lcm(*(every for _, every, _ in beats if every))
    endless = not any(every for _, every, _ in beats)
    ends = [lead, lead + period]
    if horizon is not None and not endless:
        beyond = math.ceil(Fraction(horizon) * scale * (1 + Fraction(1, 10**9))) + 1
        ends = [beyond] if beyond < ends[1] else ends
    if (
        sum((ends[-1] - first) // every for first, every, _ in beats if every)
        > limits.CALENDAR_EVENTS
    ):
        why = "before it repeats" if len(ends) == 2 else "up to the time asked"
        raise CalendarLimit(
            f"the calendar holds more than {limits.CALENDAR_EVENTS:,} events {why}, which is the"
            f" limit; intervals with a shorter common multiple would help, and {SIMULATE}"
        )
    timeline = _Walk(flat, Setting(mode), beats, scale).through(ends)
    if endless:
        timeline.lead_in.append(timeline.cycle.pop()._replace(duration=math.inf))
    return timeline


def beat(flat: FlatStructure) -> tuple[Fraction, list[int]]:
    """The longest time that divides every stage's length, and how often it divides each."""
    lengths = [_fraction(fixed_length(stage) or 0) for stage in flat.stages]
    scale = math.lcm(*(length.denominator for length in lengths))
    tick = Fraction(math.gcd(*(int(length * scale) for length in lengths)), scale)
    if sum(lengths) > limits.PHASES * tick:
        raise LimitError(
            "with 'next', the stages' lengths need a common measure that divides their sum at"
            f" most {limits.PHASES:,} times; {SIMULATE}"
        )
    return tick, [int(length / tick) for length in lengths]


def _fraction(time: float) -> Fraction:
    """The simple fraction that a float stands for, such as 1/10 or 8760/7."""
    exact, largest = Fraction(time), 1
    while abs((near := exact.limit_denominator(largest)) - exact) * 10**15 > exact:
        largest *= 10
    return near


def _schedule(flat: FlatStructure) -> Iterator[_Series]:
    if not flat.stages or timing(flat) is Timing.PHASES:
        return
    if timing(flat) is Timing.TICKS:
        tick, _ = beat(flat)
        yield _Series(tick, tick, (_TICK, 0))
        return
    entered: dict[int, Fraction] = {}
    changes, index, now = [], 0, Fraction(0)
    while index not in entered:
        entered[index], stage = now, flat.stages[index]
        now += _fraction(fixed_length(stage) or 0)
        index = next(following for following, chance in stage.next if chance > 0)
        if flat.stages[index].mode != stage.mode:
            changes.append((now, flat.stages[index].mode))
    for time, mode in changes:
        every = now - entered[index] if time > entered[index] else Fraction(0)
        yield _Series(time, every, (_MODE, mode))


def _activities(flat: FlatStructure) -> Iterator[_Series]:
    for index, work in enumerate((*flat.maintenance, *flat.inspections)):
        first, every = _fraction(work.first), _fraction(work.every)
        yield _Series(first, every, (_START, index))
        if work.duration:
            yield _Series(first + _fraction(work.duration), every, (_END, index))


class _Walk:
    """Goes through the calendar in whole numbers of 1 / `scale`."""

    def __init__(
        self, flat: FlatStructure, setting: Setting, beats: list[_Beat], scale: int
    ) -> None:
        self._pending = sorted(beats)
        self._activities = (*flat.maintenance, *flat.inspections)
        self._setting, self._scale = setting, scale
        self._timeline = Timeline()
        self._known: dict[tuple[Setting, tuple[_Due, ...]], tuple[Setting, Instant]] = {}

    def through(self, ends: list[int]) -> Timeline:
        timeline, now = self._timeline, 0
        self._setting, actions, cost = self._effect(self._due_by(0))
        timeline.opening = Instant(0, 0, actions, cost)
        timeline.settings[self._setting] = 0
        for end, stretches in zip(ends, (timeline.lead_in, timeline.cycle), strict=False):
            while now < end:
                time = min(self._pending[0][0], end) if self._pending else end
                # Times this close are one instant, which must not straddle the end.
                time = end if (end - time) * _SAME_TIME <= end else time
                setting = timeline.settings[self._setting]
                instant = self._instant(self._due_by(time + time // _SAME_TIME))
                stretches.append(Stretch((time - now) / self._scale, setting, instant))
                now = time
        return timeline

    def _due_by(self, time: int) -> tuple[_Due, ...]:
        found = []
        while self._pending and self._pending[0][0] <= time:
            at, every, due = heapq.heappop(self._pending)
            found.append(due)
            if every:
                heapq.heappush(self._pending, (at + every, every, due))
        return tuple(sorted(found))

    def _instant(self, due: tuple[_Due, ...]) -> int | None:
        if not due:
            return None
        settings, instants = self._timeline.settings, self._timeline.instants
        key = (self._setting, due)
        if key not in self._known:
            setting, actions, cost = self._effect(due)
            target = settings.setdefault(setting, len(settings))
            self._known[key] = setting, Instant(settings[self._setting], target, actions, cost)
        self._setting, instant = self._known[key]
        return instants.setdefault(instant, len(instants))

    def _effect(self, due: tuple[_Due, ...]) -> tuple[Setting, tuple[t.Action, ...], float]:
        mode, under_way = self._setting
        actions, cost = [], 0.0
        for kind, index in due:
            if kind == _MODE:
                mode = index
                continue
            if kind == _TICK:
                actions.append(t.Action(t.TICK))
                continue
            work = self._activities[index]
            steps = [t.MAINTAIN] if isinstance(work, FlatMaintenance) else [t.INSPECT, t.FINDS]
            if kind == _START:
                cost += work.cost * len(work.parts)
                if work.duration:
                    steps, under_way = [t.TAKE_OUT], under_way | {index}
            else:
                under_way -= {index}
                steps += [] if isinstance(work, FlatMaintenance) else [t.BRING_BACK]
            actions += [t.Action(step, index) for step in steps]
        return Setting(mode, under_way), tuple(actions), cost
