"""Tables as people export them: delimited text with any separator, or an xlsx sheet."""

from __future__ import annotations

import csv
import io
import os
import re
import string
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from markov.formats.numerals import Exact, is_numeral, read_numerals
from markov.formats.text import read_bytes, read_text
from markov.model.errors import ModelError, Problem, did_you_mean
from markov.model.units import HOURS

_DELIMITERS = ("\t", ";", "|", ",", " ")
_ONE_COLUMN = "\x1f"  # a separator that no line holds
_LOOK_AHEAD = 200


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    """Trimmed cells in rows of one width. `header` is empty where the file has none."""

    file: str
    header: tuple[str, ...]
    rows: tuple[Row, ...]
    delimiter: str

    @property
    def width(self) -> int:
        return len(self.rows[0].cells)

    def title(self, column: int) -> str:
        return (self.header[column] if self.header else "") or f"column {column + 1}"

    def texts(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def error(self, cause: str, column: int | None = None, row: int | None = None) -> ModelError:
        place = () if column is None else (self.title(column),)
        line = None if row is None else self.rows[row].line
        return ModelError(Problem(cause, place, self.file, line))

    def column(self, name: str) -> int:
        """The column with this heading, or with this number counted from 1."""
        found = [k for k, title in enumerate(self.header) if plain(title) == plain(name)]
        if len(found) > 1:
            raise self.error(f"several columns are called '{name}': give its number instead")
        if found:
            return found[0]
        if re.fullmatch(r"[0-9]{1,6}", name) and 1 <= int(name) <= self.width:
            return int(name) - 1
        raise self.error(f"there is no column '{name}'{did_you_mean(name, self.header)}")

    def numbers(
        self, column: int, decimal: str | None = None, texts: Sequence[str] | None = None
    ) -> list[float]:
        """A column's numbers. `texts` stands in for its cells once marks are taken off them."""
        return read_numerals(
            self.texts(column) if texts is None else texts,
            decimal,
            self.delimiter,
            lambda cause, row: self.error(cause, column, row),
        )


def plain(text: str) -> str:
    """A heading or a word without its case, width and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


def read_table(
    path: str | os.PathLike[str],
    is_heading: Callable[[str], bool],
    *,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    max_bytes: int | None = None,
) -> Table:
    """The table in a file, without titles above it, empty rows and `#` comments.

    `is_heading` knows the headings that the caller looks for, which tells a header from a title.
    """
    file = str(path)
    if _is_workbook(Path(path)):
        rows, delimiter = _sheet_rows(file, read_bytes(path, max_bytes), sheet), ""
    elif sheet is not None:
        raise ModelError(Problem("only an xlsx workbook has sheets", file=file))
    else:
        rows, delimiter = _text_rows(file, read_text(path, encoding, max_bytes), delimiter)
    header, rows = _split_header(rows, is_heading)
    if not rows:
        raise ModelError(Problem("the file holds no rows of data", file=file))
    width = len(header) or max(len(row.cells) for row in rows)
    for row in rows:
        if len(row.cells) > width:
            cause = f"the row has {len(row.cells)} cells, but the header has only {width}"
            hint = "; a number with a comma in it needs quotes" if delimiter == "," else ""
            raise ModelError(Problem(cause + hint, file=file, line=row.line))
    padded = (Row(row.line, row.cells + ("",) * (width - len(row.cells))) for row in rows)
    return Table(file, header, tuple(padded), delimiter)


def _split_header(
    rows: list[Row], is_heading: Callable[[str], bool]
) -> tuple[tuple[str, ...], list[Row]]:
    rows = [row for row in rows if not _is_comment(row, is_heading)]
    numeric = [any(map(is_value, row.cells)) for row in rows[:_LOOK_AHEAD]]
    known = {
        k: sum(map(is_heading, rows[k].cells))
        for k in range(len(numeric))
        if not numeric[k] and not any(_is_data(row) for row in rows[:k])
    }
    if any(known.values()):
        at = max(known, key=lambda k: (known[k], len(rows[k].cells), -k))
    else:
        at = (numeric.index(True) if any(numeric) else 1) - 1
        if at < 0 or at + 1 >= len(rows) or len(rows[at].cells) < len(rows[at + 1].cells):
            return (), rows[at + 1 :]
    header = rows[at].cells
    return header, [row for row in rows[at + 1 :] if row.cells != header]


def _is_data(row: Row) -> bool:
    """Notes above a header may hold numbers, as "Units, 20" does, but do not open with one."""
    return is_value(next(filter(None, row.cells)))


def is_value(cell: str) -> bool:
    """A number, perhaps with a unit or a plus after it."""
    bare = cell.strip().removesuffix("+").rstrip()
    unit = bare[len(bare.rstrip(string.ascii_letters)) :]
    # A capital S is no second, but a suspension.
    known = unit != "S" and unit.lower() in HOURS
    return is_numeral(bare.removesuffix(unit).rstrip() if known else bare)


def _is_comment(row: Row, is_heading: Callable[[str], bool]) -> bool:
    """A `#` also opens headings and serial numbers, as in "#, time" and "#12, 340"."""
    if not row.cells[0].startswith("#"):
        return False
    if re.fullmatch(r"#\d+", row.cells[0]):
        return len(row.cells) == 1
    return not (re.fullmatch(r"#\s?\w*", row.cells[0]) and any(map(is_heading, row.cells[1:])))


def _row(line: int, cells: Sequence[str]) -> Iterator[Row]:
    trimmed = [c if isinstance(c, Exact) else c.strip().strip("\ufeff\u200b\x1a") for c in cells]
    while trimmed and not trimmed[-1]:
        trimmed.pop()
    if trimmed:
        yield Row(line, tuple(trimmed))


def _text_rows(file: str, text: str, delimiter: str | None) -> tuple[list[Row], str]:
    if declared := re.match(r'"?sep=(.)"?[^\w\n]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    if delimiter is None:
        delimiter = _find_delimiter(text)
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter, delimiter)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ModelError(f"a delimiter is one character, 'tab' or 'space', not '{delimiter}'")
    lines = (line.strip(" ") if delimiter == " " else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [row for cells in reader for row in _row(reader.line_num, cells)]
    except csv.Error as error:
        cause = f"cannot be read as a table: {error}"
        raise ModelError(Problem(cause, file=file, line=reader.line_num)) from None
    for row in rows:
        # A stray quote would swallow the rows after it without a word.
        for cell in row.cells:
            if any(delimiter in part and re.search(r"\d", part) for part in cell.split("\n")[1:]):
                cause = "a quotation mark is opened and not closed in its row"
                raise ModelError(Problem(cause, file=file, line=row.line - cell.count("\n")))
    return rows, delimiter


def _find_delimiter(text: str) -> str:
    """The first separator that most lines hold."""
    lines = [re.sub(r'"[^"]*"', "q", line) for line in text.split("\n", _LOOK_AHEAD)[:_LOOK_AHEAD]]
    lines = [line for line in lines if line.strip() and not line.startswith("# ")]
    lone = [line.strip() for line in lines if is_value(line)]
    # Under a heading without a comma, 12,5 is one number; but 12,1 and 13,0 may be two columns.
    worded = [line for line in lines if not is_value(line)]
    one_column = bool(lone and worded) and lines[: len(worded)] == worded
    if one_column and not re.search(r"[,;|\t]", worded[-1]):
        flags = all(re.search(r",[01]$", line) for line in lone)
        return "," if flags else _ONE_COLUMN
    if not worded and re.search(r"\d [a-z]", text):
        return _ONE_COLUMN
    for delimiter in _DELIMITERS:
        if 2 * sum(delimiter in line.strip(" ") for line in lines) > len(lines):
            return delimiter
    return next((d for d in _DELIMITERS[:-1] if any(d in line for line in lines)), _ONE_COLUMN)


def _is_workbook(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            start = stream.read(4)
    except OSError:
        return False
    if start == b"\xd0\xcf\x11\xe0":
        cause = "this is an old or encrypted Excel file: save it as plain xlsx or as CSV"
        raise ModelError(Problem(cause, file=str(path)))
    return start == b"PK\x03\x04"


def _sheet_rows(file: str, raw: bytes, sheet: str | None) -> list[Row]:
    sheets = _workbook(file, raw)
    if sheet is not None:
        if sheet not in sheets:
            cause = f"there is no sheet '{sheet}'{did_you_mean(sheet, sheets)}"
            raise ModelError(Problem(cause, file=file))
        return sheets[sheet]
    filled = [
        name for name, rows in sheets.items() if any(any(map(is_numeral, r.cells)) for r in rows)
    ]
    if len(filled) > 1:
        cause = f"several sheets hold numbers ({', '.join(filled)}): choose one with --sheet"
        raise ModelError(Problem(cause, file=file))
    return sheets[filled[0]] if filled else []


def _workbook(file: str, raw: bytes) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    sheets = {}
    try:
        with io.BytesIO(raw) as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for page in load_workbook(stream, read_only=True, data_only=True).worksheets:
                page.reset_dimensions()  # some programs record a wrong size
                sheets[page.title] = [
                    row
                    for line, values in enumerate(page.iter_rows(values_only=True), start=1)
                    for row in _row(line, [_cell_text(value) for value in values])
                ]
    except Exception as error:  # a damaged archive can raise nearly anything in openpyxl
        raise ModelError(Problem(f"not a readable xlsx workbook: {error}", file=file)) from None
    return sheets


def _cell_text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(value)
    return "" if value is None else str(value)
