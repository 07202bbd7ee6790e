"""Facts about a structure that decide how it can be taken apart."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from markov.model.flat import FlatBlock, FlatPart, FlatStructure
from markov.translate.explore.scope import Timing, timing

STATIC = ("vote", "network")
"""The blocks whose state follows from the present state of their members alone."""


def numbered_blocks(flat: FlatStructure) -> Iterator[tuple[int, FlatBlock]]:
    return enumerate(flat.blocks, len(flat.parts))


def series_of(members: Iterable[int]) -> FlatBlock:
    listed = tuple(members)
    return FlatBlock("all", "all", "vote", listed, len(listed))


def parallel_of(members: Iterable[int]) -> FlatBlock:
    listed = tuple(members)
    return FlatBlock("any", "any", "vote", listed, min(1, len(listed)))


def is_series(block: FlatBlock) -> bool:
    return block.kind == "vote" and block.need == len(block.members)


def is_parallel(block: FlatBlock) -> bool:
    return block.kind == "vote" and block.need == 1


def in_series(flat: FlatStructure, top: int) -> dict[int, bool]:
    """The nodes that `top` needs through series blocks, and whether each is the end of the way."""
    found: dict[int, bool] = {}
    pending = [top]
    while pending:
        node = pending.pop()
        if node not in found:
            block = flat.blocks[node - len(flat.parts)] if node >= len(flat.parts) else None
            found[node] = block is None or not is_series(block)
            if block is not None and not found[node]:
                pending += reversed(block.members)
    return found


def recovering(flat: FlatStructure) -> set[int]:
    """The parts that may come up again, or whose failures the calendar may hold off."""
    found = {index for index, part in enumerate(flat.parts) if part.repair is not None}
    found.update(other for part in flat.parts for other in part.replaces)
    found.update(part for work in flat.maintenance for part in work.parts)
    for inspection in flat.inspections:
        if inspection.restores or inspection.duration > 0:
            found.update(inspection.parts)
    return found


def stays_down(flat: FlatStructure) -> bool:
    """Whether the system's first failure is for ever. Without repair no block comes up again."""
    return len(set(flat.tops)) == 1 and not recovering(flat)


def feels_modes(flat: FlatStructure, part: FlatPart) -> bool:
    loads = (part.load, *(way.load for way in part.ways))
    off_duty = part.crew is not None and not all(flat.crews[part.crew].on_duty)
    return off_duty or any(len(set(load)) > 1 for load in loads)


def has_random_schedule(flat: FlatStructure) -> bool:
    return timing(flat) is not Timing.CALENDAR


def is_one_whole(flat: FlatStructure) -> bool:
    """Whether the system's state acts back on the parts, or chance chooses the top."""
    return (
        flat.idle_when_down
        or any(stage.on_failure is not None for stage in flat.stages)
        or (len(set(flat.tops)) > 1 and has_random_schedule(flat))
    )


def has_calendar(flat: FlatStructure) -> bool:
    fixed_schedule = bool(flat.stages) and not has_random_schedule(flat)
    return fixed_schedule or bool(flat.inspections or flat.maintenance)
