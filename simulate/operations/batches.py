"""Plays logged runs in batches whose sizes and streams depend on the seed alone."""

from __future__ import annotations

import math
import secrets
from collections import deque
from concurrent.futures import wait
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

from markov.model import LimitError, Model, ModelError, Structure
from markov.model.flat import FlatStructure
from simulate.campaign import Settings
from simulate.clock import Clock
from simulate.kernel.process import StructureProcess
from simulate.operations.results import Stop
from simulate.protocol import CUT, UNTIL_HORIZON, Halt
from simulate.sampling.streams import Stream, stream
from simulate.workers import Threads

DEFAULT_RUNS, DEFAULT_SECONDS = 10_000, 60.0
MOST_EVENTS = 4_000_000
"""A run's log is held in memory, so its length has a limit."""

_PILOT, _BATCHES = 0, 1
_ENTRIES_IN_A_BATCH, _MOST_RUNS_IN_A_BATCH, _PILOT_RUNS = 200_000, 4096, 16
_TICK, _REPORT_SECONDS = 0.05, 0.25


def read_question(model: Model, until: float | str) -> tuple[FlatStructure, float]:
    if not isinstance(model, Structure):
        raise ModelError(f"this needs a structure of parts and blocks, and not a {model.KIND}")
    try:
        time = model.read_time(until)
    except ModelError as error:
        raise ModelError(problem.under("until") for problem in error.problems) from None
    if not 1e-90 < time < 1e90:
        raise ModelError(f"until: the time must be above 0 and finite, not {time:g}")
    return model.flat, time


def batch_stream(seed: int, number: int) -> Stream:
    return stream(seed, _BATCHES, number)


class Player:
    """Gives the event log of runs up to `until`."""

    def __init__(self, flat: FlatStructure, until: float, common_numbers: bool = False) -> None:
        self._process = StructureProcess(flat, logged=True, common_numbers=common_numbers)
        self._times = np.array([until])
        self._nodes = len(flat.parts) + len(flat.blocks)
        self._per_run = 4096.0  # A guess saves playing runs twice, and changes no figure.

    def play(self, start: Stream, runs: int, halt: Halt) -> np.ndarray:
        room = int(self._per_run * (1.2 * runs + 3 * math.sqrt(runs))) + 4 * self._nodes
        paths, entries = self._process.play(
            start.copy(), runs, self._times, UNTIL_HORIZON, MOST_EVENTS, halt, min(room, 1 << 24)
        )
        if (paths.ending == CUT).any():
            raise LimitError(
                f"one run has over {MOST_EVENTS:,} events, which is too many to record; take a"
                " shorter time and more runs, or `crossrel simulate` for the system's figures alone"
            )
        self._per_run = len(entries) / runs
        return entries

    def effort(self, seed: int, halt: Halt) -> float:
        """What a run takes, in log entries."""
        first = len(self.play(stream(seed, _PILOT, 0), 1, halt)) + self._nodes
        if first * _PILOT_RUNS > _ENTRIES_IN_A_BATCH:
            return first
        more = self.play(stream(seed, _PILOT, 1), _PILOT_RUNS, halt)
        return len(more) / _PILOT_RUNS + self._nodes


class Summary(Protocol):
    def __add__(self, other: Self) -> Self: ...


S = TypeVar("S", bound=Summary)
S_co = TypeVar("S_co", bound=Summary, covariant=True)


class Study(Protocol[S_co]):
    @property
    def columns(self) -> int:
        """What a batch takes whatever its size."""

    def effort(self, seed: int, halt: Halt) -> float: ...

    def summarise(self, start: Stream, runs: int, halt: Halt) -> S_co: ...


@dataclass(frozen=True)
class Gathered(Generic[S]):
    summary: S
    runs: int
    seed: int
    stopped: Stop


class _TimeIsUp(Exception):
    pass


def gather(study: Study[S], settings: Settings) -> Gathered[S]:
    """The sum of the batches' summaries, in their order. Ctrl-C ends it with those so far."""
    return _Gathering(study, settings).run()


class _Gathering(Generic[S]):
    def __init__(self, study: Study[S], settings: Settings) -> None:
        self.study, self.settings = study, settings
        self.seed = secrets.randbits(32) if settings.seed is None else settings.seed
        self.runs = settings.runs or (2**62 if settings.max_seconds else DEFAULT_RUNS)
        self.seconds = settings.max_seconds or (math.inf if settings.runs else DEFAULT_SECONDS)
        self.clock, self.reported = Clock(), 0.0
        self.done: tuple[S, int] | None = None

    def run(self) -> Gathered[S]:
        stopped: Stop = "runs"
        with self.clock, closing(Threads(self.settings.workers)) as pool:
            try:
                self._play(pool)
            except _TimeIsUp:
                stopped = "time"
            except KeyboardInterrupt:
                if self.done is None:
                    raise
                stopped = "interrupted"
        if self.done is None:
            raise LimitError("time ran out before the first runs were finished")
        return Gathered(*self.done, self.seed, stopped)

    def _play(self, pool: Threads) -> None:
        effort = self._await(pool.submit(type(self.study).effort, self.study, self.seed))
        entries = max(_ENTRIES_IN_A_BATCH, min(4 * self.study.columns, 10 * _ENTRIES_IN_A_BATCH))
        size = min(math.ceil(entries / effort), _MOST_RUNS_IN_A_BATCH)
        running: deque[tuple[Any, int]] = deque()
        for number, first in enumerate(range(0, self.runs, size)):
            runs = min(size, self.runs - first)
            start = batch_stream(self.seed, number)
            running.append((pool.submit(self.study.summarise, start, runs), runs))
            if len(running) > 2 * pool.width:
                self._take(*running.popleft())
        while running:
            self._take(*running.popleft())

    def _take(self, future: Any, runs: int) -> None:
        new = self._await(future)
        self.done = (self.done[0] + new, self.done[1] + runs) if self.done else (new, runs)

    def _await(self, future: Any) -> Any:
        while True:
            seconds = self.clock.seconds
            if seconds >= self.seconds:
                raise _TimeIsUp
            if self.settings.progress and seconds - self.reported >= _REPORT_SECONDS:
                self.reported = seconds
                goal = f" of {self.runs:,}" if self.runs < 2**62 else ""
                self.settings.progress(
                    f"simulating: {self.done[1] if self.done else 0:,}{goal} runs"
                )
            if wait([future], _TICK).done:
                return future.result()
