"""The wait of a customer behind phase-type channels, by uniformization."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from markov.model import LimitError
from markov.queues.climb import poisson
from markov.queues.steady import Floats
from markov.solvers.effort import spend

MOST_WORK = 1.5e9
ACCURACY = 2e-9
_STEP_COST = 3000
_SETTLED = 1e-11


class Wait:
    """`found[s, j]` is the chance to be admitted behind j others with the channels in state s.

    The channels change phase at `advance`, and take the next customer at `restart`. If
    `geometric`, the tail of the wait is known to become exponential.
    """

    def __init__(
        self, found: Floats, advance: sparse.csr_array, restart: sparse.csr_array, geometric: bool
    ) -> None:
        leaving = advance.sum(axis=1) + restart.sum(axis=1)
        self.rate = 1.05 * float(leaving.max())
        self._keep = (advance.T + sparse.diags_array(self.rate - leaving)).tocsr() / self.rate
        self._move_up = restart.T.tocsr() / self.rate
        self._waiting, self._geometric = found, geometric
        self._left = [float(found.sum())]
        self._hazards: list[float] = []
        self._settled, self._work = False, 0.0

    def longer(self, t: float) -> float:
        mean = self.rate * t
        reach = 12 * math.sqrt(mean) + 40
        steps = np.arange(int(max(mean - reach, 0)), int(mean + reach))
        while len(self._left) <= steps[-1] and not self._settled:
            self._step()
        known = np.minimum(steps, len(self._left) - 1)
        decay = math.log1p(-self._hazards[-1])
        chances = poisson(steps.astype(float), mean)
        left = np.array(self._left)[known] * np.exp(decay * (steps - known))
        return float(chances @ left / chances.sum())

    def _step(self) -> None:
        self._work += self._waiting.size + _STEP_COST
        spend(10 * (self._waiting.size + _STEP_COST))
        if self._work > MOST_WORK:
            raise LimitError("the wait spans too many phases for its quantiles to be found")
        moved = self._move_up @ self._waiting
        waiting = self._keep @ self._waiting
        waiting[:, :-1] += moved[:, 1:]
        self._hazards.append(float(moved[:, 0].sum()) / max(self._left[-1], 1e-300))
        self._left.append(float(waiting.sum()))
        if len(self._hazards) % 32 == 0:
            matters = np.flatnonzero(waiting.sum(axis=0) > 1e-30 * self._left[-1])
            waiting = np.ascontiguousarray(waiting[:, : matters.max(initial=0) + 1])
            recent = np.array(self._hazards[len(self._hazards) // 2 :])
            self._settled = self._geometric and bool(np.ptp(recent) < _SETTLED * recent[-1])
        self._waiting = waiting
