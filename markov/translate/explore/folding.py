"""Folds the halted instants away, so that every edge leads to a state at rest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from markov.translate.explore.driver import Found, memory_limit, too_heavy
from markov.translate.explore.kernel import tables as t
from markov.translate.figures import Options

_BYTES_PER_ENTRY = 32


class Edges(NamedTuple):
    """Rows of edges in CSR form, which may name a target twice."""

    offsets: np.ndarray
    targets: np.ndarray
    values: np.ndarray

    def matrix(self, width: int) -> csr_array:
        arrays = (self.values, self.targets, self.offsets.astype(np.int32, copy=False))
        return csr_array(arrays, shape=(len(self.offsets) - 1, width))

    def where(self, keep: np.ndarray, shift: int = 0) -> Edges:
        """Only some of the edges, with `shift` taken off their targets."""
        before = np.concatenate(([0], np.cumsum(keep)))
        return Edges(before[self.offsets], self.targets[keep] - shift, self.values[keep])

    def rows(self, chosen: np.ndarray) -> Edges:
        lengths = self.offsets[chosen + 1] - self.offsets[chosen]
        offsets = np.concatenate(([0], np.cumsum(lengths)))
        picked = np.repeat(self.offsets[chosen] - offsets[:-1], lengths) + np.arange(offsets[-1])
        return Edges(offsets, self.targets[picked], self.values[picked])

    def sums(self) -> np.ndarray:
        rows = np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))
        return np.bincount(rows, self.values, len(self.offsets) - 1)


class Folded(NamedTuple):
    """Where some rows of edges lead in the end, and the cost on the way for each row."""

    moves: csr_array
    blips: csr_array | None
    costs: np.ndarray | None


class Folder:
    """`numbers` gives each resting state its column, below `size`; `steps` tells which rest."""

    def __init__(
        self, found: Found, steps: np.ndarray, numbers: np.ndarray, size: int, options: Options
    ) -> None:
        self._size, self._options = size, options
        # Columns: the resting states, the same again as reached by a blip, the halted instants.
        columns = numbers.copy()
        halted, blips = np.flatnonzero(steps > t.BLIP), np.flatnonzero(steps == t.BLIP)
        columns[halted] = 2 * size + np.arange(len(halted))
        columns[blips] = size + numbers[found.targets[found.offsets[blips]]]
        self._columns, self._blipping = columns, len(blips) > 0
        self._width = 2 * size + len(halted)
        self._found, self._halted = found, halted
        self._draws, self._draw_costs = self._pick(found.offsets, halted)

    def fold(self, offsets: np.ndarray, rows: np.ndarray) -> Folded:
        """Some `rows` of the found edges, as `offsets` divides them."""
        size = self._size
        edges, costs = self._pick(offsets, rows)
        ends = []
        while (halting := edges.targets >= 2 * size).any():
            ends.append(edges.where(~halting))
            edges = edges.where(halting, 2 * size)
            entries = np.diff(self._draws.offsets)[edges.targets].sum()
            entries += sum(len(each.targets) for each in ends)
            if entries * _BYTES_PER_ENTRY > memory_limit(self._options):
                raise too_heavy(self._options)
            pending = edges.matrix(len(self._halted))
            if costs is not None:
                costs += pending @ self._draw_costs
            onward = pending @ self._draws.matrix(self._width)
            edges = Edges(onward.indptr, onward.indices.astype(np.int32), onward.data)
        if ends := [each for each in ends if len(each.targets)]:
            whole = sum((each.matrix(2 * size) for each in ends), edges.matrix(2 * size))
            edges = Edges(whole.indptr, whole.indices, whole.data)
        if not self._blipping:
            return Folded(edges.matrix(size), None, costs)
        blip = edges.targets >= size
        return Folded(edges.where(~blip).matrix(size), edges.where(blip, size).matrix(size), costs)

    def _pick(self, offsets: np.ndarray, rows: np.ndarray) -> tuple[Edges, np.ndarray | None]:
        found = self._found
        edges = Edges(offsets, found.targets, found.rates).rows(rows)
        edges = edges._replace(targets=self._columns[edges.targets])
        if found.costs is None:
            return edges, None
        costs = Edges(offsets, found.targets, found.costs).rows(rows)
        return edges, costs._replace(values=costs.values * edges.values).sums()
