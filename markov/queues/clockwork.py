"""Fixed arrivals and fixed service: the queue repeats itself, and one period is the answer."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from markov.model import LimitError, Queue
from markov.queues.evident import SAME, never_waits
from markov.queues.steady import ROUNDING, Steady, room_of
from markov.translate.figures import Options

_MOST_WORK = 1e7


class Clocks(NamedTuple):
    """In whole ticks: the times left to each call and each departure, and the waits so far."""

    calls: tuple[int, ...]
    ends: tuple[int, ...]
    line: tuple[int, ...]


class Step(NamedTuple):
    present: int
    ticks: int
    lost: bool
    wait: int | None
    """Of the customer whose service begins at the end of the step."""


def clockwork(model: Queue, options: Options) -> Steady | None:
    if model.arrivals.variance or model.service.variance:
        return None
    offered = model.service.mean / model.arrivals.mean
    ratio = simplest(offered)
    if model.sources is None and never_waits(model):
        whole, part = divmod(ratio.numerator, ratio.denominator)
        steps = [
            Step(whole, ratio.denominator - part, False, 0),
            Step(whole + 1, part, False, None),
        ]
    else:
        steps = _period(model, ratio.denominator, ratio.numerator, options)
    tick = model.arrivals.mean / ratio.denominator
    period = sum(step.ticks for step in steps)
    ticks: Counter[int] = Counter()
    for step in steps:
        ticks[step.present] += step.ticks
    waits = sorted((step.wait for step in steps if step.wait is not None), reverse=True)
    lost = sum(step.lost for step in steps)

    def quantile(rest: float) -> tuple[float, float]:
        wait = tick * waits[min(int(rest * len(waits) * (1 + SAME)), len(waits) - 1)]
        return wait, ROUNDING * wait

    return Steady(
        method="one period of the fixed times",
        states=len(steps),
        accuracy=ROUNDING,
        loss_probability=lost / (lost + len(waits)),
        wait_probability=sum(wait > 0 for wait in waits) / len(waits),
        queue_length=sum(max(j - model.channels, 0) * each for j, each in ticks.items()) / period,
        busy_channels=sum(min(j, model.channels) * each for j, each in ticks.items()) / period,
        throughput=len(waits) / period / tick,
        probability=lambda state: ticks[state] / period,
        quantile=quantile,
    )


def simplest(number: float) -> Fraction:
    """A fraction with a small denominator that is the same time as `number`."""
    exact = Fraction(number)
    candidates = (exact.limit_denominator(10**digits) for digits in range(20))
    return next((each for each in candidates if abs(each - exact) <= SAME * exact), exact)


def _period(model: Queue, between: int, service: int, options: Options) -> list[Step]:
    clocks = Clocks((between,) * (model.sources or 1), (), ())
    seen: dict[Clocks, int] = {}
    steps: list[Step] = []
    work = 0
    while clocks not in seen:
        seen[clocks] = len(steps)
        work += 20 + sum(map(len, clocks))
        if work > _MOST_WORK or len(seen) > options.max_states:
            raise LimitError("the fixed times take too long to repeat their pattern")
        clocks, step = _next(model, clocks, between, service)
        steps.append(step)
    return steps[seen[clocks] :]


def _next(model: Queue, clocks: Clocks, between: int, service: int) -> tuple[Clocks, Step]:
    """One arrival or departure. A new clock is the latest of its kind, so all stay in order."""
    ticks = min(clocks.calls[:1] + clocks.ends[:1])
    calls, ends = ([left - ticks for left in each] for each in clocks[:2])
    line = [waited + ticks for waited in clocks.line]
    present, lost, wait = len(ends) + len(line), False, None
    if ends[:1] == [0]:
        del ends[0]
        calls_again = model.sources is not None
    else:
        del calls[0]
        lost = present == (room_of(model) or math.inf)
        line += [] if lost else [0]
        calls_again = lost or model.sources is None
    if line and len(ends) < model.channels:
        wait = line.pop(0)
        ends.append(service)
    calls += [between] if calls_again else []
    return Clocks(tuple(calls), tuple(ends), tuple(line)), Step(present, ticks, lost, wait)
