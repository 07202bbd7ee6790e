"""Chains that the user draws by hand, or brings from another tool as a matrix."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from markov.model.base import Model
from markov.model.entry import Entry, Name
from markov.model.errors import Problem, did_you_mean
from markov.model.numbers import Rate
from markov.model.parts import EndingLaw


class Transition(Entry):
    """A move at a constant `rate`, or `after` a time that starts on each entry to the state."""

    POSITIONAL = ("from", "to", "rate")

    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    rate: Rate | None = None
    after: EndingLaw | None = None

    def problems(self) -> Iterator[Problem]:
        if (self.rate is None) == (self.after is None):
            yield Problem("a transition needs either 'rate' or 'after'")


class Chain(Model):
    """Named states and the transitions between them. The system is down in the `down` states."""

    KIND = "chain"

    start: Name
    down: tuple[Name, ...]
    transitions: Annotated[tuple[Transition, ...], Field(min_length=1)]

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The states, in the order of their first mention in `transitions`."""
        return tuple(dict.fromkeys(s for t in self.transitions for s in (t.source, t.target)))

    def warnings(self) -> tuple[str, ...]:
        # A misspelt state is a new state, and shows as a dead end or as out of reach.
        left = {each.source for each in self.transitions}
        entered = {self.start, *(each.target for each in self.transitions)}
        stuck = (
            f"the up state '{s}' is never left"
            for s in self.states
            if s not in left and s not in self.down
        )
        unreached = (f"the state '{s}' is never entered" for s in self.states if s not in entered)
        return (*super().warnings(), *stuck, *unreached)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        states = set(self.states)
        for key, names in (("start", (self.start,)), ("down", self.down)):
            for name in names:
                if name not in states:
                    hint = did_you_mean(name, self.states)
                    yield Problem(f"no transition mentions the state '{name}'{hint}", (key,))


class MatrixChain(Model):
    """A large Markov chain as arrays; `markov.formats` builds and checks it.

    `rates` is a square scipy CSR array without a diagonal, `start` a state's index, `down` a
    boolean array, and each of `labels` another.
    """

    KIND = "chain"

    rates: Any
    start: int
    down: Any
    labels: Mapping[str, Any] = Field(default_factory=dict)
    state_names: Any = None

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(self.state_names or map(str, range(self.rates.shape[0])))

    if not TYPE_CHECKING:
        # Arrays do not compare to one truth value.
        __eq__, __hash__ = object.__eq__, object.__hash__
