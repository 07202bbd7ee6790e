"""What happens to a system in operation: common causes, dependence and the calendar."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, WithJsonSchema

from markov.model.blocks import Members
from markov.model.entry import DISTINCT, Entry, Name, Reference, keyword
from markov.model.errors import Problem
from markov.model.numbers import Chance, Duration, Factor, Rate, Time
from markov.model.parts import Loads, TimeOrLaw


class Shock(Entry):
    """A Poisson common cause that fails every listed part that is up."""

    rate: Rate
    fails: Members
    hidden: bool | None = None
    per_copy: Reference | None = None


class CommonCause(Entry):
    """The beta-factor shorthand: a share `beta` of the parts' failure rate strikes them all."""

    parts: Members
    beta: Chance
    per_copy: Reference | None = None


class Dependency(Entry):
    """When `when` goes down it `fails` some parts, or while it is down it `loads` some."""

    when: Reference
    fails: Members | None = None
    probability: Chance = 1.0
    loads: Loads | None = None

    def problems(self) -> Iterator[Problem]:
        if not self.fails and not self.loads:
            yield Problem("a dependency needs 'fails' or 'loads'")
        elif not self.fails and self.was_given("probability"):
            yield Problem("'probability' has no meaning without 'fails'", ("probability",))


def _certain(given: Any) -> Any:
    return {given: 1} if isinstance(given, str | int) else given


Successors = Annotated[
    Mapping[Reference, Chance],
    DISTINCT,
    BeforeValidator(_certain),
    WithJsonSchema({"type": ["string", "object"]}),
]


class Stage(Entry):
    """One entry of the schedule: a mode, how long it lasts, and what may follow it."""

    POSITIONAL = ("mode", "duration")

    mode: Name
    duration: TimeOrLaw
    next: Successors | None = None
    on_failure: Reference | None = None

    def problems(self) -> Iterator[Problem]:
        if self.duration == 0:
            yield Problem("must be above 0, not 0", ("duration",))
        if self.next is not None and abs(sum(self.next.values()) - 1) > 1e-9:
            yield Problem(f"the chances sum to {sum(self.next.values()):g}, not 1", ("next",))


class Activity(Entry):
    """Work on listed parts at `first`, and every `every` after it."""

    every: Duration
    first: Time | None = None
    parts: Members
    duration: Time = 0.0
    part_is: Annotated[Literal["removed", "off"], BeforeValidator(keyword)] = "removed"
    stagger: Time = 0.0
    cost: Factor = 0.0

    def problems(self) -> Iterator[Problem]:
        if self.duration >= self.every:
            yield Problem("must be shorter than 'every'", ("duration",))
        if self.was_given("part_is") and not self.was_given("duration"):
            yield Problem("'part_is' has no meaning without 'duration'", ("part_is",))


class Inspection(Activity):
    """Finds each hidden failure of the listed parts or ways, with chance `finds`."""

    finds: Chance = 1.0
    restores: bool = False


class Maintenance(Activity):
    """Makes the listed parts new, or takes off some of their age."""

    restoration: Chance = 1.0
    to_age: Time | None = None

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.to_age is not None and self.was_given("restoration"):
            yield Problem("give 'restoration' or 'to_age', not both", ("to_age",))
