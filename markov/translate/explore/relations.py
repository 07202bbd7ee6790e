"""Facts about a structure that hold in every state."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property

from markov.model.flat import FlatBlock, FlatInspection, FlatShock, FlatStructure

Sight = tuple[int, ...]
"""The inspections that can see a hidden failure."""


class Relations:
    """Who lies under whom, who can wait, who queues together, and what each failure shows."""

    def __init__(self, flat: FlatStructure, costs: bool = False) -> None:
        self.flat = flat
        self.costs = costs
        self.blocks: dict[int, FlatBlock] = dict(enumerate(flat.blocks, len(flat.parts)))
        self.size = len(flat.parts) + len(flat.blocks)
        self.parents: list[list[int]] = [[] for _ in range(self.size)]
        for node, block in self.blocks.items():
            for member in block.members:
                self.parents[member].append(node)
        self.standbys = [node for node, block in self.blocks.items() if block.kind == "standby"]
        self.serving = set(flat.tops)
        for node in reversed(self.blocks):
            if node in self.serving and self.blocks[node].kind != "standby":
                self.serving.update(self.blocks[node].members)
        self.can_wait = flat.nodes_under(*flat.tops) - self.serving
        self.starters = [
            index
            for index, part in enumerate(flat.parts)
            if part.start_failure > 0 and index in self.can_wait
        ]
        self.unsound = [index for index, part in enumerate(flat.parts) if part.initial_failure > 0]
        self.shocks = [shock for shock in flat.shocks if shock.rate > 0 and shock.fails]
        self.triggers = [each for each in flat.dependencies if each.fails and each.probability > 0]
        self.victims = sorted({part for each in self.triggers for part in each.fails})
        self.struck = {*self.starters, *self.unsound, *self.victims}
        """The parts that can fail by a draw."""
        self.activities = (*flat.maintenance, *flat.inspections)
        self.timed = {part for work in self.activities if work.duration for part in work.parts}

    def holders(self, node: int) -> list[int]:
        """The standby blocks in which the node is a member."""
        return [block for block in self.parents[node] if self.blocks[block].kind == "standby"]

    def parts_under(self, *nodes: int) -> list[int]:
        return [node for node in self.flat.nodes_under(*nodes) if node < len(self.flat.parts)]

    @cached_property
    def irreversible(self) -> bool:
        """Whether a part that has gone down stays down."""
        flat = self.flat
        return not (
            any(part.repair is not None for part in flat.parts)
            or flat.maintenance
            or any(each.restores or each.duration for each in flat.inspections)
        )

    @cached_property
    def spares(self) -> set[int]:
        """The nodes that can wait while they are sound."""
        idle = [member for node in self.standbys for member in self._idle_members(node)]
        return self.flat.nodes_under(*idle) & self.can_wait

    def _idle_members(self, standby: int) -> list[int]:
        """All but the leading parts, if these hold their positions whenever they are up."""
        block = self.blocks[standby]
        leading = block.need if self.irreversible or block.switch_back else 0
        return [
            member
            for place, member in enumerate(block.members)
            if place >= leading or member in self.blocks or len(self.holders(member)) > 1
        ]

    @cached_property
    def crew_queues(self) -> dict[int, list[list[int]]]:
        """The parts of each crew that can hold them up or costs money, by falling priority."""
        by_crew: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index, part in enumerate(self.flat.parts):
            if part.crew is not None:
                by_crew[part.crew][part.priority].append(index)
        queues = {}
        for index, levels in by_crew.items():
            crew = self.flat.crews[index]
            short = crew.size < sum(map(len, levels.values()))
            if short or not all(crew.on_duty) or (self.costs and crew.work_cost > 0):
                queues[index] = [levels[priority] for priority in sorted(levels, reverse=True)]
        return queues

    @cached_property
    def store_queues(self) -> dict[int, list[int]]:
        queues: dict[int, list[int]] = {}
        for index, part in enumerate(self.flat.parts):
            if part.store is not None:
                queues.setdefault(part.store, []).append(index)
        return queues

    @cached_property
    def contested_queues(self) -> list[list[int]]:
        """The queues whose order can decide who is served."""
        contested = list(self.store_queues.values())
        for crew, queues in self.crew_queues.items():
            if self.flat.crews[crew].size < sum(map(len, queues)):
                contested += queues
        return contested

    @cached_property
    def _inspected(self) -> dict[int, list[tuple[int, FlatInspection, tuple[int, ...] | None]]]:
        found = defaultdict(list)
        for index, each in enumerate(self.flat.inspections, len(self.flat.maintenance)):
            for part, ways in zip(each.parts, each.ways, strict=True) if each.finds > 0 else ():
                found[part].append((index, each, ways))
        return found

    def sight(self, part: int, hidden: bool, way: int | None = None) -> Sight | None:
        """The activities that can see a failure; None if it shows, or if hiding is harmless."""
        if not hidden:
            return None
        looks = self._inspected.get(part, ())
        seeing = [(index, each) for index, each, ways in looks if ways is None or way in ways]
        if self.flat.parts[part].repair is None and not any(each.restores for _, each in seeing):
            return None
        return tuple(index for index, _ in seeing)

    def shock_sight(self, part: int, shock: FlatShock) -> Sight | None:
        victim = self.flat.parts[part]
        names = [way.name for way in victim.ways]
        way = names.index(shock.way) if shock.way in names else None
        return self.sight(part, victim.hidden if shock.hidden is None else shock.hidden, way)

    @cached_property
    def hidden_kinds(self) -> dict[int, list[Sight]]:
        """For each part that has any, the kinds of hidden failure that inspections tell apart."""
        found = [(p, self.shock_sight(p, shock)) for shock in self.shocks for p in shock.fails]
        found += [(p, self.sight(p, self.flat.parts[p].hidden)) for p in self.struck]
        for index, part in enumerate(self.flat.parts):
            found += [
                (index, self.sight(index, True, k)) for k, w in enumerate(part.ways) if w.hidden
            ]
        kinds = defaultdict(set)
        for index, sight in found:
            if sight is not None:
                kinds[index].add(sight)
        return {index: sorted(sights) for index, sights in kinds.items()}

    def cause(self, part: int, sight: Sight | None) -> int:
        """0 for a failure that shows, or its kind of hidden failure, from 1."""
        return 0 if sight is None else self.hidden_kinds[part].index(sight) + 1
