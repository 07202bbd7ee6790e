"""A decision diagram of the system's being down, for rating states. It is a guide, not a model.

Standby blocks are read as votes and priority blocks as plain ones, with switches for what the
present state rules out. Where the whole diagram is too large, each block gets one of its own, as
if its members were independent.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

from markov.model.flat import FlatBlock, FlatStructure
from simulate.rare.rows import (
    FIRST_PART,
    HELD_ELSEWHERE,
    IS_FREE,
    IS_UP,
    NEVER,
    ORDER_IS_POSSIBLE,
    SURELY,
)

_MOST_WORK, _MOST_GATES, _SMALL = 100_000, 20_000, 2000
_DEPENDENCY_DEPTH, _MOST_RIVALS = 3, 6


class Diagram(NamedTuple):
    """The rows of `Guide.gates` and `Guide.switches`, and the place of each mode's top."""

    gates: list[tuple[int, int, int]]
    switches: list[tuple[int, int, float]]
    tops: list[int]


class _TooLarge(Exception):
    pass


def draw_diagram(flat: FlatStructure, edge_of: Mapping[tuple[int, int], int]) -> Diagram | None:
    """`edge_of[block, place]` is the kernel's edge. None if even the blocks are too large."""
    widths = (len(b.members) * min(b.need, len(b.members) - b.need + 1) for b in flat.blocks)
    if sum(widths) > _MOST_GATES:
        return None
    try:
        by_block = _Drawing(flat, edge_of, whole=False).finish()
    except (_TooLarge, RecursionError):
        return None
    uses = Counter(member for block in flat.blocks for member in block.members)
    ordered = any(block.kind == "in_order" for block in flat.blocks)
    if flat.shocks or flat.dependencies or ordered or max(uses.values(), default=0) > 1:
        with suppress(_TooLarge, RecursionError):
            whole = _Drawing(flat, edge_of, whole=True).finish()
            if len(whole.gates) <= max(_SMALL, 4 * len(by_block.gates)):
                return whole
    return by_block


class _Formulas:
    """Reduced ordered diagrams. The variable that was made last is tested first."""

    def __init__(self) -> None:
        self.nodes = [(-1, NEVER, NEVER), (-1, SURELY, SURELY)]
        self.meanings: list[tuple[str, int]] = []
        self._variables: dict[tuple[str, int], int] = {}
        self._unique: dict[tuple[int, int, int], int] = {}
        self._chosen: dict[tuple[int, int, int], int] = {}

    def variable(self, kind: str, index: int) -> int:
        if (kind, index) not in self._variables:
            self._variables[kind, index] = self._node(len(self.meanings), NEVER, SURELY)
            self.meanings.append((kind, index))
        return self._variables[kind, index]

    def choose(self, test: int, high: int, low: int) -> int:
        if test <= SURELY or high == low:
            return high if test else low
        if (high, low) == (SURELY, NEVER):
            return test
        key = (test, high, low)
        if key not in self._chosen:
            if len(self._chosen) > _MOST_WORK:
                raise _TooLarge
            first = max(self.nodes[each][0] for each in key)
            sides = [self.nodes[f][1:] if self.nodes[f][0] == first else (f, f) for f in key]
            lows, highs = zip(*sides, strict=True)
            self._chosen[key] = self._node(first, self.choose(*lows), self.choose(*highs))
        return self._chosen[key]

    def both(self, one: int, other: int) -> int:
        return self.choose(other, one, NEVER)

    def either(self, one: int, other: int) -> int:
        return self.choose(other, SURELY, one)

    def at_least(self, count: int, formulas: list[int]) -> int:
        reached = [SURELY] + [NEVER] * count
        for done, formula in enumerate(formulas, 1):
            for k in range(min(done, count), max(count - len(formulas) + done - 1, 0), -1):
                reached[k] = self.choose(formula, reached[k - 1], reached[k])
        return reached[count]

    def _node(self, variable: int, low: int, high: int) -> int:
        if low == high:
            return low
        if (variable, low, high) not in self._unique:
            self._unique[variable, low, high] = len(self.nodes)
            self.nodes.append((variable, low, high))
        return self._unique[variable, low, high]


class _Drawing:
    def __init__(self, flat: FlatStructure, edge_of: Mapping[tuple[int, int], int], whole: bool):
        self._flat, self._edge_of, self._whole = flat, edge_of, whole
        self._formulas = _Formulas()
        self._switches: dict[tuple[int, int, float, int], int] = {}
        self._drawn: dict[tuple[int, int], int] = {}
        self._shocks: dict[int, list[int]] = {}
        self._dependencies: dict[int, list[int]] = {}
        for number, shock in enumerate(flat.shocks):
            for part in shock.fails:
                self._shocks.setdefault(part, []).append(number)
        for number, dependency in enumerate(flat.dependencies):
            for part in dependency.fails:
                self._dependencies.setdefault(part, []).append(number)
        self._losses: dict[tuple[int, int, int], int] = {}
        self._seats: dict[int, list[tuple[int, int]]] = {}
        self._forerunners: dict[int, int] = {}
        for node, block in enumerate(flat.blocks, len(flat.parts)):
            for place, member in enumerate(block.members):
                if block.kind == "standby":
                    self._seats.setdefault(member, []).append((node, place))
                elif (
                    block.kind == "in_order"
                    and place
                    and member not in self._chain(block.members[place - 1])
                ):
                    self._forerunners[member] = block.members[place - 1]

    def _chain(self, part: int) -> list[int]:
        """The part, and those that must be down before it can fail."""
        return [part, *(self._chain(self._forerunners[part]) if part in self._forerunners else ())]

    def finish(self) -> Diagram:
        flat, formulas = self._flat, self._formulas
        roots = [self._down(top, _DEPENDENCY_DEPTH * bool(self._dependencies)) for top in flat.tops]
        first_shock = FIRST_PART + len(flat.parts)
        firsts = {
            "part": FIRST_PART,
            "shock": first_shock,
            "switch": first_shock + len(flat.shocks),
        }
        first_gate = firsts["switch"] + len(self._switches)
        places = {NEVER: NEVER, SURELY: SURELY}
        gates: list[tuple[int, int, int]] = []
        for node in sorted(self._below(roots) - places.keys()):
            variable, low, high = formulas.nodes[node]
            kind, index = formulas.meanings[variable]
            places[node] = places[index] if kind == "formula" else firsts[kind] + index
            if (low, high) != (NEVER, SURELY):
                gates.append((places[node], places[low], places[high]))
                places[node] = first_gate + len(gates) - 1
        return Diagram(gates, [key[:3] for key in self._switches], [places[r] for r in roots])

    def _below(self, roots: Iterable[int]) -> set[int]:
        found, pending = set(roots), list(roots)
        while pending:
            variable, *children = self._formulas.nodes[pending.pop()]
            if variable >= 0 and self._formulas.meanings[variable][0] == "formula":
                children.append(self._formulas.meanings[variable][1])
            pending += set(children) - found
            found.update(children)
        return found

    def _switch(self, kind: int, subject: int, chance: float = 1.0, number: int = 0) -> int:
        index = self._switches.setdefault((kind, subject, chance, number), len(self._switches))
        return self._formulas.variable("switch", index)

    def _down(self, node: int, depth: int) -> int:
        """Chains of dependencies are followed for `depth` links."""
        if (node, depth) not in self._drawn:
            is_part = node < len(self._flat.parts)
            formula = self._part_down(node, depth) if is_part else self._block_down(node, depth)
            self._drawn[node, depth] = self._sealed(formula)
        return self._drawn[node, depth]

    def _sealed(self, formula: int) -> int:
        is_simple = formula <= SURELY or self._formulas.nodes[formula][1:] == (NEVER, SURELY)
        return formula if self._whole or is_simple else self._formulas.variable("formula", formula)

    def _part_down(self, part: int, depth: int) -> int:
        formulas = self._formulas
        causes = [formulas.variable("part", part)]
        causes += [formulas.variable("shock", shock) for shock in self._shocks.get(part, ())]
        for number in self._dependencies.get(part, ()) if depth else ():
            dependency = self._flat.dependencies[number]
            trigger = self._down(dependency.when, depth - 1)
            armed = self._switch(IS_UP, dependency.when, dependency.probability, number)
            causes.append(formulas.both(trigger, armed))
        down = reduce(formulas.either, causes)
        if part in self._forerunners:
            ahead = self._down(self._forerunners[part], depth)
            down = formulas.both(down, formulas.choose(self._switch(IS_UP, part), ahead, SURELY))
        return down

    def _lost(self, node: int, place: int, depth: int) -> int:
        """When a standby block cannot have a member. One that is free goes to the first block."""
        if (node, place, depth) not in self._losses:
            formulas, member = self._formulas, self._block(node).members[place]
            lost, seats = self._down(member, depth), self._seats[member]
            if len(seats) > 1:
                held = self._switch(HELD_ELSEWHERE, self._edge_of[node, place])
                rivals = [seat for seat in seats[:_MOST_RIVALS] if seat[0] < node]
                claims = reduce(formulas.either, (self._claim(*r, depth) for r in rivals), NEVER)
                taken = formulas.both(claims, self._switch(IS_FREE, member))
                lost = self._sealed(reduce(formulas.either, (lost, held, taken)))
            self._losses[node, place, depth] = lost
        return self._losses[node, place, depth]

    def _claim(self, node: int, place: int, depth: int) -> int:
        """When a standby block gets down to this place in its list."""
        earlier = [self._lost(node, k, depth) for k in range(place)]
        return self._sealed(
            self._formulas.at_least(max(place - self._block(node).need + 1, 0), earlier)
        )

    def _block(self, node: int) -> FlatBlock:
        return self._flat.blocks[node - len(self._flat.parts)]

    def _block_down(self, node: int, depth: int) -> int:
        formulas, block = self._formulas, self._block(node)
        if block.kind == "exclusive":
            return NEVER
        members = [
            self._lost(node, place, depth) if block.kind == "standby" else self._down(member, depth)
            for place, member in enumerate(block.members)
        ]
        if block.kind == "network":
            return self._cut_off(block, members)
        if block.kind in ("vote", "standby"):
            return formulas.at_least(len(members) - block.need + 1, members)
        down = members[0] if block.kind == "priority_or" else reduce(formulas.both, members)
        if block.kind == "in_order":
            return down
        return formulas.both(down, self._switch(ORDER_IS_POSSIBLE, node))

    def _cut_off(self, block: FlatBlock, members: list[int]) -> int:
        """For each junction, when it is cut off from the source, improved until nothing changes."""
        formulas, changed = self._formulas, True
        cut = dict.fromkeys((1, *(end for link in block.links for end in link)), SURELY)
        cut[0] = NEVER
        while changed:
            changed = False
            for ends, member in zip(block.links, members, strict=True):
                for here, there in (ends, ends[::-1]):
                    narrower = formulas.both(cut[here], formulas.either(cut[there], member))
                    changed |= narrower != cut[here]
                    cut[here] = narrower
        return cut[1]
