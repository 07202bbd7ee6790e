"""Writes laws and random schedules as rows of phases with their arcs."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from markov.model import Law, LimitError
from markov.model.flat import FlatStructure
from markov.translate.explore.kernel import tables as t
from markov.translate.explore.scope import SIMULATE, Timing, number_key, stage_law, timing
from markov.translate.explore.sheet import PhaseNumber, Sheet
from markov.translate.explore.timeline import beat
from markov.translate.phases import Phases, exact_phases


class Dial(NamedTuple):
    """Where a clock's rows begin, its largest value, and its values when new and at time 0."""

    rows: int
    most: int
    fresh: int
    first: int
    draws: bool


class Dials:
    """Writes each law once, however many clocks run on it."""

    def __init__(self, sheet: Sheet, phases: Mapping[Law, Phases]) -> None:
        self._sheet, self._given = sheet, phases
        self._written: dict[Hashable, Dial] = {}

    def phases(self, law: Law) -> Phases:
        found = self._given.get(law) or exact_phases(law)
        if found is None:
            raise LimitError(f"{law!r} is not made of exponential phases")
        return found

    def dial(self, law: Law, age: float | Law = 0.0) -> Dial:
        key = (law, age if isinstance(age, Law) else number_key(age))
        if key not in self._written:
            sheet, phases = self._sheet, self.phases(law)
            rows = self._rows(law, 0, t.NONE)

            def start(lottery: int) -> int:
                if sheet.lists[lottery] == 1:
                    return int(sheet.rows["arcs"][sheet.lists[lottery + 1]].target)
                rows.append(t.Phase(0, 0, lottery))
                return len(rows) - 1

            fresh = first = start(self.entry(law))
            if age != 0 and phases.count > 1:
                aged = enumerate(_aged(phases, age).tolist())
                first = start(sheet.lottery((k, sheet.number(p, p)) for k, p in aged))
            begin, _ = sheet.add_all("phases", rows)
            self._written[key] = Dial(begin, len(rows) - 1, fresh, first, len(rows) > phases.count)
        return self._written[key]

    def entry(self, law: Law, offset: int = 0) -> int:
        """The lottery for the first phase, counted from `offset`."""
        initial = self.phases(law).initial
        return self._sheet.lottery(
            (offset + k, self._sheet.number(initial[k], PhaseNumber(law, None, k)))
            for k in np.flatnonzero(initial).tolist()
        )

    def steady(self, rate: float) -> int:
        """The one row of a clock that ends at a constant rate."""
        arcs = self._sheet.add_all("arcs", [t.Arc(t.NONE, self._sheet.number(rate))])
        return self._sheet.add("phases", t.Phase(*arcs))

    def schedule(self, flat: FlatStructure) -> Dial:
        """Value s stands for entering stage s, and n + s for leaving it; their phases follow."""
        sheet, count = self._sheet, len(flat.stages)
        ticks = beat(flat)[1] if timing(flat) is Timing.TICKS else None
        entering, leaving = [], []
        inside: list[t.Phase] = []
        for index, stage in enumerate(flat.stages):
            offset = 2 * count + len(inside)
            if ticks:
                onward = [*range(offset + 1, offset + ticks[index]), count + index]
                rows = [t.Phase(*sheet.add_all("arcs", [t.Arc(to, t.ONE)])) for to in onward]
                entering.append(sheet.lottery([(offset, t.ONE)]))
            else:
                rows = self._rows(stage_law(stage), offset, count + index)
                entering.append(self.entry(stage_law(stage), offset))
            diverted = t.NONE if stage.on_failure is None else stage.on_failure
            inside += [row._replace(mode=stage.mode, on_failure=diverted) for row in rows]
            leaving.append(sheet.lottery((to, sheet.number(chance)) for to, chance in stage.next))
        rows = [*(t.Phase(0, 0, lottery) for lottery in (*entering, *leaving)), *inside]
        return Dial(sheet.add_all("phases", rows)[0], len(rows) - 1, 0, 0, False)

    def _rows(self, law: Law, offset: int, end: int) -> list[t.Phase]:
        sheet, phases = self._sheet, self.phases(law)
        starts, targets, rates = phases.rates.indptr, phases.rates.indices, phases.rates.data
        rows = []
        for phase, ending in enumerate(phases.exits.tolist()):
            moves = [(int(targets[k]), rates[k]) for k in range(starts[phase], starts[phase + 1])]
            arcs = [
                t.Arc(end if to is None else offset + to, number)
                for to, rate in (*moves, (None, ending))
                if rate > 0
                for number in [sheet.number(rate, PhaseNumber(law, phase, to))]
            ]
            rows.append(t.Phase(*sheet.add_all("arcs", arcs)))
        return rows


def _aged(phases: Phases, age: float | Law) -> np.ndarray:
    """The chance of each phase, for a life that has lasted to this age."""
    from scipy.linalg import expm

    if isinstance(age, Law):
        ages, weights = age.quadrature(2.0 ** np.arange(-4, 20) / phases.leaving.max())
        return sum(w * _aged(phases, a) for a, w in zip(ages, weights, strict=True) if w > 1e-18)  # type: ignore[return-value]
    generator = phases.generator
    halvings = max(0, math.frexp(age * phases.leaving.max())[1])
    passage = np.maximum(expm(generator * math.ldexp(age, -halvings)), 0)
    for _ in range(halvings):
        passage = passage @ passage
        passage /= passage.max()
    chances = phases.initial @ passage
    if not chances.sum() > 0:
        raise LimitError(f"an 'initial_age' lies too far beyond the part's life; {SIMULATE}")
    return chances / chances.sum()
