"""Finds families of interchangeable pieces in a graph with coloured vertices and labelled edges.

Colours are refined by those of the neighbours. A vertex that is then alone in its colour stays
where it is; the rest fall into connected pieces, and each piece is treated in the same way. Two
pieces are put in one family only after comparing them edge by edge, so whatever is found is a
true symmetry, though a tangled one may be missed.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field

Edges = Sequence[Sequence[tuple[int, int]]]
"""For each vertex its (label, neighbour) pairs; every edge is listed at both ends."""

_ROUNDS = 24
_DEPTH = 50
_PINNINGS = 2


@dataclass(eq=False)
class Piece:
    """Its `own` vertices, and families of pieces inside it. Equal pieces list theirs alike."""

    own: list[int]
    families: list[list[Piece]] = field(default_factory=list)

    def vertices(self) -> list[int]:
        inside = (piece for family in self.families for piece in family)
        return [*self.own, *(vertex for piece in inside for vertex in piece.vertices())]


def arrange(given: Sequence[Hashable], edges: Edges) -> Piece:
    vertices, colours = list(range(len(given))), _refine(given, edges)
    best = whole = _arrange(vertices, colours, edges, 0)
    # Rows and columns that can both be exchanged hide each other: pin one kind down.
    for _ in range(_PINNINGS):
        counts = Counter(colours[vertex] for vertex in whole.own)
        tangled = [colour for colour, count in counts.items() if count > 1]
        if not tangled:
            break
        pinned = min(tangled, key=counts.__getitem__)
        colours = _refine([~v if colours[v] == pinned else colours[v] for v in vertices], edges)
        whole = _arrange(vertices, colours, edges, 0)
        best = min(best, whole, key=lambda piece: len(piece.own))
    return best


def _numbered(keys: Sequence[Hashable]) -> tuple[list[int], int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys], len(numbers)


def _refine(given: Sequence[Hashable], edges: Edges) -> list[int]:
    colours, count = _numbered(given)
    for _ in range(_ROUNDS):
        before = count
        colours, count = _numbered(
            [
                (colour, *sorted([(label, colours[other]) for label, other in around]))
                for colour, around in zip(colours, edges, strict=True)
            ]
        )
        if count in (before, len(colours)):
            break
    return colours


def _arrange(vertices: list[int], colours: list[int], edges: Edges, depth: int) -> Piece:
    if len(vertices) == 1:
        return Piece(vertices)
    vertices = sorted(vertices, key=lambda vertex: (colours[vertex], vertex))
    counts = Counter(colours[vertex] for vertex in vertices)
    whole = Piece([vertex for vertex in vertices if counts[colours[vertex]] == 1])
    loose = list(_connected([v for v in vertices if counts[colours[v]] > 1], edges))
    if depth > _DEPTH or (not whole.own and len(loose) == 1):
        return Piece(vertices)
    alike = defaultdict(list)
    for group in loose:
        piece = _arrange(group, colours, edges, depth + 1)
        alike[_signature(piece.vertices(), colours, edges)].append(piece)
    for family in alike.values():
        if len(family) > 1:
            whole.families.append(family)
        else:
            whole.own += family[0].own
            whole.families += family[0].families
    return whole


def _connected(vertices: list[int], edges: Edges) -> Iterator[list[int]]:
    left = set(vertices)
    for start in vertices:
        if start in left:
            left.remove(start)
            group = [start]
            for vertex in group:
                for _, other in edges[vertex]:
                    if other in left:
                        left.remove(other)
                        group.append(other)
            yield group


def _signature(vertices: list[int], colours: list[int], edges: Edges) -> Hashable:
    """Equal for two pieces only if swapping them, vertex for vertex, leaves the graph as it is."""
    places = {vertex: ~place for place, vertex in enumerate(vertices)}
    return tuple(
        (colours[vertex], *sorted([(label, places.get(to, to)) for label, to in edges[vertex]]))
        for vertex in vertices
    )
