"""Checks on the plain numbers and laws that the planning methods take."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

from markov.model.errors import ModelError, Problem
from markov.model.laws import Law, read_law
from markov.model.numbers import describe


def _checked(name: str, given: Any, holds: Callable[[float], bool], rule: str) -> float:
    if isinstance(given, bool) or not isinstance(given, Real):
        raise ModelError(Problem(f"expected a number, not {describe(given)}", (name,)))
    value = float(given)
    if not math.isfinite(value):
        raise ModelError(Problem(f"must be a finite number, not {value}", (name,)))
    if not holds(value):
        raise ModelError(Problem(f"must be {rule}, not {value:.12g}", (name,)))
    return value


def above(name: str, given: Any, bound: float = 0) -> float:
    return _checked(name, given, lambda x: x > bound, f"above {bound:g}")


def not_negative(name: str, given: Any) -> float:
    return _checked(name, given, lambda x: x >= 0, "0 or more")


def share(name: str, given: Any) -> float:
    return _checked(name, given, lambda x: 0 < x < 1, "between 0 and 1 (10% is 0.1)")


def whole(name: str, given: Any, least: int = 0) -> int:
    rule = f"a whole number, {least} or more"
    return int(_checked(name, given, lambda x: x >= least and x.is_integer(), rule))


def times(name: str, given: Any) -> list[float]:
    """One time or several."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [not_negative(name, time) for time in (given if several else [given])]


def with_hazard(name: str, given: Any) -> Law:
    """A law that has a failure rate at every age."""
    law = read_law(given)
    if law.atoms[0].size:
        cause = f"the {law.NAMES[0]} law ends lives at set times, so it has no failure rate"
        raise ModelError(Problem(cause, (name,)))
    return law
