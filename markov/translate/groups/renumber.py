"""Makes a structure of some nodes of another, and of new ones."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from markov.model.flat import FlatActivity, FlatBlock, FlatInspection, FlatPart, FlatStructure

Activity = TypeVar("Activity", bound=FlatActivity)


def renumbered(
    flat: FlatStructure, parts: Mapping[int, FlatPart], blocks: Mapping[int, FlatBlock]
) -> FlatStructure:
    """`flat` with just these nodes, in this order. Their keys are the numbers that refer to them.

    Crews, stores, causes and activities that concern none of the parts are left out.
    """
    new = {node: index for index, node in enumerate((*parts, *blocks))}
    crews = _in_use(part.crew for part in parts.values())
    stores = _in_use(part.store for part in parts.values())

    def moved(nodes: Iterable[int]) -> tuple[int, ...]:
        return tuple([new[node] for node in nodes])

    def moved_part(part: FlatPart) -> FlatPart:
        if part.crew is None and part.store is None and not part.replaces:
            return part
        crew, store = crews.get(part.crew), stores.get(part.store)
        return replace(part, crew=crew, store=store, replaces=moved(part.replaces))

    def moved_activities(activities: Sequence[Activity]) -> tuple[Activity, ...]:
        kept = (
            narrowed(each, [k for k, part in enumerate(each.parts) if part in new])
            for each in activities
        )
        return tuple(replace(each, parts=moved(each.parts)) for each in kept if each.parts)

    return replace(
        flat,
        parts=tuple(map(moved_part, parts.values())),
        blocks=tuple(replace(block, members=moved(block.members)) for block in blocks.values()),
        tops=moved(flat.tops),
        crews=tuple(flat.crews[crew] for crew in crews if crew is not None),
        stores=tuple(flat.stores[store] for store in stores if store is not None),
        shocks=tuple(
            replace(shock, fails=moved(shock.fails))
            for shock in flat.shocks
            if shock.fails[0] in new
        ),
        dependencies=tuple(
            replace(
                each,
                when=new[each.when],
                fails=moved(each.fails),
                loads=tuple((new[part], factor) for part, factor in each.loads),
            )
            for each in flat.dependencies
            if each.when in new
        ),
        inspections=moved_activities(flat.inspections),
        maintenance=moved_activities(flat.maintenance),
    )


def narrowed(activity: Activity, positions: Sequence[int]) -> Activity:
    """The activity on only the parts at these positions of its list."""
    parts = tuple(activity.parts[k] for k in positions)
    if isinstance(activity, FlatInspection):
        return replace(activity, parts=parts, ways=tuple(activity.ways[k] for k in positions))
    return replace(activity, parts=parts)


def _in_use(indices: Iterable[int | None]) -> dict[int | None, int]:
    used = dict.fromkeys(index for index in indices if index is not None)
    return {index: new for new, index in enumerate(used)}
