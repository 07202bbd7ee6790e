"""Which nodes depend on one another."""

from __future__ import annotations

from collections.abc import Iterable

from markov.model.flat import FlatStructure
from markov.translate.groups.renumber import renumbered
from markov.translate.groups.traits import STATIC, feels_modes, has_random_schedule, numbered_blocks


class Coupling:
    """Disjoint sets of nodes that evolve independently of each other.

    A static block stays in a set of its own unless something dynamic reads it.
    """

    def __init__(self, flat: FlatStructure) -> None:
        self._flat = flat
        self._leader = list(range(len(flat.parts) + len(flat.blocks)))
        self._opened: set[int] = set()
        self._join_by_repair()
        for shock in flat.shocks:
            self.join(shock.fails)
        for each in flat.dependencies:
            self.join((each.when, *each.fails, *(part for part, _ in each.loads)))
        under_top = flat.nodes_under(*flat.tops)
        for node, block in numbered_blocks(flat):
            only_reads = block.kind in ("priority_and", "priority_or")
            if block.kind not in STATIC and (node in under_top or not only_reads):
                self.join((node,))
        if has_random_schedule(flat):
            self.join(index for index, part in enumerate(flat.parts) if feels_modes(flat, part))

    def leader(self, node: int) -> int:
        """The node that stands for the set of this one."""
        leaders = self._leader
        while leaders[node] != node:
            leaders[node] = leaders[leaders[node]]
            node = leaders[node]
        return node

    def holds(self, node: int) -> bool:
        """Whether the node is a part, or a block that is in one set with all under it."""
        return node < len(self._flat.parts) or node in self._opened

    def join(self, nodes: Iterable[int]) -> None:
        """Put these nodes, and all under them, into one set."""
        pending = list(nodes)
        first = self.leader(pending[0]) if pending else 0
        while pending:
            node = pending.pop()
            self._leader[self.leader(node)] = first
            if not self.holds(node):
                self._opened.add(node)
                pending += self._flat.blocks[node - len(self._flat.parts)].members

    def _join_by_repair(self) -> None:
        by_crew: dict[int, list[int]] = {}
        by_store: dict[int, list[int]] = {}
        for index, part in enumerate(self._flat.parts):
            if part.crew is not None:
                by_crew.setdefault(part.crew, []).append(index)
            if part.store is not None:
                by_store.setdefault(part.store, []).append(index)
            if part.replaces:
                self.join((index, *part.replaces))
        for crew, parts in by_crew.items():
            if len(parts) > self._flat.crews[crew].size:
                self.join(parts)
        for parts in by_store.values():
            self.join(parts)


def without_bystanders(flat: FlatStructure) -> FlatStructure:
    """The structure without the groups that no top depends on."""
    under_top = flat.nodes_under(*flat.tops)
    if under_top.issuperset(range(len(flat.parts))):
        return flat
    coupling = Coupling(flat)
    needed = {coupling.leader(node) for node in under_top}
    parts = {n: part for n, part in enumerate(flat.parts) if coupling.leader(n) in needed}
    blocks = {n: block for n, block in numbered_blocks(flat) if coupling.leader(n) in needed}
    return renumbered(flat, parts, blocks)
