"""Sets the analytic side's figures against the simulator's intervals."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from markov import analysis
from markov.model import LimitError, Model, Query, queries
from markov.model.support.tables import Record, Results, cell
from markov.translate.figures import Answers, Figure, Options
from simulate.campaign import Report, Settings, base_of, conduct, require_between
from simulate.results import Estimate, grouped_notes
from validation.verdicts import Target, Verdict, Verdicts, opposite

DEFAULT_SECONDS = 120.0

_PATIENCE = 2 * 10**8
"""Unless a limit is given, a figure that has shown nothing after so many events is given up."""
_CUT_SHORT = {
    "time": "Time ran out before the interval was narrow enough.",
    "runs": "The runs were used up before the interval was narrow enough.",
    "interrupted": "The simulation was interrupted.",
}


@dataclass(frozen=True)
class Comparison(Record):
    """One figure from both engines. `reason` says why a verdict is `inconclusive`.

    For a model with other than exponential laws, `exponential` is the figure with each law
    replaced by the exponential of its mean, and `exponential_error` is its relative error.
    """

    measure: str
    time: float | None
    analytic: Figure | None
    simulated: Estimate
    verdict: Verdict
    reason: str | None = None
    exponential: Figure | None = None
    exponential_error: float | None = None
    _has_memory: bool = field(default=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {key: item for key, item in super().to_dict().items() if key != "_has_memory"}

    def row(self) -> dict[str, Any]:
        return {
            "measure": str(Query(self.measure, self.time)),
            "analytic": self.analytic and self.analytic.value,
            "simulated": self.simulated.interval(),
            "verdict": self.verdict,
            **({"if exponential": self._if_exponential()} if self._has_memory else {}),
        }

    def remarks(self) -> tuple[str, ...]:
        return (self.reason,) if self.reason else ()

    def _if_exponential(self) -> str | None:
        if self.exponential is None:
            return None
        value, error = cell(self.exponential.value, 4), self.exponential_error
        if error is None:
            return value
        if not -0.9 < error < 9:
            return f"{value} (x{error + 1:.3g})"
        return f"{value} ({round(100 * error, 4):+z.3g}%)"


@dataclass(frozen=True, repr=False)
class CrossCheck(Results[Comparison]):
    """The comparisons. `refusal` says why the analytic side left figures out, if it did."""

    tolerance: float
    confidence: float
    seed: int
    stopped: str
    refusal: str | None

    @property
    def verdict(self) -> Verdict:
        """The worst of the verdicts."""
        found = {record.verdict for record in self.records}
        return "differ" if "differ" in found else "agree" if found == {"agree"} else "inconclusive"

    def to_dict(self) -> dict[str, Any]:
        names = ("verdict", "tolerance", "confidence", "seed", "stopped", "refusal")
        return super().to_dict() | {name: getattr(self, name) for name in names}

    def remarks(self) -> tuple[str, ...]:
        assumed = (each for r in self.records if r.analytic for each in r.analytic.assumptions)
        notes = {
            str(Query(r.measure, r.time)): dict.fromkeys((*r.simulated.notes, *r.remarks()))
            for r in self.records
        }
        terms = (
            f"Tolerance {100 * self.tolerance:.6g}%; confidence {100 * self.confidence:.6g}% "
            f"for all the figures together; seed {self.seed}."
        )
        return (*dict.fromkeys(assumed), *grouped_notes(notes), terms)


def check(
    model: Model,
    measures: str | Iterable[str] | None = None,
    at: Any = (),
    *,
    tolerance: float = 0.02,
    confidence: float = 0.99,
    method: str = "auto",
    max_states: int = Options.max_states,
    phases: int | None = None,
    seed: int | None = None,
    runs: int | None = None,
    workers: int | None = None,
    precision: float | None = None,
    max_seconds: float | None = None,
    technique: str = "auto",
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> CrossCheck:
    """Solve a model, and simulate it until each figure has a verdict or a limit is reached.

    A figure's verdict is `agree` if its whole interval is within `tolerance` of the analytic
    value, and `differ` if the whole is outside that band widened by the analytic error. The
    `confidence` holds for all figures and all looks at the runs together. Without `runs` or
    `max_seconds` it simulates for two minutes at most, and with `precision` no further than that.
    """
    asked = queries(model, measures, at)
    require_between("tolerance", tolerance)
    require_between("confidence", confidence)
    if precision is not None:
        require_between("precision", precision, math.inf)
    unlimited = runs is None and max_seconds is None
    seconds = DEFAULT_SECONDS if unlimited else max_seconds
    settings = Settings(seed, runs, workers, seconds, technique, scheduler, checkpoint, progress)

    both_sides = list(dict.fromkeys([*asked, *filter(None, map(opposite, asked))]))
    options = Options(tolerance / 20, max_states, phases, progress)
    answers = analysis.answer(model, both_sides, method, options)
    naive: Answers = {}
    if method != "exponential" and analysis.has_memory(model):
        naive = analysis.answer(model, asked, "exponential", options)

    targets: dict[Query, dict[Query, Target | None]] = {}
    for query in asked:
        targets.setdefault(base_of(query), {})[query] = Target.of(query, answers)
    patience = _PATIENCE if unlimited else math.inf
    goal = Verdicts(targets, tolerance, 1 - confidence, patience, precision or 0.0)
    aim = {"command": "check", "tolerance": tolerance, "confidence": confidence}
    aim |= {"precision": precision, "method": method, "phases": phases, "max_states": max_states}
    report = conduct(model, asked, goal, settings, aim)

    records = tuple(_compare(q, answers, naive, report, tolerance, confidence) for q in asked)
    refused = any(isinstance(answers[query], LimitError) for query in asked)
    refusal = analysis.refusal({query: answers[query] for query in asked}) if refused else None
    stopped = "verdicts" if report.stopped == "precision" else report.stopped
    return CrossCheck(records, tolerance, confidence, report.seed, stopped, refusal)


def _compare(
    query: Query,
    answers: Answers,
    naive: Answers,
    report: Report,
    tolerance: float,
    confidence: float,
) -> Comparison:
    finding, target = report.findings[query], Target.of(query, answers)
    verdict = "inconclusive" if target is None else target.verdict(finding.interval, tolerance)
    reason = None
    if target is None:
        reason = "There is no analytic figure to compare with."
    elif verdict == "inconclusive" and target.is_extreme:
        reason = "Runs can refute this exact figure, and did not, but cannot confirm it."
    elif verdict == "inconclusive":
        reason = finding.interval.doubt or _CUT_SHORT.get(
            report.stopped, "The interval is neither inside the band nor outside it."
        )
    analytic, plain = (
        each if isinstance(each, Figure) else None for each in (answers[query], naive.get(query))
    )
    simulated = Estimate.of(query, finding, confidence)
    error = None
    if analytic and plain and plain.value is not None and 0 < (analytic.value or 0) < math.inf:
        error = plain.value / (analytic.value or 1) - 1
    return Comparison(*query, analytic, simulated, verdict, reason, plain, error, bool(naive))
