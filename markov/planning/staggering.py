"""The renewal periods and offsets that give layers the least average chance under a peak limit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from markov.model.errors import LimitError, ModelError
from markov.planning import inputs
from markov.planning.layers import Layer, Renewals, Stack
from markov.planning.search import Array

_MOST_IN_CYCLE = 12
_STARTS = 6
_MARGIN = 1e-6


def stagger_layers(
    layers: Sequence[Layer], peak_limit: float, shortest: float, longest: float, seed: int = 0
) -> Renewals:
    """The best calendar found, with every period from `shortest` to `longest`.

    Offsets only hold if the periods share a cycle, so each layer is renewed a whole number of
    times in one. Those numbers are searched from the layers' own best periods, and for each set
    the cycle and the offsets are tuned from several starts.
    """
    if inputs.above("shortest", shortest) > inputs.above("longest", longest):
        raise ModelError(f"the shortest period, {shortest:g}, is above the longest, {longest:g}")
    stack = Stack(layers, [longest] * len(layers))
    search = _Search(stack, inputs.above("peak_limit", peak_limit), shortest, longest, seed)
    counts = min(search.first_counts(), key=search.rank)
    # The neighbours start with the counts themselves, so a tie ends the search.
    while (better := min(search.neighbours(counts), key=search.rank)) != counts:
        counts = better
    best = search.tuned(counts)
    if best.peak > peak_limit:
        raise LimitError(
            f"found no calendar with a peak under {peak_limit:g}: the lowest is {best.peak:.4g}",
            best,
        )
    return replace(best, notes=(*best.notes, "The best calendar found, not a proven optimum."))


class _Search:
    """A point is the cycle's logarithm, then the later layers' offsets as shares of a period."""

    def __init__(
        self, stack: Stack, limit: float, shortest: float, longest: float, seed: int
    ) -> None:
        self.stack, self.limit, self.shortest, self.longest = stack, limit, shortest, longest
        self.random = np.random.default_rng(seed)
        self.known: dict[tuple[int, ...], Renewals] = {}
        self.own_periods = self._own_periods()

    def first_counts(self) -> list[tuple[int, ...]]:
        """One period for all, and whole numbers near the layers' own best frequencies."""
        relative = self.own_periods.max() / self.own_periods
        tries = [np.clip(np.rint(relative * k), 1, _MOST_IN_CYCLE) for k in (0, 1, 2, 3)]
        return self._allowed(tries)

    def neighbours(self, counts: tuple[int, ...]) -> list[tuple[int, ...]]:
        steps = np.eye(len(counts))
        return self._allowed([np.array(counts), *(counts + steps), *(counts - steps)])

    def rank(self, counts: tuple[int, ...]) -> tuple[float, float]:
        return self._rank(self.tuned(counts))

    def tuned(self, counts: tuple[int, ...]) -> Renewals:
        if counts not in self.known:
            self.known[counts] = self._tune(np.array(counts))
        return self.known[counts]

    def _rank(self, found: Renewals) -> tuple[float, float]:
        return max(found.peak, self.limit), found.average

    def _allowed(self, tries: list[Array]) -> list[tuple[int, ...]]:
        whole = [counts.astype(int) for counts in tries if counts.min() >= 1]
        return [
            tuple((counts // np.gcd.reduce(counts)).tolist())
            for counts in whole
            if counts.max() <= _MOST_IN_CYCLE
            and counts.max() * self.shortest <= counts.min() * self.longest
        ]

    def _own_periods(self) -> Array:
        periods = np.geomspace(self.shortest, self.longest, 60)
        ages = periods[:, None] * (np.arange(200) + 0.5) / 200
        pairs = zip(self.stack.curves, self.stack.powers, strict=True)
        return np.array([periods[(q(ages) ** power).mean(axis=1).argmin()] for q, power in pairs])

    def _calendar(self, counts: Array, point: Array) -> tuple[Array, Array, float]:
        cycle = math.exp(point[0])
        periods = np.clip(cycle / counts, self.shortest, self.longest)
        return periods, np.append(0.0, point[1:] % 1) * periods, cycle

    def _tune(self, counts: Array) -> Renewals:
        from scipy.optimize import minimize

        low = math.log(self.shortest * counts.max())
        high = max(low, math.log(self.longest * counts.min()))
        seen: dict[bytes, Array] = {}

        def logs(point: Array) -> Array:
            """Of the average, and of the peak over its limit."""
            if (key := point.tobytes()) not in seen:
                average, peak = self.stack.sweep(*self._calendar(counts, point), fine=False)
                seen[key] = np.log(np.maximum([average, peak / self.limit], 1e-300))
            return seen[key]

        def penalised(point: Array) -> float:
            average, excess = logs(point)
            return float(average + 10 * max(0.0, excess))

        points = self.random.random((40 * len(counts), len(counts)))
        natural = np.log(self.own_periods * counts).mean()
        points[:, 0] = np.clip(natural + self.random.normal(0, 0.5, len(points)), low, high)
        starts = sorted(points, key=penalised)[:_STARTS]
        ends = [
            minimize(
                lambda point: logs(point)[0],
                start,
                method="SLSQP",
                bounds=[(low, high)] + [(-1, 2)] * (len(counts) - 1),
                constraints={"type": "ineq", "fun": lambda point: -logs(point)[1] - _MARGIN},
                options={"maxiter": 25, "ftol": 1e-8},
            ).x
            for start in starts
        ]
        # Renewing all at once is a corner that a smooth search does not land on.
        together = np.append(min(ends, key=penalised)[0], np.zeros(len(counts) - 1))
        found = (
            self.stack.renewals(*self._calendar(counts, x)) for x in (*ends, starts[0], together)
        )
        return min(found, key=self._rank)
