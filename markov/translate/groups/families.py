"""The minimal solutions of a monotone binary diagram, as a zero-suppressed diagram (Rauzy)."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

from markov.model import LimitError
from markov.translate.groups.diagram import DOWN, UP, Diagram

_NO_SET, _EMPTY_SET = UP, DOWN
_MOST_STEPS = 3_000_000


class MinimalSets:
    """The minimal sets of levels whose variables, at value 1, take the function down.

    A node is a level, the family of the sets without it, and the family of those with it.
    """

    def __init__(self, diagram: Diagram, root: int) -> None:
        self._diagram = diagram
        self._nodes: list[tuple[float, int, int]] = [(math.inf, 0, 0), (math.inf, 1, 1)]
        self._numbers: dict[tuple[float, int, int], int] = {}
        self._known: dict[tuple[int, int], int] = {}
        self._sizes, self._counts = [0, 1], [0, 1]
        minimal = {UP: _NO_SET, DOWN: _EMPTY_SET}
        for node in diagram.below(root):
            low, high = diagram.children[node]
            needing = self._harmless(minimal[high], low)
            minimal[node] = self._node(diagram.levels[node], minimal[low], needing)
        self._root = minimal[root]
        self.count = self._counts[self._root]
        sizes = self._sizes[self._root]
        self.orders = [size for size in range(sizes.bit_length()) if sizes >> size & 1]

    def of_order(self, order: int) -> Iterator[tuple[int, ...]]:
        pending: list[tuple[int, tuple[int, ...]]] = [(self._root, ())]
        while pending:
            family, chosen = pending.pop()
            if len(chosen) > order or not self._sizes[family] >> (order - len(chosen)) & 1:
                continue
            if len(chosen) == order:
                yield chosen
            else:
                level, without, within = self._nodes[family]
                pending += [(without, chosen), (within, (*chosen, int(level)))]

    def _node(self, level: float, without: int, within: int) -> int:
        if within == _NO_SET:
            return without
        key = (level, without, within)
        if key not in self._numbers:
            self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
            self._sizes.append(self._sizes[without] | self._sizes[within] << 1)
            self._counts.append(self._counts[without] + self._counts[within])
        return self._numbers[key]

    def _harmless(self, family: int, function: int) -> int:
        """The sets of the family that leave the function up. It recurses on a stack of its own."""
        stack, result = [self._step(family, function)], None
        while stack:
            try:
                stack.append(self._step(*stack[-1].send(result)))  # type: ignore[arg-type]
                result = None
            except StopIteration as finished:
                stack.pop()
                result = finished.value
        return result or _NO_SET

    def _step(self, family: int, function: int) -> Generator[tuple[int, int], int, int]:
        if family == _NO_SET or function == DOWN:
            return _NO_SET
        if family == _EMPTY_SET or function == UP:
            return family
        if (family, function) not in self._known:
            if len(self._known) > _MOST_STEPS:
                raise LimitError("the diagram of the minimal cut sets is too large")
            level, without, within = self._nodes[family]
            tested, (low, high) = self._diagram.levels[function], self._diagram.children[function]
            if tested < level:
                found = yield family, low
            else:
                low, high = (low, high) if tested == level else (function, function)
                found = self._node(level, (yield without, low), (yield within, high))
            self._known[family, function] = found
        return self._known[family, function]
