"""The kernel's tables as they are written, and the model numbers that rates are made of."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np

from markov.model import Law
from markov.translate.explore.kernel import tables as t
from markov.translate.explore.scope import number_key


class Complement(NamedTuple):
    """One less a chance of the model."""

    chance: float


class PhaseNumber(NamedTuple):
    """The rate from one phase of a law to another.

    Without a `target` it is the rate of ending; without a `source`, the chance of starting there.
    """

    law: Law
    source: int | None
    target: int | None


Origin = float | Complement | PhaseNumber
"""Where a number comes from. A float is the model's own, and may be a `Formula`."""


class Sheet:
    """Rows by table, with the cells, lists and numbers that they point to."""

    def __init__(self) -> None:
        self.rows: dict[str, list[Any]] = {name: [] for name in t.ROWS}
        self.rows["cells"].append(t.Cell(0, 0, 0, 0))
        self.lists = [0]
        self.values = [1.0]
        self.origins: list[Origin] = [1.0]
        self.unit_of: dict[Hashable, int] = {}
        self.cells_of: dict[Hashable, list[int]] = defaultdict(list)
        self._word = self._shift = 0
        self._numbers: dict[Hashable, int] = {number_key(1.0): t.ONE}
        self._lists: dict[tuple[int, ...], int] = {(): t.EMPTY}
        self._coins: dict[Hashable, int] = {}

    @property
    def words(self) -> int:
        return self._word + 1

    def add(self, table: str, row: Any) -> int:
        self.rows[table].append(row)
        return len(self.rows[table]) - 1

    def add_all(self, table: str, rows: Iterable[Any]) -> tuple[int, int]:
        first = len(self.rows[table])
        self.rows[table] += rows
        return first, len(self.rows[table])

    def cell(self, most: int, owner: Hashable = None) -> int:
        """A new cell for the values from 0 to `most`."""
        if most <= 0:
            return t.NOWHERE
        bits = int(most).bit_length()
        if self._shift + bits > 64:
            self._word, self._shift = self._word + 1, 0
        cells = self.rows["cells"]
        cells.append((self._word, self._shift, (1 << bits) - 1, self.unit_of.get(owner, 0), t.NONE))
        self._shift += bits
        self.cells_of[owner].append(len(cells) - 1)
        return len(cells) - 1

    def list(self, items: Iterable[int]) -> int:
        key = tuple(items)
        if key not in self._lists:
            self._lists[key] = len(self.lists)
            self.lists += (len(key), *key)
        return self._lists[key]

    def number(self, value: float, origin: Origin | None = None) -> int:
        """The index of a number of the model or, with its `origin`, of one derived from it."""
        if origin is None:
            key = number_key(value)
            if key not in self._numbers:
                self._numbers[key] = self.number(value, value)
            return self._numbers[key]
        self.values.append(float(value))
        self.origins.append(origin)
        return len(self.values) - 1

    def lottery(self, outcomes: Iterable[tuple[int, int]]) -> int:
        """From pairs of a value and the number that is its chance."""
        arcs = [t.Arc(value, number) for value, number in outcomes if self.values[number] > 0]
        return self.list(range(*self.add_all("arcs", arcs)))

    def coin(self, chance: float) -> int:
        key = number_key(chance)
        if key not in self._coins:
            miss = self.number(1 - chance, Complement(chance))
            self._coins[key] = self.lottery([(t.HIT, self.number(chance)), (t.MISS, miss)])
        return self._coins[key]

    def arrays(self) -> dict[str, np.ndarray]:
        arrays = {name: np.array(rows, dtype=t.ARRAYS[name]) for name, rows in self.rows.items()}
        arrays["lists"] = np.array(self.lists, dtype=np.int64)
        arrays["numbers"] = np.array(self.values)
        return arrays
