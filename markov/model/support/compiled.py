"""Decorators for compiled kernels that span several files."""

from __future__ import annotations

import hashlib
import inspect
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(r"^from ((?:markov\.(?!model)|simulate)[\w.]*) import (\([^)]*\)|.*)", re.M)


@cache
def _source_stamp(path: Path) -> str:
    """A digest of a file and of the engine files that it imports, directly or not."""
    sources: dict[Path, str] = {}
    pending = [path]
    while pending:
        path = pending.pop()
        if path in sources or not path.is_file():
            continue
        sources[path] = path.read_text(encoding="utf-8")
        for module, names in _IMPORT.findall(sources[path]):
            home = _ROOT.joinpath(*module.split("."))
            pending += [
                home.with_suffix(".py"),
                *(home / f"{n}.py" for n in re.findall(r"\w+", names)),
            ]
    return hashlib.sha256("".join(sources.values()).encode()).hexdigest()


class _ImportAwareCache(FunctionCache):
    """numba watches only a function's own file, so an edited callee would leave stale code."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _source_stamp(Path(inspect.getfile(function)))


def kernel(function: Function) -> Function:
    """An entry point: called from Python, without the GIL, and cached on disk."""
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy")(function)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        dispatcher._cache = _ImportAwareCache(function)
    return cast(Function, dispatcher)


def step(function: Function) -> Function:
    """A function that only compiled code calls. It cannot allocate or return an array.

    Without reference counts and Python wrappers it compiles and runs several times as fast.
    """
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
