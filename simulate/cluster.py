"""A Dask cluster as a pool of workers.

A task is a pure function of its arguments, so Dask may run it again wherever a worker dies.
"""

from __future__ import annotations

import logging
import secrets
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markov.model.errors import ModelError

_CONNECT_SECONDS = 3
_WORKER_SECONDS = 30
_RECOUNT_SECONDS = 2
_REMEMBERED = 1000

_halts: dict[str, NDArray[np.uint8]] = {}
"""In a worker's process, the halt flag of each pool that has used it lately."""


class Cluster:
    grain = 8

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise ModelError("a scheduler needs Dask: pip install 'crossrel[cluster]'") from None
        self._owned = not isinstance(scheduler, distributed.Client)
        self._client = _connect(scheduler) if self._owned else scheduler
        self._name = f"crossrel-{secrets.token_hex(8)}"
        self._shared: dict[int, tuple[Any, Any]] = {}
        self._futures: set[Any] = set()
        self._counted, self._width = -np.inf, 0
        self._staffed = time.monotonic()

    @property
    def width(self) -> int:
        now = time.monotonic()
        if now - self._counted > _RECOUNT_SECONDS:
            if self._client.status != "running":
                raise self._lost("the connection is closed")
            try:
                self._counted, self._width = now, sum(self._client.nthreads().values())
            except OSError as error:
                raise self._lost(error) from None
        if self._width:
            self._staffed = now
        elif now - self._staffed > _WORKER_SECONDS:
            raise ModelError(f"the Dask cluster has had no worker for {_WORKER_SECONDS} s")
        return self._width

    def submit(self, function: Callable[..., Any], shared: Any, item: Any) -> Any:
        import cloudpickle

        if id(shared) not in self._shared:
            # Scattered data would die with its worker; the result of a task is made again.
            blob = cloudpickle.dumps(shared)
            self._shared[id(shared)] = shared, self._send(cloudpickle.loads, blob)
        arguments = cloudpickle.dumps((function, item))
        future = self._send(_call, self._name, self._shared[id(shared)][1], arguments)
        self._futures.add(future)
        return future

    def result(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            while True:
                with suppress(TimeoutError):
                    return future.result(_RECOUNT_SECONDS)
                _ = self.width
        except CancelledError:
            raise self._lost("the scheduler has gone, or has cancelled the work") from None
        except KilledWorker:
            raise self._lost("one task has outlived several workers") from None
        except ModuleNotFoundError as error:
            raise ModelError(f"every Dask worker needs crossrel installed: {error}") from None
        finally:
            self._futures.discard(future)

    def close(self) -> None:
        if self._futures and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(list(self._futures))
                self._client.run(_halt, self._name, on_error="ignore")
        self._futures.clear()
        self._shared.clear()
        if self._owned:
            # A client that is trying to reconnect logs its giving up as a traceback.
            log = logging.getLogger("distributed.client")
            muted, log.disabled = log.disabled, True
            with suppress(OSError):
                self._client.close()
            log.disabled = muted

    def _send(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._client.status != "running":
            raise self._lost("the connection is closed")
        return self._client.submit(function, *arguments, pure=False)

    def _lost(self, cause: object) -> ModelError:
        return ModelError(f"lost the Dask cluster: {cause}")


def _connect(scheduler: Any) -> Any:
    from distributed import Client, comm

    address = getattr(scheduler, "scheduler_address", scheduler)
    if not isinstance(address, str) or not address.strip():
        raise ModelError("'scheduler' must be an address, as tcp://HOST:8786, or a Dask client")
    try:
        if not address.startswith("inproc"):
            # A client that is given a malformed address takes many seconds to close.
            comm.get_address_host_port(address)
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        cause = "check the address, and that `dask scheduler` is running there"
        raise ModelError(f"no Dask scheduler answers at {address}: {cause}") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise ModelError(f"cannot use '{address}' as a scheduler's address: {error}") from None


def _flag(name: str) -> NDArray[np.uint8]:
    for old in list(_halts)[:-_REMEMBERED]:
        _halts.pop(old, None)
    return _halts.setdefault(name, np.zeros(1, np.uint8))


def _call(name: str, shared: Any, arguments: bytes) -> Any:
    import cloudpickle

    function, item = cloudpickle.loads(arguments)
    return function(shared, item, _flag(name))


def _halt(name: str) -> None:
    _flag(name)[0] = 1
