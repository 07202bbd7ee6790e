"""A formula that someone says a model obeys."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from markov.model import formulas, measures
from markov.model.entry import DISTINCT, Entry, Prose, Reference
from markov.model.errors import ModelError, Problem, did_you_mean
from markov.model.numbers import AnyQuantity, Positive, Time, read_number
from markov.model.units import read_quantity

if TYPE_CHECKING:
    from markov.model.base import Model

INFINITE = "inf"
"""The formula for a figure without bound, such as the MTTF where failure is not certain."""


def _read_formula(given: Any) -> str:
    if isinstance(given, str):
        text = given.strip()
    else:
        text = INFINITE if given == math.inf else repr(read_number(given)).removesuffix(".0")
    if read_quantity(text, "h", frozenset()) is None:
        _check_constants(formulas.parse(text))
    return text


def _check_constants(expression: formulas.Expression) -> None:
    """Refuse a part such as 9^9^9, which is at fault whatever the parameters are."""

    def numeral(text: str) -> float:
        if not math.isfinite(float(text)):
            raise OverflowError
        return float(text)

    try:
        expression.build(dict.fromkeys(expression.names, math.nan), numeral)
    except OverflowError:
        raise ModelError("the formula holds a number that is too large") from None
    except ZeroDivisionError:
        raise ModelError("the formula divides by zero") from None
    except (ValueError, TypeError):
        raise ModelError("the formula holds a number that is not real") from None


def _read_range(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ModelError("a range is a list of two: [low, high]")
    return given


Range = Annotated[tuple[AnyQuantity, AnyQuantity], BeforeValidator(_read_range)]


class Claim(Entry):
    """An identity in the parameters or, with `tolerance`, an approximation `over` ranges.

    `at` ties a claim about a figure in time to one time.
    """

    POSITIONAL = ("measure", "formula")

    name: Prose | None = None
    measure: Reference
    formula: Annotated[
        str, BeforeValidator(_read_formula), WithJsonSchema({"type": ["number", "string"]})
    ]
    tolerance: Positive | None = None
    over: Annotated[Mapping[Reference, Range], DISTINCT] = Field(default_factory=dict)
    at: Time | None = None

    def problems(self) -> Iterator[Problem]:
        for name, (low, high) in self.over.items():
            if low > high:
                yield Problem(f"the low end {low:g} is above the high end {high:g}", ("over", name))
        if "t" in self.over and self.at is not None:
            yield Problem("give either 'at' or a range of t", ("at",))
        elif "t" in self.over and self.over["t"][0] < 0:
            yield Problem("a time must be 0 or more", ("over", "t"))

    def is_infinite(self, model: Model) -> bool:
        return self.formula == INFINITE and INFINITE not in model.parameters

    def names(self, model: Model) -> frozenset[str]:
        """The parameters that the formula mentions, and t."""
        quantity = read_quantity(self.formula, model.time_unit, frozenset(model.parameters))
        plain = quantity or self.is_infinite(model)
        return frozenset() if plain else formulas.parse(self.formula).names

    def problems_in(self, model: Model) -> Iterator[Problem]:
        """Faults that show only beside the model."""
        known, used = [*model.parameters, "t"], {"over": frozenset(self.over)}
        try:
            used["formula"] = self.names(model)
        except ModelError as error:
            yield from (problem.under("formula") for problem in error.problems)
        for key, mentioned in used.items():
            for name in sorted(mentioned.difference(known)):
                yield Problem(f"no parameter is called '{name}'{did_you_mean(name, known)}", (key,))
        try:
            measure = measures.read_measure(model, self.measure)
        except ModelError as error:
            yield from (problem.under("measure") for problem in error.problems)
            return
        timed = [key for key, names in used.items() if "t" in names] + ["at"] * (
            self.at is not None
        )
        if measure not in measures.TIMED and timed:
            yield Problem(f"'{measure}' is not taken at a time", (timed[0],))
        elif measure in measures.TIMED and self.tolerance and not {"over", "at"} & set(timed):
            yield Problem(f"'{measure}' needs a time: give 'at', or a range of t under 'over'")
