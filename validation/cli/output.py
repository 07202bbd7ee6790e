"""What commands print: results on standard output, and all else on standard error."""

from __future__ import annotations

import json
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from markov.model import Model

_COLOURS = {
    "agree": "green",
    "proved": "green",
    "holds": "green",
    "differ": "bold red",
    "refuted": "bold red",
    "inconclusive": "yellow",
    "approximate": "yellow",
}


def show(results: Any, as_json: bool, title: str | None = None) -> None:
    """Print a `Results` or a `Record`."""
    if as_json:
        print_json(results.to_dict())
        return
    records = [results] if hasattr(results, "row") else results
    print_table([record.row() for record in records], title)
    print_remarks(results.remarks())


def title_of(model: Model, file: object) -> str:
    return f"{model.name or file} (times in {model.time_unit})"


def print_json(payload: Mapping[str, Any]) -> None:
    print(json.dumps({"format": 1, **payload}, indent=2, allow_nan=False))


def print_table(rows: Sequence[Mapping[str, Any]], title: str | None = None) -> None:
    """In a terminal, a table that wraps and has colour; elsewhere, one plain line a row."""
    from markov.model.support.tables import cell, printable, text_table

    if title:
        print(printable(title), end="\n\n")
    if not sys.stdout.isatty() or not rows:
        print(text_table(rows))
        return
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console, methods = Console(highlight=False), {}
    if "method" in rows[0] and len(text_table(rows).split("\n")[1]) > console.width:
        # The longest column goes under the table, and leaves a number in its place.
        methods = {text: k for k, text in enumerate(dict.fromkeys(r["method"] for r in rows), 1)}
        rows = [{**row, "method": f"[{methods[row['method']]}]"} for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    cells = [[cell(value) for value in row.values()] for row in rows]
    for heading, column in zip(rows[0], zip(*cells, strict=True), strict=True):
        # Text wraps at its spaces; a figure is never cut short.
        longest_word = max(len(word) for text in column for word in (*text.split(), ""))
        table.add_column(Text(printable(heading)), overflow="fold", min_width=min(longest_word, 24))
    for line in cells:
        table.add_row(*(Text(text, style=_COLOURS.get(text, "")) for text in line))
    console.print(table, crop=False)
    if methods:
        print("", *(f"[{number}] {cell(text)}" for text, number in methods.items()), sep="\n")


def print_remarks(remarks: Iterable[str]) -> None:
    from markov.model.support.tables import printable

    wrapped = (
        textwrap.fill(printable(r), 100, initial_indent="* ", subsequent_indent="  ")
        for r in remarks
    )
    if text := "\n".join(wrapped):
        print(f"\n{text}")


def tell(message: str) -> None:
    """A message for the person, apart from the results."""
    from markov.model.support.tables import printable

    print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def tell_error(message: str) -> None:
    tell("\n".join(f"error: {line}" for line in message.split("\n")))


@contextmanager
def working() -> Iterator[Callable[[Any], None]]:
    """Show that work goes on. Yields the `progress` callback, which takes anything printable."""
    with _compile_notice(), _status_line() as update:
        yield update


@contextmanager
def _compile_notice() -> Iterator[None]:
    from numba.core import event

    class Notice(event.Listener):
        told = False

        def on_start(self, _: Any) -> None:
            if not self.told:
                self.told = True
                tell("Compiling kernels for this machine; this happens only once.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield


@contextmanager
def _status_line() -> Iterator[Callable[[Any], None]]:
    """A spinner in a terminal; in a log, one line every few seconds."""
    from time import monotonic

    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("working") as status:
            yield lambda progress: status.update(Text(str(progress)))
        return
    last = monotonic()

    def log(progress: Any) -> None:
        nonlocal last
        if monotonic() - last > 5:
            last = monotonic()
            tell(str(progress))

    yield log
