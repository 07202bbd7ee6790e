"""The base of everything that a model holds: frozen, checked, and the same in Python and files."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from markov.model.errors import ModelError, Problem, did_you_mean
from markov.model.numbers import Formula, WholeFormula, describe

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


def keyword(given: Any) -> str:
    """A key or a law's name as people type it, in the spelling that the format uses."""
    return re.sub(r"[\s_-]+", "_", str(given).strip().lower())


def read_reference(given: Any) -> str:
    """Text that refers to something by name. YAML reads a bare `2` as a number; it is a name."""
    if isinstance(given, bool) or not isinstance(given, str | int):
        raise ModelError(f"expected a name, not {describe(given)}")
    name = unicodedata.normalize("NFC", str(given)).strip()
    if not name:
        raise ModelError("a name cannot be empty")
    return name


def _read_name(given: Any) -> str:
    name = read_reference(given)
    if re.search(r"[.\[\]]", name):
        raise ModelError(f"the name '{name}' holds '.', '[' or ']', which mark copies and ways")
    return name


def _read_prose(given: Any) -> Any:
    return given if isinstance(given, Mapping | list | tuple) else str(given)


def _distinct_names(given: Any) -> Any:
    if isinstance(given, Mapping):
        seen = set()
        for key in given:
            name = unicodedata.normalize("NFC", str(key)).strip()
            if name in seen:
                raise ModelError(Problem(f"'{name}' is given twice", (str(key),)))
            seen.add(name)
        return {str(key) if type(key) is int else key: value for key, value in given.items()}
    return given


Reference = Annotated[str, BeforeValidator(read_reference)]
Name = Annotated[str, BeforeValidator(_read_name)]
Prose = Annotated[str, BeforeValidator(_read_prose)]
DISTINCT = BeforeValidator(_distinct_names)


class _Constructor(ModelMetaclass):
    """Lets Python callers pass the main key by position, and raises ModelError for them."""

    def __call__(cls, *values: Any, **keys: Any) -> Any:
        positional: tuple[str, ...] = getattr(cls, "POSITIONAL", ())
        if len(values) > len(positional):
            raise TypeError(f"{cls.__name__} takes its values by keyword")
        return cls.from_data(dict(zip(positional, values, strict=False)) | keys)  # type: ignore[attr-defined]


class Entry(BaseModel, metaclass=_Constructor):
    """One entry of a model. Two are equal if they say the same, formulas included."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    POSITIONAL: ClassVar[tuple[str, ...]] = ()

    description: Prose | None = None

    @classmethod
    def from_data(cls, data: Any) -> Self:
        """Build the entry from plain keys and values, as a file holds them."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise ModelError(_problems_in(error)) from None

    def to_data(self) -> dict[str, Any]:
        """Plain keys and values that `from_data` turns back into an equal entry."""
        return {key: _plain(value) for key, value in self._given().items()}

    def replace(self, **keys: Any) -> Self:
        """A checked copy with some keys changed."""
        return self.from_data(self._given() | keys)

    def was_given(self, field: str) -> bool:
        """Whether the user stated this key, rather than leaving it to its default."""
        return field in self.model_fields_set

    def problems(self) -> Iterable[Problem]:
        """Faults that involve more than one key."""
        return ()

    def _given(self) -> dict[str, Any]:
        return {
            field.alias or name: getattr(self, name)
            for name, field in type(self).model_fields.items()
            if name in self.model_fields_set and getattr(self, name) is not None
        }

    @model_validator(mode="wrap")
    @classmethod
    def _validate(cls, data: Any, build: Callable[[Any], Self]) -> Self:
        return cls._read(data, build)

    @classmethod
    def _read(cls, data: Any, build: Callable[[Any], Self]) -> Self:
        keys, problems = cls._sort_keys(data)
        try:
            entry = build(keys)
        except ValidationError as error:
            raise ModelError([*problems, *_problems_in(error)]) from None
        # A misspelt key explains the faults that follow from its absence.
        if problems := problems or list(entry.problems()):
            raise ModelError(problems)
        return entry

    @classmethod
    def _sort_keys(cls, data: Any) -> tuple[dict[str, Any], list[Problem]]:
        # An entry is read afresh inside each model, so that its formulas see the parameters.
        if isinstance(data, cls):
            return data._given(), []
        if not isinstance(data, Mapping):
            raise ModelError(f"expected a set of keys, not {describe(data)}")
        known = [field.alias or name for name, field in cls.model_fields.items()]
        keys: dict[str, Any] = {}
        problems = []
        for spelt, value in data.items():
            key = keyword(spelt)
            if key in keys:
                problems.append(Problem(f"the key '{key}' is given twice", (str(spelt),)))
            elif key in known:
                keys[key] = value
            else:
                cause = f"unknown key '{spelt}'{did_you_mean(key, known)}"
                problems.append(Problem(cause, (str(spelt),)))
        return keys, problems

    @cached_property
    def _signature(self) -> tuple[Any, ...]:
        names = [name for name in type(self).model_fields if name != "description"]
        return (type(self), *(_signature_of(getattr(self, name)) for name in names))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Entry) and self._signature == other._signature

    def __hash__(self) -> int:
        return hash(self._signature)

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        for key, value in self._given().items():
            yield key, getattr(value, "text", value)

    def __str__(self) -> str:
        return repr(self)


def _signature_of(value: Any) -> Any:
    if isinstance(value, Formula | WholeFormula):
        return value.text, repr(float(value))
    if isinstance(value, Mapping):
        return tuple((key, _signature_of(item)) for key, item in value.items())
    return tuple(map(_signature_of, value)) if isinstance(value, tuple) else value


def _plain(value: Any) -> Any:
    if isinstance(value, Entry):
        return value.to_data()
    if isinstance(value, Formula | WholeFormula):
        return value.text
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


_WANTED = {
    "dict_type": "a set of keys",
    "tuple_type": "a list, as in [a, b]",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text",
}


def _problems_in(error: ValidationError) -> Iterator[Problem]:
    for fault in error.errors():
        place = tuple(key for key in fault["loc"] if key != "[key]")
        inner = fault.get("ctx", {}).get("error")
        if isinstance(inner, ModelError):
            yield from (problem.under(*place) for problem in inner.problems)
        elif fault["type"] == "missing" and isinstance(place[-1], str):
            yield Problem(f"the key '{place[-1]}' is missing", place[:-1])
        elif fault["type"] == "too_short":
            # Also raised when every item was refused, which has been reported already.
            if not fault["input"]:
                yield Problem("cannot be empty", place)
        elif fault["type"] in _WANTED:
            wanted = _WANTED[fault["type"]]
            yield Problem(f"expected {wanted}, not {describe(fault['input'])}", place)
        else:
            yield Problem(fault["msg"].replace("Input should be", "expected"), place)
