"""A group as it would be if one part never failed, or had failed for good."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from markov.model.flat import FlatStructure
from markov.model.laws import Exponential
from markov.translate.groups.causes import event
from markov.translate.groups.partition import Group, anonymous
from markov.translate.groups.renumber import Activity, narrowed, renumbered
from markov.translate.groups.simplify import without_idle_schedule
from markov.translate.groups.traits import numbered_blocks


class WhatIf(NamedTuple):
    """Two variants of a group, for some of its interchangeable `parts` or for one `shock`."""

    parts: Sequence[int]
    shock: int | None
    sound: FlatStructure
    failed: FlatStructure


def what_ifs(group: Group) -> Iterator[WhatIf]:
    flat = group.flat
    for parts in _interchangeable(group):
        yield WhatIf(parts, None, _never_failing(flat, parts[0]), _failed(flat, {parts[0]}))
    for index, shock in enumerate(flat.shocks):
        spared = replace(flat, shocks=flat.shocks[:index] + flat.shocks[index + 1 :])
        yield WhatIf((), index, spared, _failed(spared, set(shock.fails)))


def _interchangeable(group: Group) -> Iterator[list[int]]:
    """Identical parts that stand in the same votes, and are named nowhere else."""
    flat = group.flat
    places: list[list[Hashable]] = [[anonymous(part)] for part in flat.parts]
    votes = [block.members for block in flat.blocks if block.kind == "vote"]
    for number, nodes in enumerate((*votes, *(entry.nodes for entry in group.entries))):
        for node in nodes:
            if node < len(places):
                places[node].append(number)
    named = {
        *flat.tops,
        *(member for block in flat.blocks if block.kind != "vote" for member in block.members),
        *(part for shock in flat.shocks for part in shock.fails),
        *(node for d in flat.dependencies for node in (d.when, *d.fails, *dict(d.loads))),
        *(part for each in (*flat.inspections, *flat.maintenance) for part in each.parts),
        *(other for part in flat.parts for other in part.replaces),
    }
    alike: dict[Hashable, list[int]] = {}
    for part, place in enumerate(places):
        alike.setdefault(part if part in named else tuple(place), []).append(part)
    yield from alike.values()


def _never_failing(flat: FlatStructure, index: int) -> FlatStructure:
    """Shocks and dependencies still strike it: they are events of their own."""
    part = flat.parts[index]
    ways = tuple(replace(way, life=Exponential(rate=0)) for way in part.ways)
    sound = replace(
        part, ways=ways, start_failure=0.0, initial_failure=0.0, initial_age=0.0, replace_at=None
    )
    return replace(flat, parts=(*flat.parts[:index], sound, *flat.parts[index + 1 :]))


def _failed(flat: FlatStructure, gone: set[int]) -> FlatStructure:
    """Down from the start, and beyond all repair and upkeep."""

    def passing_over(activity: Activity) -> Activity:
        return narrowed(activity, [k for k, part in enumerate(activity.parts) if part not in gone])

    parts = {
        index: event(flat, part.name, chance=1.0)
        if index in gone
        else replace(part, replaces=tuple(other for other in part.replaces if other not in gone))
        for index, part in enumerate(flat.parts)
    }
    rest = replace(
        flat,
        inspections=tuple(map(passing_over, flat.inspections)),
        maintenance=tuple(map(passing_over, flat.maintenance)),
    )
    return without_idle_schedule(renumbered(rest, parts, dict(numbered_blocks(flat))))
