"""What structures, chains and queues have in common: a name, a time unit, parameters, claims."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field

from markov.model import formulas, measures
from markov.model.claims import Claim
from markov.model.entry import DISTINCT, Entry, Prose, Reference, read_reference
from markov.model.errors import ModelError, Problem, did_you_mean
from markov.model.laws import Law
from markov.model.numbers import AnyQuantity, Scope, Stock, read_number, within
from markov.model.units import Dimension

FORMAT = 1


def _known_format(version: int) -> int:
    if version != FORMAT:
        raise ModelError(f"this crossrel reads format {FORMAT}, not {version}")
    return version


class Model(Entry):
    """A structure, a chain or a queue. Its numbers are floats in `time_unit`."""

    KIND: ClassVar[measures.Kind]

    format: Annotated[Stock, AfterValidator(_known_format)] = FORMAT
    name: Prose | None = None
    time_unit: Reference = "h"
    parameters: Annotated[Mapping[Reference, AnyQuantity], DISTINCT] = Field(default_factory=dict)
    claims: tuple[Claim, ...] = ()

    def with_parameters(self, values: Mapping[str, float | str]) -> Self:
        """The same model with some parameters set. Those that derive from them follow."""
        self.require_parameters(values)
        return self.replace(parameters={**self.parameters, **values}) if values else self

    def require_parameters(self, names: Iterable[str]) -> None:
        """Refuse names that are not parameters of this model."""
        unknown = [
            Problem(f"no parameter is called '{name}'{did_you_mean(name, self.parameters)}")
            for name in names
            if name not in self.parameters
        ]
        if unknown:
            raise ModelError(unknown)

    def laws(self) -> tuple[Law, ...]:
        """Every distinct law of a duration in the model. A drawn starting age is not one."""
        found: dict[Law, Law] = {}
        _map_laws(self._given(), lambda law: found.setdefault(law, law))
        return tuple(found)

    def map_laws(self, change: Callable[[Law], Law]) -> Self:
        """The same model with each of `laws()` replaced. The schedule stays as it is."""
        given = self._given()
        given.pop("schedule", None)
        return self.replace(**_map_laws(given, change))

    def read_quantity(self, given: float | str, dimension: Dimension | None = None) -> float:
        """A number that may be a formula or carry a unit, in this model's time unit."""
        with within(Scope(self.parameters, self.time_unit)):
            return float(read_number(given, dimension))

    def read_time(self, given: float | str) -> float:
        return self.read_quantity(given, "time")

    def warnings(self) -> tuple[str, ...]:
        """Things that are allowed but seldom meant."""
        return tuple(dict.fromkeys(remark for law in self.laws() for remark in law.remarks()))

    def problems(self) -> Iterator[Problem]:
        for index, claim in enumerate(self.claims):
            yield from (problem.under("claims", index) for problem in claim.problems_in(self))

    @classmethod
    def _read(cls, data: Any, build: Callable[[Any], Self]) -> Self:
        keys, _ = cls._sort_keys(data)
        scope, problems = _scope_of(keys.get("parameters"), str(keys.get("time_unit", "h")))
        try:
            with within(scope):
                model = super()._read(data, build)
        except ModelError as error:
            faulty = {problem.place for problem in problems}
            problems += [problem for problem in error.problems if problem.place not in faulty]
        if problems:
            raise ModelError(problems)
        return model


def _scope_of(parameters: Any, time_unit: str) -> tuple[Scope, list[Problem]]:
    """Work the parameters out in order. A faulty one is NaN, so its users raise nothing more."""
    values: dict[str, float] = {}
    scope = Scope(values, time_unit)
    problems: list[Problem] = []
    for key, given in parameters.items() if isinstance(parameters, Mapping) else ():
        name = str(key)
        try:
            name = _parameter_name(key)
            with within(scope):
                values[name] = read_number(given)
        except ModelError as error:
            values[name] = math.nan
            problems += (problem.under("parameters", str(key)) for problem in error.problems)
    return scope, problems


def _parameter_name(given: Any) -> str:
    name = read_reference(given)
    if name == "t" or name in formulas.FUNCTIONS:
        raise ModelError(f"'{name}' is reserved; choose another name")
    if not re.fullmatch(formulas.NAME, name):
        comma = "; if it follows a decimal comma, write a point" if name[0].isdigit() else ""
        raise ModelError(f"a parameter's name is a letter, then letters, digits or '_'{comma}")
    return name


def _map_laws(value: Any, change: Callable[[Law], Law]) -> Any:
    if isinstance(value, Law):
        return change(value)
    if isinstance(value, Entry):
        return {
            key: item if key == "initial_age" else _map_laws(item, change)
            for key, item in value._given().items()
        }
    if isinstance(value, Mapping):
        return {key: _map_laws(item, change) for key, item in value.items()}
    return tuple(_map_laws(item, change) for item in value) if isinstance(value, tuple) else value
