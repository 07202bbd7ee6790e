"""The kinds of number that a model holds. Each may be written as a formula or with a unit."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, Self

from pydantic import PlainValidator, WithJsonSchema

from markov.model import formulas, limits
from markov.model.errors import ModelError
from markov.model.units import Dimension, read_quantity


class Formula(float):
    """A float that remembers the text that gave it, for saving and for symbolic work.

    Until it is placed in a model that has its parameters, its value is NaN.
    """

    text: str

    def __new__(cls, value: float, text: str) -> Self:
        number = super().__new__(cls, value)
        number.text = text
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (float(self), self.text)


class WholeFormula(int):
    """The same for a whole number; 1 until it is placed in a model."""

    text: str

    def __new__(cls, value: int, text: str) -> Self:
        number = super().__new__(cls, value)
        number.text = text
        return number

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (int(self), self.text)


@dataclass(frozen=True)
class Scope:
    """What the formulas of one model may refer to."""

    parameters: Mapping[str, float]
    time_unit: str = "h"


_LARGEST = 1.79e308
_scope: ContextVar[Scope | None] = ContextVar("scope", default=None)


@contextmanager
def within(scope: Scope) -> Iterator[None]:
    """Read numbers against `scope` for the length of the block."""
    token = _scope.set(scope)
    try:
        yield
    finally:
        _scope.reset(token)


def read_number(given: Any, dimension: Dimension | None = None) -> float:
    """A number, a formula or a number with a unit, as a float in the current scope."""
    if isinstance(given, Formula | WholeFormula):
        given = given.text
    if isinstance(given, str):
        return _read_text(given.strip(), dimension)
    if isinstance(given, bool) or not isinstance(given, Real):
        raise ModelError(f"expected a number or a formula, not {describe(given)}")
    if not given < _LARGEST or given < -_LARGEST:
        raise ModelError("expected a finite number")
    return float(given)


def _read_text(text: str, dimension: Dimension | None) -> float:
    scope = _scope.get()
    parameters, time_unit = (scope.parameters, scope.time_unit) if scope else ({}, "h")
    if re.fullmatch(rf"[-+]?(?>{formulas.NUMERAL})", text):
        return read_number(float(text))
    quantity = read_quantity(text, time_unit, frozenset(parameters))
    if quantity is not None:
        if scope and dimension not in (None, quantity.dimension):
            kinds = {"time": "a time", "rate": "a rate", "plain": "a plain number"}
            wanted = kinds[dimension or "plain"]
            raise ModelError(f"'{text}' is {kinds[quantity.dimension]}, but {wanted} is wanted")
        factor = quantity.factor
        value = float(quantity.numeral) * factor.numerator / factor.denominator
        return Formula(read_number(value), text)
    expression = formulas.parse(text)
    known = [parameters.get(name, 0.0 if scope else math.nan) for name in expression.names]
    if any(map(math.isnan, known)):
        return Formula(math.nan, text)
    return Formula(expression.value(parameters), text)


def describe(given: Any) -> str:
    """What was found in place of what was wanted, in the words of a model file."""
    if given is None:
        return "nothing"
    if isinstance(given, Mapping):
        return "a set of keys"
    if isinstance(given, list | tuple):
        return "a list"
    return str(given).lower() if isinstance(given, bool) else repr(str(given)[:60])


def _real(dimension: Dimension | None, holds: Callable[[float], bool], rule: str) -> PlainValidator:
    def read(given: Any) -> float:
        number = read_number(given, dimension)
        if not math.isnan(number) and not holds(number):
            raise ModelError(f"must be {rule}, not {_shown(number)}")
        return number

    return PlainValidator(read)


def _whole(least: int, most: int) -> PlainValidator:
    def read(given: Any) -> int:
        number = read_number(given, "plain")
        whole = 1 if math.isnan(number) else round(number)
        if abs(number - whole) > 1e-12 * abs(whole) or not least <= whole <= most:
            raise ModelError(
                f"must be a whole number from {least:,} to {most:,}, not {_shown(number)}"
            )
        return WholeFormula(whole, number.text) if isinstance(number, Formula) else whole

    return PlainValidator(read)


def _shown(number: float) -> str:
    return f"{number:.12g}" + (f" ({number.text})" if isinstance(number, Formula) else "")


_SCHEMA = WithJsonSchema({"type": ["number", "string"]})

Number = Annotated[float, _real("plain", math.isfinite, "finite"), _SCHEMA]
Positive = Annotated[float, _real("plain", lambda x: x > 0, "above 0"), _SCHEMA]
Factor = Annotated[float, _real("plain", lambda x: x >= 0, "0 or more"), _SCHEMA]
Chance = Annotated[float, _real("plain", lambda x: 0 <= x <= 1, "from 0 to 1"), _SCHEMA]
Duration = Annotated[float, _real("time", lambda x: x > 0, "above 0"), _SCHEMA]
Time = Annotated[float, _real("time", lambda x: x >= 0, "0 or more"), _SCHEMA]
SignedTime = Annotated[float, _real("time", math.isfinite, "finite"), _SCHEMA]
Rate = Annotated[float, _real("rate", lambda x: x >= 0, "0 or more"), _SCHEMA]
AnyQuantity = Annotated[float, _real(None, math.isfinite, "finite"), _SCHEMA]
Count = Annotated[int, _whole(1, limits.PARTS), _SCHEMA]
Stock = Annotated[int, _whole(0, 10**9), _SCHEMA]
PhaseCount = Annotated[int, _whole(1, limits.PHASES), _SCHEMA]
Rank = Annotated[int, _whole(-(10**9), 10**9), _SCHEMA]
