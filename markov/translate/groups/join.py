"""The chances of the top from those of the groups.

Everything is a sum of products of chances and flows, and so grows with each of them. Feeding in
their upper bounds, as further columns, gives an upper bound of the result.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from markov.solvers.estimate import EPSILON, Array
from markov.translate.groups.crowd import crowd_chances
from markov.translate.groups.diagram import Diagram
from markov.translate.groups.logic import function, literal
from markov.translate.groups.ordering import variable_order
from markov.translate.groups.partition import Gate, Input, Output, Split, gates_under
from markov.translate.groups.sums import Given, Sums

UP_AND_DOWN = np.array([[0], [1]])
_CROWD = 1000
"""A vote whose diagram would have more nodes than this is summed by counting, if it can be."""


class Chances(NamedTuple):
    """The chance of each pattern of a group and the flow along each of its moves, by column."""

    patterns: Array
    flows: Array


class Variable(Protocol):
    """`patterns[value, entry]` counts what is down. In each of `moves` some count rises."""

    @property
    def patterns(self) -> Array: ...

    @property
    def moves(self) -> Sequence[tuple[int, int]]: ...


Lookup = Callable[[int], Chances]
"""The chances of a group, by its number."""


class Join:
    """One top over the groups, whose `variables` are listed by group."""

    def __init__(
        self,
        split: Split,
        variables: Sequence[Variable],
        top: Input,
        readers: Counter[Hashable] | None = None,
    ) -> None:
        """With `readers`, from `count_readers`, large votes over copies are summed by counting."""
        self._crowds: dict[int, _Crowd] = {}
        gates = {number: split.gates[number] for number in gates_under(split.gates, top)}
        for number, gate in reversed(gates.items()):
            wanted = readers and _is_large(gate) and number in gates_under(gates, top)
            if readers and wanted and (crowd := _Crowd.of(split, variables, gate, readers)):
                # It stands in for a group, under a number that no group has.
                self._crowds[-1 - number] = crowd
                gates[number] = Gate((Output(-1 - number),), 1)
        self._order = variable_order(gates, top)
        self._variables = [self._crowds.get(group) or variables[group] for group in self._order]
        level = {group: index for index, group in enumerate(self._order)}
        self._diagram = diagram = Diagram()

        def read(output: Output) -> int:
            at = level[output.group]
            return literal(diagram, at, self._variables[at].patterns, output)

        self._root = function(diagram, gates, top, read)
        own = sum(len(each.patterns) + len(each.moves) for each in self._variables)
        self.rounding: float = (own + 4) * EPSILON + sum(c.rounding for c in self._crowds.values())
        """The relative error that the arithmetic may add."""

    def __call__(self, lookup: Lookup, columns: int, flows: bool) -> Array:
        """Rows for the chances of up and of down and, with `flows`, the flow from up to down."""
        given = [
            self._crowds[group].chances(lookup, columns, flows) if group < 0 else lookup(group)
            for group in self._order
        ]
        sums = self._with_flows if flows else self._without_flows
        return sums([each.patterns for each in given], [each.flows for each in given], columns)

    def by_group(self, lookup: Lookup, columns: int) -> dict[int, Given]:
        """How the top depends on each group under it. There must be no counted votes."""
        found = self._with_flows.by_level([lookup(g).patterns for g in self._order], columns)
        return dict(zip(self._order, found, strict=True))

    @cached_property
    def _without_flows(self) -> Sums:
        return Sums(self._diagram, self._root)

    @cached_property
    def _with_flows(self) -> Sums:
        return Sums(self._diagram, self._root, [each.moves for each in self._variables])


def count_readers(split: Split) -> Counter[Hashable]:
    """How often each gate and each group is read."""
    inputs = (each for gate in split.gates.values() for each in gate.inputs)
    return Counter(map(_identity, (*inputs, *set(split.tops))))


def _identity(each: Input) -> Hashable:
    return (each.group,) if isinstance(each, Output) else each


def _is_large(gate: Gate) -> bool:
    size = len(gate.inputs)
    return not gate.links and size * min(gate.fails_at, size - gate.fails_at + 1) > _CROWD


class _Crowd:
    """A vote over independent inputs of a few kinds, as one variable."""

    patterns = UP_AND_DOWN
    moves = ((0, 1),)

    def __init__(self, kinds: list[tuple[Join, int]], fails_at: int) -> None:
        self._kinds, self._fails_at = kinds, fails_at
        # The logarithms of the binomial terms cancel, by about n log n.
        self.rounding = sum(n * (join.rounding + 8 * np.log(n + 1) * EPSILON) for join, n in kinds)

    @staticmethod
    def of(
        split: Split, variables: Sequence[Variable], gate: Gate, readers: Counter[Hashable]
    ) -> _Crowd | None:
        kinds: dict[Hashable, list[Input]] = {}
        for each in gate.inputs:
            shape = _shape(split, each, readers)
            if shape is None:
                return None
            kinds.setdefault(shape, []).append(each)
        if len(kinds) > len(gate.inputs) / 4:
            return None
        joins = [(Join(split, variables, like[0], readers), len(like)) for like in kinds.values()]
        return _Crowd(joins, gate.fails_at)

    def chances(self, lookup: Lookup, columns: int, flows: bool) -> Chances:
        kinds = [(join(lookup, columns, flows), copies) for join, copies in self._kinds]
        rows = crowd_chances(kinds, self._fails_at)
        return Chances(rows[:2], rows[2:])


def _shape(split: Split, top: Input, readers: Counter[Hashable]) -> Hashable | None:
    """What identical inputs have in common; None if something under this one is read outside."""
    numbers: dict[Hashable, int] = {}
    inside: dict[Hashable, int] = {}
    shape: list[Hashable] = []
    pending = [top]
    while pending:
        each = pending.pop()
        identity = _identity(each)
        inside[identity] = inside.get(identity, 0) + 1
        shape.append(numbers.setdefault(identity, len(numbers)))
        if isinstance(each, Output):
            shape.append((split.groups[each.group].kind, each.entry, each.at_least))
        elif inside[identity] == 1:
            gate = split.gates[each]
            shape.append((gate.links, len(gate.inputs), gate.fails_at))
            pending += gate.inputs
    return tuple(shape) if all(readers[key] == n for key, n in inside.items()) else None
