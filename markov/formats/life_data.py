"""Times to failure or suspension, read from CSV or xlsx."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from markov.formats import life_words as words
from markov.formats.table import Table, is_value, plain, read_table
from markov.model.errors import ModelError
from markov.model.units import HOURS


@dataclass(frozen=True, eq=False, init=False)
class LifeData:
    """`counts` units at each of `times`, which either `failed` then or were still working.

    `notes` say how a file was read.
    """

    times: NDArray[np.float64]
    failed: NDArray[np.bool_]
    counts: NDArray[np.float64]
    notes: tuple[str, ...]

    def __init__(
        self, times: Any, failed: Any = True, counts: Any = 1, notes: Iterable[str] = ()
    ) -> None:
        try:
            ages = np.array(times, dtype=float, ndmin=1)
            flags, sizes = (
                np.broadcast_to(np.asarray(given, dtype=float), ages.shape)
                for given in (failed, counts)
            )
        except (TypeError, ValueError):
            raise ModelError("times, failed and counts must be numbers, one for each row") from None
        if ages.ndim != 1 or not np.isin(flags, (0, 1)).all():
            raise ModelError("times must be a flat list, and failed must be true or false for each")
        for row, values in enumerate(zip(ages.tolist(), flags, sizes.tolist(), strict=True)):
            if fault := _fault(*values):
                raise ModelError(f"row {row + 1}: {fault}")
        kept = sizes > 0
        state = {"times": ages[kept], "failed": flags[kept] == 1, "counts": sizes[kept]}
        vars(self).update(state, notes=tuple(notes))

    @property
    def failures(self) -> int:
        return int(self.counts[self.failed].sum())

    @property
    def suspensions(self) -> int:
        return int(self.counts[~self.failed].sum())

    def censored_data(self) -> Any:
        """The same as a `scipy.stats.CensoredData`."""
        from scipy.stats import CensoredData

        repeats = self.counts.astype(int)
        return CensoredData.right_censored(self.times.repeat(repeats), ~self.failed.repeat(repeats))


def _fault(time: float, failed: bool, count: float) -> str | None:
    if time < 0:
        return f"the time {time:g} is negative"
    if not (time == 0 or 1e-100 < time < 1e100):
        return f"the time {time:g} is out of range"
    if time == 0 and failed and count:
        return "a failure at time 0 fits no life law: leave out units that were dead on arrival"
    if not (0 <= count <= 1e12 and count.is_integer()):
        return f"a count of units must be a whole number from 0 to 1e12, not {count:g}"
    return None


def read_life_data(
    path: str | os.PathLike[str],
    *,
    time_column: str | None = None,
    status_column: str | None = None,
    count_column: str | None = None,
    failed: str | Sequence[str] = (),
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> LifeData:
    """Life data from a file. The options settle what the file leaves unclear.

    A column is given by heading or number, or as "none". `failed` lists the status values that
    mean a failure; all others then mean a suspension.
    """
    named = {plain(name) for name in (time_column, status_column, count_column) if name}
    table = read_table(
        path,
        lambda cell: plain(cell) in named or words.role(cell) is not None,
        delimiter=delimiter,
        encoding=encoding,
        sheet=sheet,
    )
    marks = [failed] if isinstance(failed, str) else list(failed)
    time, status, count = _columns(table, time_column, status_column, count_column, bool(marks))
    texts, running, unit = _bare_times(table, time)
    times = table.numbers(time, decimal, texts)
    notes = [f"Times are from '{table.title(time)}'{unit}."]
    if status is None:
        flags = [not mark for mark in running]
        rule = "a time with + is a suspension" if any(running) else "every time is a failure"
        notes.append(f"There is no status column, so {rule}.")
    else:
        flags = _flags(table, status, marks)
        meant = dict(zip(table.texts(status), flags, strict=True))
        sides = [
            f"{_listed(cells)} as {side}"
            for side, flag in (("a failure", True), ("a suspension", False))
            if (cells := [text for text in meant if meant[text] == flag])
        ]
        notes.append(f"Status is from '{table.title(status)}': {', and '.join(sides)}.")
    counts = [1.0] * len(times) if count is None else table.numbers(count, decimal)
    if count is not None:
        notes.append(f"'{table.title(count)}' is read as the number of units in each row.")
    for row, values in enumerate(zip(times, flags, counts, strict=True)):
        if running[row] and flags[row]:
            raise table.error(
                "the time is marked + as still running, but its status is failed", time, row
            )
        if fault := _fault(*values):
            raise table.error(fault, row=row)
    if unused := [table.title(k) for k in _filled(table) if k not in (time, status, count)]:
        notes.append(f"Not used: {_listed(unused)}.")
    return LifeData(times, flags, counts, notes)


def _listed(texts: Iterable[str]) -> str:
    quoted = [f"'{text[:40]}'" if text else "an empty cell" for text in texts]
    return ", ".join(quoted[:8]) + (", ..." if len(quoted) > 8 else "")


def _filled(table: Table) -> list[int]:
    return [k for k in range(table.width) if any(table.texts(k))]


def _columns(
    table: Table, time: str | None, status: str | None, count: str | None, marked: bool
) -> tuple[int, int | None, int | None]:
    given = {"time": time, "status": status, "count": count}
    chosen = {
        role: None if name == "none" and role != "time" else table.column(name)
        for role, name in given.items()
        if name is not None
    }

    def free() -> list[int]:
        return [k for k in _filled(table) if k not in chosen.values()]

    def settle(role: str, found: list[int]) -> None:
        if role not in chosen and len(found) > 1:
            raise table.error(
                f"the {role} column is ambiguous, since it may be any of "
                f"{_listed(map(table.title, found))}: choose with --{role}-column"
            )
        if role not in chosen and found:
            chosen[role] = found[0]

    roles = [words.role(title) for title in table.header] or [None] * table.width
    telling = [k for k in free() if all(plain(t) in words.STATES for t in set(table.texts(k)))]
    binary = [k for k in free() if all(plain(t) in words.FLAGS for t in set(table.texts(k)))]
    headed = [k for k in range(table.width) if roles[k] == "status" and k not in chosen.values()]
    # A "type" of pump is no rival to a column that reads like a status.
    settle("status", sorted({*telling, *(k for k in headed if k in binary)}) or headed)
    for role in ("time", "count"):
        settle(role, [k for k in free() if roles[k] == role])
    others = [k for k in free() if roles[k] != "label"]
    settle("time", [k for k in others if k not in binary and any(map(is_value, table.texts(k)))])
    if (time_at := chosen.get("time")) is None:
        raise table.error("no column of times was found: name it with --time-column")
    others = [k for k in others if k != time_at]
    if "status" not in chosen and others and not (marked and len(others) == 1):
        raise table.error(
            f"it is unclear whether {_listed(map(table.title, others))} tells failures from "
            "suspensions: give --status-column and --failed, or --status-column none if all failed"
        )
    settle("status", others)
    if marked and chosen.get("status") is None:
        raise table.error("--failed was given, but there is no status column")
    used = [column for column in chosen.values() if column is not None]
    if len(set(used)) < len(used):
        raise table.error("the time, status and count columns must be different ones")
    return time_at, chosen.get("status"), chosen.get("count")


def _bare_times(table: Table, column: int) -> tuple[list[str], list[bool], str]:
    """The times without a unit or the + of a suspension; those marks; and words on the unit."""
    texts, running = table.texts(column), []
    units: dict[object, str] = {}
    for row, text in enumerate(texts):
        found = re.fullmatch(r"(.*\d) ?([^\W\d_]*) ?(\+?)", text)
        unit = "" if not found else "S" if found[2] == "S" else found[2].lower()
        known = found is not None and (not unit or unit in HOURS or unit in words.USAGE)
        running.append(bool(known and found and found[3]))
        if found and known:
            units.setdefault(HOURS.get(unit, unit), unit)
            texts[row] = found[1] if unit or found[3] else text
        if len(units) > 1:
            raise table.error(
                f"'{text}' is not in the same unit as the times above it", column, row
            )
    unit = next(iter(units.values()), "")
    return texts, running, f", in {unit}" if unit else ""


def _flags(table: Table, column: int, marks: list[str]) -> list[bool]:
    texts = table.texts(column)
    values = {text: words.status_value(text) for text in texts}
    seen = set(values.values())
    if marks:
        wanted = {words.status_value(mark): mark for mark in marks}
        if absent := [mark for value, mark in wanted.items() if value not in seen]:
            cause = f"no row has the status {_listed(absent)}; the column holds {_listed(values)}"
            raise table.error(cause, column)
        return [values[text] in wanted for text in texts]
    true_is_failed = words.true_means_failed(table.title(column))
    # A lone F is "failed" as a state, but "false" as a flag.
    if seen <= words.STATES.keys() and not (seen == {"f"} and true_is_failed):
        return [words.STATES[values[text]] for text in texts]
    # An empty cell is "no" only beside ticks; beside 0 or "no", it is a gap in the record.
    ticked = seen <= {"", "x"}
    flagged = ticked or (seen <= words.FLAGS.keys() - {""} and seen != {"f"})
    if flagged and true_is_failed is not None:
        return [words.FLAGS[values[text]] == true_is_failed for text in texts]
    if "" in seen and "x" not in seen:
        row = next(k for k, text in enumerate(texts) if not values[text])
        cause = "the status is missing; fill it in, or give --failed VALUE to count it as suspended"
        raise table.error(cause, column, row)
    raise table.error(
        f"the status is ambiguous: which of {_listed(values)} means a failure? "
        "Say so with --failed VALUE",
        column,
    )
