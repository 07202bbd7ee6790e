"""One experiment's course: its batches, its tally and the figures that it has settled.

Runs come in rounds, and the figures are looked at only between rounds. The size and the stream of
every batch follow from the batches before it, never from a clock or the number of workers.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

from markov.model import Query
from simulate.estimators.intervals import Interval
from simulate.estimators.readings import Mean
from simulate.estimators.tally import Tally
from simulate.protocol import Experiment, Halt, Known, Sampler
from simulate.sampling.streams import stream

FIRST_LOOK = 16

_BATCHES_IN_ROUND = 64
_LEAST_EVENTS, _MOST_EVENTS = 2**15, 2**20
_MOST_RUNS, _MOST_CELLS = 2**16, 2**20


class Finding(NamedTuple):
    """What is known of one figure. `reason` is given where the model's build fixes it."""

    interval: Interval
    runs: int
    method: str
    reason: str = ""
    reached: bool = True
    """Whether it met the goal, as against being given up."""


class Goal(Protocol):
    """When a figure is good enough."""

    @property
    def precision(self) -> float:
        """Roughly the relative half-width, at 95%, that it will take."""

    def risk(self, runs: int, restarts: int, planned: bool) -> float:
        """The chance of a miss to allow in a look after so many runs."""

    def shortfall(self, query: Query, interval: Interval, events: int) -> float | None:
        """By what factor the runs should grow: 1 or less if the goal is met, None to give up."""

    def next_look(self, runs: int, factor: float) -> int: ...

    def believes(self, query: Query, fact: Known) -> bool:
        """Whether the known value is to be reported in place of the sampled interval."""


class Job(NamedTuple):
    """All that a worker needs to run batches of one experiment."""

    sampler: Sampler
    means: tuple[Mean, ...]
    key: tuple[int, ...]
    """The seed, then what sets this experiment's streams apart."""


class Batch(NamedTuple):
    number: int
    runs: int


class Outcome(NamedTuple):
    runs: int
    events: int
    tally: Tally


def run_batches(job: Job, batches: list[Batch], halt: Halt) -> list[Outcome]:
    """The outcomes of the batches, as far as they got before a halt."""
    outcomes = []
    for batch in batches:
        sample = job.sampler.sample(stream(*job.key, batch.number), batch.runs, halt)
        if halt[0]:
            break
        outcomes.append(
            Outcome(batch.runs, int(sample.events), Tally.of(sample.columns, job.means))
        )
    return outcomes


@dataclass(frozen=True)
class Progress:
    """All that changes as a track goes on. It is replaced whole, so an interrupt cannot tear it."""

    look: int
    """The number of runs at which this round ends."""
    size: int = FIRST_LOOK // 4
    restarts: int = 0
    batches: int = 0
    runs: int = 0
    events: int = 0
    tally: Tally = field(default_factory=Tally)
    settled: Mapping[Query, Finding] = field(default_factory=dict)


class Track:
    def __init__(
        self,
        experiment: Experiment,
        key: tuple[int, int],
        known: Mapping[Query, Known],
        goal: Goal,
        most_runs: float,
    ) -> None:
        self.queries = tuple(experiment.readings)
        self.plan = f"{experiment.method}: {', '.join(map(str, self.queries))}"
        self._experiments, self._key = [experiment], key
        self._known, self._goal, self._most_runs = known, goal, most_runs
        self._first_look = int(min(FIRST_LOOK, most_runs))
        self._job: tuple[tuple[int, int], Job] | None = None
        self.progress = Progress(self._first_look)

    @property
    def experiment(self) -> Experiment:
        while len(self._experiments) <= self.progress.restarts:
            self._experiments.append(self._experiments[-1].successor())
        return self._experiments[self.progress.restarts]

    @property
    def open(self) -> list[Query]:
        return [query for query in self.queries if query not in self.progress.settled]

    @property
    def is_finished(self) -> bool:
        return not self.open or self.progress.runs >= self._most_runs

    def cost(self, now: Progress) -> float:
        """The mean work of a run, in events."""
        return now.events / max(now.runs, 1) + self._experiments[0].setup

    def job(self) -> Job:
        """The work for the figures still open. It stays the same object until they change."""
        stage = self.progress.restarts, len(self.progress.settled)
        if self._job is None or self._job[0] != stage:
            narrow = self.experiment.narrowed(frozenset(self.open))
            means = dict.fromkeys(mean for q in self.open for mean in narrow.readings[q].means)
            self._job = stage, Job(narrow.sampler, tuple(means), (*self._key, stage[0]))
        return self._job[1]

    def batches(self, first: int, most: int) -> list[Batch]:
        """Up to `most` batches of this round, from the one numbered `first`."""
        now = self.progress
        left = now.look - now.runs - (first - now.batches) * now.size
        sizes = (min(now.size, left - later * now.size) for later in range(most))
        return [Batch(first + later, size) for later, size in enumerate(sizes) if size > 0]

    def add(self, outcome: Outcome) -> None:
        """Take in the next batch, and look at the figures if it ends the round."""
        now = self.progress
        now = replace(
            now,
            batches=now.batches + 1,
            runs=now.runs + outcome.runs,
            events=now.events + outcome.events,
            tally=now.tally + outcome.tally,
        )
        self.progress = self._after_look(now) if now.runs == now.look else now

    def findings(self) -> dict[Query, Finding]:
        """Every figure as it stands."""
        now = self.progress
        risk = self._goal.risk(now.runs, now.restarts, planned=False)
        unsettled = {query: self._finding(query, now, risk) for query in self.open}
        return {**now.settled, **{q: f._replace(reached=False) for q, f in unsettled.items()}}

    def _after_look(self, now: Progress) -> Progress:
        if self.experiment.is_stale(now.tally):
            return Progress(self._first_look, restarts=now.restarts + 1)
        risk = self._goal.risk(now.runs, now.restarts, planned=now.runs < self._most_runs)
        settled, factors = dict(now.settled), []
        for query in self.open:
            finding = self._finding(query, now, risk)
            interval = finding.interval
            if finding.reason:
                interval = exactly(self._known[query].value)
            factor = self._goal.shortfall(query, interval, int(now.runs * self.cost(now)))
            if factor is None or factor <= 1:
                settled[query] = finding._replace(reached=factor is not None)
            else:
                factors.append(factor)
        look = self._goal.next_look(now.runs, min(factors, default=1.0))
        look = int(min(look, self._most_runs))
        return replace(now, look=look, size=self._size(now, look - now.runs), settled=settled)

    def _finding(self, query: Query, now: Progress, risk: float) -> Finding:
        reading, method = self.experiment.readings[query], self.experiment.method
        found = Finding(reading.interval(now.tally, risk), now.runs, method)
        fact = self._known.get(query)
        if fact is None:
            return found
        if fact.value is not None and fact.value < math.inf:
            generous = reading.interval(now.tally, 1e-9)
            if not generous.low <= fact.value <= generous.high:
                return found
        if self._goal.believes(query, fact):
            return by_construction(fact, now.runs)
        return found._replace(reason=fact.reason)

    def _size(self, now: Progress, runs: int) -> int:
        """Many batches to a round, each long enough to be worth handing out, and none large."""
        per_run = self.cost(now)
        size = min(max(runs / _BATCHES_IN_ROUND, _LEAST_EVENTS / per_run), _MOST_EVENTS / per_run)
        return math.ceil(max(1, min(size, _MOST_RUNS, _MOST_CELLS / len(self.job().means))))


def exactly(value: float | None) -> Interval:
    """The interval of a known figure; that of a null figure has no limits."""
    return Interval(None, math.nan, math.nan) if value is None else Interval(value, value, value)


def by_construction(fact: Known, runs: int = 0) -> Finding:
    return Finding(exactly(fact.value), runs, "by construction", fact.reason)
