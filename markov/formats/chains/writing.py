"""What the writers of all formats need from a chain."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from markov.formats.chains.draft import DOWN_LABELS, START_LABELS
from markov.model import MatrixChain, ModelError, Problem
from markov.model.support.files import replacing


def labels_of(chain: MatrixChain, path: Path) -> dict[str, Any]:
    """`init`, `down` and the chain's other labels, but for those that would contradict the two."""
    start = np.arange(chain.rates.shape[0]) == chain.start
    labels = {"init": start, "down": np.asarray(chain.down, dtype=bool)}
    for name, mask in chain.labels.items():
        if not name or '"' in name or not name.isprintable():
            raise ModelError(Problem(f"the label {name!r} cannot be written", file=str(path)))
        rival = {**dict.fromkeys(START_LABELS, start), **dict.fromkeys(DOWN_LABELS, chain.down)}
        if np.array_equal(rival.get(name.lower(), mask), mask):
            labels[name] = np.asarray(mask, dtype=bool)
    return labels


def label_lists(labels: dict[str, Any]) -> list[str]:
    """Each state's labels, with a space between them."""
    lists = np.full(len(labels["init"]), "", dtype=object)
    for name, mask in labels.items():
        lists[mask] += " " + (name if re.fullmatch(r"\w+", name) else f'"{name}"')
    return [each[1:] for each in lists]


def names_of(chain: MatrixChain, path: Path) -> tuple[str, ...]:
    """The names of the states, which must tell them apart in any format."""
    seen = set()
    for name in chain.states:
        if name in seen or not name or name != name.strip() or not name.isprintable():
            fault = "is used twice" if name in seen else "is blank at an end or not printable"
            raise ModelError(Problem(f"the state name {name!r} {fault}", file=str(path)))
        seen.add(name)
    return chain.states


def rows_of(chain: MatrixChain) -> Iterator[list[tuple[int, float]]]:
    """Each state's moves as target and rate, by rising target."""
    rates = chain.rates.tocsr(copy=True)
    rates.sum_duplicates()
    for first in range(0, rates.shape[0], 1 << 16):
        part = rates[first : first + (1 << 16)]
        moves = zip(part.indices.tolist(), part.data.astype(float).tolist(), strict=True)
        for count in np.diff(part.indptr).tolist():
            yield list(islice(moves, count))


def moves_of(chain: MatrixChain) -> Iterator[tuple[int, int, float]]:
    return ((source, *move) for source, moves in enumerate(rows_of(chain)) for move in moves)


def put_lines(stream: IO[bytes], lines: Iterable[str]) -> None:
    rest = iter(lines)
    while batch := list(islice(rest, 1 << 16)):
        stream.write(("\n".join(batch) + "\n").encode())


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with replacing(path) as stream:
        put_lines(stream, lines)
