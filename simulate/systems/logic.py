"""Which blocks are down when given parts are."""

from __future__ import annotations

from collections.abc import Callable, Container

from markov.model.flat import FlatBlock, FlatStructure


def nodes_down(
    flat: FlatStructure,
    parts: Container[int],
    ordered: Callable[[FlatBlock], bool] = lambda block: False,
    taken: Container[int] = (),
) -> list[bool]:
    """Each node's state when these parts are down.

    `ordered` says whether a block that depends on order gets the order that takes it down.
    Standby blocks cannot count on the members that may be `taken` by another.
    """
    down = [index in parts for index in range(len(flat.parts))]
    for block in flat.blocks:
        lost = [down[m] or (block.kind == "standby" and m in taken) for m in block.members]
        if block.kind in ("vote", "standby"):
            down.append(lost.count(False) < block.need)
        elif block.kind == "network":
            down.append(not _linked(block, lost))
        elif block.kind == "in_order":
            down.append(all(lost))
        else:
            down.append((lost[0] if block.kind == "priority_or" else all(lost)) and ordered(block))
    return down


def _linked(block: FlatBlock, lost: list[bool]) -> bool:
    links = [set(link) for link, gone in zip(block.links, lost, strict=True) if not gone]
    reached = {0}
    while fresh := {end for link in links if link & reached for end in link} - reached:
        reached |= fresh
    return 1 in reached
