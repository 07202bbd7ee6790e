"""Running clocks as a binary heap, the earliest first. A row holds when one is due and began."""

from __future__ import annotations

from markov.model.support.compiled import step
from simulate.protocol import Floats, Stream
from simulate.sampling.draws import draw_beyond

DUE, BEGAN = range(2)


@step
def add(heap: Floats, size: int, due: float, began: float) -> None:
    at = size
    while at > 0 and heap[(at - 1) >> 1, DUE] > due:
        parent = (at - 1) >> 1
        heap[at, DUE], heap[at, BEGAN] = heap[parent, DUE], heap[parent, BEGAN]
        at = parent
    heap[at, DUE], heap[at, BEGAN] = due, began


@step
def replace_first(heap: Floats, size: int, due: float, began: float) -> None:
    at, child = 0, 1
    while child < size:
        if child + 1 < size and heap[child + 1, DUE] < heap[child, DUE]:
            child += 1
        if heap[child, DUE] >= due:
            break
        heap[at, DUE], heap[at, BEGAN] = heap[child, DUE], heap[child, BEGAN]
        at, child = child, 2 * child + 1
    heap[at, DUE], heap[at, BEGAN] = due, began


@step
def remove_first(heap: Floats, size: int) -> None:
    replace_first(heap, size - 1, heap[size - 1, DUE], heap[size - 1, BEGAN])


@step
def shift(heap: Floats, size: int, origin: float) -> None:
    for at in range(size):
        heap[at, DUE] -= origin
        heap[at, BEGAN] -= origin


@step
def save_ages(heap: Floats, size: int, now: float, ages: Floats) -> None:
    for at in range(size):
        ages[at] = now - heap[at, BEGAN]


@step
def redraw(heap: Floats, size: int, ages: Floats, laws: Floats, law: int, rng: Stream) -> None:
    """Clocks that have these ages at time 0, with fresh futures."""
    for at in range(size):
        add(heap, at, draw_beyond(laws, law, ages[at], rng) - ages[at], -ages[at])
