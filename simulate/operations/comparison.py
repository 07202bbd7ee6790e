"""`compare`: two plans on common random numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from markov.model import Model, ModelError
from markov.model.flat import FlatStructure
from simulate.campaign import Settings, require_between
from simulate.estimators.intervals import ENOUGH_HITS, ratio
from simulate.operations import books
from simulate.operations.batches import Player, gather, read_question
from simulate.operations.ledger import Ledger
from simulate.operations.reading import Gauge, Reader, cost_gauges, merged, plain_sums, share
from simulate.operations.results import Difference, Differences, Quantity
from simulate.protocol import Halt
from simulate.sampling.streams import Stream

_ROUNDING = 1e-9


def compare(
    first: Model,
    second: Model,
    until: float | str,
    *,
    seed: int | None = None,
    runs: int | None = None,
    workers: int | None = None,
    confidence: float = 0.95,
    max_seconds: float | None = None,
    progress: Callable[[str], None] | None = None,
) -> Differences:
    """Simulate two structures up to a time, and give an interval for each difference.

    In each pair of runs, parts of the same name draw the same lives, repair times and chances, so
    that luck mostly cancels. The other arguments are those of `operate`.
    """
    (one, time), (other, other_time) = read_question(first, until), read_question(second, until)
    if first.time_unit != second.time_unit:
        units = f"'{first.time_unit}' and '{second.time_unit}'"
        raise ModelError(f"the two plans must have the same time unit, and have {units}")
    if time != other_time:
        raise ModelError(f"until: the time is {time:g} in one plan and {other_time:g} in the other")
    require_between("confidence", confidence)
    study = _Study((one, other), time)
    found = gather(study, Settings(seed, runs, workers, max_seconds, progress=progress))
    differences = study.differences(found.summary, found.runs, 1 - confidence)
    return Differences(differences, time, found.runs, found.seed, confidence, found.stopped)


@dataclass(frozen=True)
class _Summary:
    """Each plan's `Moments` and, with a column for each measure, those of the differences."""

    plans: tuple[np.ndarray, ...]
    powers: np.ndarray
    """Rows for the pairs that differ, and the sums of the first three powers."""
    extremes: np.ndarray
    """Rows for the largest difference and the largest of its negative."""

    def __add__(self, other: _Summary) -> _Summary:
        plans = tuple(map(merged, self.plans, other.plans))
        return _Summary(
            plans, self.powers + other.powers, np.maximum(self.extremes, other.extremes)
        )


class _Study:
    def __init__(self, flats: tuple[FlatStructure, FlatStructure], until: float) -> None:
        self._ledgers = [Ledger(flat, until, 1) for flat in flats]
        self._players = [Player(flat, until, common_numbers=True) for flat in flats]
        self.columns = sum(ledger.size for ledger in self._ledgers)
        one, other = (_gauges(ledger, cost_gauges(*flats)) for ledger in self._ledgers)
        self._measures = [name for name in one if name in other]
        self._gauges = [[own[name] for name in self._measures] for own in (one, other)]

    def effort(self, seed: int, halt: Halt) -> float:
        return max(player.effort(seed, halt) for player in self._players)

    def summarise(self, start: Stream, runs: int, halt: Halt) -> _Summary:
        plans, values = [], []
        for ledger, player, gauges in zip(self._ledgers, self._players, self._gauges, strict=True):
            kept = [gauge.column for gauge in gauges]
            moments, rows = ledger.read(player.play(start, runs, halt), runs, kept)
            plans.append(moments)
            values.append(rows / [gauge.per for gauge in gauges])
        d = values[1] - values[0]
        d[abs(d) <= _ROUNDING * values[0]] = 0.0
        powers = np.array([power.sum(axis=0) for power in (d != 0, d, d * d, d * d * d)])
        return _Summary(tuple(plans), powers, np.array([d.max(axis=0), -d.min(axis=0)]))

    def differences(self, summary: _Summary, runs: int, risk: float) -> tuple[Difference, ...]:
        readers = [Reader(moments, runs, risk) for moments in summary.plans]
        found = []
        for k, measure in enumerate(self._measures):
            gauges = [own[k] for own in self._gauges]
            one, other = (read(gauge) for read, gauge in zip(readers, gauges, strict=True))
            hits, d, dd, ddd = summary.powers[:, k].tolist()
            above, below = summary.extremes[:, k].tolist()
            whole = gauges[0].kind != "amount"
            if gauges[0].kind == "certain":
                difference = Quantity(above, above, above)
            elif whole or hits >= ENOUGH_HITS:
                low = -_upper_limit(runs, (-d, dd, -ddd), below, above, whole, risk)
                high = _upper_limit(runs, (d, dd, ddd), above, below, whole, risk)
                difference = Quantity(d / runs, low, high)
            else:
                # So few pairs differ that they do not show by how much one can.
                low, high = other.low - one.high, other.high - one.low
                difference = Quantity(d / runs, low, high, trusted=False)
            apart = sum(map(_scatter, summary.plans, gauges, (runs, runs)))
            paired = dd - d * d / runs
            gain = apart / paired if hits >= ENOUGH_HITS and paired > _ROUNDING * dd else None
            found.append(Difference(measure, one, other, difference, gain))
        return tuple(found)


def _scatter(moments: np.ndarray, gauge: Gauge, runs: int) -> float:
    own = moments[gauge.column]
    return float(own["xx"] - own["x"] ** 2 / runs) / gauge.per**2


def _upper_limit(
    runs: int, powers: tuple[float, ...], largest: float, shift: float, whole: bool, risk: float
) -> float:
    """That of a mean of signed values, which `shift` lifts to 0 or more."""
    (d, dd, ddd), c = powers, shift
    x = d + runs * c
    xx = dd + c * (2 * d + runs * c)
    xxx = ddd + c * (3 * dd + c * (3 * d + runs * c))
    sums = plain_sums(runs, runs, max(x, 0.0), xx, xxx, largest + c)
    unseen = max(abs(largest), abs(shift))
    return ratio(sums, "count" if whole else "amount", math.inf, (unseen, 0.0), risk).high - c


def _gauges(ledger: Ledger, costs: dict[str, Gauge]) -> dict[str, Gauge]:
    flat, until = ledger.flat, ledger.until
    most = until * len(flat.parts)
    gauges = {
        "mean_unavailability": share(ledger.system + books.FAILED, until),
        "degraded": share(ledger.system + books.DEGRADED, until),
        "unreliability": Gauge(books.EVER_DOWN, "chance"),
        "failures": Gauge(ledger.system + books.FAILURES),
        "part_failures": Gauge(books.ALL_FAILURES),
        "spares": Gauge(books.ALL_SPARES),
        "work": Gauge(books.ALL_WORK, "amount", most=most),
    }
    gauges |= {"cost" if kind == "total" else f"cost[{kind}]": each for kind, each in costs.items()}
    for crew, first in zip(flat.crews, ledger.crews, strict=True):
        gauges[f"work[{crew.name}]"] = Gauge(first + books.CREW_WORK, "amount", most=most)
        gauges[f"waiting[{crew.name}]"] = Gauge(first + books.QUEUEING, "amount", most=most)
    for store, first in zip(flat.stores, ledger.stores, strict=True):
        gauges[f"used[{store.name}]"] = Gauge(first + books.USED)
        gauges[f"shortage[{store.name}]"] = Gauge(first + books.RAN_SHORT, "chance")
    for origin, group in ledger.nodes.items():
        gauges[f"failures[{origin}]"] = Gauge(group.column + books.FAILURES)
        gauges[f"failed[{origin}]"] = share(group.column + books.FAILED, len(group.nodes) * until)
    return gauges
