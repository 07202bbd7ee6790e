"""Reaches the verdict on one claim."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import ctx

from markov.model import LimitError
from markov.symbolic.balls import value_at
from markov.symbolic.derivation import SECONDS, Derivation
from markov.symbolic.ratios import Ratio
from markov.symbolic.symbols import on_an_edge, typical_time
from validation.claims import wording
from validation.claims.probing import PRECISIONS, Probe, Prober
from validation.claims.reach import reach
from validation.claims.results import Ruling, Verdict, percent
from validation.claims.searching import POINTS, Box, axes_of, scattered
from validation.claims.statement import Statement
from validation.studies.parameters import whole_parameters

RESOLUTION = 0.03
"""An identity can hold only if differences of this relative size would have shown."""
_VISIBLE = 1e-6
_SHORT_TERMS, _SHORT_TEXT = 120, 400
_AT_THE_LIMIT = 1 + 1e-9


class Judge:
    """Tries exact algebra first, and then searches for a counterexample."""

    def __init__(
        self,
        statement: Statement,
        seconds: float,
        seed: int,
        progress: Callable[[str], None] | None,
    ) -> None:
        self._statement, self._seconds = statement, seconds
        self._prober = Prober(statement, time.monotonic() + seconds, seed, progress)
        self._whole = whole_parameters(statement.model)
        self._axes = axes_of(statement.ranges, self._whole)
        self._derivation: Derivation | None = None
        self._notes: list[str] = []

    def ruling(self) -> Ruling:
        self._derive()
        tolerance, held = self._statement.claim.tolerance, self._prober.held
        if not (tolerance and held.keys() & self._axes.keys()) and self._is_proved():
            return self._proved()
        return self._identity() if tolerance is None else self._approximation(tolerance)

    def _derive(self) -> None:
        try:
            derivation = Derivation(self._statement.model, None, min(SECONDS, self._seconds / 3))
            self._prober.form = derivation.closed_form(self._statement.measure)
        except LimitError as error:
            self._notes.append(f"No closed form, so numbers were used: {error}.")
            return
        self._derivation, symbols = derivation, derivation.symbols
        # A time such as `20 min` reaches the probes as a rounded float.
        rounded = symbols.rounded or hasattr(self._statement.claim.at, "text")
        self._prober.held, self._prober.rounded = symbols.held, rounded

    def _is_proved(self) -> bool:
        statement, derivation, form = self._statement, self._derivation, self._prober.form
        if derivation is None or form is None or statement.function:
            return False
        if statement.claim.is_infinite(statement.model) or not isinstance(form.value, Ratio):
            return statement.claim.is_infinite(statement.model) and form.value == math.inf
        symbols, at = derivation.symbols, statement.claim.at
        try:
            gap = symbols(statement.claim.formula) - form.value
            if at is not None:
                gap = derivation.field.substituted(gap, min(symbols.time.variables), symbols(at))
            if not derivation.field.is_zero(gap):
                return False
        except (LimitError, ZeroDivisionError):
            return False
        # The algebra takes the claim to be real and finite, which log(-x) is not.
        moment = typical_time(derivation.model) if at is None else derivation.model.read_time(at)
        point = statement.nominal | symbols.free | {"t": moment or 1e-30}
        with ctx.workprec(PRECISIONS[0]):
            claimed, actual = statement.claimed(point), value_at(form.value, point)
            return bool(claimed.is_finite() and (at is not None or claimed.overlaps(actual)))

    def _proved(self) -> Ruling:
        statement, prober, form = self._statement, self._prober, self._prober.form
        assert form is not None
        # A chance of exactly 1 is a positive value too, and a figure may jump there.
        limit, edges = statement.claim.tolerance or 0.0, []
        if limit:
            box = Box(prober, self._axes)
            box.visit_corners()
            edges = list(box.found.values())
        elif on_an_edge(statement.model) and all(statement.nominal.values()):
            edges = list(filter(None, [prober(next(scattered(prober, self._axes, ())))]))
        for probe in edges:
            if probe.low > limit:
                note = f"It is exact but for an edge: {wording.contrast(probe)}."
                return self._ruled("refuted", probe.source, note, **wording.figures_of(probe))
        if prober.held:
            self._notes.append(f"Held fixed: {wording.values(prober.held)}.")
        if form.condition is not None:
            self._notes.append("The queue is taken to be stable.")
        tied = statement.claim.tolerance is None and prober.held.keys() - self._whole
        return self._ruled("holds" if tied else "proved", f"exact algebra, from {form.method}")

    def _identity(self) -> Ruling:
        prober = self._prober
        probes: list[Probe] = []
        for point in scattered(prober, self._axes, {*self._whole, *prober.held}):
            if (probe := prober(point)) is not None and not any(probe is each for each in probes):
                probes.append(probe)
                if probe.low > _VISIBLE or len(probes) >= POINTS[probe.source]:
                    break
            if prober.out_of_time or (not probes and len(prober.probes) > POINTS["simulation"]):
                break
        if not probes:
            return self._without_figures()
        worst = self._confirmed(max(probes, key=lambda each: (each.low, -each.sharpness)), 0.0)
        if worst.low > 0:
            if probes[0].high < _VISIBLE and worst.low > _VISIBLE and worst is not probes[0]:
                self._notes.append(
                    "It fits the model's own values; to claim only that, give a 'tolerance'."
                )
            return self._refuted(worst)
        sharp = [each.high for each in probes if each.high <= RESOLUTION]
        varying = self._statement.nominal.keys() - self._whole
        if worst.high > RESOLUTION or 2 * len(sharp) < len(probes):
            note = f"The figures are too uncertain: {wording.contrast(worst)}."
            return self._ruled("inconclusive", _method(probes), note)
        if prober.out_of_time and varying and len(probes) < POINTS["simulation"]:
            return self._ruled("inconclusive", _method(probes), "Time ran out.")
        if fixed := {name: self._statement.nominal.get(name) for name in sorted(self._whole)}:
            self._notes.append(
                f"Held fixed: {wording.values({k: v for k, v in fixed.items() if v})}."
            )
        within = f"to a relative {max(*sharp, 1e-60):.1g}"
        return self._ruled("holds", _method(probes), f"No counterexample was found, {within}.")

    def _approximation(self, tolerance: float) -> Ruling:
        prober, limit = self._prober, tolerance * _AT_THE_LIMIT
        box = Box(prober, self._axes)
        complete = box.search()
        probes = list({id(each): each for each in box.found.values()}.values())
        if not probes:
            return self._without_figures()
        worst = max(probes, key=lambda each: (each.low, each.high))
        doubtful = max(probes, key=lambda each: each.high)
        decisive = worst if worst.low > limit or doubtful.high <= limit else doubtful
        worst = self._confirmed(decisive, limit)
        verdict: Verdict = "refuted" if worst.low > limit else "holds"
        text = wording.contrast(worst)
        lead = "The worst error is" if box.axes else "The error is"
        notes = [f"{lead} {percent(worst.error) or 'unbounded'}: {text}."]
        unsure = any(
            each.high > limit for each in (worst, *probes) if each is not decisive or each is worst
        )
        if verdict == "holds" and unsure:
            verdict, notes = "inconclusive", [f"The figures are too uncertain: {text}."]
        elif verdict == "holds" and (not complete or prober.refusal):
            verdict = "inconclusive"
            notes.append(f"The ranges were not covered: {prober.refusal or 'time ran out'}.")
        if box.skipped and prober.invalid:
            notes.append(f"Values that the model refuses were left out ({prober.invalid}).")
        if side := wording.side_of(self._statement.measure, probes):
            notes.append(wording.SIDES[side])
        holds_for = {}
        if all(POINTS[each.source] > POINTS["simulation"] for each in probes):
            best = min(probes, key=lambda each: each.high or math.inf)
            for name, axis in box.axes.items():
                lines = (reach(prober, name, axis, each.point, limit) for each in (worst, best))
                if found := next(filter(None, lines), None):
                    holds_for[name] = found.low, found.high
                    notes.append(wording.where_it_holds(name, found, box.axes, tolerance))
        self._notes[:0] = notes
        figures = wording.figures_of(worst) | self._correction(verdict)
        return self._ruled(verdict, _method(probes), side=side, holds_for=holds_for, **figures)

    def _confirmed(self, probe: Probe, limit: float) -> Probe:
        """An approximate figure that decides a verdict is put to the simulator."""
        if probe.source != "approximate numeric engine":
            return probe
        runs = self._prober.simulated(probe.point)
        if runs is not None and not runs.actual.overlaps(probe.actual):
            self._notes.append("The simulator disputes the numeric engine; run `crossrel check`.")
            return runs
        if runs is not None and runs.sharpness < math.inf:
            self._notes.append("A simulation there is consistent with the approximate figure.")
            if min(runs.low, probe.low) > limit:
                return probe
            if runs.low > limit or runs.high <= limit < probe.high:
                return runs
        # An estimated error is trusted against a claim only by a wide margin.
        near = limit < probe.low < limit + probe.sharpness
        return replace(probe, low=0.0, high=math.inf) if near else probe

    def _refuted(self, probe: Probe) -> Ruling:
        text = wording.contrast(probe)
        self._notes.insert(0, f"{text[0].upper()}{text[1:]}.")
        figures = wording.figures_of(probe) | self._correction("refuted")
        return self._ruled("refuted", probe.source, **figures)

    def _correction(self, verdict: Verdict) -> dict[str, str]:
        """The true formula, where the claim fails and that is short."""
        form, derivation = self._prober.form, self._derivation
        if verdict != "refuted" or form is None or derivation is None or form.value is None:
            return {}
        if getattr(form.value, "size", 0) <= _SHORT_TERMS:
            from markov.symbolic.display import as_text, expression

            derivation.start_clock()
            with suppress(LimitError):
                if len(text := as_text(expression(derivation.field, form.value))) <= _SHORT_TEXT:
                    held = f" for {wording.values(self._prober.held)}" * bool(self._prober.held)
                    self._notes.append(f"The correct formula{held} is {text}.")
                    return {"correct_formula": text}
        return {}

    def _without_figures(self) -> Ruling:
        prober = self._prober
        cause = prober.refusal or f"the model has no {self._statement.measure}, as failures cease"
        if prober.invalid and self._statement.claim.tolerance and not prober.refusal:
            cause = f"the model refuses the values in the ranges ({prober.invalid})"
        return self._ruled("inconclusive", "none", f"There is nothing to compare with: {cause}.")

    def _ruled(self, verdict: Verdict, method: str, *first: str, **figures: Any) -> Ruling:
        statement, claim = self._statement, self._statement.claim
        at = "" if claim.at is None else f" at {claim.at:.10g}"
        figures.setdefault("time", claim.at)
        sign = "=" if claim.tolerance is None else "~"
        return Ruling(
            claim.name or f"{statement.measure}{at} {sign} {statement.text}",
            statement.measure,
            statement.text,
            claim.tolerance,
            verdict,
            method,
            notes=(*first, *self._notes),
            **figures,
        )


def _method(probes: Iterable[Probe]) -> str:
    sources = [each.source for each in probes]
    return f"{' and '.join(dict.fromkeys(sources))}, {len(sources)} point{'s' * (len(sources) > 1)}"
