"""A structure as the engines read it: every copy written out, every name an index.

Parts and blocks together are *nodes*. Part `i` is node `i`, in file order. Block `j` is node
`len(parts) + j`, in the order in which blocks take their turn, so after the blocks inside it.
Numbers that were formulas keep their text (see `markov.model.numbers.Formula`).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from markov.model.laws import Law

BlockKind = Literal[
    "vote", "standby", "network", "priority_and", "priority_or", "in_order", "exclusive"
]


@dataclass(frozen=True)
class FlatWay:
    """One way to fail, with its ageing speed in each mode. A lone `life` has the name ''."""

    name: str
    life: Law
    load: tuple[float, ...]
    hidden: bool


@dataclass(frozen=True)
class FlatPart:
    """One copy of the part that the model calls `origin`."""

    name: str
    origin: str
    ways: tuple[FlatWay, ...]
    repair: Law | None
    crew: int | None
    store: int | None
    priority: int
    dormancy: float
    dormancy_given: bool
    start_failure: float
    hidden: bool
    load: tuple[float, ...]
    initial_age: float | Law
    initial_failure: float
    replace_at: float | None
    restoration: float
    replaces: tuple[int, ...]
    """The other parts that the end of its repair makes new."""
    repair_cost: float
    replacement_cost: float


@dataclass(frozen=True)
class FlatBlock:
    """One copy of the block `origin`. Series and parallel blocks are votes of all and of one."""

    name: str
    origin: str
    kind: BlockKind
    members: tuple[int, ...]
    need: int = 0
    switch_back: bool = False
    inclusive: bool = True
    links: tuple[tuple[int, int], ...] = ()
    """In a network, the two junctions that each member joins. 0 is the source, 1 the target."""


@dataclass(frozen=True)
class FlatCrew:
    name: str
    size: int
    on_duty: tuple[bool, ...]
    """Whether it works, for each mode."""
    work_cost: float


@dataclass(frozen=True)
class FlatStore:
    name: str
    stock: int
    resupply: Law | None
    unit_cost: float


@dataclass(frozen=True)
class FlatShock:
    name: str
    rate: float
    fails: tuple[int, ...]
    hidden: bool | None
    way: str | None = None
    """For a beta-factor cause, the way that the parts fail in; an inspection of it finds them."""


@dataclass(frozen=True)
class FlatDependency:
    when: int
    fails: tuple[int, ...]
    probability: float
    loads: tuple[tuple[int, float], ...]


@dataclass(frozen=True)
class FlatStage:
    """An entry of the schedule. `next` pairs each stage that may follow with its chance."""

    mode: int
    duration: float | Law
    next: tuple[tuple[int, float], ...]
    on_failure: int | None


@dataclass(frozen=True)
class FlatActivity:
    """What inspections and maintenance share. `removed` matters only if `duration` is above 0."""

    name: str
    every: float
    first: float
    parts: tuple[int, ...]
    duration: float
    removed: bool
    cost: float


@dataclass(frozen=True)
class FlatInspection(FlatActivity):
    ways: tuple[tuple[int, ...] | None, ...]
    """For each of `parts`, the ways that it can see; None for every hidden failure."""
    finds: float
    restores: bool


@dataclass(frozen=True)
class FlatMaintenance(FlatActivity):
    restoration: float
    to_age: float | None


@dataclass(frozen=True)
class FlatStructure:
    """Without a schedule there is one mode, named '', and no stages."""

    parts: tuple[FlatPart, ...]
    blocks: tuple[FlatBlock, ...]
    modes: tuple[str, ...]
    tops: tuple[int, ...]
    """The node that stands for the system, for each mode."""
    stages: tuple[FlatStage, ...] = ()
    crews: tuple[FlatCrew, ...] = ()
    stores: tuple[FlatStore, ...] = ()
    shocks: tuple[FlatShock, ...] = ()
    dependencies: tuple[FlatDependency, ...] = ()
    inspections: tuple[FlatInspection, ...] = ()
    maintenance: tuple[FlatMaintenance, ...] = ()
    idle_when_down: bool = False
    downtime_cost: float = 0.0
    failure_cost: float = 0.0

    @property
    def node_names(self) -> tuple[str, ...]:
        return (*(part.name for part in self.parts), *(block.name for block in self.blocks))

    def nodes_under(self, *nodes: int) -> set[int]:
        """The given nodes and all that lie under them."""
        found, pending = set(nodes), list(nodes)
        while pending:
            block = pending.pop() - len(self.parts)
            if block >= 0:
                fresh = set(self.blocks[block].members) - found
                found |= fresh
                pending += fresh
        return found
