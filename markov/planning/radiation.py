"""Radiation dose as a failure law, beside other causes (Zhadnov and Artyukhova)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from markov.model.errors import ModelError
from markov.model.laws import Law, read_law
from markov.model.support.tables import Record, Results
from markov.planning import inputs
from markov.planning.search import ages_of, first_reach


@dataclass(frozen=True)
class Survival(Record):
    time: float
    survival: float
    failure: float
    hazard: float


def dose_life(
    limit: float, cv: float, dose_rate: float, law: Literal["normal", "alpha"] = "normal"
) -> Law:
    """The time until a constant `dose_rate` has given the dose that a circuit stands.

    The data sheet's `limit` is the mean of that dose less three deviations. A random dose at a
    fixed rate gives the normal law. The alpha law puts the same `cv` on the rate instead.
    """
    if inputs.above("cv", cv) >= 1 / 3:
        raise ModelError(f"cv: must be below 1/3, or the mean less 3 deviations is no dose: {cv:g}")
    life = inputs.above("limit", limit) / (1 - 3 * cv) / inputs.above("dose_rate", dose_rate)
    if law == "normal":
        return read_law({"law": law, "mean": life, "sd": cv * life})
    if law == "alpha":
        return read_law({"law": law, "shape": 1 / cv, "scale": life / cv})
    raise ModelError(f"law: a dose life is 'normal' or 'alpha', not '{law}'")


def combined_survival(causes: Iterable[Any], at: float | Iterable[float]) -> Results[Survival]:
    """Survival under independent causes, such as ordinary wear, dose and single events."""
    laws = _laws(causes)
    points = []
    for time in inputs.times("at", at):
        level = math.fsum(law.cumulative_hazard(time) for law in laws)
        hazard = math.fsum(law.hazard(time) for law in laws)
        points.append(Survival(time, math.exp(-level), -math.expm1(-level), hazard))
    return Results(tuple(points))


def minimum_operating_time(causes: Iterable[Any], hazard_limit: float) -> float:
    """The first moment at which the summed hazard reaches the limit; inf if it never does."""
    laws = [inputs.with_hazard("causes", law) for law in _laws(causes)]
    limit = inputs.above("hazard_limit", hazard_limit)
    return first_reach(lambda t: sum(law.hazard(t) for law in laws), limit, ages_of(laws))


def _laws(causes: Iterable[Any]) -> list[Law]:
    laws = [read_law(cause) for cause in ([causes] if isinstance(causes, Law) else causes)]
    if not laws:
        raise ModelError("causes: give at least one law")
    return laws
