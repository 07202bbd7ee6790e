"""Reads any node of a structure from its independent groups.

Making the node the top would not do, for the top decides which parts wait. So each group keeps
its own top, and is asked for other outputs.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from markov.model import LimitError
from markov.model.flat import FlatBlock, FlatStructure
from markov.translate.explore import life_laws
from markov.translate.groups.partition import Entry, Gate, Group, Input, Output, Split, split
from markov.translate.groups.traits import STATIC, is_one_whole, is_series, numbered_blocks


def groups_of(flat: FlatStructure) -> tuple[Group, ...]:
    if is_one_whole(flat):
        return (Group(flat, (), False, tuple(range(len(flat.parts))), 0),)
    return split(flat).groups


def _is_impartial(flat: FlatStructure) -> bool:
    """Whether parts meet only in queues, and never join one together."""
    acted_on = flat.shocks or flat.dependencies or flat.inspections or flat.maintenance
    return (
        not (acted_on or is_one_whole(flat))
        and all(block.kind in STATIC for block in flat.blocks)
        and not any(
            part.replaces or part.initial_failure or part.initial_age for part in flat.parts
        )
        and not any(len(law.atoms[0]) for law in life_laws(flat))
    )


class Watch:
    def __init__(self, flat: FlatStructure) -> None:
        self._flat = flat
        self._groups = groups_of(flat)
        self._impartial = {group.kind for group in self._groups if _is_impartial(group.flat)}
        self._kinds: dict[Hashable, int] = {}
        self._home: dict[int, tuple[int, int]] = {}
        """For a node in a group, that group and its number there."""
        numbers = {block.name: node for node, block in numbered_blocks(flat)}
        for index, group in enumerate(self._groups):
            self._home |= {part: (index, own) for own, part in enumerate(group.parts)}
            for own, block in numbered_blocks(group.flat):
                if (node := numbers.get(block.name)) is not None and self._is(node, index, block):
                    self._home.setdefault(node, (index, own))

    def _is(self, node: int, group: int, block: FlatBlock) -> bool:
        """A group has blocks of its own too, whose names a model may use."""
        given = self._flat.blocks[node - len(self._flat.parts)]
        homes = [self._home.get(member) for member in given.members]
        alike = (given.kind, given.need) == (block.kind, block.need)
        return alike and homes == [(group, member) for member in block.members]

    def kinds_under(self, nodes: Sequence[int]) -> frozenset[int]:
        """The kinds of group that these nodes depend on."""
        homes = (self._home.get(node) for node in self._flat.nodes_under(*nodes))
        return frozenset(self._groups[home[0]].kind for home in homes if home)

    def favours_no_copy(self, node: int) -> bool:
        """Whether the node fares like every copy of it of which this holds too."""
        return self.kinds_under([node]) <= self._impartial

    def copies_in_group(self, part: int) -> tuple[FlatStructure, list[int]]:
        """A part's group, and the copies of the part in it, by their numbers there."""
        group, parts = self._groups[self._home[part][0]], self._flat.parts
        origins = (parts[each].origin for each in group.parts)
        return group.flat, [own for own, name in enumerate(origins) if name == parts[part].origin]

    def may_degrade(self, nodes: Sequence[int]) -> bool:
        """Whether one of the nodes can be up while something under any of them is down."""
        count = len(self._flat.parts)
        blocks = (
            self._flat.blocks[n - count] for n in self._flat.nodes_under(*nodes) if n >= count
        )
        return len(set(nodes)) > 1 or not all(map(is_series, blocks))

    def down(self, nodes: Sequence[int]) -> Split:
        """Logic that is down while any of the nodes is."""
        reading = _Reading()
        inputs: dict[int, Input] = {}
        for node in self._spanning(nodes):
            block = self._flat.blocks[node - len(self._flat.parts)]
            members = tuple(self._input(member, inputs, reading) for member in block.members)
            fails_at = 0 if block.kind == "network" else len(members) - block.need + 1
            inputs[node] = reading.gate(Gate(members, fails_at, block.links))
        return self._split(reading, [self._input(node, inputs, reading) for node in nodes])

    def unsound(self, nodes: Sequence[int]) -> Split:
        """Logic that is down while any of the nodes, or anything under them, is."""
        self._spanning(nodes)
        inside: dict[int, list[int]] = {}
        for node in sorted(self._flat.nodes_under(*nodes) & self._home.keys()):
            group, own = self._home[node]
            extra = own - len(self._groups[group].parts)
            # A static block is down only if some member is.
            if extra < 0 or self._groups[group].flat.blocks[extra].kind not in STATIC:
                inside.setdefault(group, []).append(own)
        reading = _Reading()
        return self._split(reading, [reading.output(g, tuple(own)) for g, own in inside.items()])

    def _spanning(self, nodes: Sequence[int]) -> list[int]:
        """The blocks under these nodes that lie in no group, inner ones first."""
        if any(stage.on_failure is not None for stage in self._flat.stages):
            raise LimitError("with 'on_failure', only the system's own figures can be solved")
        found = sorted(self._flat.nodes_under(*nodes) - self._home.keys())
        for block in (self._flat.blocks[node - len(self._flat.parts)] for node in found):
            if block.kind not in STATIC:
                raise LimitError(f"the {block.kind} block '{block.origin}' lies under no top")
        return found

    def _input(self, node: int, gates: dict[int, Input], reading: _Reading) -> Input:
        if node in gates:
            return gates[node]
        group, own = self._home[node]
        return reading.output(group, (own,))

    def _split(self, reading: _Reading, inputs: list[Input]) -> Split:
        top = reading.gate(Gate(tuple(inputs), 1))
        groups = []
        for index, (_, read) in reading.groups.items():
            group = self._groups[index]
            entries = tuple(Entry(nodes) for nodes in read)
            if {(top,) for top in group.flat.tops} == read.keys() and len(read) == 1:
                entries = ()
            kind = self._kinds.setdefault((group.kind, entries), len(self._kinds))
            groups.append(replace(group, entries=entries, kind=kind))
        return Split(tuple(groups), reading.gates, (top,) * len(self._flat.modes))


class _Reading:
    """The outputs and gates of some logic, numbered as they come, so that like logic is equal."""

    def __init__(self) -> None:
        self.groups: dict[int, tuple[int, dict[tuple[int, ...], int]]] = {}
        self.gates: dict[int, Gate] = {}

    def output(self, group: int, nodes: tuple[int, ...]) -> Output:
        number, read = self.groups.setdefault(group, (len(self.groups), {}))
        return Output(number, read.setdefault(nodes, len(read)))

    def gate(self, gate: Gate) -> int:
        self.gates[len(self.gates)] = gate
        return len(self.gates) - 1
