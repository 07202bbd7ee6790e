"""Blocks: the rules that say when a group of parts is up."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema

from markov.model.entry import Entry, Reference, keyword
from markov.model.errors import ModelError, Problem, did_you_mean
from markov.model.numbers import Count, describe

Members = Annotated[tuple[Reference, ...], Field(min_length=1)]


class Block(Entry):
    """A rule over members. With `count`, it is copied with all under it but what is `shared`."""

    KIND: ClassVar[str]

    count: Count = 1
    shared: tuple[Reference, ...] = ()

    if TYPE_CHECKING:

        @property
        def members(self) -> tuple[str, ...]: ...

    def __init_subclass__(cls, **keys: Any) -> None:
        super().__init_subclass__(**keys)
        cls.POSITIONAL = (cls.KIND,)


class Series(Block):
    """Up when all members are up."""

    KIND = "series"
    members: Members = Field(alias="series")


class Parallel(Block):
    """Up when one member is up."""

    KIND = "parallel"
    members: Members = Field(alias="parallel")


class Vote(Block):
    """Up when `need` members are up."""

    KIND = "vote"
    members: Members = Field(alias="vote")
    need: Count


class Standby(Block):
    """Up when its `need` positions are filled. The other members wait as spares."""

    KIND = "standby"
    members: Members = Field(alias="standby")
    need: Count = 1
    switch_back: bool = False


def _read_link(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 3:
        raise ModelError("a link is a list of three: [node, node, member]")
    return given


Link = Annotated[tuple[Reference, Reference, Reference], BeforeValidator(_read_link)]


class Network(Block):
    """Up when the members that are up link `source` to `target`. Links go both ways."""

    KIND = "network"
    links: Annotated[tuple[Link, ...], Field(min_length=1)] = Field(alias="network")
    source: Reference
    target: Reference

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(member for _, _, member in self.links)

    def problems(self) -> Iterator[Problem]:
        neighbours: dict[str, list[str]] = {}
        for one, other, _ in self.links:
            neighbours.setdefault(one, []).append(other)
            neighbours.setdefault(other, []).append(one)
        for key, node in (("source", self.source), ("target", self.target)):
            if node not in neighbours:
                yield Problem(f"no link touches '{node}'{did_you_mean(node, neighbours)}", (key,))
                return
        if self.source == self.target:
            yield Problem("must differ from 'source'", ("target",))
        reached, pending = {self.source}, [self.source]
        while pending:
            fresh = set(neighbours[pending.pop()]) - reached
            reached |= fresh
            pending += fresh
        if self.target not in reached:
            yield Problem(f"no path of links leads from '{self.source}' to '{self.target}'")


class PriorityAnd(Block):
    """Down when all members are down, having gone down in the order listed."""

    KIND = "priority_and"
    members: Members = Field(alias="priority_and")
    inclusive: bool = True


class PriorityOr(Block):
    """Down when the first member is down, and went down before every other one that is down."""

    KIND = "priority_or"
    members: Members = Field(alias="priority_or")
    inclusive: bool = True


class InOrder(Block):
    """Parts that age and fail only while all listed before them are down. Down when all are."""

    KIND = "in_order"
    members: Members = Field(alias="in_order")


class Exclusive(Block):
    """Parts that age and fail only while none of the others is down. The block is always up."""

    KIND = "exclusive"
    members: Members = Field(alias="exclusive")


BLOCKS: tuple[type[Block], ...] = (
    Series,
    Parallel,
    Vote,
    Standby,
    Network,
    PriorityAnd,
    PriorityOr,
    InOrder,
    Exclusive,
)


def read_block(given: Any) -> Block:
    """A block from its keys, one of which names its kind."""
    if isinstance(given, Block):
        return type(given).from_data(given)
    if not isinstance(given, Mapping):
        raise ModelError(f"expected a block, as in {{series: [a, b]}}, not {describe(given)}")
    by_kind = {block.KIND: block for block in BLOCKS}
    kinds = list(dict.fromkeys(keyword(key) for key in given if keyword(key) in by_kind))
    if len(kinds) > 1:
        raise ModelError(f"a block is of one kind, but this has {' and '.join(kinds)}")
    if kinds:
        return by_kind[kinds[0]].from_data(given)
    for key, value in given.items():
        if isinstance(value, list | tuple):
            cause = f"unknown key '{key}'{did_you_mean(str(key), by_kind)}"
            raise ModelError(Problem(cause, (str(key),)))
    raise ModelError(f"a block needs one of the keys {', '.join(by_kind)}")


AnyBlock = Annotated[Block, PlainValidator(read_block), WithJsonSchema({"$comment": "block"})]
