"""A constant chain that imitates a cycle: it has a layer of the states for the start of the cycle
and one for each stage, whose length it takes as exponential.

It has the same classes as the true cycle, and nearly the same slow modes.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack

from markov.solvers.classes import classify
from markov.solvers.estimate import Array, SolverLimit
from markov.solvers.limiting import reachable
from markov.solvers.matrices import among, as_rates, stopped
from markov.solvers.sojourns import Sojourns
from markov.solvers.timeline import Timeline

_MOST_MOVES = 1.5e8


class CycleGraph:
    """`label` is each state's class at the start of a cycle, and `recurrent` if that is closed."""

    def __init__(self, timeline: Timeline, start: Array) -> None:
        size, steps = timeline.size, timeline.cycle
        if sum(step.propagator.chain.work_per_jump for step in steps) > _MOST_MOVES:
            raise SolverLimit(f"a cycle of {len(steps):,} stages and {size:,} states is too large")
        same, none = eye_array(size, format="csr"), csr_array((size, size))
        # Each layer has its own unit of time, in which it lasts 1.
        within = [step.propagator.chain.rates * step.duration for step in steps]
        jumps = [same if step.landing is None else step.landing.T for step in steps]
        onward = block_diag([same, *jumps], format="csr")
        onward = hstack([onward[:, -size:], onward[:, :-size]], format="csr")
        self.rates = as_rates(block_diag([none, *within], format="csr") + onward)
        self.padding = 0, size * len(steps)
        classes = classify(self.rates, np.pad(start, self.padding))
        self.label, self.recurrent = classes.label[:size], classes.recurrent[:size]

    def visits(self, states: Array) -> Callable[[Array], Array]:
        """Maps mass on these states to the cycles that begin in each, before it leaves them."""
        first, ends = np.pad(states, self.padding), np.pad(~states, self.padding)
        kept = np.flatnonzero(reachable(stopped(self.rates, ends), first) & ~ends)
        exits = (self.rates @ ends.astype(float))[kept]
        sojourns = Sojourns(among(self.rates, kept), exits, first[kept])
        count = states.sum()
        return lambda mass: sojourns(np.pad(mass, (0, len(kept) - count)))[:count]
