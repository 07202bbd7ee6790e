"""Shocks and dependencies on parts that are never repaired, rewritten as plain logic.

Such a part is down when it has failed by itself or one of its causes has struck. The cause is
then one more independent input of the diagram, and no longer ties its victims into a group.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import count

from markov.model.flat import FlatBlock, FlatPart, FlatShock, FlatStructure, FlatWay
from markov.model.laws import Exponential
from markov.translate.groups.renumber import renumbered
from markov.translate.groups.traits import (
    STATIC,
    numbered_blocks,
    parallel_of,
    recovering,
    series_of,
)


def causes_as_logic(flat: FlatStructure) -> FlatStructure:
    """The same system, in which each cause that allows it is a node of its own."""
    if flat.idle_when_down or not (flat.shocks or flat.dependencies):
        return flat
    shocks, dependencies = _rewritable(flat)
    if not shocks and not dependencies:
        return flat
    parts, blocks = dict(enumerate(flat.parts)), dict(numbered_blocks(flat))
    fresh = count(len(parts) + len(blocks))
    struck: dict[int, list[int]] = {}
    for shock in (flat.shocks[index] for index in sorted(shocks)):
        parts[cause := next(fresh)] = event(flat, name_of(shock), rate=float(shock.rate))
        for victim in shock.fails:
            struck.setdefault(victim, []).append(cause)
    for each in (flat.dependencies[index] for index in sorted(dependencies)):
        cause = each.when
        if each.probability < 1:
            parts[draw := next(fresh)] = event(flat, "", chance=each.probability)
            blocks[cause := next(fresh)] = parallel_of((each.when, draw))
        for victim in each.fails:
            struck.setdefault(victim, []).append(cause)
    # Whatever read the victim now reads a block, which takes over its number.
    own = {victim: next(fresh) for victim in struck}
    parts = {own.get(node, node): part for node, part in parts.items()}
    for victim, causes in struck.items():
        blocks[victim] = series_of(dict.fromkeys((own[victim], *causes)))
    return renumbered(_rest(flat, shocks, dependencies, own), parts, _inner_first(blocks))


def name_of(shock: FlatShock) -> str:
    """A beta factor makes one shock for each way to fail."""
    return f"{shock.name}.{shock.way}" if shock.way else shock.name


def event(flat: FlatStructure, name: str, rate: float = 0.0, chance: float = 0.0) -> FlatPart:
    """A part that fails at a constant rate, or with some chance at the start, and stays down."""
    load = (1.0,) * len(flat.modes)
    return FlatPart(
        name=name,
        origin=name,
        ways=(FlatWay("", Exponential(rate=rate), load, False),),
        repair=None,
        crew=None,
        store=None,
        priority=0,
        dormancy=1.0,
        dormancy_given=True,
        start_failure=0.0,
        hidden=False,
        load=load,
        initial_age=0.0,
        initial_failure=chance,
        replace_at=None,
        restoration=1.0,
        replaces=(),
        repair_cost=0.0,
        replacement_cost=0.0,
    )


def _rewritable(flat: FlatStructure) -> tuple[set[int], set[int]]:
    """The shocks and dependencies whose victims nothing but static logic reads."""
    returning = recovering(flat)
    dynamic = [node for node, block in numbered_blocks(flat) if block.kind not in STATIC]
    standbys = (node for node, block in numbered_blocks(flat) if block.kind == "standby")
    # A trigger must go down only once, and a new way to it must not wake a waiting spare.
    unfit = returning | flat.nodes_under(*standbys)
    triggers = {
        index: under
        for index, each in enumerate(flat.dependencies)
        if not each.loads and unfit.isdisjoint(under := flat.nodes_under(each.when))
    }
    while True:
        kept = (each.when for index, each in enumerate(flat.dependencies) if index not in triggers)
        pinned = returning | flat.nodes_under(*dynamic, *kept)
        free = {k: v for k, v in triggers.items() if pinned.isdisjoint(flat.dependencies[k].fails)}
        free = {index: free[index] for index in _outside_cycles(flat, free)}
        if len(free) == len(triggers):
            shocks = {k for k, shock in enumerate(flat.shocks) if pinned.isdisjoint(shock.fails)}
            return shocks, set(triggers)
        triggers = free


def _outside_cycles(flat: FlatStructure, triggers: dict[int, set[int]]) -> list[int]:
    """The dependencies that no cycle of dependencies can set off."""
    readers: dict[int, list[int]] = {}
    for index, under in triggers.items():
        for node in under:
            readers.setdefault(node, []).append(index)
    follow = {
        index: {other for part in flat.dependencies[index].fails for other in readers.get(part, ())}
        for index in triggers
    }
    waiting = dict.fromkeys(triggers, 0)
    for others in follow.values():
        for other in others:
            waiting[other] += 1
    ready = [index for index, number in waiting.items() if not number]
    for index in ready:
        for other in follow[index]:
            waiting[other] -= 1
            if not waiting[other]:
                ready.append(other)
    return ready


def _rest(
    flat: FlatStructure, shocks: set[int], dependencies: set[int], own: dict[int, int]
) -> FlatStructure:
    """The causes and inspections that stay, acting on the victims' own parts."""

    def moved(parts: Iterable[int]) -> tuple[int, ...]:
        return tuple(own.get(part, part) for part in parts)

    return replace(
        flat,
        shocks=tuple(
            replace(shock, fails=moved(shock.fails))
            for index, shock in enumerate(flat.shocks)
            if index not in shocks
        ),
        dependencies=tuple(
            replace(
                each,
                fails=moved(each.fails),
                loads=tuple((own.get(part, part), factor) for part, factor in each.loads),
            )
            for index, each in enumerate(flat.dependencies)
            if index not in dependencies
        ),
        inspections=tuple(replace(each, parts=moved(each.parts)) for each in flat.inspections),
    )


def _inner_first(blocks: dict[int, FlatBlock]) -> dict[int, FlatBlock]:
    """The blocks in their order, but each after its members."""
    placed: dict[int, FlatBlock] = {}
    pending = list(reversed(blocks))
    while pending:
        block = blocks[pending[-1]]
        inner = [member for member in block.members if member in blocks and member not in placed]
        if inner:
            pending += reversed(inner)
        else:
            placed.setdefault(pending.pop(), block)
    return placed
