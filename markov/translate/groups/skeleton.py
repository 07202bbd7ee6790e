"""What can fail and what follows from that, with all rates, repair and calendars taken away."""

from __future__ import annotations

from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from markov.model import LimitError
from markov.model.flat import FlatBlock, FlatDependency, FlatPart, FlatStructure
from markov.model.laws import Exponential
from markov.solvers.estimate import Array
from markov.translate.explore import explore
from markov.translate.figures import Options
from markov.translate.groups.causes import causes_as_logic, event, name_of
from markov.translate.groups.coupling import without_bystanders
from markov.translate.groups.partition import Group
from markov.translate.groups.renumber import renumbered
from markov.translate.groups.simplify import simplified
from markov.translate.groups.traits import numbered_blocks


class Outcomes(NamedTuple):
    """The patterns that a group can show and, for each, the least sets of events that lead to it.

    An event is a number: one of the group's parts, or after them one of its shocks.
    """

    patterns: Array
    causes: list[list[list[int]]]


def skeleton(flat: FlatStructure, top: int) -> FlatStructure:
    """Here any part that can fail at all can do so at any moment, and is never repaired."""
    outages = (each for each in (*flat.inspections, *flat.maintenance) if each.duration > 0)
    removed = {part for each in outages if each.removed for part in each.parts}
    bare = FlatStructure((), flat.blocks, ("",), (top,))
    kinds = {fails: event(bare, "", rate=float(fails)) for fails in (False, True)}
    parts = (
        replace(kinds[index in removed or _can_fail(part)], name=part.name, origin=part.origin)
        for index, part in enumerate(flat.parts)
    )
    bare = replace(
        bare,
        parts=tuple(parts),
        shocks=tuple(replace(s, name=name_of(s), hidden=None, way=None) for s in flat.shocks),
        dependencies=tuple(replace(each, loads=()) for each in flat.dependencies),
    )
    return causes_as_logic(without_bystanders(simplified(bare)))


def outcomes(group: Group, max_order: int | None, options: Options) -> Outcomes:
    flat = group.flat
    if len(flat.parts) == 1 and not flat.blocks and not flat.dependencies and not flat.shocks:
        part = flat.parts[0]
        # The draw of a dependency is no event: its failing is just possible.
        causes = [[0]] if _ages(part) else [[]] if part.initial_failure else []
        return Outcomes(np.array([[0], [1]]), [[[]], causes])
    counts, happened, events = _reachable(group, max_order, options)
    patterns, values = np.unique(counts, axis=0, return_inverse=True)
    least = (_minimal(happened[values.ravel() == value]) for value in range(len(patterns)))
    return Outcomes(patterns, [[events[row].tolist() for row in rows] for rows in least])


def _can_fail(part: FlatPart) -> bool:
    return _ages(part) or part.initial_failure > 0 or part.start_failure > 0


def _ages(part: FlatPart) -> bool:
    return any(
        any(way.load) and not (isinstance(way.life, Exponential) and way.life.rate == 0)
        for way in part.ways
    )


def _reachable(group: Group, max_order: int | None, options: Options) -> tuple[Array, Array, Array]:
    """For each state the group's pattern and which events have happened; and those events."""
    flat, witnesses = _witnessed(group.flat, max_order)
    old, added = len(group.flat.parts), len(flat.parts) - len(group.flat.parts)
    read = [entry.nodes for entry in group.entries] or [group.flat.tops]
    entries = [[node + added * (node >= old) for node in nodes] for nodes in read]
    try:
        observed = [*entries, *([node] for node in witnesses.values())]
        graph = explore(flat, {}, options, observed=observed, absorbing=True)
    except LimitError as error:
        raise LimitError(
            f"the {len(group.parts)} parts that interact with '{flat.parts[0].name}' can fail in"
            " too many orders to list their cut sets; ask for the small ones with --max-order"
        ) from error
    regime = graph.process.lead_in[0].regime
    counts = graph.down_counts(regime)[~regime.down]
    most = [entry.most for entry in group.entries] or [1]
    patterns = np.minimum(counts[:, : len(entries)], most)
    return patterns, counts[:, len(entries) :] > 0, np.array(list(witnesses), dtype=int)


def _witnessed(flat: FlatStructure, max_order: int | None) -> tuple[FlatStructure, dict[int, int]]:
    """The group with one part for each event that is down just when that has happened.

    A shock, and the own failure of a part that has other causes too, become parts that set off a
    dependency. The new top goes down when more than `max_order` events have happened.
    """
    parts, blocks = dict(enumerate(flat.parts)), dict(numbered_blocks(flat))
    fresh = count(len(parts) + len(blocks))
    struck = {part for shock in flat.shocks for part in shock.fails}
    struck.update(part for each in flat.dependencies for part in each.fails)
    victims: dict[int, tuple[int, ...]] = {k: (k,) for k, part in parts.items() if _ages(part)}
    victims |= {index: shock.fails for index, shock in enumerate(flat.shocks, len(parts))}
    witnesses, dependencies = {}, list(flat.dependencies)
    for index, fails in victims.items():
        witnesses[index] = index if index < len(flat.parts) and index not in struck else next(fresh)
        if witnesses[index] != index:
            parts[witnesses[index]] = event(flat, f"event {index}", rate=1.0)
            dependencies.append(FlatDependency(witnesses[index], fails, 1.0, ()))
    held = {part for each in flat.blocks if each.kind == "in_order" for part in each.members[1:]}
    for index, shock in enumerate(flat.shocks, len(flat.parts)):
        # A shock may have to come again to reach a part that a sequence held back.
        if again := [next(fresh) for _ in held.intersection(shock.fails)]:
            parts |= dict.fromkeys(again, parts[witnesses[index]])
            dependencies += (FlatDependency(each, shock.fails, 1.0, ()) for each in again)
            blocks[next(fresh)] = FlatBlock(
                "again", "again", "in_order", (witnesses[index], *again)
            )
    parts |= {index: event(flat, flat.parts[index].name) for index in struck}
    spared = 0 if max_order is None else max(0, len(witnesses) - max_order)
    blocks[top := next(fresh)] = FlatBlock("few", "few", "vote", tuple(witnesses.values()), spared)
    changed = replace(flat, tops=(top,), shocks=(), dependencies=tuple(dependencies))
    new = {node: index for index, node in enumerate(parts)}
    return renumbered(changed, parts, blocks), {k: new[node] for k, node in witnesses.items()}


def _minimal(sets: Array) -> list[Array]:
    """The rows that hold no other row."""
    found = []
    sets = sets[np.argsort(sets.sum(axis=1), kind="stable")]
    while len(sets):
        found.append(sets[0].copy())
        sets = sets[~sets[:, sets[0]].all(axis=1)]
    return found
