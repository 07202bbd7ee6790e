"""Binary heaps of indices, the least key on top. With equal keys they are plain bags."""

from __future__ import annotations

from simulate.kernel.rows import Heap
from simulate.kernel.steps import step
from simulate.kernel.world import World


@step
def push(w: World, heap: Heap, key: int, item: int) -> None:
    hole = heap.size
    heap.size = hole + 1
    entry = w.entries[heap.start + hole]
    while hole:
        hole = (hole - 1) >> 1
        parent = w.entries[heap.start + hole]
        if parent.key <= key:
            break
        entry.key, entry.item = parent.key, parent.item
        entry = parent
    entry.key, entry.item = key, item


@step
def pop(w: World, heap: Heap) -> int:
    size = heap.size = heap.size - 1
    entry, last = w.entries[heap.start], w.entries[heap.start + size]
    item, child = entry.item, 1
    while child < size:
        if child + 1 < size:
            child += w.entries[heap.start + child + 1].key < w.entries[heap.start + child].key
        below = w.entries[heap.start + child]
        if last.key <= below.key:
            break
        entry.key, entry.item = below.key, below.item
        entry, child = below, 2 * child + 1
    entry.key, entry.item = last.key, last.item
    return item
