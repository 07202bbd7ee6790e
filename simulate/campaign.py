"""Runs a model's experiments side by side until a goal is met or a limit is reached."""

from __future__ import annotations

import math
import numbers
import os
import secrets
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, Literal, NamedTuple, cast

from markov.model import Model, ModelError, Query
from markov.model.measures import CHANCES, COMPLEMENT_OF
from simulate.checkpoint import Checkpoint
from simulate.clock import Clock
from simulate.design import check_technique, design
from simulate.estimators.intervals import NO_RUNS, Interval
from simulate.pilot import PILOT_KEY, Pilot
from simulate.protocol import Halt, Known, Plan
from simulate.track import Finding, Goal, Outcome, Track, by_construction, run_batches
from simulate.workers import Pool, Threads, open_pool

Stop = Literal["runs", "precision", "limit", "time", "interrupted"]

_TICK, _REPORT_SECONDS, _SAVE_SECONDS = 0.05, 0.25, 1.0
_MOST_WORKERS = 1024
_PLANNING_SHARE = 0.6


@dataclass(frozen=True)
class Settings:
    """How to simulate, apart from when a figure is good enough."""

    seed: int | None = None
    runs: int | None = None
    workers: int | None = None
    max_seconds: float | None = None
    technique: str = "auto"
    scheduler: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        limits = {"seed": (0, 2**128), "runs": (1, 2**62), "workers": (1, _MOST_WORKERS)}
        for name, (least, most) in limits.items():
            if (given := getattr(self, name)) is None:
                continue
            real = isinstance(given, numbers.Real) and not isinstance(given, bool)
            if not (real and least <= given <= most and given == int(given)):
                cause = f"must be a whole number from {least} to {most:.4g}, not {given!r}"
                raise ModelError(f"'{name}' {cause}")
            object.__setattr__(self, name, int(given))
        if self.max_seconds not in (None, math.inf):
            require_between("max_seconds", self.max_seconds, math.inf)
        check_technique(self.technique)


def require_between(name: str, given: Any, most: float = 1.0) -> None:
    if (
        isinstance(given, bool)
        or not isinstance(given, numbers.Real)
        or not 0 < float(given) < most
    ):
        limit = f" and below {most:g}" if most < math.inf else ""
        raise ModelError(f"'{name}' must be above 0{limit}, not {given!r}")


class Report(NamedTuple):
    """`stopped` is `precision` if the goal was met, and `limit` if some figure was given up."""

    findings: dict[Query, Finding]
    seed: int
    stopped: Stop
    seconds: float
    events: int


def base_of(query: Query) -> Query:
    """The figure that is sampled for a query: itself, or its complement."""
    return Query(COMPLEMENT_OF.get(query.measure, query.measure), query.time)


def conduct(
    model: Model, asked: Sequence[Query], goal: Goal, settings: Settings, aim: Mapping[str, Any]
) -> Report:
    """Simulate until the goal is met. `aim` is what sets the goal apart, for the checkpoint."""
    campaign = _Campaign(model, list(dict.fromkeys(map(base_of, asked))), goal, settings, aim)
    with campaign.clock, closing(open_pool(settings.workers, settings.scheduler)) as pool:
        try:
            campaign.prepare()
            stopped = campaign.sample(pool)
        except _TimeIsUp:
            stopped = "time"
        except KeyboardInterrupt:
            stopped = "interrupted"
        finally:
            campaign.save()
    findings = campaign.findings()
    for query in asked:
        if query not in findings:
            base = findings[base_of(query)]
            findings[query] = base._replace(interval=base.interval.complement())
    events = sum(track.progress.events for track in campaign.tracks)
    return Report(findings, campaign.seed, stopped, campaign.clock.seconds, events)


class _TimeIsUp(Exception):
    pass


class _Feed:
    """Hands out a track's batches, and gives it their outcomes in order."""

    def __init__(self, track: Track) -> None:
        self.track = track
        self.handed_out = track.progress.batches
        self.served = 0.0
        self._early: dict[int, Outcome] = {}

    def has_work(self, lead: int) -> bool:
        ahead = self.handed_out - self.track.progress.batches
        return (
            ahead < lead
            and not self.track.is_finished
            and bool(self.track.batches(self.handed_out, 1))
        )

    def take(self, first: int, outcomes: list[Outcome]) -> None:
        self._early.update(enumerate(outcomes, first))
        restarts = self.track.progress.restarts
        while self.track.progress.batches in self._early:
            self.track.add(self._early.pop(self.track.progress.batches))
        if self.track.progress.restarts != restarts:
            self.handed_out = 0


class _Campaign:
    def __init__(
        self,
        model: Model,
        queries: list[Query],
        goal: Goal,
        settings: Settings,
        aim: Mapping[str, Any],
    ) -> None:
        self.model, self.queries, self.goal, self.settings = model, queries, goal, settings
        self.clock = Clock()
        self.tracks: list[Track] = []
        self.known: dict[Query, Known] = {}
        self.checkpoint, seed = None, settings.seed
        if settings.checkpoint is not None:
            given = {"figures": queries, "runs": settings.runs, "technique": settings.technique}
            self.checkpoint = Checkpoint(settings.checkpoint, model, {**aim, **given})
            seed = self.checkpoint.seed(seed)
        self.seed = secrets.randbits(32) if seed is None else seed
        self._reported = self._saved = 0.0

    def prepare(self) -> None:
        settings, patience = self.settings, math.inf
        # Where time alone decides, plain runs in what is left of it beat no runs at all.
        if settings.technique == "auto" and settings.runs is None and self.checkpoint is None:
            patience = _PLANNING_SHARE * (settings.max_seconds or math.inf)
        plan = self._plan(settings.technique, patience) or self._plan("plain", math.inf)
        experiments, self.known = cast(Plan, plan)
        most_runs = self.settings.runs or math.inf
        tracks = [
            Track(experiment, (self.seed, key), self.known, self.goal, most_runs)
            for key, experiment in enumerate(experiments, PILOT_KEY + 1)
        ]
        if self.checkpoint is not None:
            self.checkpoint.restore(tracks)
        self.tracks = tracks
        self.save()

    def _plan(self, technique: str, patience: float) -> Plan | None:
        """Plan on another thread, so that this one can stop a pilot run that never ends."""
        with closing(Threads(1)) as helper:
            future: Future[Plan] = helper.submit(self._design, None, technique)
            while not wait([future], _TICK).done:
                self._tick(lambda: "planning the simulation")
                if self.clock.seconds >= patience:
                    return None
        return future.result()

    def _design(self, shared: None, technique: str, halt: Halt) -> Plan:
        pilot = Pilot(self.seed, halt)
        return design(self.model, self.queries, technique, self.goal.precision, pilot)

    def sample(self, pool: Pool) -> Stop:
        feeds = [_Feed(track) for track in self.tracks]
        done: SimpleQueue[tuple[_Feed, int, Any]] = SimpleQueue()
        running = 0
        while not all(track.is_finished for track in self.tracks):
            self._tick(self._status)
            room = 2 * max(pool.width, 1) + 1
            while running < room:
                ready = [feed for feed in feeds if feed.has_work(8 * room * pool.grain)]
                if not ready:
                    break
                self._hand_out(min(ready, key=lambda feed: feed.served), pool, done)
                running += 1
            try:
                feed, first, future = done.get(timeout=_TICK)
            except Empty:
                continue
            running -= 1
            feed.take(first, pool.result(future))
        if any(track.open for track in self.tracks):
            return "runs"
        reached = all(each.reached for t in self.tracks for each in t.progress.settled.values())
        return "precision" if reached else "limit"

    def _hand_out(self, feed: _Feed, pool: Pool, done: SimpleQueue[Any]) -> None:
        now, first = feed.track.progress, feed.handed_out
        per_thread = (now.look - now.runs) // now.size // (2 * max(pool.width, 1))
        batches = feed.track.batches(first, max(1, min(pool.grain, per_thread)))
        feed.handed_out += len(batches)
        feed.served += sum(batch.runs for batch in batches) * feed.track.cost(now)
        future = pool.submit(run_batches, feed.track.job(), batches)
        future.add_done_callback(partial(_announce, done, feed, first))

    def _tick(self, status: Callable[[], str]) -> None:
        seconds = self.clock.seconds
        if seconds >= (self.settings.max_seconds or math.inf):
            raise _TimeIsUp
        if self.settings.progress and seconds - self._reported >= _REPORT_SECONDS:
            self._reported = seconds
            self.settings.progress(status())
        if seconds - self._saved >= _SAVE_SECONDS:
            self._saved = seconds
            self.save()

    def _status(self) -> str:
        runs = sum(track.progress.runs for track in self.tracks)
        waiting = [(track, query) for track in self.tracks for query in track.open]
        text = f"simulating: {runs:,} runs, {len(waiting)} of {len(self.queries)} figures open"
        if waiting:
            track, query = waiting[0]
            interval = track.experiment.readings[query].interval(track.progress.tally, 0.05)
            if (width := interval.precision(query.name in CHANCES)) < 1:
                text += f"; {query} to ±{width:.1%}"
        return text

    def save(self) -> None:
        if self.checkpoint is not None and self.tracks:
            self.checkpoint.save(self.seed, self.tracks)

    def findings(self) -> dict[Query, Finding]:
        findings = {
            query: Finding(
                Interval(None, 0.0, 1.0 if query.name in CHANCES else math.inf, NO_RUNS),
                runs=0,
                method="none",
                reached=False,
            )
            for query in self.queries
        }
        findings |= {query: by_construction(fact) for query, fact in self.known.items()}
        for track in self.tracks:
            findings |= track.findings()
        return findings


def _announce(done: SimpleQueue[Any], feed: _Feed, first: int, future: Any) -> None:
    done.put((feed, first, future))
