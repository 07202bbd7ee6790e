"""Gathers what a report shows. A section that cannot be had says why, and the rest goes on."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from markov.model import LimitError, Model, ModelError, Query, Queue, Structure
from markov.model.measures import COMPLEMENT_OF
from markov.model.support.files import write_text
from markov.model.support.tables import cell
from markov.translate.figures import Options
from markov.translate.groups.importance import importance
from simulate.operations.picture import draw
from simulate.operations.results import Operation
from simulate.operations.study import operate
from validation.crosscheck import CrossCheck, check
from validation.reports.assumptions import simplifications
from validation.reports.curves import draw_curves
from validation.reports.state_diagram import draw_states
from validation.reports.structure_diagram import draw_structure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Rows = list[dict[str, Any]]

_SECONDS = 10.0
"""The time allowed for each section's own simulation or extra solves."""
_MOST_ROWS, _MOST_FIGURES, _MOST_STATES_DRAWN = 12, 4, 30
_SUPPLY_TABLES = ("Upkeep", "Crews", "Stores", "Stock", "Costs")
_DERIVED = frozenset({*COMPLEMENT_OF, "mut", "mtbf", "mdt", "failure_frequency"})


@dataclass(frozen=True)
class Section:
    title: str
    lead: str = ""
    picture: Figure | None = None
    tables: Mapping[str, Rows] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Report:
    """A cross-check with all that explains it. `pictures` are matplotlib figures, by title."""

    model: Model
    checked: CrossCheck
    sections: tuple[Section, ...]
    options: Mapping[str, Any]

    @property
    def pictures(self) -> dict[str, Figure]:
        return {each.title: each.picture for each in self.sections if each.picture is not None}

    def html(self) -> str:
        """One page that needs no other file and no network."""
        from validation.reports.page import render

        return render(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        write_text(path, self.html())

    def __repr__(self) -> str:
        return repr(self.checked)


def report(
    model: Model, measures: str | Iterable[str] | None = None, at: Any = (), **options: Any
) -> Report:
    """Cross-check a model as `check` does, with the same keywords, and gather a report on it."""
    checked = check(model, measures, at, **options)
    progress = options.get("progress") or (lambda _: None)
    sections = []
    for title, build in _Writer(model, checked, options).plan():
        if checked.stopped == "interrupted":
            break
        progress(f"report: {title.lower()}")
        try:
            sections.append(build(title))
        except (LimitError, ModelError) as reason:
            sections.append(Section(title, f"Left out: {reason}"))
    return Report(model, checked, tuple(sections), options)


class _Writer:
    def __init__(self, model: Model, checked: CrossCheck, given: Mapping[str, Any]) -> None:
        self._model, self._checked = model, checked
        self._method = given.get("method", "auto")
        states = given.get("max_states", Options.max_states)
        # Pictures and per cents need less accuracy than verdicts do.
        self._options = Options(0.005, states, given.get("phases"))

    def plan(self) -> Iterator[tuple[str, Callable[[str], Section]]]:
        is_structure = isinstance(self._model, Structure)
        yield "Both engines, side by side", self._curves
        yield "What each assumption would cost", self._assumptions
        if is_structure:
            yield "Structure", self._structure
        if not isinstance(self._model, Queue):
            yield "States", self._states
        if is_structure:
            yield "Failures over time and by cause", self._failures
            yield "Importance", self._importance
            yield "Spares and crews", self._supplies

    @cached_property
    def _until(self) -> float:
        """The last time asked for, or else one by which there is something to see."""
        if last := max(each.time or 0.0 for each in self._checked):
            return last
        means = [law.mean for law in self._model.laws() if math.isfinite(law.mean)]
        spans = [20 * max(means, default=math.inf)]
        for each in self._checked:
            if each.measure == "mttf":
                spans.append((each.analytic or each.simulated).value or math.inf)
        return float(f"{min(spans):.1g}") if math.isfinite(min(spans)) else 1000.0

    @cached_property
    def _operation(self) -> Operation:
        seed = self._checked.seed
        return operate(self._model, self._until, seed=seed, runs=20_000, max_seconds=_SECONDS)

    def _curves(self, title: str) -> Section:
        arguments = self._until, self._method, self._options, _SECONDS
        picture, runs = draw_curves(self._model, self._checked, *arguments)
        lead = (
            f"The bands come from {runs:,} further runs of plain sampling. Each point's band holds"
            " at 95% by itself, so a sound curve leaves it now and then."
        )
        return Section(title, lead, picture)

    def _assumptions(self, title: str) -> Section:
        solved = [each.analytic for each in self._checked if each.analytic]
        figures = ([f for f in solved if f.measure not in _DERIVED] or solved)[:_MOST_FIGURES]
        if not figures or self._method != "auto":
            raise LimitError("there is no analytic figure of the model as it stands")
        found, skipped = simplifications(self._model, figures, self._options, _SECONDS)
        if not found:
            return Section(title, "The model holds nothing that the usual shortcuts leave out.")
        headings = [str(Query(figure.measure, figure.time)) for figure in figures]
        rows = [
            {"if one assumed that": each.assumption}
            | dict(zip(headings, map(_per_cent, each.changes), strict=True))
            for each in found
        ]
        late = (f"There was no time for: {'; '.join(skipped)}.",) if skipped else ()
        lead = "How far each analytic figure would move under one simplification at a time."
        return Section(title, lead, tables={"": rows}, remarks=late)

    def _structure(self, title: str) -> Section:
        lead = "Times are means. A part under no top is not drawn."
        return Section(title, lead, draw_structure(self._model))

    def _states(self, title: str) -> Section:
        return Section(title, picture=draw_states(self._model, _MOST_STATES_DRAWN))

    def _failures(self, title: str) -> Section:
        tables = self._operation.tables(_MOST_ROWS)
        shown = {
            name: rows
            for name, rows in tables.items()
            if name.startswith(("System", "Causes", "Blocks"))
        }
        return Section(
            title, "From simulation.", draw(self._operation), shown, self._operation.remarks()
        )

    def _importance(self, title: str) -> Section:
        assert isinstance(self._model, Structure)
        repaired = all(part.repair for part in self._model.parts.values())
        at = None if repaired else self._until
        ranked = importance(self._model, at, tolerance=0.01, max_states=self._options.max_states)
        rows = [{key: cell(value, 4) for key, value in each.row().items()} for each in ranked]
        lead = f"The first {_MOST_ROWS} of {len(rows)}." if len(rows) > _MOST_ROWS else ""
        return Section(title, lead, tables={"": rows[:_MOST_ROWS]}, remarks=ranked.remarks())

    def _supplies(self, title: str) -> Section:
        tables = self._operation.tables(_MOST_ROWS)
        shown = {name: rows for name, rows in tables.items() if name.startswith(_SUPPLY_TABLES)}
        span = f"up to {self._until:.10g} {self._model.time_unit}"
        return Section(
            title,
            f"From the same runs, {span}." if shown else f"None were used {span}.",
            tables=shown,
        )


def _per_cent(change: float | None) -> str | None:
    if change is None:
        return None
    if abs(change) < 0.0005:
        return "under 0.05%"
    return f"{change:+.1%}" if -0.99 < change < 9 else f"× {change + 1:.2g}"
