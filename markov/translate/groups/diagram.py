"""Reduced ordered decision diagrams over variables with any number of values.

A variable is a group, and a value is one pattern of its outputs. The libraries for binary
diagrams cannot hold such a variable, nor sum chances for many times at once.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from markov.model import LimitError

UP, DOWN = 0, 1
_MOST_WORK = 4_000_000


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
