"""The experiments that give a queue's figures."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from markov.model import LimitError, Query, Queue
from simulate.estimators.readings import Reading
from simulate.pilot import Pilot
from simulate.protocol import Experiment, Known, Plan
from simulate.queues import sizing
from simulate.queues.known import known
from simulate.queues.readings import Guarded, Quantile, ratio_of, reading_of
from simulate.queues.sampler import QueueSampler, on_lattice, room_of

_HIGHEST_WATCHED = 1_000_000
_HIGHEST_SPLIT = 5_000
_RARE = 1e-3  # climbs to a level, for each arrival


def plan(model: Queue, asked: Sequence[Query], pilot: Pilot, split: bool = True) -> Plan:
    """Plain runs for most figures and, if `split`, split runs for those of a rare level."""
    facts = {query: fact for query in asked if (fact := known(model, query)) is not None}
    wanted = [query for query in asked if query not in facts]
    if not wanted:
        return [], facts
    if max(_watched(wanted), default=0) > _HIGHEST_WATCHED:
        raise LimitError(f"the simulator watches states up to {_HIGHEST_WATCHED:,} customers")
    sampler = sizing.sized(model, pilot)
    if not (model.arrivals.variance or model.service.variance):
        facts |= _never_seen(sampler, wanted, pilot)
        wanted = [query for query in wanted if query not in facts]
    rare = _splitting(sampler, wanted, pilot) if split and not on_lattice(model) else None
    common = [query for query in wanted if rare is None or query not in rare.readings]
    plain = _plain(sampler, common, pilot) if common else None
    return [each for each in (plain, rare) if each is not None], facts


def _never_seen(sampler: QueueSampler, asked: Sequence[Query], pilot: Pilot) -> dict[Query, Known]:
    """With fixed times every run is the same, so what one does not show, none will."""
    sums = sizing.totals(replace(sampler, watched=_watched(asked)), pilot)[0]
    reason = "All times are fixed, so every run is the same as the one that was played."
    facts = {}
    for query in asked:
        if query.name != "waiting_quantile":
            mean = ratio_of(query)
            part, whole = sums[mean.column], sums[mean.per or "time"]
            if whole and (part == 0 or (mean.most == 1 and part == whole)):
                facts[query] = Known(part / whole, reason)
    return facts


def _plain(sampler: QueueSampler, asked: Sequence[Query], pilot: Pilot) -> Experiment:
    quantiles = [query for query in asked if query.name == "waiting_quantile"]
    readings: dict[Query, Reading] = {q: reading_of(q) for q in asked if q not in quantiles}
    if quantiles:
        levels = [float(query.argument) for query in quantiles]
        marks = sizing.marks_for(sampler, levels, pilot)
        for query, level, own in zip(quantiles, levels, marks, strict=True):
            readings[query] = Quantile(level, own, smooth=not on_lattice(sampler.model))
        sampler = replace(sampler, marks=tuple(sorted({mark for own in marks for mark in own})))
    return _experiment(sampler, readings, "")


def _splitting(sampler: QueueSampler, asked: Sequence[Query], pilot: Pilot) -> Experiment | None:
    needs = {query: _level_needed(sampler.model, query) for query in asked}
    needs = {query: level for query, level in needs.items() if 0 < level <= _HIGHEST_SPLIT}
    if not needs:
        return None
    sums, climbs = sizing.totals(replace(sampler, watched=(max(needs.values()),)), pilot)
    peak, few = climbs.argmax(), _RARE * sums["arrivals"]
    rare = {query: level for query, level in needs.items() if level > peak and climbs[level] < few}
    with_splits = sizing.with_splits(sampler, max(rare.values()), pilot) if rare else None
    if with_splits is None:
        return None
    readings: dict[Query, Reading] = {query: ratio_of(query, "weighted") for query in rare}
    return _experiment(with_splits, readings, "splitting; ")


def _level_needed(model: Queue, query: Query) -> int:
    """The number in the system below which nothing adds to the figure."""
    if query.name == "state_probability":
        return int(query.argument)
    if query.name == "loss_probability":
        return room_of(model)
    waiting = query.name in ("queue_length", "waiting_time", "wait_probability")
    return model.channels + 1 if waiting else 0


def _watched(asked: Sequence[Query]) -> tuple[int, ...]:
    return tuple({int(each.argument): 0 for each in asked if each.name == "state_probability"})


def _experiment(sampler: QueueSampler, readings: dict[Query, Reading], prefix: str) -> Experiment:
    model, slack, doubt = sampler.model, 0.0, ""
    if sampler.regenerative:
        method = "regenerative cycles"
    else:
        method = f"runs after a warm-up of {sampler.warm_up:,} arrivals"
        if on_lattice(model):
            # Runs may all be the same, and then nothing averages out a period cut in two.
            slack = 2 * (model.sources or model.channels) / sampler.length
    if math.inf in (model.arrivals.variance, model.service.variance):
        doubt = "A law has no finite variance, so averages settle too slowly to be trusted."
    if slack or doubt:
        readings = {query: Guarded(each, slack, doubt) for query, each in readings.items()}
    return Experiment(prefix + method, replace(sampler, watched=_watched(list(readings))), readings)
