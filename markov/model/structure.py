"""A system of parts and blocks, with all that repairs it and happens to it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema

from markov.model.base import Model
from markov.model.blocks import AnyBlock
from markov.model.cautions import cautions
from markov.model.entry import DISTINCT, Name, read_reference
from markov.model.errors import ModelError, Problem
from markov.model.flat import FlatStructure
from markov.model.flatten import flatten
from markov.model.numbers import Factor
from markov.model.operations import CommonCause, Dependency, Inspection, Maintenance, Shock, Stage
from markov.model.parts import Crew, Part, Store


def _read_top(given: Any) -> str | dict[str, str]:
    if isinstance(given, Mapping):
        return {read_reference(mode): read_reference(top) for mode, top in given.items()}
    return read_reference(given)


Top = Annotated[
    str | Mapping[str, str],
    PlainValidator(_read_top),
    WithJsonSchema({"type": ["string", "object"], "additionalProperties": {"type": "string"}}),
]


class Structure(Model):
    """Parts joined by blocks. `top` stands for the system, or names one for each mode."""

    KIND = "structure"

    schedule: tuple[Stage, ...] = ()
    crews: Annotated[Mapping[Name, Crew], DISTINCT] = Field(default_factory=dict)
    stores: Annotated[Mapping[Name, Store], DISTINCT] = Field(default_factory=dict)
    parts: Annotated[Mapping[Name, Part], DISTINCT]
    blocks: Annotated[Mapping[Name, AnyBlock], DISTINCT] = Field(default_factory=dict)
    top: Top
    idle_when_down: bool = False
    shocks: Annotated[Mapping[Name, Shock], DISTINCT] = Field(default_factory=dict)
    common_causes: Annotated[Mapping[Name, CommonCause], DISTINCT] = Field(default_factory=dict)
    dependencies: tuple[Dependency, ...] = ()
    inspections: Annotated[Mapping[Name, Inspection], DISTINCT] = Field(default_factory=dict)
    maintenance: Annotated[Mapping[Name, Maintenance], DISTINCT] = Field(default_factory=dict)
    downtime_cost: Factor = 0.0
    failure_cost: Factor = 0.0

    @cached_property
    def flat(self) -> FlatStructure:
        """The structure with every copy and shorthand written out, and names as indices."""
        return flatten(self)

    @property
    def has_costs(self) -> bool:
        activities = (*self.inspections.values(), *self.maintenance.values())
        return bool(
            self.downtime_cost
            or self.failure_cost
            or any(part.repair_cost or part.replacement_cost for part in self.parts.values())
            or any(crew.work_cost for crew in self.crews.values())
            or any(store.unit_cost for store in self.stores.values())
            or any(activity.cost for activity in activities)
        )

    def warnings(self) -> tuple[str, ...]:
        return (*super().warnings(), *cautions(self.flat))

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        try:
            _ = self.flat
        except ModelError as error:
            yield from error.problems
