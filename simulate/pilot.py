"""Trial runs that size and choose the experiments. They stay out of every estimate."""

from __future__ import annotations

from itertools import count

import numpy as np

from simulate.estimators.tally import Tally
from simulate.protocol import Experiment, Floats, Halt, Paths, Process, Sample, Sampler, Stream
from simulate.sampling.streams import stream

PILOT_KEY = 0


class Halted(Exception):
    """Time ran out, or the user interrupted."""


class Pilot:
    """Hands out streams of its own. Budget by events and never by time, so that a seed repeats."""

    def __init__(self, seed: int, halt: Halt | None = None) -> None:
        self.seed = seed
        self.halt = np.zeros(1, np.uint8) if halt is None else halt
        self._keys = count()

    def stream(self) -> Stream:
        return stream(self.seed, PILOT_KEY, next(self._keys))

    def observe(
        self, process: Process, runs: int, times: Floats | list[float], until: int, max_events: int
    ) -> Paths:
        grid = np.array(times, float)
        paths = process.observe(self.stream(), runs, grid, until, max_events, self.halt)
        self._go_on()
        return paths

    def sample(self, sampler: Sampler, runs: int) -> Sample:
        sample = sampler.sample(self.stream(), runs, self.halt)
        self._go_on()
        return sample

    def tally(
        self, experiment: Experiment, events: int, least_runs: int = 0
    ) -> tuple[Tally, int, int]:
        """About so many events' worth of runs: their tally, their number and their events.

        Up to 16 times as many are spent to get `least_runs`.
        """
        means = [mean for reading in experiment.readings.values() for mean in reading.means]
        tally, runs, spent, size = Tally(), 0, 0, 1
        while spent < events or (runs < least_runs and spent < 16 * events):
            sample = self.sample(experiment.sampler, size)
            tally += Tally.of(sample.columns, means)
            runs, spent = runs + size, spent + sample.events + int(size * experiment.setup)
            size = min(
                8 * runs, max(events - spent, 0) * runs // spent + 1, 2**18 // len(means) + 1
            )
        return tally, runs, spent

    def _go_on(self) -> None:
        if self.halt[0]:
            raise Halted
