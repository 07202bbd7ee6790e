"""Things in a structure that are allowed but seldom meant."""

from __future__ import annotations

from collections.abc import Iterator

from markov.model.flat import FlatStructure


def cautions(flat: FlatStructure) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*_never_found(flat), *_without_effect(flat))))


def _never_found(flat: FlatStructure) -> Iterator[str]:
    cleared = {part for work in flat.maintenance for part in work.parts}
    cleared.update(other for part in flat.parts for other in part.replaces)
    seen_ways: set[tuple[int, int]] = set()
    for inspection in flat.inspections:
        for index, ways in zip(inspection.parts, inspection.ways, strict=True):
            if inspection.finds > 0 and ways is None:
                cleared.add(index)
            elif inspection.finds > 0:
                seen_ways.update((index, way) for way in ways or ())
    struck = {part for each in flat.dependencies for part in each.fails if flat.parts[part].hidden}
    for shock in flat.shocks:
        hidden = (
            p
            for p in shock.fails
            if (shock.hidden is None and flat.parts[p].hidden) or shock.hidden
        )
        struck.update(hidden if shock.way is None else ())
    for index, part in enumerate(flat.parts):
        if index in cleared:
            continue
        for k, way in enumerate(part.ways):
            if way.hidden and (index, k) not in seen_ways:
                name = f"{part.origin}.{way.name}" if way.name else part.origin
                yield f"'{name}' fails hidden, and no inspection or maintenance ever finds it"
        if part.ways[0].name and (index in struck or (part.hidden and part.start_failure > 0)):
            yield f"hidden failures of '{part.origin}' by shock, dependency or start go unfound"


def _without_effect(flat: FlatStructure) -> Iterator[str]:
    rules = ("standby", "in_order", "exclusive")
    coupling = (len(flat.parts) + k for k, block in enumerate(flat.blocks) if block.kind in rules)
    used = flat.nodes_under(*flat.tops, *coupling, *(each.when for each in flat.dependencies))
    spares = flat.nodes_under(*(m for b in flat.blocks if b.kind == "standby" for m in b.members))
    for index, part in enumerate(flat.parts):
        if index not in used and part.crew is None and part.store is None:
            yield f"'{part.origin}' lies under no top, so it has no effect on the system"
        if part.start_failure > 0 and index not in spares:
            yield f"'{part.origin}' never waits as a spare, so its 'start_failure' has no effect"
