"""How long a structure takes to forget a failure. That limits what leaving one out can change."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from markov.model import Law
from markov.model.flat import FlatInspection, FlatPart, FlatStructure
from markov.translate.explore.relations import Relations
from markov.translate.explore.scope import stage_law
from markov.translate.phases import Phases, erlang_count


class Recovery(NamedTuple):
    """`longest` is about the longest time that a failure lasts, `pace` the rate of all failures.

    With k parts down, the mean time until all are up is proven to be at most k times `per_part`.
    That is infinite where there is no proof.
    """

    longest: float
    pace: float
    per_part: float


def recovery(flat: FlatStructure, phases: Mapping[Law, Phases]) -> Recovery:
    relations = Relations(flat)
    rates = [_fastest_rate(flat, index) for index in range(len(flat.parts))]
    longest = max(_time_down(relations, index) for index in range(len(flat.parts)))
    shocks = sum(shock.rate * len(shock.fails) for shock in relations.shocks)
    return Recovery(longest, sum(rates) + shocks, _clearing_time(relations, phases, rates))


def _fastest_rate(flat: FlatStructure, index: int) -> float:
    part = flat.parts[index]
    loads = (max(1.0, f) for each in flat.dependencies for p, f in each.loads if p == index)
    speed = max(1.0, part.dormancy) * math.prod(loads)
    return speed * sum(max(way.load) / way.life.mean for way in part.ways)


def _time_down(relations: Relations, index: int) -> float:
    flat, part = relations.flat, relations.flat.parts[index]
    renewal = min(
        (work.every for work in flat.maintenance if index in work.parts), default=math.inf
    )
    unseen = 0.0
    for sight in relations.hidden_kinds.get(index, ()):
        looks = [work for k in sight if isinstance(work := relations.activities[k], FlatInspection)]
        unseen = max(unseen, min([renewal, *(work.every / work.finds for work in looks)]))
    return renewal if part.repair is None else unseen + part.repair.mean + _delay(flat, part)


def _delay(flat: FlatStructure, part: FlatPart) -> float:
    delay = 0.0
    if part.store is not None:
        resupply = flat.stores[part.store].resupply
        delay += math.inf if resupply is None else resupply.mean
    if part.crew is not None and not all(flat.crews[part.crew].on_duty):
        delay += sum(stage_law(stage).mean for stage in flat.stages)
    return delay


def _clearing_time(relations: Relations, phases: Mapping[Law, Phases], rates: list[float]) -> float:
    """Work arrives at no more than `load` and is done at no less than 1, as in a busy period.

    The proof needs one state in which all is up, so no ages and no positions.
    """
    flat = relations.flat
    repairs = [phases[part.repair] for part in flat.parts if part.repair is not None]
    ageless = all(erlang_count(way.life) == 1 for part in flat.parts for way in part.ways)
    others = (relations.standbys, relations.hidden_kinds, relations.store_queues)
    calendar = (flat.stages, relations.activities)
    causes = (relations.shocks, relations.triggers)
    if len(repairs) < len(rates) or not ageless or any((*others, *calendar, *causes)):
        return math.inf
    left = {each: np.linalg.solve(-each.generator, np.ones(each.count)) for each in set(repairs)}
    work = [float(left[each].max()) for each in repairs]
    load = sum(rate * each for rate, each in zip(rates, work, strict=True))
    return max(work) / (1 - load) if load < 1 else math.inf
