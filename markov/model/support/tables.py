"""Results as frozen records that print as tables, in a terminal or a notebook, and as dicts."""

from __future__ import annotations

import dataclasses
import html
import math
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from markov.model.errors import did_you_mean


def jsonable(value: Any) -> Any:
    """The value in what strict JSON can hold. Infinity is the string "inf"."""
    if isinstance(value, Record | Results):
        return value.to_dict()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return None if math.isnan(value) else str(value) if math.isinf(value) else float(value)
    return value


def printable(text: str) -> str:
    """The text with control characters spelt out, so that a name cannot drive the terminal."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cf", "Cs") else letter
        for letter in text
    )


def cell(value: Any, digits: int = 6) -> str:
    """One value as a table shows it. A chance near 1 keeps the digits of its complement."""
    if value is None:
        return "-"
    if isinstance(value, float):
        if 0.99 < value < 1:
            digits = min(16, digits - 2 - math.floor(math.log10(1 - value)))
        return f"{value:.{digits}g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    if isinstance(value, list | tuple):
        return ", ".join(cell(item, digits) for item in value)
    return printable(str(value))


def text_table(rows: Sequence[Mapping[str, Any]]) -> str:
    """Rows that share their keys, as aligned text under a heading."""
    if not rows:
        return "(nothing)"
    lines = [list(map(printable, rows[0])), *([cell(v) for v in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def html_table(rows: Sequence[Mapping[str, Any]]) -> str:
    """The same as HTML, with every cell escaped."""
    head = "".join(f"<th>{html.escape(key)}</th>" for key in (rows[0] if rows else ()))
    body = "".join(
        "<tr>" + "".join(f"<td>{html.escape(cell(v))}</td>" for v in row.values()) + "</tr>"
        for row in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


@dataclass(frozen=True)
class Record:
    """The base of every result. Override `row` to choose what a table shows."""

    def to_dict(self) -> dict[str, Any]:
        return {f.name: jsonable(getattr(self, f.name)) for f in dataclasses.fields(self)}

    def row(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self)}

    def remarks(self) -> tuple[str, ...]:
        """Sentences to print under the table."""
        return ()

    def __str__(self) -> str:
        return str(Results((self,)))

    def _repr_html_(self) -> str:
        return Results((self,))._repr_html_()


R = TypeVar("R", bound=Record)


@dataclass(frozen=True, repr=False)
class Results(Generic[R]):
    """Records in order. Index by position, by `"mttf"`, or by `("unreliability", 100)`."""

    records: tuple[R, ...]

    def __iter__(self) -> Iterator[R]:
        return iter(self.records)

    def __len__(self) -> int:
        return len(self.records)

    def __getitem__(self, key: int | str | tuple[str, float | None]) -> R:
        if isinstance(key, int):
            return self.records[key]
        found = self.of(key if isinstance(key, str) else key[0])
        if not isinstance(key, str):
            found = [record for record in found if getattr(record, "time", None) == key[1]]
        if not found:
            raise KeyError(f"no result for {key!r}")
        if len(found) > 1:
            raise KeyError(f"{key!r} has several results: add the time, or use .of({key!r})")
        return found[0]

    def of(self, measure: str) -> list[R]:
        """Every result for one measure, in the order of the times."""
        names = [getattr(record, "measure", "") for record in self.records]
        if measure not in names:
            raise KeyError(f"no result for '{measure}'{did_you_mean(measure, names)}")
        return [record for record, name in zip(self, names, strict=True) if name == measure]

    def to_dict(self) -> dict[str, Any]:
        return {"format": 1, "results": [record.to_dict() for record in self.records]}

    def remarks(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(remark for record in self for remark in record.remarks()))

    def __repr__(self) -> str:
        table = text_table([record.row() for record in self.records])
        return "\n".join([table, *(f"* {printable(remark)}" for remark in self.remarks())])

    def _repr_html_(self) -> str:
        remarks = "".join(f"<p>{html.escape(remark)}</p>" for remark in self.remarks())
        return html_table([record.row() for record in self.records]) + remarks
