"""The figures of one of many like parts, from how many of them are down.

Watching one of them by itself would multiply the states by its place in the queue.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from markov import solvers
from markov.model import LimitError, Query
from markov.model.flat import FlatStructure
from markov.solvers import Estimate, Regime, SolverLimit
from markov.solvers.estimate import Array
from markov.solvers.matrices import as_matrix
from markov.translate.explore import explore
from markov.translate.figures import Answers, Options
from markov.translate.groups.fitting import Fits, with_phases
from markov.translate.measuring import chance_of, figure_of, floored


def solve_typical(
    flat: FlatStructure, parts: Sequence[int], asked: Sequence[Query], options: Options
) -> Answers:
    """`asked` has the shares up and down and the failures, all up to one time or in the long run.

    The parts must fare alike, and change their state one at a time.
    """
    time = asked[0].time

    def compute(fits: Fits, batch: Sequence[Query]) -> Answers:
        graph = explore(flat, fits, options, observed=[parts], horizon=time)

        def columns(regime: Regime) -> Array:
            down, rates = graph.down_counts(regime)[:, 0], as_matrix(regime.rates)
            rows = np.repeat(np.arange(len(down)), np.diff(rates.indptr))
            failing = np.bincount(rows, rates.data * (down[rates.indices] > down[rows]), len(down))
            return np.column_stack((len(parts) - down, down, failing)) / len(parts)

        try:
            if time is None:
                found = solvers.average(graph.process, columns, options.progress)
            else:
                found = solvers.observe(graph.process, [time], columns, True, options.progress)[0]
        except SolverLimit as limit:
            raise LimitError(str(limit)) from None
        span, method = time or 1.0, f"state graph; {found.method}"
        up, down, failures = (
            Estimate(found.value[k] / per, found.error[k] / per, method)
            for k, per in enumerate((span, span, 1.0))
        )
        estimates = (chance_of(up, down), chance_of(down, up), floored(failures))
        return {
            query: figure_of(query, estimate, graph.size, ())
            for query, estimate in zip(asked, estimates, strict=True)
            if query in batch
        }

    return with_phases([flat], asked, compute, options)
