"""Laws of lives, repairs and other durations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from markov.model.entry import keyword
from markov.model.errors import ModelError, Problem, did_you_mean
from markov.model.laws.base import Law
from markov.model.laws.bounded import Empirical, Fixed, Uniform
from markov.model.laws.composite import Mixture, Sum
from markov.model.laws.diffusion import BirnbaumSaunders, InverseGaussian
from markov.model.laws.exponential import Exponential
from markov.model.laws.gamma import Erlang, Gamma
from markov.model.laws.normal import Alpha, Lognormal, Normal
from markov.model.laws.phase_type import PhaseType
from markov.model.laws.scipy_law import Scipy, frozen_to_data, is_frozen
from markov.model.laws.weibull import Weibull
from markov.model.numbers import describe

__all__ = [
    "LAWS",
    "Alpha",
    "AnyLaw",
    "BirnbaumSaunders",
    "Empirical",
    "Erlang",
    "Exponential",
    "Fixed",
    "Gamma",
    "InverseGaussian",
    "Law",
    "Lognormal",
    "Mixture",
    "Normal",
    "PhaseType",
    "Scipy",
    "Sum",
    "Uniform",
    "Weibull",
    "read_law",
]

LAWS: tuple[type[Law], ...] = (
    Exponential,
    Erlang,
    Gamma,
    Weibull,
    Lognormal,
    Normal,
    Fixed,
    Uniform,
    InverseGaussian,
    BirnbaumSaunders,
    Alpha,
    Mixture,
    Sum,
    PhaseType,
    Empirical,
    Scipy,
)


def read_law(given: Any) -> Law:
    """A law from its keys, from a frozen scipy distribution, or read afresh in this scope."""
    if isinstance(given, Law):
        return type(given).from_data(given)
    if is_frozen(given):
        given = frozen_to_data(given)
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
