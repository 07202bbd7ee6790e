"""Puts what the probes found into a ruling's figures and sentences."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from markov.symbolic.balls import Ball
from validation.claims.probing import CONFIDENCE, Probe
from validation.claims.reach import Reach
from validation.claims.results import Side, percent

_BETTER_HIGH = ("mttf", "mut", "mtbf", "reliability")
_NEUTRAL = ("state_probability", "busy_channels")
_MOST_DIGITS = 60

SIDES: dict[Side, str] = {
    "safe": "It errs on the safe side.",
    "unsafe": "It errs on the unsafe side: it makes the system look better than it is.",
    "both": "It errs on the safe side in places, and on the unsafe side in others.",
}


def figures_of(probe: Probe) -> dict[str, Any]:
    return {
        "time": probe.point.get("t"),
        "parameters": dict(probe.point),
        "claimed": float(probe.claimed),
        "actual": float(probe.actual),
        "worst_error": probe.error,
    }


def values(point: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.15g}" for name, value in point.items())


def contrast(probe: Probe) -> str:
    """Both figures, with as many digits as it takes to tell them apart."""
    gap, digits = probe.claimed - probe.actual, 6
    if gap.is_finite() and not (gap.contains(0) or probe.actual.contains(0)):
        needed = 3 + math.ceil(float((abs(probe.actual / gap)).log()) / math.log(10))
        digits = min(max(digits, needed), _MOST_DIGITS)
    actual = _digits(probe.actual, digits)
    if probe.source == "simulation" and probe.actual.is_finite():
        ends = (_digits(end, 5) for end in (probe.actual.lower(), probe.actual.upper()))
        actual = f"{' to '.join(ends)} (simulated, {100 * CONFIDENCE:g}% confidence)"
    elif probe.source == "approximate numeric engine":
        actual += f" ± {float(probe.actual.rad()):.2g}"
    claimed = "no real value" if probe.claimed.is_nan() else _digits(probe.claimed, digits)
    where = f"at {values(probe.point)} " if probe.point else ""
    return f"{where}the claim gives {claimed} and the model {actual}"


def _digits(value: Ball, digits: int) -> str:
    number = float(value)
    if not value.rad().is_finite():
        return "a value without bounds"
    if (
        not value.is_finite()
        or value.mid().is_zero()
        or (digits < 16 and 0 < abs(number) < math.inf)
    ):
        return f"{number:.{digits}g}"
    mantissa, mark, exponent = value.mid().str(digits, radius=False).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent


def side_of(measure: str, probes: Iterable[Probe]) -> Side | None:
    """Safe is towards more failures, longer waits and shorter lives."""
    name = measure.partition("[")[0]
    better_high = name in _BETTER_HIGH or name.split("_")[-1] == "availability"
    safe = {(each.error > 0) != better_high for each in probes if each.low and abs(each.error) > 0}
    if not safe or name in _NEUTRAL:
        return None
    return "both" if len(safe) > 1 else "safe" if safe.pop() else "unsafe"


def where_it_holds(name: str, found: Reach, ranged: Iterable[str], tolerance: float) -> str:
    others = values({key: found.others[key] for key in ranged if key != name})
    low, high = f"{found.low:.6g}", f"{found.high:.6g}"
    stops = " and ".join(
        end
        for end, stop in zip((f"below {low}", f"above {high}"), found.stops, strict=True)
        if stop
    )
    lead = f"With {others}, it" if others else "It"
    span = f"{lead} is within {percent(tolerance, '')} for {name} from {low} to {high}"
    return f"{span}; it stops holding {stops}." if stops else f"{span}, as far as was searched."
