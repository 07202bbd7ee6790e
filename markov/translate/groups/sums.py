"""Sums of chances over a decision diagram, for many times at once."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from markov.model.support.compiled import kernel
from markov.solvers.estimate import Array
from markov.translate.groups.diagram import DOWN, UP, Diagram

_FLOW = 2
_COLUMNS_AT_ONCE = 32
_MOST_ENTRIES = 8_000_000


class Given(NamedTuple):
    """Given a value of one variable, the chance of down is `passing` plus that row of `values`.

    `critical` has for each move the chance that it would take the function down.
    """

    passing: Array
    values: Array
    critical: Array


class _Layer(NamedTuple):
    """The nodes of one level: their rows, and the rows of their children and critical functions."""

    level: int
    rows: slice
    children: Array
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
        self._moves, self._channels = moves or (), 2 if moves is None else 3
        critical: dict[int, list[int]] = {}
        for node in diagram.below(root) if moves else ():
            sides, own = diagram.children[node], self._moves[int(diagram.levels[node])]
            critical[node] = [diagram.choose(sides[old], UP, sides[new]) for old, new in own]
        nodes = diagram.below(root, *(each for found in critical.values() for each in found))
        nodes.sort(key=diagram.levels.__getitem__, reverse=True)
        row = {node: index for index, node in enumerate((UP, DOWN, *nodes))}
        self._root, self._rows = row[root], len(row)
        self._layers: list[_Layer] = []
        for level, same in groupby(nodes, diagram.levels.__getitem__):
            layer, none = list(same), [UP] * len(moves[int(level)] if moves else ())
            children = np.array([[row[each] for each in diagram.children[n]] for n in layer])
            falls = np.array([[row[each] for each in critical.get(n, none)] for n in layer], int)
            rows = slice(row[layer[0]], row[layer[-1]] + 1)
            self._layers.append(_Layer(int(level), rows, children, falls))
        links = (np.hstack([layer.children, layer.critical]).ravel() for layer in self._layers)
        self._links = np.concatenate([np.empty(0, np.int64), *links])

    def __call__(self, chances: Sequence[Array], flows: Sequence[Array], columns: int) -> Array:
        """Up, down and, with moves, the flow. Each level gives [value or move, column]."""
        result = np.empty((self._channels, columns))
        plan, weights = self._plan(chances, flows if self._moves else None, columns)
        for some in self._cut(columns):
            result[:, some] = self._sums(plan, weights, some)[self._root]
        return result

    def by_level(self, chances: Sequence[Array], columns: int) -> list[Given]:
        """How the chance of being down depends on each variable, all in one further pass."""
        found = [
            Given(np.empty(columns), np.zeros(each.shape), np.zeros((len(moves), columns)))
            for each, moves in zip(chances, self._moves, strict=True)
        ]
        layers = {layer.level: layer for layer in self._layers}
        plan, weights = self._plan(chances, None, columns)
        for some in self._cut(columns):
            down = self._sums(plan, weights, some)[:, DOWN]
            reach, untested = np.zeros_like(down), self._rows
            reach[self._root] = 1.0
            for level, given in enumerate(found):
                untested = layers[level].rows.start if level in layers else untested
                given.passing[some] = np.einsum("ns,ns->s", reach[:untested], down[:untested])
                if level in layers:
                    _, rows, children, critical = layers[level]
                    given.values[:, some] = np.einsum("ns,nvs->vs", reach[rows], down[children])
                    given.critical[:, some] = np.einsum("ns,nms->ms", reach[rows], down[critical])
                    np.add.at(reach, children, reach[rows, None] * chances[level][:, some])
        return found

    def _plan(
        self, chances: Sequence[Array], flows: Sequence[Array] | None, columns: int
    ) -> tuple[Array, Array]:
        """One table of all weights, where identical groups share rows, and how to read it."""
        tables, starts, size = [np.empty((0, columns))], {}, 0
        plan = np.full((len(self._layers), 5), -1, np.int64)
        for line, (level, _, children, critical) in zip(plan, self._layers, strict=True):
            line[:3] = *children.shape, critical.shape[1]
            for place, table in enumerate([chances[level]] + ([flows[level]] if flows else [])):
                if id(table) not in starts:
                    starts[id(table)], size = size, size + len(table)
                    tables.append(table)
                line[3 + place] = starts[id(table)]
        return plan, np.concatenate(tables)

    def _cut(self, columns: int) -> list[slice]:
        step = max(2, min(_MOST_ENTRIES // self._rows, max(_COLUMNS_AT_ONCE, 20_000 // self._rows)))
        return [slice(start, min(start + step, columns)) for start in range(0, columns, step)]

    def _sums(self, plan: Array, weights: Array, some: slice) -> Array:
        sums = np.zeros((self._rows, self._channels, some.stop - some.start))
        sums[UP, UP] = sums[DOWN, DOWN] = 1.0
        _sum_upwards(plan, self._links, np.ascontiguousarray(weights[:, some]), sums)
        return sums


@kernel
def _sum_upwards(plan: Array, links: Array, weights: Array, sums: Array) -> None:
    row, link = 2, 0
    for layer in range(len(plan)):
        values, moves = plan[layer, 1], plan[layer, 2]
        first_chance, first_flow = plan[layer, 3], plan[layer, 4]
        for _ in range(plan[layer, 0]):
            for value in range(values):
                child, weight = links[link + value], first_chance + value
                for channel in range(sums.shape[1]):
                    for column in range(sums.shape[2]):
                        term = weights[weight, column] * sums[child, channel, column]
                        sums[row, channel, column] += term
            for move in range(moves if first_flow >= 0 else 0):
                critical, weight = links[link + values + move], first_flow + move
                for column in range(sums.shape[2]):
                    sums[row, _FLOW, column] += (
                        weights[weight, column] * sums[critical, DOWN, column]
                    )
            row, link = row + 1, link + values + moves
