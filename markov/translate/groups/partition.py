"""Splits a structure into independent groups and the static logic that joins their outputs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from markov.model.flat import FlatBlock, FlatStructure
from markov.translate.groups.coupling import Coupling
from markov.translate.groups.renumber import narrowed, renumbered
from markov.translate.groups.simplify import without_idle_schedule
from markov.translate.groups.traits import (
    has_random_schedule,
    in_series,
    is_parallel,
    is_series,
    numbered_blocks,
    parallel_of,
    recovering,
    series_of,
)


class Entry(NamedTuple):
    """What the logic reads of a group: how many of `nodes` are down, counted up to `most`."""

    nodes: tuple[int, ...]
    most: int = 1


@dataclass(frozen=True, eq=False)
class Group:
    """Parts that depend on each other and on no others, as a structure of their own.

    Without `entries`, its one output is its top; if `absorbing`, that stays down once it is.
    `parts` are their numbers in the whole structure. Identical groups have the same `kind`.
    """

    flat: FlatStructure
    entries: tuple[Entry, ...]
    absorbing: bool
    parts: tuple[int, ...]
    kind: int


class Output(NamedTuple):
    """Down when the count of one entry of one group is `at_least` this."""

    group: int
    entry: int = 0
    at_least: int = 1


Input = int | Output
"""The number of a gate, or an output."""


class Gate(NamedTuple):
    """Down when `fails_at` inputs are down or, with `links`, when they cut the network."""

    inputs: tuple[Input, ...]
    fails_at: int
    links: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Split:
    """`gates` come after their inputs. `tops` has one input for each mode."""

    groups: tuple[Group, ...]
    gates: dict[int, Gate]
    tops: tuple[Input, ...]


def gates_under(gates: Mapping[int, Gate], *tops: Input) -> list[int]:
    """The numbers of the gates that the tops read, each after its inputs."""
    found = {top for top in tops if not isinstance(top, Output)}
    pending = list(found)
    while pending:
        inputs = gates[pending.pop()].inputs
        fresh = {each for each in inputs if not isinstance(each, Output)} - found
        found |= fresh
        pending += fresh
    return sorted(found)


def split(flat: FlatStructure) -> Split:
    """The groups of a structure that is not `is_one_whole`."""
    return _Splitter(flat, Coupling(flat), flat.tops).split()


def split_for_first_failure(flat: FlatStructure) -> Split:
    """Groups whose joined chance of being down at a time is the system's unreliability.

    Under repair that holds only across a series top. So each stretch of it that can recover, or
    that only some modes need, becomes one absorbing group.
    """
    needed = [[node for node, end in in_series(flat, top).items() if end] for top in flat.tops]
    modes_needing = Counter(node for members in needed for node in members)
    varying = [node for node, modes in modes_needing.items() if modes < len(needed)]
    stretches, coupling = Coupling(flat), Coupling(flat)
    for node in modes_needing:
        stretches.join((node,))
    if varying and has_random_schedule(flat):
        stretches.join((*varying, *range(len(flat.parts))))
    unsettled = {stretches.leader(node) for node in (*varying, *recovering(flat))}
    tops: dict[int, list[list[int]]] = {}
    for mode, members in enumerate(needed):
        for node in members:
            if (stretch := stretches.leader(node)) in unsettled:
                tops.setdefault(stretch, [[] for _ in needed])[mode].append(node)
    for by_mode in tops.values():
        coupling.join(node for members in by_mode for node in members)
    if varying and has_random_schedule(flat):
        coupling.join((*varying, *range(len(flat.parts))))
    rest = series_of(node for node in needed[0] if stretches.leader(node) not in unsettled)
    root = len(flat.parts) + len(flat.blocks)
    splitter = _Splitter(flat, coupling, (root,) * len(needed), {root: rest})
    splitter.add_absorbing(root, list(tops.values()))
    return splitter.split()


@dataclass
class _Draft:
    """A group in the making, in the numbers of the whole structure."""

    index: int
    parts: list[int] = field(default_factory=list)
    blocks: dict[int, FlatBlock] = field(default_factory=dict)
    entries: dict[Entry, int] = field(default_factory=dict)
    tops: tuple[int, ...] = ()
    sections: dict[str, list[Any]] = field(default_factory=dict)


_SECTIONS = ("shocks", "dependencies", "inspections", "maintenance")


class _Splitter:
    def __init__(
        self,
        flat: FlatStructure,
        coupling: Coupling,
        tops: tuple[int, ...],
        more: dict[int, FlatBlock] | None = None,
    ) -> None:
        self._flat = flat
        self._blocks = dict(numbered_blocks(flat)) | (more or {})
        self._next = len(flat.parts) + len(self._blocks)
        self._drafts: list[_Draft] = []
        self._home: dict[int, _Draft] = {}
        self._kinds: dict[Hashable, int] = {}
        self._plain: dict[Hashable, Group] = {}
        self._place_nodes(coupling, flat.nodes_under(*flat.tops))
        self._place_sections()
        self._gates = self._read_gates(tops)
        self._tops = tuple(self._input(top) for top in tops)

    def split(self) -> Split:
        return Split(tuple(map(self._group, self._drafts)), self._gates, self._tops)

    def add_absorbing(self, root: int, stretches: Sequence[Sequence[list[int]]]) -> None:
        """Put groups in series at the root, each given by the nodes that each mode needs."""
        inputs = list(self._gates[root].inputs)
        for by_mode in stretches:
            draft = self._home[next(node for members in by_mode for node in members)]
            distinct = dict.fromkeys(map(tuple, by_mode))
            blocks = {members: self._add_block(draft, series_of(members)) for members in distinct}
            draft.tops = tuple(blocks[tuple(members)] for members in by_mode)
            inputs.append(Output(draft.index))
        self._gates[root] = Gate(tuple(inputs), 1)

    def _place_nodes(self, coupling: Coupling, under_top: set[int]) -> None:
        """A static block goes with its members if these all lie in one group of several parts."""
        by_leader: dict[int, _Draft] = {}
        for part in range(len(self._flat.parts)):
            leader = coupling.leader(part)
            if leader not in by_leader:
                by_leader[leader] = _Draft(len(self._drafts))
                self._drafts.append(by_leader[leader])
            self._home[part] = by_leader[leader]
            by_leader[leader].parts.append(part)
        for node, block in numbered_blocks(self._flat):
            home = self._home.get(block.members[0])
            if home is not None and (
                coupling.holds(node)
                or (
                    node in under_top
                    and len(home.parts) > 1
                    and all(self._home.get(member) is home for member in block.members)
                )
            ):
                self._home[node] = home
                home.blocks[node] = block

    def _place_sections(self) -> None:
        for shock in self._flat.shocks:
            self._home[shock.fails[0]].sections.setdefault("shocks", []).append(shock)
        for each in self._flat.dependencies:
            self._home[each.when].sections.setdefault("dependencies", []).append(each)
        for section in ("inspections", "maintenance"):
            for activity in getattr(self._flat, section):
                positions: dict[int, list[int]] = {}
                for position, part in enumerate(activity.parts):
                    positions.setdefault(self._home[part].index, []).append(position)
                for index, own in positions.items():
                    sections = self._drafts[index].sections
                    sections.setdefault(section, []).append(narrowed(activity, own))

    def _read_gates(self, tops: tuple[int, ...]) -> dict[int, Gate]:
        """The blocks above the groups. A series in a series is merged, and a parallel likewise."""
        readers = Counter(tops)
        for node, block in reversed(self._blocks.items()):
            if readers[node] and node not in self._home:
                readers.update(block.members)
        gates: dict[int, FlatBlock] = {}
        for node, block in self._blocks.items():
            if not readers[node] or node in self._home:
                continue
            gates[node] = block
            for is_alike, build in ((is_series, series_of), (is_parallel, parallel_of)):
                if is_alike(block):
                    members: list[int] = []
                    for member in block.members:
                        merges = (
                            readers[member] == 1 and member in gates and is_alike(gates[member])
                        )
                        members += gates.pop(member).members if merges else (member,)
                    gates[node] = build(dict.fromkeys(members))
                    break
        return {node: self._gate(block) for node, block in gates.items()}

    def _gate(self, block: FlatBlock) -> Gate:
        """Members of one group are read together, so that it has as few outputs as can be."""
        if block.kind == "network":
            return Gate(tuple(map(self._input, block.members)), 0, block.links)
        fails_at = len(block.members) - block.need + 1
        bunches: dict[int, list[int]] = {}
        for member in block.members:
            home = self._home.get(member)
            bunches.setdefault(member if home is None else -1 - home.index, []).append(member)
        inputs: list[Input] = []
        for first, *others in bunches.values():
            if not others:
                inputs.append(self._input(first))
            elif is_series(block) or is_parallel(block):
                merged = (series_of if is_series(block) else parallel_of)((first, *others))
                inputs.append(self._input(self._add_block(self._home[first], merged)))
            else:
                entry = Entry((first, *others), min(1 + len(others), fails_at))
                inputs += (self._output(entry, count + 1) for count in range(entry.most))
        return Gate(tuple(inputs), len(inputs) if is_parallel(block) else fails_at)

    def _input(self, node: int) -> Input:
        return self._output(Entry((node,))) if node in self._home else node

    def _output(self, entry: Entry, at_least: int = 1) -> Output:
        draft = self._home[entry.nodes[0]]
        return Output(draft.index, draft.entries.setdefault(entry, len(draft.entries)), at_least)

    def _add_block(self, draft: _Draft, block: FlatBlock) -> int:
        node, self._next = self._next, self._next + 1
        draft.blocks[node] = block
        self._home[node] = draft
        return node

    def _group(self, draft: _Draft) -> Group:
        if draft.blocks or draft.sections or len(draft.parts) > 1 or not draft.entries:
            return self._extract(draft)
        # Lone parts come in their thousands, so all of one kind share one structure.
        key = anonymous(self._flat.parts[draft.parts[0]])
        if key not in self._plain:
            self._plain[key] = self._extract(draft)
        like = self._plain[key]
        return Group(like.flat, like.entries, like.absorbing, tuple(draft.parts), like.kind)

    def _extract(self, draft: _Draft) -> Group:
        entries, tops = list(draft.entries), draft.tops
        if not tops:
            read = list(dict.fromkeys(node for entry in entries for node in entry.nodes))
            top = read[0] if len(read) == 1 else self._add_block(draft, parallel_of(read))
            entries, tops = entries if len(read) > 1 else [], (top,) * len(self._flat.modes)
        sections: dict[str, Any] = {name: tuple(draft.sections.get(name, ())) for name in _SECTIONS}
        whole = replace(self._flat, tops=tops, downtime_cost=0.0, failure_cost=0.0, **sections)
        parts = {part: self._flat.parts[part] for part in draft.parts}
        flat = without_idle_schedule(renumbered(whole, parts, draft.blocks))
        new = {node: index for index, node in enumerate((*parts, *draft.blocks))}
        own = tuple(Entry(tuple(new[node] for node in nodes), most) for nodes, most in entries)
        absorbing = bool(draft.tops)
        lists = (getattr(flat, name) for name in ("parts", "blocks", "crews", "stores", *_SECTIONS))
        key = (own, absorbing, flat.tops, *(tuple(map(anonymous, each)) for each in lists))
        kind = self._kinds.setdefault(key, len(self._kinds))
        return Group(flat, own, absorbing, tuple(draft.parts), kind)


def anonymous(item: Any) -> Hashable:
    """All that it says but its name."""
    return tuple([value for key, value in vars(item).items() if key not in ("name", "origin")])
