"""Where work is done: on this machine's threads, or on a Dask cluster."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

Item = TypeVar("Item")
Result = TypeVar("Result")


class Pool(Protocol):
    @property
    def width(self) -> int:
        """How many tasks can run at once."""

    @property
    def grain(self) -> int:
        """How many batches make a task worth sending."""

    def submit(self, function: Callable[..., Any], shared: Any, item: Any) -> Any:
        """A future of `function(shared, item, halt)`. `shared` is sent only once."""

    def result(self, future: Any) -> Any: ...

    def close(self) -> None:
        """Halt what is running and drop what is waiting."""


class Threads:
    grain = 1

    def __init__(self, workers: int | None) -> None:
        self.width = workers or _cores()
        self._halt = np.zeros(1, np.uint8)
        self._executor = ThreadPoolExecutor(self.width, "crossrel")

    def submit(self, function: Callable[..., Any], shared: Any, item: Any) -> Any:
        return self._executor.submit(function, shared, item, self._halt)

    def result(self, future: Any) -> Any:
        return future.result()

    def close(self) -> None:
        self._halt[0] = 1
        self._executor.shutdown(wait=False, cancel_futures=True)


def open_pool(workers: int | None, scheduler: Any) -> Pool:
    """Threads, or the cluster of `scheduler`: an address or a Dask client."""
    if scheduler is None:
        return Threads(workers)
    from simulate.cluster import Cluster

    return Cluster(scheduler)


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    workers: int | None = None,
    scheduler: Any = None,
) -> Iterator[Result]:
    """`function` of each item, worked out side by side and given in order."""
    with closing(open_pool(workers, scheduler)) as pool:
        submit = partial(pool.submit, _apply, function)
        running: deque[Any] = deque()
        for item in items:
            running.append(submit(item))
            if len(running) >= 4 * max(pool.width, 1):
                yield pool.result(running.popleft())
        while running:
            yield pool.result(running.popleft())


def _apply(function: Callable[[Item], Result], item: Item, halt: NDArray[np.uint8]) -> Result:
    return function(item)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
