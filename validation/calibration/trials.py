"""Repeats a case over many seeds."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from markov.model import Query
from markov.model.support.tables import Record
from simulate.design import design
from simulate.driver import Precision
from simulate.pilot import PILOT_KEY, Pilot
from simulate.protocol import Plan
from simulate.track import Finding, Goal, Track, run_batches
from validation.calibration.cases import Case
from validation.verdicts import Target, Verdicts

CONFIDENCE = 0.95
LEAST_COVERAGE = 0.93
CHECK_CONFIDENCE, CHECK_TOLERANCE = 0.99, 0.1

PLANTED = {
    "0%": 1.0,
    "+9.9%": 1.099,
    "+10.1%": 1.101,
    "-9.9%": 0.901,
    "-10.1%": 0.899,
    "-30%": 0.7,
}
"""The true figures as multiples of the planted analytic ones."""


@dataclass(frozen=True)
class Coverage(Record):
    """`half_width` is the median relative one. `covered` counts only the trusted intervals."""

    family: str
    case: str
    figure: str
    method: str
    seeds: int
    trusted: int
    covered: int
    half_width: float

    @property
    def passed(self) -> bool:
        return self.trusted > 0 and self.covered >= LEAST_COVERAGE * self.trusted

    def row(self) -> dict[str, Any]:
        return {
            "estimator": self.family,
            "case": self.case,
            "figure": self.figure,
            "method": self.method,
            "half-width": f"{self.half_width:.1%}" if self.half_width < 10 else "wide",
            "trusted": f"{self.trusted}/{self.seeds}",
            "coverage": f"{self.covered / self.trusted:.1%}" if self.trusted else "-",
        }


@dataclass(frozen=True)
class Errors(Record):
    """`wrong` counts the checks in which any figure got a wrong verdict."""

    distance: str
    checks: int
    agree: int
    differ: int
    inconclusive: int
    wrong: int

    @property
    def passed(self) -> bool:
        return self.wrong <= (1 - CHECK_CONFIDENCE) * self.checks


def coverage(case: Case, seeds: int) -> list[Coverage]:
    goal = Precision(case.precision, 1 - CONFIDENCE, math.inf)
    trials = _trials(case, goal, seeds)
    rows = []
    for query, truth in case.truths.items():
        trusted = [each[query].interval for each in trials if not each[query].interval.doubt]
        covered = sum(interval.low <= truth <= interval.high for interval in trusted)
        widths = [(interval.high - interval.low) / 2 / truth for interval in trusted] or [math.inf]
        method = trials[0][query].method.partition(" after")[0].rstrip(",")
        counts = (seeds, len(trusted), covered, float(np.median(widths)))
        rows.append(Coverage(case.family, case.name, str(query), method, *counts))
    return rows


def errors(case: Case, planted: str, seeds: int) -> Errors:
    """How `check` fares when the analytic side is off as `planted` says."""
    factor = PLANTED[planted]
    targets = {query: Target(truth / factor, 0.0, False) for query, truth in case.truths.items()}
    judged = {query: {query: target} for query, target in targets.items()}
    goal = Verdicts(judged, CHECK_TOLERANCE, 1 - CHECK_CONFIDENCE, math.inf, 0.0)
    mistake = "differ" if abs(factor - 1) < CHECK_TOLERANCE else "agree"
    count, wrong = Counter[str](), 0
    for findings in _trials(case, goal, seeds):
        verdicts = [targets[q].verdict(findings[q].interval, CHECK_TOLERANCE) for q in targets]
        count.update(verdicts)
        wrong += mistake in verdicts
    return Errors(planted, seeds, count["agree"], count["differ"], count["inconclusive"], wrong)


def _trials(case: Case, goal: Goal, seeds: int) -> list[dict[Query, Finding]]:
    """The simulator's own plans and tracks, on one thread."""
    model, halt = case.model, np.zeros(1, np.uint8)

    @cache
    def plan(seed: int) -> Plan:
        return design(model, list(case.truths), case.technique, goal.precision, Pilot(seed))

    trials = []
    for seed in range(seeds):
        experiments, known = plan(seed % case.designs if case.designs else seed)
        findings: dict[Query, Finding] = {}
        for key, experiment in enumerate(experiments, PILOT_KEY + 1):
            track = Track(experiment, (seed, key), known, goal, case.runs or math.inf)
            while not track.is_finished:
                batches = track.batches(track.progress.batches, 1)
                track.add(*run_batches(track.job(), batches, halt))
            findings |= track.findings()
        trials.append(findings)
    return trials
