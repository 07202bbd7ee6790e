"""Markov chains in other tools' formats, told apart by the file's suffix."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path

from markov.formats.chains.dot import read_dot, write_dot
from markov.formats.chains.draft import Draft
from markov.formats.chains.drn import read_drn, write_drn
from markov.formats.chains.edge_list import read_edge_list, write_edge_list
from markov.formats.chains.graphml import read_graphml, write_graphml
from markov.formats.chains.prism import read_prism, write_prism
from markov.model import MatrixChain, ModelError, Problem

_Format = tuple[Callable[[Path, str | None], Draft], Callable[[MatrixChain, Path], None]]
_FORMATS: dict[str, _Format] = {
    ".drn": (read_drn, write_drn),
    ".tra": (read_prism, write_prism),
    ".lab": (read_prism, write_prism),
    ".csv": (read_edge_list, write_edge_list),
    ".graphml": (read_graphml, write_graphml),
    ".dot": (read_dot, write_dot),
    ".gv": (read_dot, write_dot),
}


def read_chain(
    path: str | os.PathLike[str],
    down: str | None = None,
    start: str | None = None,
    encoding: str | None = None,
) -> MatrixChain:
    """The chain in a file. `down` and `start` are expressions over its labels and state names."""
    return _format(path)[0](Path(path), encoding).finish(down, start)


def write_chain(chain: MatrixChain, path: str | os.PathLike[str]) -> None:
    """Write the chain with its start labelled `init` and its down states labelled `down`."""
    _format(path)[1](chain, Path(path))


def _format(path: str | os.PathLike[str]) -> _Format:
    suffix = Path(path).suffix.lower()
    if suffix not in _FORMATS:
        cause = f"a chain's file ends in {', '.join(_FORMATS)}, not in '{suffix}'"
        raise ModelError(Problem(cause, file=str(path)))
    return _FORMATS[suffix]
