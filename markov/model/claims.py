"""A formula that someone says a model obeys."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, WithJsonSchema

from markov.model import formulas
from markov.model.entry import DISTINCT, Entry, Prose, Reference
from markov.model.errors import ModelError, Problem
from markov.model.numbers import AnyQuantity, Positive, read_number


def _read_formula(given: Any) -> str:
    text = given.strip() if isinstance(given, str) else repr(read_number(given))
    formulas.parse(text)
    return text


def _read_range(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 2:
        raise ModelError("a range is a list of two: [low, high]")
    return given


Range = Annotated[tuple[AnyQuantity, AnyQuantity], BeforeValidator(_read_range)]


class Claim(Entry):
    """An identity in the parameters or, with `tolerance`, an approximation `over` ranges."""

    POSITIONAL = ("measure", "formula")

    name: Prose | None = None
    measure: Reference
    formula: Annotated[
        str, BeforeValidator(_read_formula), WithJsonSchema({"type": ["number", "string"]})
    ]
    tolerance: Positive | None = None
    over: Annotated[Mapping[Reference, Range], DISTINCT] = Field(default_factory=dict)

    def problems(self) -> Iterator[Problem]:
        for name, (low, high) in self.over.items():
            if low > high:
                yield Problem(f"the low end {low:g} is above the high end {high:g}", ("over", name))
