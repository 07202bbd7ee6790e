"""Runs of the branching simulation of a structure."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from markov.model.errors import LimitError
from simulate.kernel.image import Image, Loaded, address, record
from simulate.kernel.memory import layout
from simulate.protocol import Floats, Halt, Stream
from simulate.rare.branches import grow_trees
from simulate.rare.guide import GuideTables
from simulate.rare.probes import OPENING_PROBES
from simulate.rare.rations import MOST_PROBES
from simulate.rare.rows import LEVELS, Crossing, Job, Score, Task

_CURIOSITY, _TUNING_CURIOSITY = 0.1, 0.5


class Growth(NamedTuple):
    """`scores[run, period]` are Score rows, and `crossings[level]` Crossing rows."""

    scores: np.ndarray
    crossings: np.ndarray
    hits: int
    steps: int
    events: int


@dataclass(frozen=True, eq=False)
class Forest:
    """Runs that are scored up to each of `times`, and that branch from `start` on.

    `breadth` is the number of branches that a run is meant to send through each level.
    """

    image: Image
    guide: GuideTables
    times: Floats
    start: float
    horizon: float
    multiples: Floats = field(default_factory=lambda: np.ones(2 * LEVELS))
    hopes: Floats = field(default_factory=lambda: np.ones(2 * LEVELS))
    trusts: Floats = field(default_factory=lambda: np.ones(LEVELS))
    breadth: float = 1.0
    run_budget: int = 2**62
    forces: bool = True

    @property
    def first_counted(self) -> int:
        """The first period of a long run is only a warm-up."""
        return int(self.horizon == math.inf)

    def grow(self, stream: Stream, runs: int, halt: Halt, trial_steps: int = 0) -> Growth:
        """With `trial_steps`, it counts crossings, and starts no run after that many steps."""
        loaded, (guide, _tables) = Loaded(self.image, stream), self.guide.load()
        # A branch is born at a higher multiple than its parent, and puts off only so much.
        generations = len(np.unique(self.multiples)) + 1
        snapshots = np.empty((2 * generations + 2, len(loaded.block)), np.uint8)
        tasks = np.empty(generations * (MOST_PROBES + OPENING_PROBES + 4), layout(Task))
        scores = np.zeros((runs, len(self.times)), layout(Score))
        crossings = np.zeros(LEVELS, layout(Crossing))
        job = record(
            Job,
            world=loaded.block,
            guide=guide,
            snapshots=snapshots,
            halt=halt,
            runs=runs,
            times=self.times,
            time_count=len(self.times),
            start=self.start,
            horizon=self.horizon,
            multiples=self.multiples,
            hopes=self.hopes,
            trusts=self.trusts,
            ceiling=math.inf if trial_steps else self.multiples[-1],
            forces=self.forces,
            curiosity=_TUNING_CURIOSITY if trial_steps else _CURIOSITY,
            run_budget=self.run_budget,
            job_budget=trial_steps or 2**62,
            scores=scores,
            crossings=crossings,
            tuning=trial_steps > 0,
            first_counted=self.first_counted,
            start_weight=self.breadth,
            tasks=tasks,
        )
        grow_trees(address(job))
        done = job[0]
        if done["out_of_slots"]:
            raise LimitError("a store has too many open orders for rare-event sampling")
        stream[:] = loaded.stream
        events = int(done["steps"] * self.guide.effort + done["plain_events"] / 3)
        return Growth(
            scores[: done["runs_done"]], crossings, int(done["hits"]), int(done["steps"]), events
        )
