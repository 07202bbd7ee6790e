"""Markov processes with up and down states: constant in time, or driven by a calendar.

A matrix is a scipy sparse array (CSR with int32 indices is used without a copy) or a dense one,
with a row for each source state. All stages of a process share one numbering of the states.

A *failure* is a move from an up state to a down state, or a *blip*: a move that counts as one
failure whatever its two ends are, because the system went down and came back within the instant.
Blips are given apart from the other moves and add to them; they may lie on the diagonal.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from markov.solvers.estimate import Array

SAME_TIME = 1e-12
"""Times that are equal to this relative difference are one instant."""


@dataclass(frozen=True, eq=False)
class Regime:
    """How the states move while nothing on the calendar happens.

    The diagonal of `rates` is ignored. `costs` is each state's cost per unit time, in which a
    cost per move enters as its rate times the cost.
    """

    rates: Any
    down: Array
    costs: Array | None = None
    blips: Any = None


@dataclass(frozen=True, eq=False)
class Jump:
    """What a calendar event does at once. Each row of `chances` plus `blips` sums to 1.

    A row may be empty if its state cannot occur then. `costs` is each source's expected cost.
    """

    chances: Any
    costs: Array | None = None
    blips: Any = None


@dataclass(frozen=True, eq=False)
class Stage:
    """A `duration` (0 is allowed) in one regime, then a jump; None leaves the state as it is.

    Up before the jump by this regime and down after it by the next one is a failure.
    Work is shared between stages that hold the very same Regime or Jump object.
    """

    duration: float
    regime: Regime
    jump: Jump | None = None


@dataclass(frozen=True, eq=False)
class Process:
    """From the distribution `start`: the stages of `lead_in` once, then those of `cycle` for ever.

    Without a cycle, a last stage of infinite duration goes on for ever. If it is finite, nothing
    is known from its end on, and there is no long run.

    Starting in a down state counts as a failure at time 0 if `counts_start`. `start_blips` is
    further starting mass, beside `start`, that has passed through a failure at time 0.
    """

    start: Array
    lead_in: Sequence[Stage] = ()
    cycle: Sequence[Stage] = ()
    counts_start: bool = True
    start_blips: Array | None = None

    @staticmethod
    def constant(
        rates: Any,
        start: Array,
        down: Array,
        *,
        costs: Array | None = None,
        blips: Any = None,
        counts_start: bool = True,
        start_blips: Array | None = None,
    ) -> Process:
        """A time-homogeneous process: one endless stage."""
        stage = Stage(float("inf"), Regime(rates, down, costs, blips))
        return Process(start, (stage,), (), counts_start, start_blips)

    @property
    def size(self) -> int:
        return len(self.start)

    @property
    def initial(self) -> Array:
        """The whole distribution at time 0."""
        return self.start if self.start_blips is None else self.start + self.start_blips
