"""Which parameters a model's numbers use."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from markov.model.base import Model
from markov.model.entry import Entry
from markov.model.formulas import parse
from markov.model.numbers import Formula, WholeFormula
from markov.model.units import read_quantity


def names_in(number: float | str, model: Model) -> frozenset[str]:
    """The parameters that a number, or a formula's text, mentions."""
    text = number if isinstance(number, str) else getattr(number, "text", None)
    if text is None or read_quantity(text, model.time_unit, frozenset(model.parameters)):
        return frozenset()
    return parse(text).names


def with_sources(names: Collection[str], model: Model) -> set[str]:
    """The names, and those of all the parameters that they derive from."""
    found = set(names)
    for name, value in reversed(list(model.parameters.items())):
        if name in found:
            found |= names_in(value, model)
    return found


def formulas_in(value: Any, key: str = "") -> Iterator[tuple[str, Formula | WholeFormula]]:
    """Each formula that an entry holds, with its key. Parameters and claims are left out."""
    if isinstance(value, Formula | WholeFormula):
        yield key, value
    elif isinstance(value, Entry):
        for field in value.model_fields_set - {"parameters", "claims"}:
            yield from formulas_in(getattr(value, field), field)
    elif isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from formulas_in(item, key)
