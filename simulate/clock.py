"""Elapsed time, less what numba spends compiling: a first run gets as much done as a later one."""

from __future__ import annotations

import time
from typing import Any

from numba.core import event

_COMPILING = "numba:compiler_lock"


class Clock(event.Listener):
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._paused: float | None = None
        self._depth = 0

    def __enter__(self) -> Clock:
        event.register(_COMPILING, self)
        return self

    def __exit__(self, *error: object) -> None:
        event.unregister(_COMPILING, self)

    @property
    def seconds(self) -> float:
        return (self._paused or time.monotonic()) - self._started

    def on_start(self, event: Any) -> None:
        self._depth += 1
        self._paused = self._paused or time.monotonic()

    def on_end(self, event: Any) -> None:
        self._depth = max(self._depth - 1, 0)
        if self._paused and not self._depth:
            self._started += time.monotonic() - self._paused
            self._paused = None
