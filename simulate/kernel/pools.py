"""The shared tables that the rows of a world point into, while it is laid out."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from markov.model.flat import FlatStructure
from markov.model.laws import Law
from simulate.kernel.memory import layout
from simulate.kernel.rows import Entry
from simulate.kernel.world import NONE
from simulate.sampling.table import LawTable

Span = tuple[int, int]


def extend(rows: list[Any], more: Iterable[Any]) -> Span:
    start = len(rows)
    rows += more
    return start, len(rows)


def or_none(index: int | None) -> int:
    return NONE if index is None else index


class Pools:
    def __init__(self, flat: FlatStructure, common_numbers: bool) -> None:
        self.laws = LawTable()
        self.lists: list[int] = []
        self.loads: list[float] = []
        self.slots = [(NONE, NONE)] * len(flat.parts)
        self.stream_keys = [0]
        self.supplies: dict[tuple[int, int], int] = {}
        self.durations: set[Law | float] = set()
        self._idles = flat.idle_when_down
        self._common_numbers = common_numbers
        self._load_rows: dict[tuple[float, ...], int] = {}
        self._filled: list[tuple[int, int, int]] = []
        self._entry_count = 0

    def law(self, law: Law | float | None) -> int:
        if law is not None:
            self.durations.add(law)
        return self.laws.add(law)

    def listed(self, items: Iterable[int]) -> Span:
        return extend(self.lists, items)

    def load(self, speeds: Sequence[float], stops_when_idle: bool) -> int:
        row = tuple(map(float, speeds))
        if self._idles:
            row += (0.0,) * len(row) if stops_when_idle else row
        if set(row) == {1.0}:
            return NONE
        if row not in self._load_rows:
            self._load_rows[row] = extend(self.loads, row)[0]
        return self._load_rows[row]

    def slot(self, kind: int, index: int = 0) -> int:
        self.slots.append((kind, index))
        return len(self.slots) - 1

    def stream(self, *purpose: object) -> int:
        """With common random numbers, a stream that has the same key in any model that has it."""
        if not self._common_numbers:
            return 0
        digest = hashlib.blake2b(repr(purpose).encode(), digest_size=8).digest()
        self.stream_keys.append(int.from_bytes(digest, "little"))
        return len(self.stream_keys) - 1

    def heap(self, room: int, items: Sequence[int] = (), keys: Sequence[int] = ()) -> Span:
        """A heap that starts with `items`. They are their own keys unless those are given."""
        start = self._entry_count
        self._entry_count += room
        self._filled += zip(range(start, start + room), keys or items, items, strict=False)
        return start, len(items)

    def entries(self) -> np.ndarray:
        entries = np.zeros(self._entry_count, layout(Entry))
        places, keys, items = np.array(self._filled, np.int64).reshape(-1, 3).T
        entries["key"][places], entries["item"][places] = keys, items
        return entries
