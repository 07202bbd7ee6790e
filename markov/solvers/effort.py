"""Counts the work of the solvers, so that a budget gives the same figures on every machine.

The unit is one entry of a sparse product, which takes about a nanosecond.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class Effort:
    """`enough` is a relative error that the caller can live with, if it saves much work."""

    enough: float = 0.0
    work: float = 0.0


_open: ContextVar[tuple[Effort, ...]] = ContextVar("efforts", default=())


@contextmanager
def counting(enough: float = 0.0) -> Iterator[Effort]:
    """Adds up what is spent within the block."""
    effort = Effort(enough)
    token = _open.set((*_open.get(), effort))
    try:
        yield effort
    finally:
        _open.reset(token)


def good_enough() -> float:
    return min((effort.enough for effort in _open.get()), default=0.0)


def spend(work: float) -> None:
    for effort in _open.get():
        effort.work += float(work)
