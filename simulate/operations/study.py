"""`operate`: everything that a structure goes through up to a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from markov.model import Model, ModelError
from markov.model.flat import FlatStructure
from simulate.campaign import Settings, require_between
from simulate.estimators.readings import Mean
from simulate.estimators.tally import Tally
from simulate.operations import books
from simulate.operations.batches import Player, gather, read_question
from simulate.operations.counts import Histograms, quantile
from simulate.operations.ledger import Ledger
from simulate.operations.nodes import NodeResults
from simulate.operations.reading import Gauge, Reader, cost_gauges, merged, quantity, share
from simulate.operations.results import CrewUse, Operation, Quantity, StoreUse
from simulate.protocol import Halt
from simulate.sampling.streams import Stream

LEVELS = (0.5, 0.9, 0.99)
MOST_PERIODS = 1000
_MOST_COLUMNS = 10_000_000
_AMPLE = 2**60


def operate(
    model: Model,
    until: float | str,
    *,
    periods: int = 24,
    no_shortage: float = 0.95,
    seed: int | None = None,
    runs: int | None = None,
    workers: int | None = None,
    confidence: float = 0.95,
    max_seconds: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Operation:
    """Simulate a structure up to a time, and account for each block, part, crew and store.

    Figures over time are given for `periods` equal periods, and the stock that a store needs for
    the chance `no_shortage`. It stops at the first of `runs` and `max_seconds`; with neither, at
    10,000 runs or a minute. Ctrl-C returns what there is so far. A seed and a number of runs give
    the same figures on any number of `workers`.
    """
    flat, time = read_question(model, until)
    require_between("confidence", confidence)
    require_between("no_shortage", no_shortage)
    most = min(MOST_PERIODS, _MOST_COLUMNS // len(flat.node_names))
    if isinstance(periods, bool) or periods not in range(1, most + 1):
        raise ModelError(f"'periods' must be a whole number from 1 to {most}, not {periods!r}")
    settings = Settings(seed, runs, workers, max_seconds, progress=progress)
    study = _Study(flat, time, int(periods))
    found = gather(study, settings)
    read = Reader(found.summary.moments, found.runs, 1 - confidence)
    nodes = NodeResults(study.ledger, read)
    used = [
        {level: quantile(column, level, read.risk) for level in LEVELS}
        for column in found.summary.used.columns()
    ]
    stores = study.stores(found.summary, read, used[len(study.origins) :], no_shortage)
    return Operation(
        until=time,
        time_unit=model.time_unit,
        runs=found.runs,
        seed=found.seed,
        confidence=confidence,
        no_shortage=no_shortage,
        stopped=found.stopped,
        unreliability=read(Gauge(books.EVER_DOWN, "chance")),
        system=nodes.system(),
        blocks=nodes.conditions("block"),
        parts=nodes.conditions("part"),
        periods=tuple(nodes.periods()),
        causes=nodes.causes(),
        upkeep=nodes.upkeep(dict(zip(study.origins, used, strict=False))),
        crews={crew.name: crew for crew in study.crews(found.summary, read)},
        stores={store.name: store for store in stores},
        costs={kind: read(gauge) for kind, gauge in cost_gauges(flat).items()},
    )


@dataclass(frozen=True)
class _Summary:
    """`needs` has, for each store while all are ample, its demands and its most on order."""

    moments: np.ndarray
    ratios: Tally
    used: Histograms
    needs: Histograms

    def __add__(self, other: _Summary) -> _Summary:
        return _Summary(
            merged(self.moments, other.moments),
            self.ratios + other.ratios,
            self.used + other.used,
            self.needs + other.needs,
        )


class _Study:
    def __init__(self, flat: FlatStructure, until: float, periods: int) -> None:
        self.ledger = ledger = Ledger(flat, until, periods)
        self.columns = ledger.size
        self._player = Player(flat, until)
        ample = tuple(replace(store, stock=_AMPLE) for store in flat.stores)
        self._ample = Player(replace(flat, stores=ample), until) if ample else self._player
        self.origins = list(dict.fromkeys(part.origin for part in flat.parts))
        self._used = [ledger.nodes[origin].column + books.SPARES for origin in self.origins]
        self._used += [first + books.USED for first in ledger.stores]
        self._needs = [c + k for c in ledger.stores for k in (books.DEMANDS, books.MOST_ON_ORDER)]
        self._waits = [
            Mean(str(first + books.QUEUEING), str(first + books.JOBS), most=until)
            for first in ledger.crews
        ]
        self._misses = [
            Mean(str(first + books.SHORTAGES), str(first + books.DEMANDS), "count", most=1.0)
            for first in ledger.stores
        ]

    def effort(self, seed: int, halt: Halt) -> float:
        return self._player.effort(seed, halt)

    def summarise(self, start: Stream, runs: int, halt: Halt) -> _Summary:
        means = (*self._waits, *self._misses)
        paired = [str(name) for mean in means for name in (mean.column, mean.per)]
        kept = [*self._used, *self._needs, *map(int, paired)]
        moments, rows = self.ledger.read(self._player.play(start, runs, halt), runs, kept)
        used, needs, pairs = np.hsplit(rows, np.cumsum([len(self._used), len(self._needs)]))
        if any(moments["x"][first + books.SHORTAGES] for first in self.ledger.stores):
            # A shortage holds back later demands. Without one, these runs would be the same.
            _, needs = self.ledger.read(self._ample.play(start, runs, halt), runs, self._needs)
        ratios = Tally.of(dict(zip(paired, pairs.T, strict=True)), means)
        return _Summary(moments, ratios, Histograms.of(used), Histograms.of(needs))

    def crews(self, summary: _Summary, read: Reader) -> Iterator[CrewUse]:
        ledger = self.ledger
        for crew, first, wait in zip(ledger.flat.crews, ledger.crews, self._waits, strict=True):
            hours, most = crew.size * ledger.until, len(ledger.flat.parts) * ledger.until
            yield CrewUse(
                crew.name,
                crew.size,
                jobs=read(Gauge(first + books.JOBS)),
                work=read(Gauge(first + books.CREW_WORK, "amount", most=hours)),
                busy=read(share(first + books.CREW_WORK, hours)),
                waiting=read(Gauge(first + books.QUEUEING, "amount", most=most)),
                mean_wait=quantity(wait.interval(summary.ratios, read.risk)),
            )

    def stores(
        self, summary: _Summary, read: Reader, used: list[dict[float, Quantity]], chance: float
    ) -> Iterator[StoreUse]:
        ledger = self.ledger
        needs: Any = (quantile(column, chance, read.risk) for column in summary.needs.columns())
        for k, (store, first) in enumerate(zip(ledger.flat.stores, ledger.stores, strict=True)):
            without_resupply, with_resupply = next(needs), next(needs)
            most = len(ledger.flat.parts) * ledger.until
            missed = self._misses[k].interval(summary.ratios, read.risk)
            yield StoreUse(
                store.name,
                store.stock,
                used=read(Gauge(first + books.USED)),
                quantiles=used[k],
                shortage=read(Gauge(first + books.RAN_SHORT, "chance")),
                fill_rate=quantity(missed.complement()),
                waiting=read(Gauge(first + books.BACKLOG, "amount", most=most)),
                need_without_resupply=without_resupply,
                need_with_resupply=None if store.resupply is None else with_resupply,
            )
