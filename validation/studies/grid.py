"""Figures over a grid of one or two parameters."""

from __future__ import annotations

import math
import os
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, product
from typing import TYPE_CHECKING, Any

from markov.analysis import check_method
from markov.model import LimitError, Model, ModelError, Query, queries
from markov.model.support.files import csv_text, write_text
from markov.model.support.tables import Record, Results, cell
from markov.translate.explore import reusing_graphs
from markov.translate.figures import Figure, Options
from markov.translate.rerating import Rerater
from validation.studies.parameters import answers_at, label, value_of, varied

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Picture

    from simulate.results import Estimate

MOST_POINTS = 100_000
SECONDS_PER_CHECK = 10.0
_POINTS_PER_TASK = 16

Values = dict[str, float]


@dataclass(frozen=True)
class SweepPoint(Record):
    """One figure at one point. `reason` says why a figure or a firm verdict is missing."""

    parameters: Mapping[str, float]
    measure: str
    time: float | None
    analytic: Figure | None
    simulated: Estimate | None = None
    verdict: str | None = None
    reason: str | None = None

    @property
    def query(self) -> Query:
        return Query(self.measure, self.time)

    @property
    def value(self) -> float | None:
        return self.analytic.value if self.analytic else None

    def to_dict(self) -> dict[str, Any]:
        keys = super().to_dict()
        return keys | {"value": keys["analytic"] and keys["analytic"]["value"]}

    def row(self) -> dict[str, Any]:
        row = {
            ", ".join(self.parameters) + " =": tuple(self.parameters.values()),
            "measure": str(self.query),
            "value": self.value,
            "error": cell(self.analytic and self.analytic.error, 2),
            "quality": self.analytic and self.analytic.quality,
        }
        if self.simulated:
            row |= {"simulated": self.simulated.interval(), "verdict": self.verdict}
        return row


@dataclass(frozen=True, repr=False)
class Sweep(Results[SweepPoint]):
    """The points, figure by figure; the last parameter changes fastest."""

    time_unit: str = "h"
    seed: int | None = None

    def curves(self) -> dict[Query, list[SweepPoint]]:
        return {query: list(points) for query, points in groupby(self, lambda p: p.query)}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"seed": self.seed}

    def remarks(self) -> tuple[str, ...]:
        assumed = (each for point in self if point.analytic for each in point.analytic.assumptions)
        # Sentences that differ only in their figures would fill the screen.
        alike = {"".join(filter(str.isalpha, sentence)): sentence for sentence in assumed}
        reasons = dict.fromkeys(point.reason for point in self if point.reason)
        seed = (
            () if self.seed is None else (f"Seed {self.seed}; each point has its own confidence.",)
        )
        return (*alike.values(), *reasons, *self._disagreements(), *seed)

    def _disagreements(self) -> Iterator[str]:
        for query, points in self.curves().items():
            for verdict, run in groupby(points, lambda point: point.verdict):
                if verdict == "differ":
                    first, *rest = (label(point.parameters) for point in run)
                    span = f"from {first} to {rest[-1]}" if rest else f"at {first}"
                    yield f"{query}: the analytic figure and the simulator differ {span}."

    def save_csv(self, path: str | os.PathLike[str]) -> None:
        """One line for each figure at each point, in full precision."""
        heading = [*self[0].parameters, "measure", "time", "value", "error", "quality"]
        rows: list[list[Any]] = [
            heading + ["simulated", "low", "high", "verdict"] * (self.seed is not None)
        ]
        for point in self:
            solved = (getattr(point.analytic, key, None) for key in ("value", "error", "quality"))
            rows.append([*point.parameters.values(), point.measure, point.time, *solved])
            if seen := point.simulated:
                rows[-1] += [seen.value, seen.low, seen.high, point.verdict]
        write_text(path, csv_text(rows))

    def plot(self) -> Picture:
        """A matplotlib figure with a panel for each measure."""
        from validation.studies.picture import plot_sweep

        return plot_sweep(self)


@dataclass(frozen=True)
class _Task:
    """What is asked at each point. It travels to the workers of a cluster."""

    model: Model
    asked: tuple[Query, ...]
    method: str
    options: Options
    checking: Mapping[str, Any] | None

    def __call__(self, points: Sequence[tuple[int, Values]]) -> list[list[SweepPoint]]:
        with reusing_graphs():
            return list(self.each(points))

    def each(self, points: Sequence[tuple[int, Values]]) -> Iterator[list[SweepPoint]]:
        solve = partial(
            answers_at, self.model, asked=self.asked, method=self.method, options=self.options
        )
        rerater = Rerater(self.model, points[0][1], solve, self.options)
        for index, values in points:
            if self.checking is not None:
                yield self._check(index, values, self.checking)
                continue
            yield [
                SweepPoint(values, *query, None, reason=str(each))
                if isinstance(each, LimitError)
                else SweepPoint(values, *query, each)
                for query, each in rerater(values).items()
            ]

    def _check(self, index: int, values: Values, checking: Mapping[str, Any]) -> list[SweepPoint]:
        from validation.crosscheck import check

        checked = check(
            varied(self.model, values),
            [query.measure for query in self.asked],
            [query.time for query in self.asked if query.time is not None],
            method=self.method,
            max_states=self.options.max_states,
            phases=self.options.phases,
            **{**checking, "seed": checking["seed"] + index},
        )
        if checked.stopped == "interrupted":
            raise KeyboardInterrupt
        return [
            SweepPoint(
                values,
                c.measure,
                c.time,
                c.analytic,
                c.simulated,
                c.verdict,
                c.reason if c.analytic else checked.refusal,
            )
            for c in checked
        ]


def sweep(
    model: Model,
    vary: Mapping[str, Iterable[float | str]],
    measures: str | Iterable[str] | None = None,
    at: Any = (),
    *,
    method: str = "auto",
    max_states: int = Options.max_states,
    phases: int | None = None,
    check: bool = False,
    scheduler: Any = None,
    progress: Callable[[str], None] | None = None,
    **checking: Any,
) -> Sweep:
    """Solve a model at every combination of the values in `vary`, reusing its state graphs.

    With `check`, the simulator judges each point; further keywords go to `validation.check`.
    `scheduler`, an address or a Dask client, spreads the points over a cluster.
    """
    check_method(model, method)
    if checking and not check:
        raise ModelError(f"{', '.join(checking)}: of no use without cross-checking (--check)")
    points = list(enumerate(_grid(model, vary)))
    if check:
        seed = checking.get("seed")
        checking["seed"] = secrets.randbelow(10**9) if seed is None else seed
        if checking.get("runs") is None:
            checking.setdefault("max_seconds", SECONDS_PER_CHECK)
    options = Options(max_states=max_states, phases=phases)
    task = _Task(model, queries(model, measures, at), method, options, checking or None)
    solved = []
    with reusing_graphs():
        for figures in task.each(points) if scheduler is None else _spread(task, points, scheduler):
            solved.append(figures)
            if progress:
                progress(f"point {len(solved):,} of {len(points):,}")
    records = tuple(point for curve in zip(*solved, strict=True) for point in curve)
    return Sweep(records, model.time_unit, checking.get("seed"))


def _grid(model: Model, vary: Mapping[str, Iterable[float | str]]) -> list[Values]:
    axes = {name: [value_of(model, name, value) for value in given] for name, given in vary.items()}
    size = math.prod(map(len, axes.values()))
    if len(axes) not in (1, 2) or not 0 < size <= MOST_POINTS:
        raise ModelError(f"a sweep takes one or two parameters, and 1 to {MOST_POINTS:,} points")
    # A bad end of a range is reported now, not after all the points before it.
    for corner in product(*((min(values), max(values)) for values in axes.values())):
        varied(model, dict(zip(axes, corner, strict=True)))
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def _spread(
    task: _Task, points: list[tuple[int, Values]], scheduler: Any
) -> Iterator[list[SweepPoint]]:
    from simulate.workers import ordered_map

    size = 1 if task.checking else _POINTS_PER_TASK
    if task.checking:
        task = replace(task, checking={"workers": 1, **task.checking})
    chunks = (points[first : first + size] for first in range(0, len(points), size))
    for solved in ordered_map(task, chunks, scheduler=scheduler):
        yield from solved
