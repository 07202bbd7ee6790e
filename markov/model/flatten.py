"""Writes a structure's parts and blocks out flat, checking every reference on the way."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

from markov.model import blocks, limits
from markov.model.errors import ModelError, Place, did_you_mean
from markov.model.flat import (
    BlockKind,
    FlatBlock,
    FlatCrew,
    FlatPart,
    FlatStore,
    FlatStructure,
    FlatWay,
)
from markov.model.flatten_calendar import Modes, with_calendar
from markov.model.flatten_causes import with_causes
from markov.model.nodes import Node, Nodes
from markov.model.parts import Part

if TYPE_CHECKING:
    from markov.model.structure import Structure


def flatten(structure: Structure) -> FlatStructure:
    """The flat form, or a ModelError that lists every bad reference."""
    nodes = Nodes(structure)
    modes = Modes(structure, nodes)
    flat = FlatStructure(
        parts=_parts(structure, nodes, modes),
        blocks=_blocks(structure, nodes),
        modes=modes.names,
        tops=_tops(structure, nodes, modes),
        crews=tuple(
            FlatCrew(
                name, crew.size, modes.among(crew.modes, ("crews", name, "modes")), crew.work_cost
            )
            for name, crew in structure.crews.items()
        ),
        stores=tuple(
            FlatStore(name, store.stock, store.resupply, store.unit_cost)
            for name, store in structure.stores.items()
        ),
        idle_when_down=structure.idle_when_down,
        downtime_cost=structure.downtime_cost,
        failure_cost=structure.failure_cost,
    )
    flat = _with_replaced_units(flat, structure, nodes)
    flat = with_causes(flat, structure, nodes)
    flat = with_calendar(flat, structure, nodes, modes)
    if nodes.problems:
        raise ModelError(dict.fromkeys(nodes.problems))
    return flat


def _parts(structure: Structure, nodes: Nodes, modes: Modes) -> tuple[FlatPart, ...]:
    crews = {name: index for index, name in enumerate(structure.crews)}
    stores = {name: index for index, name in enumerate(structure.stores)}
    originals = {}
    for name, part in structure.parts.items():
        load = modes.factors(part.load, ("parts", name, "load"))
        originals[name] = FlatPart(
            name=name,
            origin=name,
            ways=_ways(name, part, load, modes),
            repair=part.repair,
            crew=_index(part.crew, crews, nodes, ("parts", name, "crew")),
            store=_index(part.store, stores, nodes, ("parts", name, "store")),
            priority=part.priority,
            dormancy=part.dormancy,
            dormancy_given=part.was_given("dormancy"),
            start_failure=part.start_failure,
            hidden=part.hidden,
            load=load,
            initial_age=part.initial_age,
            initial_failure=part.initial_failure,
            replace_at=part.replace_at,
            restoration=part.restoration,
            replaces=(),
            repair_cost=part.repair_cost,
            replacement_cost=part.replacement_cost,
        )
    copies = nodes.nodes[: nodes.part_count]
    return tuple(replace(originals[node.origin], name=node.name) for node in copies)


def _ways(name: str, part: Part, load: tuple[float, ...], modes: Modes) -> tuple[FlatWay, ...]:
    if part.life is not None:
        return (FlatWay("", part.life, load, part.hidden),)
    return tuple(
        FlatWay(
            key,
            way.life,
            load
            if way.load is None
            else modes.factors(way.load, ("parts", name, "failures", key, "load")),
            part.hidden if way.hidden is None else way.hidden,
        )
        for key, way in (part.failures or {}).items()
    )


def _index(name: str | None, known: Mapping[str, int], nodes: Nodes, place: Place) -> int | None:
    if name is not None and name not in known:
        hint = did_you_mean(name, known) or f"; define it under '{place[-1]}s'"
        nodes.refuse(f"no {place[-1]} is called '{name}'{hint}", place)
    return None if name is None else known.get(name)


def _blocks(structure: Structure, nodes: Nodes) -> tuple[FlatBlock, ...]:
    flat, members = [], 0
    for node in nodes.nodes[nodes.part_count :]:
        flat.append(_block(node, structure.blocks[node.origin], nodes))
        members += len(flat[-1].members)
        if members > limits.MEMBERS:
            cause = f"the blocks have over {limits.MEMBERS:,} members in all, which is the limit"
            nodes.refuse(cause, ("blocks", node.origin))
            raise ModelError(nodes.problems)
    return tuple(flat)


def _block(node: Node, block: blocks.Block, nodes: Nodes) -> FlatBlock:
    if isinstance(block, blocks.Network):
        return _network(node, block, nodes)
    place = ("blocks", node.origin, block.KIND)
    find = nodes.find_parts if isinstance(block, blocks.InOrder | blocks.Exclusive) else nodes.find
    found = [find(name, (*place, k), node.copy) for k, name in enumerate(block.members)]
    listed = Counter(member for members in found for member in members)
    members = tuple(listed)
    if isinstance(block, blocks.Series | blocks.Parallel):
        need = len(members) if isinstance(block, blocks.Series) else 1
        return FlatBlock(node.name, node.origin, "vote", members, need)
    for member, times in listed.items():
        if times > 1:
            nodes.refuse(f"'{nodes.nodes[member].name}' is listed more than once", place)
    keys: dict[str, Any] = {
        key: getattr(block, key)
        for key in ("need", "switch_back", "inclusive")
        if hasattr(block, key)
    }
    if all(found) and keys.get("need", 0) > len(members):
        cause = f"need is {keys['need']}, but the block has only {len(members)} member(s)"
        nodes.refuse(cause, ("blocks", node.origin, "need"))
    return FlatBlock(node.name, node.origin, cast(BlockKind, block.KIND), members, **keys)


def _network(node: Node, block: blocks.Network, nodes: Nodes) -> FlatBlock:
    junctions = {block.source: 0, block.target: 1}
    members, links = [], []
    for k, (one, other, name) in enumerate(block.links):
        member = nodes.find_one(name, ("blocks", node.origin, "network", k), node.copy)
        for junction in (one, other):
            junctions.setdefault(junction, len(junctions))
        if member is not None:
            members.append(member)
            links.append((junctions[one], junctions[other]))
    return FlatBlock(node.name, node.origin, "network", tuple(members), links=tuple(links))


def _tops(structure: Structure, nodes: Nodes, modes: Modes) -> tuple[int, ...]:
    if isinstance(structure.top, str):
        return (nodes.find_one(structure.top, ("top",)) or 0,) * len(modes.names)
    modes.among(tuple(structure.top), ("top",))
    tops = {mode: nodes.find_one(name, ("top", mode)) for mode, name in structure.top.items()}
    for mode in modes.names:
        if mode not in tops and (structure.schedule or not tops):
            nodes.refuse(f"no top is given for the mode '{mode}'", ("top",))
    return tuple(tops.get(mode) or 0 for mode in modes.names)


def _with_replaced_units(flat: FlatStructure, structure: Structure, nodes: Nodes) -> FlatStructure:
    parts = list(flat.parts)
    for index, part in enumerate(flat.parts):
        name = structure.parts[part.origin].replaces
        if name is None:
            continue
        place = ("parts", part.origin, "replaces")
        unit = nodes.find_one(name, place, nodes.nodes[index].copy)
        if unit is not None:
            inside = flat.nodes_under(unit)
            if index not in inside:
                nodes.refuse(f"'{part.name}' does not lie in '{name}'", place)
            others = sorted(node for node in inside - {index} if node < len(parts))
            parts[index] = replace(part, replaces=tuple(others))
    return replace(flat, parts=tuple(parts))
