"""Solves a chain whose rates are ratios, by removing its states one at a time.

A state's row holds its rates to other states and what it earns in a unit of time. Scaling a row
changes nothing, so rows are kept as polynomials without a common factor, and no fraction arises.
A state that no longer leads anywhere stands for a closed class.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from markov.symbolic.ratios import Polynomial, Ratio, Ring

Row = Mapping[int, Ratio]
Column = int | str
"""A state, or the name of something earned."""

_START = -1
_TIME = "time"


class Outcome(NamedTuple):
    """The chance of ending in each closed class, and what is earned on the way and within it."""

    ends: dict[int, Ratio]
    on_the_way: dict[str, Ratio]
    within: dict[int, dict[str, Ratio]]


def long_run(
    ring: Ring, start: Row, rates: Sequence[Row], earned: Mapping[str, Row]
) -> dict[str, Ratio]:
    """The mean of each thing earned in a unit of time."""
    everywhere = dict.fromkeys(range(len(rates)), ring.of(1))
    ends, _, within = eliminate(ring, start, rates, {**earned, _TIME: everywhere}, transient=False)
    return {
        name: sum(
            (chance * within[end][name] / within[end][_TIME] for end, chance in ends.items()),
            ring.of(0),
        )
        for name in earned
    }


def until_the_end(
    ring: Ring, start: Row, rates: Sequence[Row], earned: Row, end: int
) -> Ratio | None:
    """The mean total that is earned before the state `end`; None if that may never be reached."""
    ends, on_the_way, _ = eliminate(ring, start, rates, {"total": earned}, transient=True)
    return on_the_way["total"] if set(ends) == {end} else None


def eliminate(
    ring: Ring, start: Row, rates: Sequence[Row], earned: Mapping[str, Row], *, transient: bool
) -> Outcome:
    """What is earned on the way to a closed class is worked out only if `transient`."""
    rows = {_START: _cleared(ring, dict(start.items()))}
    pending = list(start)
    while pending:
        if (state := pending.pop()) not in rows:
            own: dict[Column, Ratio] = {to: r for to, r in rates[state].items() if to != state}
            own.update((name, row[state]) for name, row in earned.items() if state in row)
            rows[state] = _cleared(ring, own)
            pending += _targets(rows[state])
    sources: dict[int, set[int]] = {state: set() for state in rows}
    for state, row in rows.items():
        for target in _targets(row):
            sources[target].add(state)

    def cost(state: int) -> tuple[int, int]:
        row = rows[state]
        return len(sources[state]) * len(_targets(row)), sum(map(len, row.values()))

    while leaving := [state for state in rows if state != _START and _targets(rows[state])]:
        state = min(leaving, key=cost)
        row = rows.pop(state)
        for target in _targets(row):
            sources[target].discard(state)
        for source in sources.pop(state):
            earning = transient or source != _START
            passed = {key: value for key, value in row.items() if earning or isinstance(key, int)}
            rows[source] = _bypassed(ring, rows[source], state, passed, source)
            for target in _targets(rows[source]):
                sources[target].add(source)

    def earnings(row: dict[Column, Polynomial], scale: Ratio | int = 1) -> dict[str, Ratio]:
        return {
            name: ring.whole(row[name]) / scale if name in row else ring.of(0) for name in earned
        }

    first = rows.pop(_START)
    total = ring.whole(sum(first[end] for end in _targets(first)))
    ends = {end: ring.whole(first[end]) / total for end in _targets(first)}
    return Outcome(ends, earnings(first, total), {end: earnings(rows[end]) for end in ends})


def _targets(row: Mapping[Column, Polynomial]) -> list[int]:
    return [column for column in row if isinstance(column, int)]


def _cleared(ring: Ring, row: dict[Column, Ratio]) -> dict[Column, Polynomial]:
    """The row times its common denominator."""
    scale = ring.context.constant(1)
    for value in row.values():
        scale = ring.times(scale, value.bottom / ring.common(scale, value.bottom))
    return {key: ring.times(value.top, scale / value.bottom) for key, value in row.items() if value}


def _bypassed(
    ring: Ring,
    row: dict[Column, Polynomial],
    state: int,
    onward: dict[Column, Polynomial],
    own: int,
) -> dict[Column, Polynomial]:
    """The row of `own`, with its move to `state` replaced by those `onward` from there."""
    entering, leaving = row.pop(state), sum(onward[target] for target in _targets(onward))
    shared = ring.common(entering, leaving)
    entering, leaving = entering / shared, leaving / shared
    merged = {column: ring.times(leaving, value) for column, value in row.items()}
    for column, value in onward.items():
        if column != own:
            merged[column] = merged.get(column, 0) + ring.times(entering, value)
    factor = ring.context.constant(0)
    for value in sorted(merged.values(), key=len):
        if factor.is_one():
            return merged
        factor = ring.common(factor, value)
    return {column: value / factor for column, value in merged.items()}
