"""Keeps found graphs, so that a model which differs only in its numbers is not explored again."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

import numpy as np

from markov.translate.explore.driver import Found, find_states
from markov.translate.explore.layout import Layout
from markov.translate.figures import Options

_MOST_BYTES = 500_000_000
_kept: ContextVar[dict[Hashable, Found] | None] = ContextVar("graphs", default=None)


@contextmanager
def reusing_graphs() -> Iterator[None]:
    """Within this block, models of the same shape share one search of their states.

    The shape changes with a count, a number of phases, a rate that becomes 0, a chance that
    becomes 0 or 1, or the order of calendar events; the states are then searched afresh.
    """
    kept = _kept.get()
    token = _kept.set({} if kept is None else kept)
    try:
        yield
    finally:
        _kept.reset(token)


def found_or_kept(layout: Layout, options: Options) -> Found:
    kept = _kept.get()
    if kept is None:
        return find_states(layout, options)
    numbers = layout.arrays["numbers"]
    tables = (array.tobytes() for name, array in layout.arrays.items() if name != "numbers")
    first_mode = next(iter(layout.timeline.settings)).mode
    shape = (layout.run, first_mode, options.max_states, (numbers > 0).tobytes(), *tables)
    found = kept.pop(shape, None) or find_states(layout, options, traced=True)
    kept[shape] = found
    while sum(map(_bytes, kept.values())) > _MOST_BYTES:
        del kept[next(iter(kept))]
    return rerated(found, numbers)


def _bytes(found: Found) -> int:
    return sum(array.nbytes for array in vars(found).values() if isinstance(array, np.ndarray))


def rerated(found: Found, numbers: np.ndarray) -> Found:
    """A traced graph with its rates worked out from other numbers."""
    assert found.trace is not None
    rates = found.trace[:, 0].astype(float)
    for column in found.trace.T[1:]:
        if column.any():
            rates *= numbers.take(column)
    return replace(found, rates=rates)
