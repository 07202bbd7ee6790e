"""Where the order of the file decides what happens, and so can set identical things apart.

The sets here err on the large side: one too many costs only a chance to count instead of name.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from markov.translate.explore.relations import Relations


class Order(NamedTuple):
    """Nodes that are taken in this order when several are due at once."""

    kind: Literal["queue", "turn", "gate"]
    nodes: Sequence[int]


class _Together:
    """Disjoint sets of parts."""

    def __init__(self, size: int) -> None:
        self._up = list(range(size))

    def __getitem__(self, part: int) -> int:
        while self._up[part] != part:
            self._up[part] = self._up[self._up[part]]
            part = self._up[part]
        return part

    def join(self, parts: Iterable[int]) -> None:
        roots = [self[part] for part in parts]
        for root in roots:
            self._up[root] = roots[0]

    def split(self, parts: Iterable[int]) -> Iterator[list[int]]:
        """The given parts by set, leaving out those that stand alone."""
        sets = defaultdict(list)
        for part in parts:
            sets[self[part]].append(part)
        return (found for found in sets.values() if len(found) > 1)


def orders_that_matter(relations: Relations) -> list[Order]:
    together = _struck_together(relations)
    orders = [Order("turn", blocks) for blocks in _rivals(relations, together)]
    _join_followers(relations, together)
    for queue in relations.contested_queues:
        orders += [Order("queue", parts) for parts in together.split(queue)]
    for block in relations.blocks.values():
        if block.kind in ("in_order", "exclusive"):
            orders += [Order("gate", parts) for parts in together.split(sorted(block.members))]
    return orders


def ties_in_priority_blocks(relations: Relations) -> bool:
    """Whether one event can take down two members of a priority block."""
    gates = [block for block in relations.blocks.values() if block.kind.startswith("priority")]
    if not gates:
        return False
    together = _struck_together(relations)
    _join_followers(relations, together)
    return any(_overlap(relations, together, gate.members) for gate in gates)


def _struck_together(relations: Relations) -> _Together:
    together = _Together(len(relations.flat.parts))
    together.join(relations.unsound)
    for shock in relations.shocks:
        together.join(shock.fails)
    for each in relations.triggers:
        together.join((*each.fails, *relations.parts_under(each.when)))
    return together


def _join_followers(relations: Relations, together: _Together) -> None:
    """Add the failures that are found together, or that follow from one change of positions."""
    flat = relations.flat
    found = [part for each in flat.inspections for part in each.parts]
    if relations.starters or relations.triggers:
        found += [part for each in flat.maintenance for part in each.parts]
        for index, part in enumerate(flat.parts):
            together.join((index, *part.replaces))
        linked = _Together(len(flat.parts))
        under = {node: relations.parts_under(node) for node in relations.standbys}
        for parts in under.values():
            linked.join(parts)
        lively = {linked[part] for part in relations.starters}
        if relations.triggers and not relations.irreversible:
            switching = (node for node in under if relations.blocks[node].switch_back)
            lively.update(linked[part] for node in switching for part in under[node])
        for parts in under.values():
            if parts and linked[parts[0]] in lively:
                together.join(parts)
    if found:
        together.join((*found, *relations.unsound))


def _rivals(relations: Relations, together: _Together) -> Iterator[list[int]]:
    """The standby blocks that share a member and can want it in the same instant."""
    members = (member for node in relations.standbys for member in relations.blocks[node].members)
    for blocks in dict.fromkeys(tuple(relations.holders(member)) for member in members):
        if len(blocks) < 2:
            continue
        rivals = [relations.blocks[node] for node in blocks]
        holders = {member for block in rivals for member in block.members}
        in_turn = relations.irreversible and not any(block.switch_back for block in rivals)
        if not in_turn or _overlap(relations, together, holders):
            yield list(blocks)


def _overlap(relations: Relations, together: _Together, nodes: Iterable[int]) -> bool:
    """Whether parts under two of the nodes can fail in one instant."""
    sets = [{together[part] for part in relations.parts_under(node)} for node in nodes]
    return sum(map(len, sets)) > len(set().union(*sets))
