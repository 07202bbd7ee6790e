"""How much each part matters: Birnbaum, Fussell-Vesely, risk achievement and reduction worth."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from markov.model import LimitError, Model, ModelError, Query
from markov.model.flat import FlatStructure
from markov.model.support.tables import Record, Results, cell
from markov.solvers.estimate import Array
from markov.translate.explore import assumptions
from markov.translate.explore.scope import check_schedule
from markov.translate.figures import Answers, Figure, Options, Quality
from markov.translate.groups.causes import causes_as_logic, name_of
from markov.translate.groups.coupling import without_bystanders
from markov.translate.groups.join import Chances, Join
from markov.translate.groups.joined import (
    Found,
    built_on,
    check_out_of_step,
    estimate,
    exact_in_time,
    on_system,
    run,
)
from markov.translate.groups.partition import Group, Input, Output, Split, split
from markov.translate.groups.question import read_question
from markov.translate.groups.simplify import simplified, without_costs
from markov.translate.groups.sources import Sources
from markov.translate.groups.system import System
from markov.translate.groups.traits import is_one_whole, stays_down
from markov.translate.groups.what_if import what_ifs

_MEANING = (
    "Q is {}; Q0 is Q if the part never fails by itself, and Q1 if it is down from the start for"
    " good. Birnbaum = Q1 - Q0, Fussell-Vesely = (Q - Q0) / Q, RAW = Q1 / Q, RRW = Q / Q0."
)
_ROWS = 5
"""For each case: Q0 and Q1, and the parts of Q0, Q1 and Q that are not common to all three."""


@dataclass(frozen=True)
class Importance(Record):
    """The importance of a part or a shock, at `time` or in the long run.

    `relative_error` is the largest among the four figures. A ratio of zero to zero is None.
    """

    part: str
    time: float | None
    birnbaum: float
    fussell_vesely: float | None
    raw: float | None
    rrw: float | None
    relative_error: float | None
    quality: Quality
    assumptions: tuple[str, ...] = ()

    def row(self) -> dict[str, Any]:
        shown = {key: getattr(self, key) for key in ("birnbaum", "fussell_vesely", "raw", "rrw")}
        error = cell(self.relative_error, 2)
        return {"part": self.part, **shown, "relative_error": error, "quality": self.quality}

    def remarks(self) -> tuple[str, ...]:
        return self.assumptions


class _Case(NamedTuple):
    """The names that share one answer, their group, and the kinds of its two variants."""

    names: Sequence[str]
    group: int
    sound: int
    failed: int


def importance(
    model: Model,
    at: float | str | None = None,
    *,
    tolerance: float = Options.tolerance,
    max_states: int = Options.max_states,
    progress: Callable[[str], None] | None = None,
) -> Results[Importance]:
    """Each part's and shock's importance for the chance that the system is down, greatest first.

    That chance is the long-run unavailability, or the point unavailability `at` a time, which
    without repair is the unreliability. Each figure compares it with what it would be if the part
    never failed, or were down for good. Parts that the system does not depend on are left out.
    """
    whole, time = read_question(model, at, "importance measures")
    options = Options(tolerance, max_states, None, progress)
    flat = without_bystanders(simplified(without_costs(whole)))
    if time is None and stays_down(flat):
        raise ModelError("nothing is repaired, so importance needs a time: give --at T, or at=T")
    check_schedule(flat, time is not None)
    flat = causes_as_logic(flat)
    found = _as_one(flat) if is_one_whole(flat) else split(flat)
    cases, variants = _cases(flat, found)
    asked = [Query(f"row[{row}]", time) for row in range(1 + _ROWS * len(cases))]

    def job(system: System, _: list[Query]) -> Found:
        rows = _Conditionals(system, cases).at(time)
        return zip(asked, map(estimate, rows), strict=True)

    sources = Sources((*found.groups, *variants), options)
    lone = sources.lone if time is None else exact_in_time(sources)
    answers = on_system(
        flat, found, sources, lone, asked, lambda s, *_: run(s, job, asked), options
    )
    return _results(whole, cases, answers, time)


def _as_one(flat: FlatStructure) -> Split:
    group = Group(flat, (), False, tuple(range(len(flat.parts))), 0)
    return Split((group,), {}, (Output(0),) * len(flat.tops))


def _cases(flat: FlatStructure, found: Split) -> tuple[list[_Case], list[Group]]:
    variants: list[Group] = []
    by_kind: dict[int, list[tuple[Sequence[int], int | None, int]]] = {}
    cases = []
    for number, group in enumerate(found.groups):
        if group.kind not in by_kind:
            by_kind[group.kind] = []
            for parts, shock, *both in what_ifs(group):
                first = len(found.groups) + len(variants)
                variants += (replace(group, flat=v, kind=first + k) for k, v in enumerate(both))
                by_kind[group.kind].append((parts, shock, first))
        for parts, shock, first in by_kind[group.kind]:
            names = [flat.parts[group.parts[part]].name for part in parts]
            names += [] if shock is None else [name_of(group.flat.shocks[shock])]
            cases.append(_Case(names, number, first, first + 1))
    return cases, variants


class _Variable(NamedTuple):
    patterns: Array
    moves: Sequence[tuple[int, int]]


class _Conditionals:
    """The rows of all cases, from one pass through the diagram for each top."""

    def __init__(self, system: System, cases: Sequence[_Case]) -> None:
        self._system, self._cases, groups = system, cases, system.split.groups
        families = {group.kind: {group.kind} for group in groups}
        for case in cases:
            families[groups[case.group].kind] |= {case.sound, case.failed}
        # A variant may show patterns that the group itself never has.
        self._places: dict[int, tuple[int, Array]] = {}
        variables = {}
        for kind, family in families.items():
            own = [system.sources[each].patterns for each in family]
            patterns, places = np.unique(np.vstack(own), axis=0, return_inverse=True)
            pieces = np.split(places.ravel(), np.cumsum([len(each) for each in own])[:-1])
            self._places |= {k: (len(patterns), p) for k, p in zip(family, pieces, strict=True)}
            variables[kind] = _Variable(patterns, () if patterns.shape != (2, 1) else ((0, 1),))
        listed = [variables[group.kind] for group in groups]
        self._join: Callable[[Input], Join] = cache(lambda top: Join(system.split, listed, top))

    def at(self, time: float | None) -> Array:
        if time is not None:
            return self._curves(np.array([time]), False)[:, :, 0]
        check_out_of_step(self._system)
        if any(each.period for each in self._system.calendars):
            return self._system.over_cycle(lambda times: self._curves(times, True))[:, :, 0]
        found = {kind: source.average() for kind, source in self._system.sources.items()}
        return self._rows(self._system.split.tops[0], found, 2)

    def _curves(self, times: Array, settled: bool) -> Array:
        result = np.empty((1 + _ROWS * len(self._cases), 2, len(times)))
        for top, chosen in self._system.by_top(times):
            found = self._system.chances(times[chosen], False, settled)
            rows = self._rows(top, found, 2 * int(chosen.sum()))
            result[:, :, chosen] = rows.reshape(len(rows), 2, -1)
        return result

    def _rows(self, top: Input, found: dict[int, Chances], columns: int) -> Array:
        groups, join = self._system.split.groups, self._join(top)
        chances = {}
        for kind, (count, places) in self._places.items():
            chances[kind] = np.zeros((count, columns))
            chances[kind][places] = found[kind].patterns

        def lookup(group: int) -> Chances:
            return Chances(chances[groups[group].kind], np.empty((0, columns)))

        down, by_group = join(lookup, columns, False)[1], join.by_group(lookup, columns)
        rows = [down]
        for case in self._cases:
            if case.group not in by_group:
                rows += [down, down, 0 * down, 0 * down, 0 * down]
                continue
            passing, values, critical = by_group[case.group]
            own = [chances[kind] for kind in (case.sound, case.failed, groups[case.group].kind)]
            weights = np.vstack([0 * critical, critical]) if len(critical) else values
            rows += (passing + (values * each).sum(axis=0) for each in own[:2])
            rows += ((weights * each).sum(axis=0) for each in own)
        result = np.array(rows)
        result[:, columns // 2 :] *= 1 + 2 * join.rounding
        return result


def _results(
    flat: FlatStructure, cases: Sequence[_Case], answers: Answers, time: float | None
) -> Results[Importance]:
    figures = [each for each in answers.values() if isinstance(each, Figure)]
    if len(figures) < len(answers):
        raise next(each for each in answers.values() if isinstance(each, LimitError))
    chance = f"the chance of being down at {time or 0:.10g}"
    chance = "the long-run unavailability" if time is None else chance
    notes = (_MEANING.format(f"{chance}, {cell(figures[0].value)}"), *assumptions(flat))
    records: list[Importance] = []
    for number, case in enumerate(cases):
        own = figures[1 + _ROWS * number :][:_ROWS]
        records += (_record(name, time, figures[0], own, notes) for name in case.names if name)
    return Results(tuple(sorted(records, key=_rank)))


def _rank(record: Importance) -> tuple[float, ...]:
    """Figures that differ only by rounding keep the order of the file."""
    return tuple(-float(f"{x or 0:.9g}") for x in (record.fussell_vesely, record.birnbaum))


def _record(
    name: str, time: float | None, whole: Figure, own: Sequence[Figure], notes: tuple[str, ...]
) -> Importance:
    q, q0, q1, low, high, usual = (figure.value or 0.0 for figure in (whole, *own))
    errors = [figure.error or 0.0 for figure in (whole, *own)]
    birnbaum, birnbaum_error = _difference(high, low, errors[4] + errors[3])
    gain, gain_error = _difference(usual, low, errors[5] + errors[3])
    of_q, of_q0, of_q1 = (e / v if v else 0.0 for v, e in zip((q, q0, q1), errors, strict=False))
    worst = max(birnbaum_error, of_q + max(gain_error, of_q0, of_q1))
    basis = built_on(whole, own)
    return Importance(
        name,
        time,
        birnbaum,
        _ratio(gain, q),
        _ratio(q1, q),
        _ratio(q, q0),
        None if basis.error is None else worst,
        basis.quality,
        (*notes, *basis.assumptions),
    )


def _difference(more: float, less: float, error: float) -> tuple[float, float]:
    """With its relative error. What is lost in rounding counts as no difference at all."""
    if abs(more - less) <= 1e-13 * max(more, less):
        return 0.0, 0.0
    return more - less, error / abs(more - less)


def _ratio(above: float, below: float) -> float | None:
    return above / below if below else math.inf if above else None
