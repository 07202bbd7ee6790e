"""A table with a row for each transition: from, to, rate, and optionally the labels of each end."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path

import numpy as np

from markov.formats.chains.draft import Draft
from markov.formats.chains.writing import label_lists, labels_of, moves_of, names_of
from markov.formats.numerals import read_numerals
from markov.formats.table import Table, plain, read_table
from markov.model import MatrixChain
from markov.model.support.files import csv_text, write_text

_HEADINGS = {
    "from": ("from", "source", "src", "origin", "from state", "source state", "state from"),
    "to": ("to", "target", "dst", "destination", "to state", "target state", "state to"),
    "rate": ("rate", "rates", "weight", "intensity", "transition rate", "lambda", "λ"),
    "from_labels": ("from labels",),
    "to_labels": ("to labels",),
}
_MOST_BYTES = 200_000_000
_NEEDED = ("from", "to", "rate")
_NOT_RATES = re.compile(r"prob|chance|mean|time|mtt|mtbf|duration")
_GUARDED = re.compile(r"'(?=[=+\-@#'])")
"""The apostrophe that keeps a spreadsheet from taking a name for a formula."""


def _role(heading: str) -> str | None:
    words = plain(re.sub(r"[(\[].*", "", heading))
    return next((role for role, spellings in _HEADINGS.items() if words in spellings), None)


def read_edge_list(path: Path, encoding: str | None) -> Draft:
    draft = Draft(path)
    table = read_table(
        path, lambda cell: bool(_role(cell)), encoding=encoding, max_bytes=_MOST_BYTES
    )
    columns = _columns(draft, table)
    rates = _rates(draft, table, columns["rate"])
    ends = [(columns[end], columns.get(f"{end}_labels")) for end in ("from", "to")]
    states: dict[str, int] = {}
    labelled = set()
    for number, (line, cells) in enumerate(table.rows):
        for column, labels in ends:
            if (cell := cells[column]) not in states:
                if not cell:
                    raise table.error("the state has no name", column, number)
                states[cell] = draft.state(cell[1:] if _GUARDED.match(cell) else cell)
            if labels is not None and cells[labels] and (cell, cells[labels]) not in labelled:
                labelled.add((cell, cells[labels]))
                draft.label(states[cell], cells[labels])
        rate = draft.checked(rates[cells[columns["rate"]]], line)
        draft.move(states[cells[ends[0][0]]], states[cells[ends[1][0]]], rate)
    _warn_of_lookalikes(draft)
    return draft


def _columns(draft: Draft, table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.header):
        if (role := _role(heading)) and columns.setdefault(role, column) != column:
            raise table.error(f"'{table.title(columns[role])}' and '{heading}' both give '{role}'")
    missing = [role for role in _NEEDED if role not in columns]
    filled = [
        column
        for column in range(table.width)
        if column not in columns.values() and any(row.cells[column] for row in table.rows)
    ]
    if missing:
        if len(filled) != len(missing):
            raise table.error(
                f"a chain needs the columns from, to and rate; '{missing[0]}' is not found"
            )
        columns |= zip(missing, filled, strict=True)
        if _NOT_RATES.search(plain(table.title(columns["rate"]))):
            raise table.error(
                "these should be rates; if so, head the column 'rate'", columns["rate"]
            )
        if table.header:
            titles = ", ".join(table.title(columns[role]) for role in _NEEDED)
            draft.warn(f"the columns headed {titles} are taken for from, to and rate")
    elif filled:
        draft.warn(f"these columns are not read: {', '.join(map(table.title, filled))}")
    unit = re.search(r"[(\[](.*)[)\]]", table.title(columns["rate"]))
    if unit and plain(unit[1]) not in ("1 h", "h", "per h", "per hour", "1 hour", "h 1", "1 hr"):
        draft.warn(f"the unit '{unit[1]}' is not applied: times are in the unit of the rates")
    return columns


def _rates(draft: Draft, table: Table, column: int) -> dict[str, float]:
    """The value of each distinct text, since a large chain has few."""
    rows = {cells[column]: number for number, (_, cells) in reversed([*enumerate(table.rows)])}
    texts = sorted(rows, key=rows.__getitem__)
    joined = " ".join(texts)
    grouped = table.delimiter != "," and re.search(r"(?<![0-9])[1-9][0-9]{0,2}\.[0-9]{3}\b", joined)
    if not grouped and re.fullmatch(r"[0-9.eE+/ -]*", joined):
        return {text: draft.rate(text, table.rows[rows[text]].line) for text in texts}
    values = read_numerals(
        texts,
        None,
        table.delimiter,
        lambda cause, at: table.error(
            cause.replace(
                "settle it with --decimal point or --decimal comma", "add a 0 at its end"
            ),
            column,
            rows[texts[at]],
        ),
    )
    return dict(zip(texts, values, strict=True))


def _look(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _warn_of_lookalikes(draft: Draft) -> None:
    """A slip in a name makes a new state, and nothing else would show it."""
    seen: dict[str, str] = {}
    for name in draft.names:
        if (other := seen.setdefault(_look(name), name)) != name:
            draft.warn(f"'{other}' and '{name}' are taken for different states")
            return


def write_edge_list(chain: MatrixChain, path: Path) -> None:
    names = ["'" * name.startswith(("#", "'")) + name for name in names_of(chain, path)]
    labels = label_lists(labels_of(chain, path))
    met = np.diff(chain.rates.indptr) + np.bincount(chain.rates.indices, minlength=len(names))
    moves = [
        *moves_of(chain),
        *((state, state, 0.0) for state in np.flatnonzero(met == 0).tolist()),
    ]
    rows = ((names[a], names[b], rate, labels[a], labels[b]) for a, b, rate in moves)
    write_text(path, csv_text([tuple(_HEADINGS), *rows]))
