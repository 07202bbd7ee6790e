"""An `Operation` as tables for people and as rows for a spreadsheet."""

from __future__ import annotations

import html
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any

from markov.model.support.tables import Record, html_table, printable, text_table
from simulate.operations.results import Cause, Condition, Differences, Operation, Quantity

Rows = list[dict[str, Any]]

MOST_ROWS = 12
_STOPPED = {"runs": "", "time": " Time ran out.", "interrupted": " It was interrupted."}


def readable_tables(result: Operation, most: int | None) -> dict[str, Rows]:
    tables = {"System": _system(result)}

    def add(title: str, records: Iterable[Record], order: str = "") -> None:
        rows = [record.row() for record in records]
        if order and most is not None and len(rows) > most:
            title, rows = f"{title}: the {most} of {len(rows)} with the most {order}", rows[:most]
        tables[title] = rows

    add("Blocks", _by_failures(result.blocks), "failures")
    add("Parts", _by_failures(result.parts), "failures")
    causes = (cause for cause in result.causes if cause.system_failures.value)
    add("Causes of system failures", causes, "failures")
    tables["Over time"] = _over_time(result)
    used = (each for each in result.upkeep.values() if each.spares.value)
    add("Upkeep", sorted(used, key=lambda each: -(each.spares.value or 0)), "spares used")
    add("Crews", result.crews.values())
    add("Stores", result.stores.values())
    tables[f"Stock for a {100 * result.no_shortage:.10g}% chance of no shortage"] = [
        {
            "store": store.name,
            "without resupply": store.need_without_resupply,
            "with resupply": store.need_with_resupply,
        }
        for store in result.stores.values()
    ]
    tables["Costs"] = [{"for": kind, "cost": cost} for kind, cost in result.costs.items()]
    return {title: rows for title, rows in tables.items() if rows}


def _system(result: Operation) -> Rows:
    system = result.system
    figures = {
        "share of time sound": system.sound,
        "share of time degraded": system.degraded,
        "share of time failed": system.failed,
        "failures": system.failures,
        "chance of any": result.unreliability,
    }
    return [{"figure": name, "value": value} for name, value in figures.items()]


def _by_failures(conditions: Mapping[str, Condition]) -> list[Condition]:
    return sorted(conditions.values(), key=lambda each: -(each.failures.value or 0))


def _over_time(result: Operation) -> Rows:
    rows = []
    for k, period in enumerate(result.periods):
        worst = max(result.parts.values(), key=lambda part: part.over_time[k].value or 0)
        rows.append(
            {
                "up to": period.end,
                "system_failures": period.system_failures,
                "part_failures": period.part_failures,
                "most often": worst.name if worst.over_time[k].value else None,
            }
        )
    return rows


def run_remarks(result: Operation | Differences) -> tuple[str, ...]:
    return (
        f"Brackets hold {100 * result.confidence:.10g}% intervals, each taken by itself; ? marks"
        " one that too few runs bear on.",
        f"{result.runs:,} runs, seed {result.seed}.{_STOPPED[result.stopped]}",
    )


def remarks(result: Operation) -> tuple[str, ...]:
    scope = (
        f"Figures are means per run up to {result.until:.10g} {result.time_unit}. Over copies,"
        " counts are summed and shares of time averaged."
    )
    return (scope, *run_remarks(result))


def as_text(result: Operation) -> str:
    tables = (f"{title}\n{text_table(rows)}\n" for title, rows in result.tables(MOST_ROWS).items())
    return "\n".join((*tables, *(f"* {printable(remark)}" for remark in result.remarks())))


def as_html(result: Operation) -> str:
    tables = result.tables(MOST_ROWS).items()
    shown = "".join(f"<h4>{html.escape(title)}</h4>{html_table(rows)}" for title, rows in tables)
    return shown + "".join(f"<p>{html.escape(remark)}</p>" for remark in result.remarks())


def figure_rows(result: Operation) -> Iterator[tuple[Any, ...]]:
    """A heading, then one row for every figure. `detail` is a cause, a period's end or a level."""
    yield "table", "name", "copy", "figure", "detail", "value", "low", "high", "trusted"
    ends = [period.end for period in result.periods]
    yield "system", "system", "", "unreliability", "", *_cells(result.unreliability)
    sections: dict[str, Iterable[Any]] = {
        "system": [result.system],
        "blocks": result.blocks.values(),
        "parts": result.parts.values(),
        "causes": result.causes,
        "upkeep": result.upkeep.values(),
        "crews": result.crews.values(),
        "stores": result.stores.values(),
    }
    for table, records in sections.items():
        for record in records:
            detail = record.label if isinstance(record, Cause) else ""
            for each in (record, *getattr(record, "copies", ())):
                copy = "" if each is record else each.name
                yield from ((table, record.name, copy, *row) for row in _rows(each, detail, ends))
    for period in result.periods:
        yield from (("periods", "", "", *row) for row in _rows(period, period.end, ends))
    for kind, cost in result.costs.items():
        yield "costs", kind, "", "cost", "", *_cells(cost)


def _rows(record: Record, detail: Any, ends: list[float]) -> Iterator[tuple[Any, ...]]:
    for name in (field.name for field in fields(record)):
        held = getattr(record, name)
        if isinstance(held, Quantity):
            yield name, detail, *_cells(held)
        elif name in ("over_time", "quantiles"):
            pairs = held.items() if name == "quantiles" else zip(ends, held, strict=True)
            yield from ((name, key, *_cells(each)) for key, each in pairs)


def difference_rows(result: Differences) -> Iterator[tuple[Any, ...]]:
    """The same for a comparison."""
    yield "measure", "figure", "value", "low", "high", "trusted"
    for each in result:
        for name in ("first", "second", "difference"):
            yield each.measure, name, *_cells(getattr(each, name))


def _cells(quantity: Quantity) -> tuple[Any, ...]:
    return quantity.value, quantity.low, quantity.high, quantity.trusted
