"""Removes what would couple parts but cannot change the figures that are asked for."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from markov.model.flat import FlatBlock, FlatPart, FlatStructure
from markov.translate.groups.traits import feels_modes, in_series, recovering


def simplified(flat: FlatStructure) -> FlatStructure:
    """The same system for every measure, with the same node numbers."""
    flat = replace(
        flat,
        shocks=tuple(shock for shock in flat.shocks if shock.rate > 0 and shock.fails),
        dependencies=tuple(
            each for each in flat.dependencies if each.loads or (each.fails and each.probability)
        ),
    )
    return without_idle_schedule(_hot_spares_as_votes(_without_ample_crews(flat)))


def without_costs(flat: FlatStructure) -> FlatStructure:
    return replace(
        flat,
        parts=tuple(
            replace(part, repair_cost=0.0, replacement_cost=0.0)
            if part.repair_cost or part.replacement_cost
            else part
            for part in flat.parts
        ),
        crews=tuple(replace(crew, work_cost=0.0) for crew in flat.crews),
        stores=tuple(replace(store, unit_cost=0.0) for store in flat.stores),
        inspections=tuple(replace(each, cost=0.0) for each in flat.inspections),
        maintenance=tuple(replace(each, cost=0.0) for each in flat.maintenance),
        downtime_cost=0.0,
        failure_cost=0.0,
    )


def until_first_failure(flat: FlatStructure) -> FlatStructure:
    """The same system up to its first failure, without all that can only follow from one."""
    vital = set.intersection(*(set(in_series(flat, top)) for top in set(flat.tops)))
    return simplified(
        replace(
            flat,
            parts=tuple(
                unrepaired(part) if index in vital and part.repair is not None else part
                for index, part in enumerate(flat.parts)
            ),
            dependencies=tuple(each for each in flat.dependencies if each.when not in vital),
            stages=tuple(replace(stage, on_failure=None) for stage in flat.stages),
            idle_when_down=False,
        )
    )


def unrepaired(part: FlatPart) -> FlatPart:
    return replace(part, repair=None, crew=None, store=None, replaces=(), restoration=1.0)


def without_idle_schedule(flat: FlatStructure) -> FlatStructure:
    """Drops a schedule that changes neither the top nor any part."""
    if (
        not flat.stages
        or len(set(flat.tops)) > 1
        or any(feels_modes(flat, part) for part in flat.parts)
    ):
        return flat
    parts = (
        replace(
            part,
            load=part.load[:1],
            ways=tuple(replace(way, load=way.load[:1]) for way in part.ways),
        )
        for part in flat.parts
    )
    crews = tuple(replace(crew, on_duty=(True,)) for crew in flat.crews)
    return replace(
        flat, parts=tuple(parts), crews=crews, modes=("",), tops=flat.tops[:1], stages=()
    )


def _without_ample_crews(flat: FlatStructure) -> FlatStructure:
    served = Counter(part.crew for part in flat.parts)
    ample = {
        index
        for index, crew in enumerate(flat.crews)
        if served[index] <= crew.size and all(crew.on_duty) and not crew.work_cost
    }
    parts = (replace(part, crew=None) if part.crew in ample else part for part in flat.parts)
    return replace(flat, parts=tuple(parts)) if ample else flat


def _hot_spares_as_votes(flat: FlatStructure) -> FlatStructure:
    """Positions do not matter in a block that shares no member and whose spares age as ever."""
    listed = Counter(m for block in flat.blocks if block.kind == "standby" for m in block.members)
    if not listed:
        return flat
    returning = recovering(flat)

    def is_vote(block: FlatBlock) -> bool:
        if block.kind != "standby" or any(listed[member] > 1 for member in block.members):
            return False
        may_wait = (
            member
            for position, member in enumerate(block.members)
            if position >= block.need or member >= len(flat.parts) or member in returning
        )
        return all(
            flat.parts[node].dormancy == 1 and not flat.parts[node].start_failure
            for node in flat.nodes_under(*may_wait)
            if node < len(flat.parts)
        )

    blocks = (
        replace(block, kind="vote", switch_back=False) if is_vote(block) else block
        for block in flat.blocks
    )
    return replace(flat, blocks=tuple(blocks))
