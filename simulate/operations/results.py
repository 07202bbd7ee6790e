"""What `operate` and `compare` give back.

Counts, times and costs are means per run, over the time from 0 to `until`. A row that stands for
`count` copies holds their sum, or for a share of time their mean, and lists each in `copies`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from markov.model.support.tables import Record, Results, cell

Stop = Literal["runs", "time", "interrupted"]
CauseKind = Literal["way", "shock", "dependency", "start", "initial", "removal", "vacancy"]


@dataclass(frozen=True)
class Quantity(Record):
    """A simulated figure and its interval. Too few runs bear on one that is not `trusted`."""

    value: float | None
    low: float
    high: float
    trusted: bool = True

    def __str__(self) -> str:
        if self.value is None:
            return "-"
        if self.low == self.high:
            return cell(self.value, 6)
        limits = f"[{_brief(self.low)}, {_brief(self.high)}]"
        return f"{_brief(self.value)} {limits}" + ("" if self.trusted else " ?")


def _brief(number: float) -> str:
    return f"{number:.0f}" if 1000 <= abs(number) < 1e9 else cell(number, 3 + (abs(number) >= 0.1))


@dataclass(frozen=True)
class Condition(Record):
    """The shares of time that the system, a block or a part is in each state.

    It is `failed` while down, and `degraded` while up with something under it down. `failures`
    counts its passages from up to down, and `over_time` those in each of the periods.
    """

    name: str
    kind: Literal["system", "block", "part"]
    count: int
    sound: Quantity
    degraded: Quantity
    failed: Quantity
    failures: Quantity
    over_time: tuple[Quantity, ...]
    copies: tuple[Condition, ...] = ()

    def row(self) -> dict[str, Any]:
        shown = ("count", "sound", "degraded", "failed", "failures")
        hidden = ("degraded",) if self.kind == "part" else ()
        return {self.kind: self.name} | {k: getattr(self, k) for k in shown if k not in hidden}


@dataclass(frozen=True)
class Period(Record):
    """The time after `start` up to `end`. `failed` is the share of it that the system is down."""

    start: float
    end: float
    failed: Quantity
    system_failures: Quantity
    part_failures: Quantity
    spares: Quantity
    work: Quantity


@dataclass(frozen=True)
class Cause(Record):
    """One reason why the part `name` goes down, and the system failures that are laid to it.

    `source` names the way, the shock or the dependency's trigger. A `vacancy` is that of a standby
    block whose members are up but serve elsewhere. `downtime` is that of those system failures.
    """

    name: str
    kind: CauseKind
    source: str
    events: Quantity
    system_failures: Quantity
    downtime: Quantity
    copies: tuple[Cause, ...] = ()

    @property
    def label(self) -> str:
        return cause_label(self.kind, self.source)

    def row(self) -> dict[str, Any]:
        shown = ("events", "system_failures", "downtime")
        return {"part": self.name, "cause": self.label} | {k: getattr(self, k) for k in shown}


def cause_label(kind: CauseKind, source: str) -> str:
    return {
        "way": source or "its life ended",
        "shock": f"shock {source}",
        "dependency": f"after {source}",
        "start": "failed to start",
        "initial": "failed at time 0",
        "removal": "removed for planned work",
        "vacancy": "no free member",
    }[kind]


@dataclass(frozen=True)
class Upkeep(Record):
    """What a part takes to keep going.

    `repairs` counts those begun, and restorations by an inspection; `replacements` are preventive.
    `spares` is their sum, whose `quantiles` are given for all copies together. The rest are times,
    and the cost of its repairs, replacements, work and units.
    """

    name: str
    count: int
    repairs: Quantity
    replacements: Quantity
    spares: Quantity
    quantiles: Mapping[float, Quantity]
    work: Quantity
    crew_waiting: Quantity
    store_waiting: Quantity
    cost: Quantity
    copies: tuple[Upkeep, ...] = ()

    def row(self) -> dict[str, Any]:
        shown = ("repairs", "replacements")
        row = {"part": self.name} | {key: getattr(self, key) for key in shown}
        return row | _quantile_cell("spares", self.quantiles) | {"work": self.work}


def _quantile_cell(what: str, quantiles: Mapping[float, Quantity]) -> dict[str, str]:
    levels = "/".join(f"{100 * level:g}" for level in quantiles)
    return {f"{what} at {levels}%": " / ".join(cell(q.value, 9) for q in quantiles.values())}


@dataclass(frozen=True)
class CrewUse(Record):
    """`work` is repairers times time at work, and `busy` that over `size` times `until`.

    `waiting` is the time that all `jobs` spend in its queue, and `mean_wait` that for each.
    """

    name: str
    size: int
    jobs: Quantity
    work: Quantity
    busy: Quantity
    waiting: Quantity
    mean_wait: Quantity

    def row(self) -> dict[str, Any]:
        shown = ("size", "jobs", "work", "busy", "mean_wait")
        return {"crew": self.name} | {key: getattr(self, key) for key in shown}


@dataclass(frozen=True)
class StoreUse(Record):
    """How a store fares with its `stock`, and the stock that it needs.

    `shortage` is the chance that some demand finds it empty, and `fill_rate` the share of demands
    that are met at once. The needs are the least starting stocks with which no demand up to
    `until` finds it empty, with the chance `no_shortage`, while no other store runs short.
    """

    name: str
    stock: int
    used: Quantity
    quantiles: Mapping[float, Quantity]
    shortage: Quantity
    fill_rate: Quantity
    waiting: Quantity
    need_without_resupply: Quantity
    need_with_resupply: Quantity | None

    def row(self) -> dict[str, Any]:
        row = {"store": self.name, "stock": self.stock, "used": self.used}
        shown = {key: getattr(self, key) for key in ("shortage", "fill_rate")}
        return row | _quantile_cell("used", self.quantiles) | shown


@dataclass(frozen=True, repr=False)
class Operation(Record):
    """A system's life up to `until`. `costs` has the kinds that the model prices, and `total`."""

    until: float
    time_unit: str
    runs: int
    seed: int
    confidence: float
    no_shortage: float
    stopped: Stop
    unreliability: Quantity
    system: Condition
    blocks: Mapping[str, Condition]
    parts: Mapping[str, Condition]
    periods: tuple[Period, ...]
    causes: tuple[Cause, ...]
    """The worst first, and only those that were seen."""
    upkeep: Mapping[str, Upkeep]
    crews: Mapping[str, CrewUse]
    stores: Mapping[str, StoreUse]
    costs: Mapping[str, Quantity]

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1} | super().to_dict()

    def tables(self, most: int | None = None) -> dict[str, list[dict[str, Any]]]:
        """The readable tables by title. With `most`, long ones keep only their worst rows."""
        from simulate.operations.tables import readable_tables

        return readable_tables(self, most)

    def remarks(self) -> tuple[str, ...]:
        from simulate.operations.tables import remarks

        return remarks(self)

    def __repr__(self) -> str:
        from simulate.operations.tables import as_text

        return as_text(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        from simulate.operations.tables import as_html

        return as_html(self)


@dataclass(frozen=True)
class Difference(Record):
    """One figure under two plans. `difference` is the second less the first.

    `gain` is how many times as many independent runs would give an interval as narrow.
    """

    measure: str
    first: Quantity
    second: Quantity
    difference: Quantity
    gain: float | None

    @property
    def verdict(self) -> Literal["lower", "higher", "equal", "unclear"]:
        """How the second plan's figure stands to the first's."""
        found = self.difference
        if found.trusted and found.low == found.high == 0:
            return "equal"
        if not found.trusted or found.low <= 0 <= found.high:
            return "unclear"
        return "lower" if found.high < 0 else "higher"

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"verdict": self.verdict}

    def row(self) -> dict[str, Any]:
        plans = {"first": self.first.value, "second": self.second.value}
        return {
            "measure": self.measure,
            **{plan: None if value is None else _brief(value) for plan, value in plans.items()},
            "second - first": self.difference,
            "second is": self.verdict,
            "gain": None if self.gain is None else f"{self.gain:.1f}",
        }


@dataclass(frozen=True, repr=False)
class Differences(Results[Difference]):
    """Two plans on common random numbers. Index by measure, as in `["failures[pump]"]`."""

    until: float
    runs: int
    seed: int
    confidence: float
    stopped: Stop

    def to_dict(self) -> dict[str, Any]:
        keys = ("until", "runs", "seed", "confidence", "stopped")
        return super().to_dict() | {key: getattr(self, key) for key in keys}

    def remarks(self) -> tuple[str, ...]:
        from simulate.operations.tables import run_remarks

        gain = "gain: independent runs would need this many times as many for the same interval."
        return (gain, *run_remarks(self))
