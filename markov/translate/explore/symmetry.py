"""Which parts and blocks can be counted rather than named.

The structure is drawn as a graph and its symmetries are looked for. A list that is taken in order
(the members of a standby block, parts that join a queue together) numbers its edges, which sets
its items apart. Neighbours in it share a number only where the order among them cannot matter,
because all that could be picked are then in the same condition.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import groupby

from markov.model import Law
from markov.model.flat import FlatPart
from markov.translate.explore.arrangement import Piece, arrange
from markov.translate.explore.orders import orders_that_matter
from markov.translate.explore.relations import Relations
from markov.translate.explore.scope import number_key
from markov.translate.phases import Phases

Thing = int | tuple[str, int] | tuple[str, int, int]
"""A node, ("position", block, member), or a kind and an index, such as ("crew", 0)."""


@dataclass
class _Ordered:
    """A list, in runs of items that count as being at the same place."""

    owner: Thing
    kind: str
    runs: list[list[int]]

    def thing(self, node: int) -> Thing:
        return ("position", self.owner, node) if isinstance(self.owner, int) else node


class Symmetry:
    """`whole` is the structure as nested families of pieces, whose vertices index `things`."""

    def __init__(
        self,
        relations: Relations,
        phases: Callable[[Law], Phases],
        observed: Sequence[Sequence[int]],
        lump: bool = True,
    ) -> None:
        self._relations, self._phases = relations, phases
        self.things: list[Thing] = []
        self.whole = Piece([])
        self._home: dict[int, tuple[Piece, list[Piece]]] = {}
        if not lump:
            return
        self._colours: dict[Thing, Hashable] = dict(enumerate(self._node_colours(observed)))
        if len(set(self._colours.values())) == len(self._colours):
            return
        self._edges: list[tuple[Thing, Hashable, Thing]] = []
        self._draw_blocks()
        self._draw_causes()
        lists = self._ordered_lists()
        self.things = list(self._colours)
        self._arrange(lists)
        while any([self._split_runs(each) for each in lists]):  # noqa: C419  (all must be split)
            self._arrange(lists)

    def alike_when_down(self, parts: Sequence[int]) -> bool:
        """Whether it cannot matter which of these parts is served first."""
        return len(parts) == 1 or self._interchangeable(parts, self._is_bare_part)

    def _node_colours(self, observed: Sequence[Sequence[int]]) -> list[Hashable]:
        relations, flat = self._relations, self._relations.flat
        roles: dict[int, list[Hashable]] = defaultdict(list)
        for mode, top in enumerate(flat.tops):
            roles[top].append(("top", mode))
        for entry, nodes in enumerate(observed):
            for node in nodes:
                roles[node].append(("observed", entry))
        for index, work in enumerate(relations.activities):
            for place, part in enumerate(work.parts):
                roles[part].append((index, work.ways[place] if hasattr(work, "ways") else None))
        traits = [
            *map(_traits, flat.parts),
            *((b.kind, b.need, b.switch_back, b.inclusive, len(b.members)) for b in flat.blocks),
        ]
        numbers: dict[Hashable, int] = {}
        return [
            numbers.setdefault((each, *roles.get(node, ())), len(numbers))
            for node, each in enumerate(traits)
        ]

    def _draw_blocks(self) -> None:
        for node, block in self._relations.blocks.items():
            for place, member in enumerate(block.members):
                if block.kind == "standby":
                    self._colours["position", node, member] = "position"
                    self._edges.append((("position", node, member), "of", member))
                elif block.kind == "network":
                    self._edges.append((node, tuple(sorted(block.links[place])), member))
                else:
                    unordered = block.kind in ("vote", "exclusive")
                    self._edges.append((node, "member" if unordered else place, member))

    def _draw_causes(self) -> None:
        relations, flat = self._relations, self._relations.flat

        def draw(thing: Thing, colour: tuple[Hashable, ...], nodes: Sequence[int]) -> None:
            self._colours[thing] = colour
            self._edges += [(thing, "touches", node) for node in nodes]

        for index, queues in relations.crew_queues.items():
            crew = flat.crews[index]
            parts = [part for queue in queues for part in queue]
            draw(("crew", index), ("crew", crew.size, crew.on_duty, crew.work_cost), parts)
        for index, parts in relations.store_queues.items():
            store = flat.stores[index]
            draw(("store", index), ("store", store.stock, store.resupply, store.unit_cost), parts)
        for index, shock in enumerate(relations.shocks):
            colour = ("shock", number_key(shock.rate), shock.hidden, shock.way)
            draw(("shock", index), colour, shock.fails)
        for index, each in enumerate(relations.triggers):
            draw(("trigger", index), ("trigger", number_key(each.probability)), each.fails)
            self._edges.append((("trigger", index), "when", each.when))
        for each in flat.dependencies:
            self._edges += [(each.when, ("loads", number_key(f)), part) for part, f in each.loads]
        for index, part in enumerate(flat.parts):
            self._edges += [(index, "replaces", other) for other in part.replaces]

    def _ordered_lists(self) -> list[_Ordered]:
        def runs(nodes: Sequence[int]) -> list[list[int]]:
            return [list(run) for _, run in groupby(nodes, self._colours.__getitem__)]

        blocks = self._relations.blocks
        lists = [_Ordered(n, "standby", runs(blocks[n].members)) for n in self._relations.standbys]
        for index, (kind, nodes) in enumerate(orders_that_matter(self._relations)):
            self._colours["order", index] = kind
            apart = [[node] for node in nodes]
            lists.append(
                _Ordered(("order", index), kind, runs(nodes) if kind == "queue" else apart)
            )
        return lists

    def _arrange(self, lists: list[_Ordered]) -> None:
        in_order = [
            (each.owner, place, each.thing(node))
            for each in lists
            for place, run in enumerate(each.runs)
            for node in run
        ]
        vertex = {thing: index for index, thing in enumerate(self.things)}
        labels: dict[Hashable, int] = {}
        edges: list[list[tuple[int, int]]] = [[] for _ in self.things]
        for source, key, target in (*self._edges, *in_order):
            label = labels.setdefault(key, len(labels))
            edges[vertex[source]].append((label, vertex[target]))
            edges[vertex[target]].append((~label, vertex[source]))
        self.whole = arrange(list(self._colours.values()), edges)
        self._home = {}
        families = list(self.whole.families)
        for family in families:
            for piece in family:
                self._home.update(dict.fromkeys(piece.own, (piece, family)))
                families += piece.families

    def _split_runs(self, ordered: _Ordered) -> bool:
        """Split the runs in which order matters after all. Returns whether there were any."""
        alike = self._is_always_fresh if ordered.kind == "standby" else self._is_bare_part
        runs = []
        for run in ordered.runs:
            if len(run) == 1 or self._interchangeable(run, alike):
                runs.append(run)
                continue
            by_family = groupby(run, lambda node: id(self._home.get(node, (None, None))[1]))
            shorter = [list(nodes) for _, nodes in by_family]
            runs += shorter if len(shorter) > 1 else [[node] for node in run]
        changed, ordered.runs = len(runs) > len(ordered.runs), runs
        return changed

    def _interchangeable(self, nodes: Sequence[int], alike: Callable[[int, Piece], bool]) -> bool:
        """Whether the nodes stand one in each piece of a family, which passes the test."""
        if not all(node in self._home for node in nodes):
            return False
        pieces, families = zip(*(self._home[node] for node in nodes), strict=True)
        one_each = len(set(pieces)) == len(nodes) and all(f is families[0] for f in families)
        return one_each and alike(nodes[0], pieces[0])

    def _others(self, node: int, piece: Piece) -> list[Thing]:
        """What else the piece holds, beside the node's own positions."""
        things = (self.things[vertex] for vertex in piece.vertices() if vertex != node)
        return [t for t in things if isinstance(t, int) or (t[0], t[-1]) != ("position", node)]

    def _is_bare_part(self, part: int, piece: Piece) -> bool:
        """Whether the piece has only one condition while the part is in the shop."""
        return all(isinstance(t, tuple) and t[0] == "shock" for t in self._others(part, piece))

    def _is_always_fresh(self, member: int, piece: Piece) -> bool:
        """Whether the piece has only one condition while the member is up and free."""
        relations = self._relations
        inside = {member}
        for thing in self._others(member, piece):
            if isinstance(thing, int):
                inside.add(thing)
            elif thing[0] in ("position", "store"):
                return False
        chain = [member]
        for node in chain:
            if block := relations.blocks.get(node):
                if block.kind != "vote" or block.need < len(block.members):
                    return False
                chain += [below for below in block.members if below in inside]
        if sorted(chain) != sorted(inside) or inside & relations.timed:
            return False
        parts = [relations.flat.parts[node] for node in inside if node not in relations.blocks]
        holders = relations.holders(member)
        switching = any(relations.blocks[block].switch_back for block in holders)
        if switching and (len(holders) > 1 or inside.intersection(relations.starters)):
            return False
        if all(self._phases(way.life).count == 1 for part in parts for way in part.ways):
            return True
        only_spare = member in relations.can_wait and holders == relations.parents[member]
        unused = parts[0].dormancy == 0 and parts[0].initial_age == 0
        return member not in relations.blocks and only_spare and unused and not switching


def _traits(part: FlatPart) -> Hashable:
    age = part.initial_age
    return (
        tuple((way.name, way.life, way.hidden, *map(number_key, way.load)) for way in part.ways),
        part.repair,
        part.priority,
        part.hidden,
        number_key(part.dormancy),
        number_key(part.start_failure),
        number_key(part.initial_failure),
        age if isinstance(age, Law) else number_key(age),
        part.repair_cost,
        part.replacement_cost,
    )
