"""Minimal cut sets: the least sets of failures that can take the system down."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np

from markov.model import LimitError, Model, ModelError
from markov.model.flat import FlatStructure
from markov.model.support.tables import Record, Results
from markov.translate.figures import Options
from markov.translate.groups.causes import causes_as_logic
from markov.translate.groups.diagram import DOWN, UP, Diagram
from markov.translate.groups.families import MinimalSets
from markov.translate.groups.logic import function, literal
from markov.translate.groups.lone_source import lone_source
from markov.translate.groups.ordering import variable_order
from markov.translate.groups.partition import Output, split
from markov.translate.groups.question import read_question
from markov.translate.groups.simplify import simplified, without_costs
from markov.translate.groups.skeleton import outcomes, skeleton
from markov.translate.groups.traits import STATIC, is_one_whole, stays_down

MOST_SETS = 100_000

_SOME_ORDER = (
    "A set is listed if its failures take the system down in some order, without repair, and"
    " with every uncertain dependency free to strike."
)
_CHANCE = (
    "A chance is that of the whole set being down {}. Sets with parts that depend on others, or"
    " that set off an uncertain dependency, have none."
)


@dataclass(frozen=True)
class CutSet(Record):
    """Parts and shocks that together can take the system down, in `modes` if the top varies.

    `chance` is that of their all being down, at `time` or in the long run. It is None unless each
    of them is independent of all else.
    """

    parts: tuple[str, ...]
    order: int
    modes: tuple[str, ...]
    time: float | None
    chance: float | None
    assumptions: tuple[str, ...] = ()

    def row(self) -> dict[str, Any]:
        modes = {"modes": self.modes} if self.modes else {}
        return {**modes, "order": self.order, "chance": self.chance, "parts": self.parts}

    def remarks(self) -> tuple[str, ...]:
        return self.assumptions


def cut_sets(
    model: Model,
    at: float | str | None = None,
    *,
    max_order: int | None = None,
    max_states: int = Options.max_states,
) -> Results[CutSet]:
    """The minimal cut sets of at most `max_order` members: the smallest first, then the likeliest.

    `at` only sets the time of their chances. If there are too many sets, the LimitError holds
    those of the lowest orders as `partial`.
    """
    flat, time = read_question(model, at, "cut sets")
    if max_order is not None and (not isinstance(max_order, int | np.integer) or max_order < 1):
        raise ModelError(f"max_order must be a whole number of 1 or more, not {max_order!r}")
    chances = _lone_chances(flat, time)
    notes = _notes(flat, time, bool(chances))
    records: list[CutSet] = []
    for top in dict.fromkeys(flat.tops):
        modes = tuple(mode for mode, own in zip(flat.modes, flat.tops, strict=True) if own == top)
        modes = modes if len(modes) < len(flat.modes) else ()
        family, events = _minimal_sets(
            skeleton(flat, top), max_order, Options(max_states=max_states)
        )
        for order in (each for each in family.orders if each <= (max_order or math.inf)):
            sets = list(islice(family.of_order(order), MOST_SETS + 1))
            if len(records) + len(sets) > MOST_SETS:
                raise LimitError(_too_many(family.count, order, max_order), Results(tuple(records)))
            members = sorted(sorted(events[level] for level in levels) for levels in sets)
            found = (_record([name for _, name in m], modes, time, chances, notes) for m in members)
            records += sorted(found, key=lambda each: -float(f"{each.chance or 0:.9g}"))
    return Results(tuple(records))


def _record(
    names: Sequence[str],
    modes: tuple[str, ...],
    time: float | None,
    chances: dict[str, float],
    notes: tuple[str, ...],
) -> CutSet:
    known = all(name in chances for name in names)
    chance = math.prod((chances[name] for name in names), start=1.0) if known else None
    return CutSet(tuple(names), len(names), modes, time, chance, notes)


def _minimal_sets(
    flat: FlatStructure, max_order: int | None, options: Options
) -> tuple[MinimalSets, list[tuple[int, str]]]:
    """The sets, and for each of their levels the place in the file and the name of its event.

    The top, a function of the groups' patterns, becomes a monotone function of single events:
    down if some of those that have happened can lead to patterns that take the top down.
    """
    found = split(flat)
    order = variable_order(found.gates, found.tops[0])
    groups = [found.groups[number] for number in order]
    kinds = {group.kind: group for group in groups}
    by_kind = {kind: outcomes(group, max_order, options) for kind, group in kinds.items()}
    level = {number: index for index, number in enumerate(order)}
    by_group, by_event = Diagram(), Diagram()

    def read(output: Output) -> int:
        patterns = by_kind[found.groups[output.group].kind].patterns
        return literal(by_group, level[output.group], patterns, output)

    def either(one: int, other: int) -> int:
        return by_event.choose(one, DOWN, other)

    def all_of(first: int, cause: list[int]) -> int:
        return reduce(lambda rest, k: by_event.node(first + k, (UP, rest)), reversed(cause), DOWN)

    events: list[tuple[int, str]] = []
    leading_to = []
    for group in groups:
        causes = by_kind[group.kind].causes
        leading_to.append(
            [reduce(either, (all_of(len(events), c) for c in cs), UP) for cs in causes]
        )
        events += ((part, flat.parts[part].name) for part in group.parts)
        events += ((len(flat.parts), shock.name) for shock in group.flat.shocks)
    root = function(by_group, found.gates, found.tops[0], read)
    possible = {UP: UP, DOWN: DOWN}
    for node in by_group.below(root):
        branches = zip(leading_to[int(by_group.levels[node])], by_group.children[node], strict=True)
        terms = (by_event.choose(cause, possible[child], UP) for cause, child in branches)
        possible[node] = reduce(either, terms)
    return MinimalSets(by_event, possible[root]), events


def _lone_chances(flat: FlatStructure, time: float | None) -> dict[str, float]:
    """The chance of being down of each part that is independent of all else, by name."""
    flat = simplified(without_costs(flat))
    if is_one_whole(flat) or (time is None and stays_down(flat)):
        return {}
    # A set with the trigger of an uncertain dependency may also need the draw to go wrong.
    triggers = flat.nodes_under(*(each.when for each in flat.dependencies if each.probability < 1))
    uncertain = {flat.parts[node].name for node in triggers if node < len(flat.parts)}
    flat = causes_as_logic(flat)
    groups = [group for group in split(flat).groups if len(group.parts) == 1]
    by_kind: dict[int, float] = {}
    for kind, group in {group.kind: group for group in groups}.items():
        if source := lone_source(group):
            try:
                found = source.average() if time is None else source.at(np.array([time]), False)
            except LimitError:
                continue
            by_kind[kind] = float(found.patterns[1, 0])
    names = {flat.parts[group.parts[0]].name: group.kind for group in groups}
    return {n: by_kind[kind] for n, kind in names.items() if kind in by_kind and n not in uncertain}


def _notes(flat: FlatStructure, time: float | None, has_chances: bool) -> tuple[str, ...]:
    dynamic = any(block.kind not in STATIC for block in flat.blocks) or flat.dependencies
    when = "in the long run" if time is None else f"at {time:.10g}"
    return (_SOME_ORDER,) * bool(dynamic) + (_CHANCE.format(when),) * has_chances


def _too_many(count: int, order: int, max_order: int | None) -> str:
    total = f"{count:,}" if count < 10**15 else f"about 1e{math.floor(math.log10(count))}"
    in_all = f" ({total} in all)" if max_order is None else ""
    return (
        f"with those of order {order} there are over {MOST_SETS:,} minimal cut sets{in_all};"
        " ask for the smaller ones with --max-order"
    )
