"""Checks on the plain numbers that the planning methods take."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

from markov.model.errors import ModelError, Problem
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
