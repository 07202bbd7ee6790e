"""Independent runs of a queue, as named columns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from markov.model import Queue
from simulate.protocol import Floats, Halt, Sample, Stream
from simulate.queues import kernel
from simulate.sampling.table import LawTable

NO_LIMIT = 2**62
_LONGEST_CLOCK = 1000  # mean service times
_TIE = 1e-12


def on_lattice(model: Queue) -> bool:
    """Whether an arrival and a departure can fall in the same instant."""
    return bool(len(model.arrivals.atoms[0]) and len(model.service.atoms[0]))


def room_of(model: Queue) -> int:
    """The number in the system at which an arrival is turned away."""
    return NO_LIMIT if model.waiting_places is None else model.channels + model.waiting_places


def time_at(level: int) -> str:
    return f"time_at_{level}"


def waits_above(mark: float) -> str:
    return f"waits_above_{mark!r}"


@dataclass(frozen=True)
class QueueSampler:
    """A run drops `warm_up` arrivals and counts the next `length`.

    A regenerative run goes on until an arrival finds the system empty, and needs no warm-up.
    `watched` are the levels whose time is wanted, `marks` the ascending times that waits are
    compared with, and `trials` the number of trials that start from each level.
    """

    model: Queue
    warm_up: int
    length: int
    regenerative: bool
    watched: tuple[int, ...] = ()
    marks: tuple[float, ...] = ()
    trials: tuple[int, ...] = ()

    def sample(self, stream: Stream, runs: int, halt: Halt) -> Sample:
        return self.explore(stream, runs, halt, NO_LIMIT)[0]

    def explore(
        self, stream: Stream, runs: int, halt: Halt, most_events: int
    ) -> tuple[Sample, Floats]:
        """The runs, cut short at `most_events`, and the weighted climbs to each level."""
        rules, laws = self._loaded
        marks, places = np.array(self.marks, float), 256
        while True:
            totals = np.zeros((runs, kernel.FURTHER + len(self.watched) + len(marks)))
            levels, work = self._levels(), self._scratch(places)
            ending, events = kernel.play(
                rules, levels, work, marks, laws, stream.copy(), totals, most_events, halt
            )
            if ending != kernel.LINE_FULL:
                break
            places *= 16
        counted = totals.shape[1] - len(marks)
        totals[:, counted:] = np.cumsum(totals[:, counted:][:, ::-1], axis=1)[:, ::-1]
        names = (*kernel.COUNTERS, *map(time_at, self.watched), *map(waits_above, self.marks))
        return Sample(dict(zip(names, totals.T, strict=True)), events), levels.entries

    @cached_property
    def _loaded(self) -> tuple[kernel.Rules, Floats]:
        model, table = self.model, LawTable()
        longest_clock = _LONGEST_CLOCK * float(model.service.mean)
        rules = kernel.Rules(
            arrival_law=table.add(model.arrivals),
            service_law=table.add(model.service),
            channels=int(model.channels),
            room=int(room_of(model)),
            sources=int(model.sources or 0),
            warm_up=self.warm_up,
            length=self.length,
            regenerative=self.regenerative,
            tie=_TIE * (longest_clock + model.arrivals.mean) if on_lattice(model) else 0.0,
            longest_clock=longest_clock,
        )
        return rules, table.array()

    def _levels(self) -> kernel.Levels:
        size = max(len(self.trials), max(self.watched, default=0) + 1) + 1
        trials, column = np.ones(size, np.int64), np.full(size, -1, np.int64)
        trials[: len(self.trials)] = self.trials
        column[list(self.watched)] = kernel.FURTHER + np.arange(len(self.watched))
        return kernel.Levels(trials, np.cumprod(1 / trials, dtype=float), column, np.zeros(size))

    def _scratch(self, places: int) -> kernel.Scratch:
        depth = sum(each > 1 for each in self.trials)
        calls, channels = int(self.model.sources or 1), int(self.model.channels)
        return kernel.Scratch(
            calls=np.empty((calls, 2)),
            services=np.empty((channels, 2)),
            line=np.empty(places),
            splits=np.empty((depth, 2), np.int64),
            call_ages=np.empty((depth, calls)),
            service_ages=np.empty((depth, channels)),
            line_ages=np.empty((depth, len(self.trials))),
        )
