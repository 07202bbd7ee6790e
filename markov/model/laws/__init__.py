"""Laws of lives, repairs and other durations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from markov.model.entry import keyword
from markov.model.errors import ModelError, Problem, did_you_mean
from markov.model.laws.base import Law
from markov.model.laws.exponential import Exponential
from markov.model.numbers import describe

LAWS: tuple[type[Law], ...] = (Exponential,)


def read_law(given: Any) -> Law:
    """A law from its keys, or from a law that is to be read in the current scope."""
    if isinstance(given, Law):
        return type(given).from_data(given)
    if not isinstance(given, Mapping):
        raise ModelError(
            f"expected a law, as in {{law: exponential, mean: 100}}, not {describe(given)}"
        )
    by_name = {name: law for law in LAWS for name in law.NAMES}
    key = next((key for key in given if keyword(key) == "law"), None)
    if key is None:
        raise ModelError("the key 'law' is missing")
    name = keyword(given[key])
    if name not in by_name:
        raise ModelError(
            Problem(f"unknown law '{given[key]}'{did_you_mean(name, by_name)}", ("law",))
        )
    return by_name[name].from_data({k: value for k, value in given.items() if k != key})


AnyLaw = Annotated[Law, PlainValidator(read_law), WithJsonSchema({"$comment": "law"})]
