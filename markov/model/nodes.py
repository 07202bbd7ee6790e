"""From names to nodes: the order of blocks, their copies, and what a reference stands for."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from markov.model import limits
from markov.model.blocks import Standby
from markov.model.errors import ModelError, Place, Problem, did_you_mean

if TYPE_CHECKING:
    from markov.model.structure import Structure

Copy = Mapping[str, int]
"""Which copy, counted from 1, of each part or block that has a `count`."""

_STEP = re.compile(r"/?([^\[\]]+)(?:\[\s*([0-9]{1,9})\s*\])?")


@dataclass(frozen=True)
class Node:
    name: str
    origin: str
    copy: Copy


def _steps(reference: str) -> list[tuple[str, int | None]]:
    """`aircraft[2]/pump` is [("aircraft", 2), ("pump", None)]."""
    if "[" not in reference or _STEP.sub("", reference):
        return [(reference, None)]
    return [(name.strip(), int(k) if k else None) for name, k in _STEP.findall(reference)]


class Nodes:
    """Every copy of every part and block. Faults gather in `problems`, to be reported together."""

    def __init__(self, structure: Structure) -> None:
        self.problems: list[Problem] = []
        self._blocks = structure.blocks
        self._count = {name: part.count for name, part in structure.parts.items()}
        self._count |= {name: block.count for name, block in self._blocks.items()}
        for name in self._blocks:
            if name in structure.parts:
                self._stop(f"'{name}' is the name of a part too", ("blocks", name))
        self._inside = {
            name: list(dict.fromkeys(_steps(member)[-1][0] for member in block.members))
            for name, block in self._blocks.items()
        }
        turns = self._turn_order()
        self._copied_by = self._copying_blocks(turns)
        self._check_size()
        self.nodes = [node for name in (*structure.parts, *turns) for node in self._copies(name)]
        self.part_count = sum(node.origin in structure.parts for node in self.nodes)
        self._first: dict[str, int] = {}
        for index, node in enumerate(self.nodes):
            self._first.setdefault(node.origin, index)

    def refuse(self, cause: str, place: Place) -> None:
        self.problems.append(Problem(cause, place))

    def find(self, reference: str, place: Place, context: Copy | None = None) -> list[int]:
        """The nodes that a reference stands for, seen from inside the copies in `context`."""
        steps = _steps(reference)
        name = steps[-1][0]
        if name not in self._count:
            hint = did_you_mean(name, self._count)
            self.refuse(f"no part or block is called '{name}'{hint}", place)
            return []
        chosen = dict(context or {})
        for owner, index in steps:
            if owner != name and owner not in self._copied_by[name]:
                self.refuse(f"'{name}' does not lie in a copy of '{owner}'", place)
                return []
            if index is not None:
                if not 1 <= index <= self._count[owner]:
                    self.refuse(
                        f"'{owner}' has copies 1 to {self._count[owner]}, not {index}", place
                    )
                    return []
                chosen[owner] = index
        offsets = [0]
        for owner in self._copied_by[name]:
            count = self._count[owner]
            indices = [chosen[owner] - 1] if owner in chosen else range(count)
            offsets = [offset * count + index for offset in offsets for index in indices]
        return [self._first[name] + offset for offset in offsets]

    def find_one(self, reference: str, place: Place, context: Copy | None = None) -> int | None:
        found = self.find(reference, place, context)
        if len(found) > 1:
            first = self.nodes[found[0]].name
            cause = (
                f"'{reference}' stands for {len(found)} copies, but one is wanted, as in {first}"
            )
            self.refuse(cause, place)
        return found[0] if len(found) == 1 else None

    def find_parts(self, reference: str, place: Place, context: Copy | None = None) -> list[int]:
        found = self.find(reference, place, context)
        if found and found[0] >= self.part_count:
            self.refuse(f"'{reference}' is a block, but parts are wanted here", place)
            return []
        return found

    def contexts(self, reference: str, place: Place, *, own: bool) -> list[Copy]:
        """One context for each copy of the blocks around `reference` and, with `own`, of itself."""
        copies = (self.nodes[index] for index in self.find(reference, place))
        distinct = {
            tuple((k, v) for k, v in node.copy.items() if own or k != node.origin): None
            for node in copies
        }
        return [dict(copy) for copy in distinct]

    def _turn_order(self) -> list[str]:
        """Standby blocks in file order, each after the blocks inside it; then the others."""
        self._check_nesting()
        standbys = [name for name, block in self._blocks.items() if isinstance(block, Standby)]
        rank = {name: index for index, name in enumerate(standbys)}
        order: dict[str, None] = {}

        def place(name: str) -> None:
            if name in self._blocks and name not in order:
                if name in rank:
                    for inner in sorted(
                        self._under(self._inside[name]) & rank.keys(), key=rank.__getitem__
                    ):
                        place(inner)
                for member in self._inside[name]:
                    place(member)
                order[name] = None

        for name in (*standbys, *self._blocks):
            place(name)
        return list(order)

    def _check_nesting(self) -> None:
        heights: dict[str, int] = {}

        def height(name: str, path: tuple[str, ...]) -> int:
            if name not in self._blocks:
                return 0
            if name in path:
                cycle = " -> ".join((*path[path.index(name) :], name))
                self._stop(f"the blocks form a cycle: {cycle}", ("blocks", name))
            if name not in heights and len(path) < limits.BLOCK_DEPTH:
                heights[name] = 1 + max(height(m, (*path, name)) for m in self._inside[name])
            if heights.get(name, math.inf) > limits.BLOCK_DEPTH:
                cause = f"blocks are nested more than {limits.BLOCK_DEPTH} deep, which is the limit"
                self._stop(cause, ("blocks", name))
            return heights[name]

        for name in self._blocks:
            height(name, ())

    def _stop(self, cause: str, place: Place) -> None:
        raise ModelError([*self.problems, Problem(cause, place)])

    def _under(self, names: list[str]) -> set[str]:
        found, pending = set(names), list(names)
        while pending:
            fresh = set(self._inside.get(pending.pop(), ())) - found
            found |= fresh
            pending += fresh
        return found & self._count.keys()

    def _copying_blocks(self, turns: list[str]) -> dict[str, list[str]]:
        """For each name, whose `count` multiplies it, outermost first."""
        copied_by: dict[str, list[str]] = {name: [] for name in self._count}
        for owner in reversed(turns):
            shared = list(self._blocks[owner].shared)
            if self._count[owner] == 1 and not shared:
                continue
            inside = self._under(self._inside[owner])
            for name in shared:
                if name not in inside:
                    hint = did_you_mean(name, sorted(inside))
                    self.refuse(
                        f"'{name}' is not under this block{hint}", ("blocks", owner, "shared")
                    )
            for name in sorted(inside - self._under(shared)) if self._count[owner] > 1 else ():
                for other in set(copied_by[name]) - set(copied_by[owner]):
                    cause = f"'{name}' is copied with '{other}' too; list it under 'shared' in one"
                    self._stop(cause, ("blocks", owner))
                copied_by[name].append(owner)
        for name, count in self._count.items():
            if count > 1:
                copied_by[name].append(name)
        return copied_by

    def _check_size(self) -> None:
        totals = {True: 0, False: 0}
        for name, owners in self._copied_by.items():
            is_block = name in self._blocks
            totals[is_block] += math.prod(self._count[owner] for owner in owners)
            if totals[is_block] > limits.PARTS:
                section = "blocks" if is_block else "parts"
                cause = (
                    f"with all copies there are over {limits.PARTS:,} {section}, which is the limit"
                )
                self._stop(cause, (section, name))

    def _copies(self, name: str) -> list[Node]:
        owners = self._copied_by[name]
        nodes = []
        for indices in itertools.product(*(range(1, self._count[owner] + 1) for owner in owners)):
            copy = dict(zip(owners, indices, strict=True))
            path = [f"{owner}[{index}]" for owner, index in copy.items()]
            nodes.append(Node("/".join(path if name in copy else [*path, name]), name, copy))
        return nodes
