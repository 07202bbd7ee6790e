"""Queues: finite ones on their chain, unlimited ones where a classical result applies."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

from markov.model import LimitError, Query, Queue
from markov.queues.chain import QueueChain
from markov.queues.steady import room_of
from markov.symbolic import laws
from markov.symbolic.elimination import long_run
from markov.symbolic.graphs import MOST_STATES, too_many_states
from markov.symbolic.ratios import Ratio
from markov.symbolic.symbols import Symbols


def finite(model: Queue, query: Query, symbols: Symbols) -> Ratio:
    field = symbols.field
    pools = (laws.phases(law, symbols) for law in (model.arrivals, model.service))
    chain = QueueChain(next(pools), next(pools), model.channels, room_of(model), model.sources)
    top, channels = chain.top or 0, model.channels
    if top > MOST_STATES or chain.states_up_to(top) > MOST_STATES:
        raise too_many_states()
    states = [(level, k) for level in range(top + 1) for k in range(chain.size(level))]
    numbers = {state: number for number, state in enumerate(states)}
    rates: list[dict[int, Ratio]] = [defaultdict(lambda: field.of(0)) for _ in states]
    earned: dict[str, dict[int, Ratio]] = defaultdict(lambda: defaultdict(lambda: field.of(0)))
    for source, target, rate, kind in chain.transitions():
        rates[numbers[source]][numbers[target]] += rate
        earned[kind][numbers[source]] += rate
        if kind == "admission" and source[0] >= channels:
            earned["wait"][numbers[source]] += rate
    by_level: dict[str, Callable[[int], int]] = {
        "queue_length": lambda level: max(level - channels, 0),
        "in_system": lambda level: level,
        "busy_channels": chain.busy,
        "state_probability": lambda level: int(level == int(query.argument)),
    }
    counted = "queue_length" if query.name == "waiting_time" else query.name
    if counted in by_level:
        earned["count"] = {numbers[s]: field.of(by_level[counted](s[0])) for s in states}
    elif query.name == "waiting_quantile":
        raise _no_formula(query)
    start = {0: field.of(1)}
    wanted = {name: earned[name] for name in ("admission", "loss", "wait", "count")}
    means = long_run(field, start, rates, wanted)
    match query.name:
        case "loss_probability":
            return means["loss"] / (means["loss"] + means["admission"])
        case "wait_probability":
            return means["wait"] / means["admission"]
        case "waiting_time":
            return means["count"] / means["admission"]
    return means["count"]


def slack(model: Queue, symbols: Symbols) -> Ratio:
    """The mean number of idle channels, which is above 0 where an unlimited queue is stable."""
    return model.channels - laws.mean(model.service, symbols) / laws.mean(model.arrivals, symbols)


def unlimited(model: Queue, query: Query, symbols: Symbols) -> Ratio:
    """The figure of a stable M/M/n or M/G/1 queue."""
    field, channels = symbols.field, model.channels
    arriving, idle = laws.rate(model.arrivals, symbols), slack(model, symbols)
    offered = channels - idle
    if query.name in ("loss_probability", "busy_channels"):
        return offered if query.name == "busy_channels" else field.of(0)
    level = int(query.argument) if query.name == "state_probability" else 0
    if max(channels, level) > MOST_STATES:
        raise too_many_states()
    if arriving is not None and laws.rate(model.service, symbols) is not None:
        # Beyond the channels the weights fall geometrically.
        weights = [offered**n / math.factorial(n) for n in range(channels + 1)]
        tail = weights[-1] * channels / idle
        total = sum(weights[:-1], tail)
        waiting, length = tail / total, tail / total * offered / idle
        beyond = max(level - channels, 0)
        share = weights[level - beyond] * (offered / channels) ** beyond / total
    elif arriving is not None and channels == 1 and level <= 1:
        waiting = offered
        length = arriving**2 * laws.mean_square(model.service, symbols) / (2 * idle)
        share = idle * (1 / laws.transform(model.service, arriving, symbols) - 1) if level else idle
    else:
        raise _no_formula(query)
    figures = {
        "queue_length": length,
        "in_system": length + offered,
        "waiting_time": length / arriving,
        "wait_probability": waiting,
        "state_probability": share,
    }
    if query.name not in figures:
        raise _no_formula(query)
    return figures[query.name]


def _no_formula(query: Query) -> LimitError:
    return LimitError(f"no closed form is known here for the {query.measure} of such a queue")
