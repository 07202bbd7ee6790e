"""Parts, and the crews and stores that repair them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainValidator, WithJsonSchema

from markov.model.entry import DISTINCT, Entry, Name, Reference
from markov.model.errors import ModelError, Problem
from markov.model.laws import AnyLaw, Exponential, Law, read_law
from markov.model.numbers import Chance, Count, Duration, Factor, Rank, Stock, read_number


def _must_end(law: Law) -> Law:
    if isinstance(law, Exponential) and law.rate == 0:
        raise ModelError(Problem("must be above 0; only a life may never end", ("rate",)))
    return law


def _read_time_or_law(given: Any) -> float | Law:
    if isinstance(given, Law | Mapping) or hasattr(given, "ppf"):
        return _must_end(read_law(given))
    time = read_number(given, "time")
    if time < 0:
        raise ModelError(f"must be 0 or more, not {time:.12g}")
    return time


EndingLaw = Annotated[AnyLaw, AfterValidator(_must_end)]
TimeOrLaw = Annotated[
    float | Law, PlainValidator(_read_time_or_law), WithJsonSchema({"$comment": "time or law"})
]
Loads = Annotated[Mapping[Reference, Factor], DISTINCT]


class Way(Entry):
    """One of a part's competing ways to fail. `load` and `hidden` replace the part's."""

    POSITIONAL = ("life",)

    life: AnyLaw
    load: Loads | None = None
    hidden: bool | None = None


class Part(Entry):
    """Something that fails and may be repaired, in `count` identical copies."""

    POSITIONAL = ("life", "repair")

    count: Count = 1
    life: AnyLaw | None = None
    failures: Annotated[Mapping[Name, Way], DISTINCT] | None = None
    repair: EndingLaw | None = None
    crew: Reference | None = None
    priority: Rank = 0
    dormancy: Factor = 0.0
    start_failure: Chance = 0.0
    hidden: bool = False
    load: Loads = Field(default_factory=dict)
    store: Reference | None = None
    initial_age: TimeOrLaw = 0.0
    initial_failure: Chance = 0.0
    replace_at: Duration | None = None
    restoration: Chance = 1.0
    replaces: Reference | None = None
    repair_cost: Factor = 0.0
    replacement_cost: Factor = 0.0

    def problems(self) -> Iterator[Problem]:
        if self.life is not None and self.failures is not None:
            yield Problem("give 'life' or 'failures', not both", ("failures",))
        if self.life is None and not self.failures:
            yield Problem("a part needs 'life' or 'failures'")
        needs_repair = {
            "crew": self.crew is not None,
            "store": self.store is not None,
            "replaces": self.replaces is not None,
            "restoration": self.restoration < 1,
            "repair_cost": self.repair_cost > 0,
        }
        for key, stated in needs_repair.items():
            if stated and self.repair is None:
                yield Problem(f"'{key}' has no meaning without 'repair'", (key,))
        age = self.initial_age
        if isinstance(age, float) and age >= (self.replace_at or math.inf):
            yield Problem("must be below 'replace_at'", ("initial_age",))


class Crew(Entry):
    """`size` repairers with one queue. With `modes`, they work in those modes only."""

    POSITIONAL = ("size",)

    size: Count = 1
    modes: Annotated[tuple[Reference, ...], Field(min_length=1)] | None = None
    work_cost: Factor = 0.0


class Store(Entry):
    """A stock of replacement units, each reordered as its need becomes known."""

    POSITIONAL = ("stock", "resupply")

    stock: Stock
    resupply: EndingLaw | None = None
    unit_cost: Factor = 0.0
