"""Large levels, by Takahashi's iterative aggregation and disaggregation.

Only the distribution within each level is iterated, by Gauss-Seidel. The levels themselves form
a birth-death chain with the mean rates, so a long line does not slow the iteration down.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from markov.model import LimitError
from markov.model.support.compiled import kernel
from markov.queues.levels import Layers, Level
from markov.queues.steady import ROUNDING, Floats, products
from markov.solvers.effort import spend

Ints = NDArray[np.int64]

_SWEEPS = 8
_UPDATE_WORK = 15
_NOISE = 5e-15
_NEGLIGIBLE = 1e-30
DOWN, UP, OUT = range(3)


class Inflows(NamedTuple):
    """Levels that look alike share their rows, which start at `first_row[level]`.

    A state has three rows in the CSR arrays: what enters from below, within and above.
    `outflows` has one row for it, with its rates DOWN, UP and OUT in all.
    """

    starts: Ints
    first_row: Ints
    indptr: Ints
    indices: NDArray[np.uint32]
    rates: Floats
    outflows: Floats


def aggregate(levels: Sequence[Level], aim: float, most_work: float) -> Layers:
    """Iterate to the relative error `aim`, in at most `most_work` updates of a state."""
    flows = _inflows(levels)
    sizes = np.diff(flows.starts)
    shapes = np.repeat(1 / sizes, sizes)
    means = np.array(
        [
            flows.outflows[row : row + size, :OUT].mean(axis=0)
            for row, size in zip(flows.first_row, sizes, strict=True)
        ]
    )
    changes: list[float] = []
    rounds = int(most_work / len(shapes) / _SWEEPS) + 3
    for done in range(rounds):
        shapes_before, ratios_before = shapes.copy(), means[:-1, UP] / means[1:, DOWN]
        _sweep(flows, shapes, means, _SWEEPS)
        spend(_SWEEPS * _UPDATE_WORK * len(shapes))
        ratios = means[:-1, UP] / means[1:, DOWN]
        within = np.abs(shapes - shapes_before) / (shapes + _NEGLIGIBLE)
        across = np.abs(np.cumsum(np.log(ratios / ratios_before)))
        changes.append(float(within.max() + across.max()))
        if not np.isfinite(changes[-1]):
            break
        span = max(done // 4, 1)
        pace = (changes[-1] / changes[-1 - span]) ** (1 / span) if done else 1.0
        noise = _NOISE * (len(levels) + 10)
        error = 10 * max(changes[-2:]) / (1 - pace) if pace < 1 else np.inf
        if changes[-1] <= noise:
            error = min(error, noise * (10 + done))
        if error <= aim or changes[-1] <= noise:
            found = np.split(shapes, flows.starts[1:-1])
            return Layers(products(ratios), found, ROUNDING + noise + error)
    raise LimitError(f"the iteration over {len(shapes):,} states of the queue did not settle")


def _inflows(levels: Sequence[Level]) -> Inflows:
    rows: dict[tuple[int, ...], int] = {}
    first_row, blocks, outflows, used = [], [], [], 0
    for index, level in enumerate(levels):
        around = levels[max(index - 1, 0) : index + 2]
        key, size = (index == 0, *map(id, around)), level.within.shape[0]
        if key not in rows:
            rows[key], used = used, used + size
            within = level.within - sparse.diags_array(level.within.diagonal())
            nothing = sparse.csr_array((1, size))
            below = around[0].up if index else nothing
            above = around[-1].down if index + 1 < len(levels) else nothing
            parts = [each.T.tocsr() for each in (below, within, above)]
            blocks.append(_interleaved(parts, size))
            down, up = level.down.sum(axis=1), level.up.sum(axis=1)
            outflows.append(np.column_stack([down, up, down + up + within.sum(axis=1)]))
        first_row.append(rows[key])
    return Inflows(
        np.cumsum([0, *(level.within.shape[0] for level in levels)], dtype=np.int64),
        np.array(first_row, np.int64),
        np.cumsum(np.concatenate([[0], *(np.diff(b.indptr) for b in blocks)]), dtype=np.int64),
        np.concatenate([block.indices for block in blocks]).astype(np.uint32),
        np.concatenate([block.data for block in blocks]),
        np.concatenate(outflows),
    )


def _interleaved(parts: list[sparse.csr_array], size: int) -> sparse.csr_array:
    width = max(part.shape[1] for part in parts)
    for part in parts:
        part.resize((size, width))
    return sparse.vstack(parts, format="csr")[np.arange(3 * size).reshape(3, size).T.ravel()]


@kernel
def _sweep(flows: Inflows, shapes: Floats, means: Floats, sweeps: int) -> None:
    """Go up and down the levels in turn, renewing each one's shape and mean rates."""
    starts, indptr, indices, rates = flows.starts, flows.indptr, flows.indices, flows.rates
    outflows, top = flows.outflows, len(means) - 1
    for sweep in range(sweeps):
        for turn in range(top + 1):
            level = top - turn if sweep & 1 else turn
            lower, higher = max(level - 1, 0), min(level + 1, top)
            from_below = means[level, DOWN] / means[lower, UP] if level else 0.0
            from_above = means[level, UP] / means[higher, DOWN] if level < top else 0.0
            below, above = shapes[starts[lower] :], shapes[starts[higher] :]
            here = shapes[starts[level] : starts[level + 1]]
            total = down = up = 0.0
            for state in range(len(here)):
                row = flows.first_row[level] + state
                climbing = staying = falling = 0.0
                for at in range(indptr[3 * row], indptr[3 * row + 1]):
                    climbing += rates[at] * below[indices[at]]
                for at in range(indptr[3 * row + 1], indptr[3 * row + 2]):
                    staying += rates[at] * here[indices[at]]
                for at in range(indptr[3 * row + 2], indptr[3 * row + 3]):
                    falling += rates[at] * above[indices[at]]
                chance = (from_below * climbing + staying + from_above * falling) / outflows[
                    row, OUT
                ]
                here[state] = chance
                total += chance
                down += chance * outflows[row, DOWN]
                up += chance * outflows[row, UP]
            for state in range(len(here)):
                here[state] /= total
            means[level, DOWN], means[level, UP] = down / total, up / total
