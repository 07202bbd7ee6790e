"""`python -m validation.calibration`: prints the tables, and can put them in a page."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from markov.model.support.files import write_text
from markov.model.support.tables import Record, cell
from validation.calibration.cases import CASES, CHECKED
from validation.calibration.trials import PLANTED, Coverage, Errors, coverage, errors

_TABLE = re.compile(r"(?:^\|.*\n)+", re.MULTILINE)


def main(arguments: Sequence[str] | None = None) -> int:
    """Exits with 1 if an estimator covers too seldom or `check` errs too often."""
    parser = argparse.ArgumentParser(prog="python -m validation.calibration")
    parser.add_argument("--seeds", type=int, default=500, help="for each case; default 500")
    parser.add_argument("--page", type=Path, help="replace the two tables of this Markdown file")
    given = parser.parse_args(arguments)
    if given.seeds < 1:
        parser.error("--seeds must be 1 or more")
    if given.page and not (given.page.is_file() and len(_TABLE.findall(_text(given.page))) == 2):
        parser.error(f"{given.page} is not a page with two tables")
    covered: list[Coverage] = []
    for case in CASES:
        print(f"{case.family}: {case.name}", file=sys.stderr)
        covered += coverage(case, given.seeds)
    wrong: list[Errors] = [errors(CHECKED, planted, given.seeds) for planted in PLANTED]
    tables = [_markdown(covered), _markdown(wrong)]
    print(*tables, sep="\n")
    if given.page:
        write_text(given.page, _TABLE.sub(lambda _: tables.pop(0), _text(given.page)))
    return int(not (all(row.passed for row in covered) and all(row.passed for row in wrong)))


def _text(page: Path) -> str:
    return page.read_text(encoding="utf-8")


def _markdown(records: Sequence[Record]) -> str:
    rows = [record.row() for record in records]
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(cell, row.values()) for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


if __name__ == "__main__":
    sys.exit(main())
