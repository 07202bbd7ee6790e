"""Chooses for each figure of a structure the cheapest route that is sound.

Independent groups are solved apart and joined. What that cannot give, and a system that is one
group anyway, goes to one state graph of all the parts.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from markov.model import Query
from markov.model.flat import FlatStructure
from markov.translate.explore import assumptions
from markov.translate.figures import Answers, Figure, Options
from markov.translate.groups.causes import causes_as_logic
from markov.translate.groups.costs import priced, solve_costs
from markov.translate.groups.coupling import without_bystanders
from markov.translate.groups.fitting import solve_whole
from markov.translate.groups.halting import solve_halting
from markov.translate.groups.joined import solve_joined, worth_retrying
from markov.translate.groups.lone_source import lone_source
from markov.translate.groups.partition import split, split_for_first_failure
from markov.translate.groups.simplify import (
    simplified,
    until_first_failure,
    without_costs,
    without_idle_schedule,
)
from markov.translate.groups.traits import is_one_whole, stays_down

FIRST_FAILURE = ("mttf", "unreliability", "reliability")
COSTS = ("cost", "cost_rate")


def solve_structure(flat: FlatStructure, asked: Sequence[Query], options: Options) -> Answers:
    """For each query its figure, or why there is none."""
    notes = assumptions(flat)
    return {
        query: replace(each, assumptions=tuple(dict.fromkeys((*notes, *each.assumptions))))
        if isinstance(each, Figure)
        else each
        for query, each in _with_costs(simplified(flat), asked, options).items()
    }


def _with_costs(flat: FlatStructure, asked: Sequence[Query], options: Options) -> Answers:
    costs = [query for query in asked if query.name in COSTS]
    others = [query for query in asked if query.name not in COSTS]
    if not costs:
        return _without_costs(flat, others, options)
    groups = () if is_one_whole(flat) else split(flat).groups
    if not groups or (len(groups) == 1 and lone_source(groups[0]) is None):
        first = [query for query in asked if query.name in FIRST_FAILURE]
        rest = [query for query in asked if query.name not in FIRST_FAILURE]
        return _without_costs(flat, first, options) | solve_whole(flat, rest, options)
    needed = dict.fromkeys((*others, *(each for query in costs for each in priced(flat, query))))
    known = _without_costs(flat, list(needed), options)
    return {query: known[query] for query in others} | solve_costs(
        flat, groups, costs, known, options
    )


def _without_costs(flat: FlatStructure, asked: Sequence[Query], options: Options) -> Answers:
    flat = without_bystanders(simplified(without_costs(flat)))
    for_ever = stays_down(flat)
    first = [query for query in asked if for_ever or query.name in FIRST_FAILURE]
    rest = [query for query in asked if not (for_ever or query.name in FIRST_FAILURE)]
    answers = _by_groups(flat, rest, options, once=False) if rest else {}
    if first:
        answers |= _by_groups(until_first_failure(flat), first, options, once=True)
    return answers


def _by_groups(
    flat: FlatStructure, asked: Sequence[Query], options: Options, *, once: bool
) -> Answers:
    flat = without_idle_schedule(without_bystanders(flat))
    if not once and is_one_whole(flat):
        exact = solve_halting(flat, asked)
        return exact | solve_whole(flat, [query for query in asked if query not in exact], options)
    logic = causes_as_logic(flat)
    found = split_for_first_failure(logic) if once else split(logic)
    if len(found.groups) == 1 and lone_source(found.groups[0]) is None:
        return solve_whole(flat, asked, options)
    answers = solve_joined(logic, found, asked, options, once=once)
    return answers | solve_whole(flat, worth_retrying(answers), options)
