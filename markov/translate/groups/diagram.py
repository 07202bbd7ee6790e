"""Reduced ordered decision diagrams over variables with any number of values.

A variable is a group, and a value is one pattern of its outputs. The libraries for binary
diagrams cannot hold such a variable, nor sum chances for many times at once.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from markov.model import LimitError
from markov.solvers.estimate import Array

UP, DOWN = 0, 1
_MOST_WORK = 4_000_000
_CHUNK = 4_000_000


class Diagram:
    """A store of functions to UP or DOWN, each the number of its root node.

    Children are numbered before their parents, and test variables of higher levels.
    """

    def __init__(self) -> None:
        self.levels: list[float] = [math.inf, math.inf]
        self.children: list[tuple[int, ...]] = [(), ()]
        self._nodes: dict[tuple[float, tuple[int, ...]], int] = {}
        self._chosen: dict[tuple[int, int, int], int] = {}
        self._work = 0

    def node(self, level: float, children: Iterable[int]) -> int:
        """The function that is `children[value]` for each value of the variable at `level`."""
        listed = tuple(children)
        self._work += len(listed)
        if self._work > _MOST_WORK:
            raise LimitError("the decision diagram that joins the independent groups is too large")
        if listed.count(listed[0]) == len(listed):
            return listed[0]
        node = self._nodes.setdefault((level, listed), len(self.levels))
        if node == len(self.levels):
            self.levels.append(level)
            self.children.append(listed)
        return node

    def choose(self, test: int, if_down: int, if_up: int) -> int:
        """The function that is `if_down` where `test` is down, and `if_up` elsewhere."""
        levels, children, known = self.levels, self.children, self._known
        wanted = (test, if_down, if_up)
        pending = [wanted] if known(wanted) is None else []
        while pending:
            case = pending[-1]
            if case in self._chosen:
                pending.pop()
                continue
            level = min(levels[case[0]], levels[case[1]], levels[case[2]])
            width = len(children[next(node for node in case if levels[node] == level)])
            sides = [children[n] if levels[n] == level else (n,) * width for n in case]
            cases = list(zip(*sides, strict=True))
            found = list(map(known, cases))
            if None in found:
                pending += [each for each, node in zip(cases, found, strict=True) if node is None]
            else:
                self._chosen[pending.pop()] = self.node(level, found)  # type: ignore[arg-type]
        return known(wanted) or UP

    def below(self, *roots: int) -> list[int]:
        """The inner nodes that the roots lead to, children first."""
        found, pending = {UP, DOWN, *roots}, list(roots)
        while pending:
            fresh = set(self.children[pending.pop()]) - found
            found |= fresh
            pending += fresh
        return sorted(found)[2:]

    def _known(self, case: tuple[int, int, int]) -> int | None:
        test, if_down, if_up = case
        if test == UP or if_down == if_up:
            return if_up
        if test == DOWN:
            return if_down
        return test if if_down == DOWN and if_up == UP else self._chosen.get(case)


class Given(NamedTuple):
    """Given a value of one variable, the chance of down is `passing` plus that row of `values`.

    `critical` has for each move the chance that it would take the function down.
    """

    passing: Array
    values: Array
    critical: Array


class Sums:
    """Sums the chances of one function being up and down, and the flow from up to down.

    `moves` lists for each level the changes of value that have a flow. A move takes the function
    down where it is up with the old value and down with the new, which is one more function in
    the diagram. So no term is ever subtracted.
    """

    def __init__(
        self, diagram: Diagram, root: int, moves: Sequence[Sequence[tuple[int, int]]] | None = None
    ) -> None:
        self._moves = moves or ()
        critical: dict[int, list[int]] = {}
        for node in diagram.below(root) if moves else ():
            sides = diagram.children[node]
            own = self._moves[int(diagram.levels[node])]
            critical[node] = [diagram.choose(sides[old], UP, sides[new]) for old, new in own]
        nodes = diagram.below(root, *(each for found in critical.values() for each in found))
        by_level: dict[int, list[int]] = {}
        for node in nodes:
            by_level.setdefault(int(diagram.levels[node]), []).append(node)
        layers = sorted(by_level.items(), reverse=True)
        ordered = (UP, DOWN, *(node for _, layer in layers for node in layer))
        row = {node: index for index, node in enumerate(ordered)}
        self._root, self._rows, self._channels = row[root], len(row), 2 if moves is None else 3
        self._layers: list[tuple[int, slice, Array, Array | None]] = []
        for level, layer in layers:
            children = np.array([[row[child] for child in diagram.children[n]] for n in layer])
            falls = None
            if moves and moves[level]:
                none = [UP] * len(moves[level])
                falls = np.array([[row[each] for each in critical.get(n, none)] for n in layer])
            rows = slice(row[layer[0]], row[layer[-1]] + 1)
            self._layers.append((level, rows, children, falls))

    def __call__(self, chances: Sequence[Array], flows: Sequence[Array], columns: int) -> Array:
        """Up, down and, with moves, the flow. Each level gives [value or move, column]."""
        parts = [self._sums(chances, flows, some)[self._root].copy() for some in self._cut(columns)]
        return np.concatenate(parts, axis=1)

    def by_level(self, chances: Sequence[Array], columns: int) -> list[Given]:
        """How the chance of being down depends on each variable, all in one further pass."""
        found = [
            Given(np.empty(columns), np.zeros(each.shape), np.zeros((len(moves), columns)))
            for each, moves in zip(chances, self._moves, strict=True)
        ]
        layers = {layer[0]: layer for layer in self._layers}
        for some in self._cut(columns):
            down = self._sums(chances, None, some)[:, 1]
            reach, untested = np.zeros_like(down), self._rows
            reach[self._root] = 1.0
            for level, given in enumerate(found):
                if level in layers:
                    untested = layers[level][1].start
                given.passing[some] = np.einsum("ns,ns->s", reach[:untested], down[:untested])
                if level in layers:
                    _, rows, children, falls = layers[level]
                    given.values[:, some] = np.einsum("ns,nvs->vs", reach[rows], down[children])
                    np.add.at(reach, children, reach[rows, None] * chances[level][:, some])
                    if falls is not None:
                        given.critical[:, some] = np.einsum("ns,nms->ms", reach[rows], down[falls])
        return found

    def _cut(self, columns: int) -> list[slice]:
        widest = max((layer[2].size for layer in self._layers), default=1)
        step = max(1, _CHUNK // max(self._rows, widest))
        return [slice(start, min(start + step, columns)) for start in range(0, columns, step)]

    def _sums(self, chances: Sequence[Array], flows: Sequence[Array] | None, some: slice) -> Array:
        sums = np.empty((self._rows, self._channels, some.stop - some.start))
        sums[:2] = np.eye(2, self._channels)[:, :, None]
        for level, rows, children, falls in self._layers:
            np.einsum("nvks,vs->nks", sums[children], chances[level][:, some], out=sums[rows])
            if falls is not None and flows is not None:
                sums[rows, 2] += np.einsum("nms,ms->ns", sums[falls, 1], flows[level][:, some])
        return sums
