"""Sets a claim against the model at one point, by the best source that there is."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from flint import arb, ctx

from markov.analysis import answer
from markov.model import LimitError, Model, ModelError, Query
from markov.symbolic.balls import Ball, value_at
from markov.symbolic.derivation import ClosedForm
from markov.symbolic.ratios import Ratio
from markov.symbolic.symbols import on_an_edge
from markov.translate.figures import Options
from validation.claims.statement import Point, Statement
from validation.verdicts import Target, opposite

Source = Literal["closed form", "numeric engine", "approximate numeric engine", "simulation"]

PRECISIONS = (256, 4096)
CONFIDENCE = 0.9999
_SOLVER_ERROR = 1e-13
_ESTIMATE_MARGIN = 3
"""An error that is only estimated is taken this many times over."""
_NEGLIGIBLE = 1e-290
_NUDGE = 1e-9
_SECONDS_A_SIMULATION = 10.0


@dataclass(frozen=True)
class Probe:
    """The claim's relative error at a point is about `error`, and in size from `low` to `high`."""

    point: Point
    claimed: Ball
    actual: Ball
    source: Source
    error: float
    low: float
    high: float

    @property
    def sharpness(self) -> float:
        return self.high - self.low if self.low < math.inf else 0.0


class Prober:
    """`form` serves wherever the parameters in `held` have those values."""

    def __init__(
        self,
        statement: Statement,
        deadline: float,
        seed: int,
        progress: Callable[[str], None] | None,
    ) -> None:
        self.statement, self.deadline, self.seed = statement, deadline, seed
        self.form: ClosedForm | None = None
        self.held: Point = {}
        self.rounded = False
        self.probes: dict[tuple[float, ...], Probe | None] = {}
        self.invalid: str | None = None
        """Why the model refused a point, if it did."""
        self.refusal: str | None = None
        """Why no engine gave a figure at a point, if that happened."""
        self._progress = progress
        self._models: dict[tuple[float, ...], Model | None] = {}

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline

    def model_at(self, point: Point) -> Model | None:
        """None if the values are not valid, such as a chance above 1."""
        nominal = self.statement.nominal
        key = tuple(point[name] for name in nominal)
        if key not in self._models:
            try:
                changed = {name: point[name] for name in nominal if point[name] != nominal[name]}
                self._models[key] = self.statement.model.with_parameters(changed)
            except ModelError as error:
                self._models[key], self.invalid = None, str(error.problems[0])
        return self._models[key]

    def __call__(self, point: Point) -> Probe | None:
        """None where the model has no such figure."""
        key = tuple(point[name] for name in sorted(point))
        if key not in self.probes:
            if self._progress:
                self._progress(f"{self.statement.measure}: point {len(self.probes) + 1}")
            with ctx.workprec(PRECISIONS[0]):
                point = self.statement.with_time(self._defined_near(point))
            self.probes[key] = self._probe(point) if point.get("t", 0) >= 0 else None
        return self.probes[key]

    def by_engine(self, point: Point) -> Probe | None:
        """From the numeric engine or, if that refuses, from the simulator."""
        model, query = self.model_at(point), self._query(point)
        if model is None:
            return None
        aim = min(max((self.statement.claim.tolerance or 1) / 20, 1e-4), Options.tolerance)
        answers = answer(model, [query, *filter(None, [opposite(query)])], "auto", Options(aim))
        figure, target = answers[query], Target.of(query, answers)
        if isinstance(figure, LimitError) or target is None or figure.error is None:
            return self.simulated(point)
        if target.value is None:
            return None
        rough = figure.quality == "approximate"
        radius = target.error * (_ESTIMATE_MARGIN if rough else 1) + _SOLVER_ERROR * target.value
        with ctx.workprec(PRECISIONS[-1]):
            actual = arb(target.value, radius if target.value < math.inf else 0)
            source: Source = "approximate numeric engine" if rough else "numeric engine"
            return self._compared(point, 1 - actual if target.flipped else actual, source)

    def simulated(self, point: Point) -> Probe | None:
        import simulate

        model, query = self.model_at(point), self._query(point)
        assert model is not None
        try:
            (found,) = simulate.run(
                model,
                query.measure,
                query.time,
                seed=self.seed,
                confidence=CONFIDENCE,
                precision=min(max((self.statement.claim.tolerance or 0) / 5, 0.005), 0.02),
                max_seconds=min(max(self.deadline - time.monotonic(), 1), _SECONDS_A_SIMULATION),
            )
        except LimitError as error:
            self.refusal = str(error)
            return None
        if found.low is None or found.high is None:
            return None
        with ctx.workprec(PRECISIONS[0]):
            unbounded = found.low < found.high == math.inf
            actual = arb(found.low, math.inf) if unbounded else arb(found.low).union(found.high)
            probe = self._compared(
                point, arb(math.inf) if found.low == math.inf else actual, "simulation"
            )
            if unbounded and probe.claimed < found.low:
                return replace(probe, low=1 - float(probe.claimed) / found.low)
            return probe

    def _query(self, point: Point) -> Query:
        return Query(self.statement.measure, point.get("t"))

    def _defined_near(self, point: Point) -> Point:
        """The point or, where the claim is 0/0 or the like, one just beside it."""
        if not self.statement.claimed(point).is_nan():
            return point
        for sign in (-1, 1):
            beside = dict(point)
            for place, (name, value) in enumerate(point.items(), 1):
                moved = value * (1 + sign * _NUDGE * place) if value else _NUDGE**2 * place
                if self.model_at(beside | {name: moved}) is not None:
                    beside[name] = moved
            if not self.statement.claimed(beside).is_nan():
                return beside
        return point

    def _probe(self, point: Point) -> Probe | None:
        form, model = self.form, self.model_at(point)
        if model is None:
            return None
        if form is None or any(point[name] != value for name, value in self.held.items()):
            return self.by_engine(point)
        if on_an_edge(model):
            return self.by_engine(point)
        if not isinstance(form.value, Ratio):
            return (
                None
                if form.value is None
                else self._compared(point, arb(form.value), "closed form")
            )
        probe = None
        for bits in PRECISIONS:
            with ctx.workprec(bits):
                if form.condition is not None and not value_at(form.condition, point) > 0:
                    break
                if (actual := value_at(form.value, point)).is_finite():
                    if self.rounded:
                        actual += self._scale(actual) * arb(0, _SOLVER_ERROR)
                    probe = self._compared(point, actual, "closed form")
                    if probe.sharpness <= 1e-6 * probe.low or self.statement.function:
                        break
        return probe or self.by_engine(point)

    def _scale(self, actual: Ball) -> Ball:
        """What errors are relative to: of a chance and its complement, the smaller."""
        return abs(1 - actual if self.statement.is_chance and actual.mid() > 0.5 else actual)

    def _compared(self, point: Point, actual: Ball, source: Source) -> Probe:
        claimed = self.statement.claimed(point)

        def probe(error: float, low: float, high: float) -> Probe:
            return Probe(point, claimed, actual, source, error, low, high)

        if claimed.is_nan():
            return probe(math.nan, 0 if float(actual) == math.inf else math.inf, math.inf)
        if not (actual.rad().is_finite() and claimed.rad().is_finite()):
            return probe(0.0, 0.0, math.inf)
        if not (actual.is_finite() and claimed.is_finite()):
            if actual == claimed:
                return probe(0.0, 0.0, 0.0)
            return probe(math.inf if actual.is_finite() else -math.inf, math.inf, math.inf)
        gap, scale = claimed - actual, self._scale(actual)
        if gap.abs_upper() < _NEGLIGIBLE and (source != "closed form" or gap.contains(0)):
            return probe(0.0, 0.0, 0.0)

        def share(part: Ball, whole: Ball) -> float:
            if part.is_zero():
                return 0.0
            size = max(abs(float(part / whole)), 1e-300) if whole > 0 else math.inf
            return size if part > 0 else -size

        low, high = (
            share(gap.abs_lower(), scale.abs_upper()),
            share(gap.abs_upper(), scale.abs_lower()),
        )
        return probe(share(gap.mid(), scale.mid()), low, high)
