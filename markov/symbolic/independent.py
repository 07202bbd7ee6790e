"""Structures of parts that fail and are repaired each on its own, by any laws."""

from __future__ import annotations

from collections.abc import Callable

from markov.model import Law, LimitError
from markov.model.flat import FlatPart, FlatStructure
from markov.symbolic import laws
from markov.symbolic.ratios import Ratio
from markov.symbolic.symbols import Symbols
from markov.translate.groups.diagram import DOWN, UP, Diagram
from markov.translate.groups.logic import function
from markov.translate.groups.ordering import variable_order
from markov.translate.groups.partition import Gate, Input, Output


def is_independent(flat: FlatStructure) -> bool:
    """Whether the structure has nothing but votes and networks of plain parts."""
    calendar = flat.stages or flat.inspections or flat.maintenance
    if calendar or flat.shocks or flat.dependencies or flat.idle_when_down:
        return False
    for index, crew in enumerate(flat.crews):
        if sum(part.crew == index for part in flat.parts) > crew.size:
            return False
    return all(block.kind in ("vote", "network") for block in flat.blocks) and not any(
        part.store is not None
        or part.initial_age != 0
        or part.initial_failure
        or part.replace_at is not None
        or part.restoration != 1
        or part.replaces
        or any(way.hidden for way in part.ways)
        for part in flat.parts
    )


def down_and_failures(flat: FlatStructure, symbols: Symbols) -> tuple[Ratio, Ratio]:
    """The long-run unavailability and failure frequency, which rest on the means alone."""

    def of_part(part: FlatPart) -> tuple[Ratio, Ratio]:
        life = mean_life(part, symbols)
        if life is None or part.repair is None:
            return symbols.field.of(int(life is not None)), symbols.field.of(0)
        cycle = (part.repair, *(way.life for way in part.ways))
        if len(flat.parts) > 1 and all(law.atoms[1].sum() > 1 - 1e-9 for law in cycle):
            raise LimitError("parts with fixed lives and repairs may stay in step with each other")
        repair = laws.mean(part.repair, symbols)
        return repair / (life + repair), 1 / (life + repair)

    return _joined(flat, of_part, symbols)


def unreliability(flat: FlatStructure, symbols: Symbols) -> Ratio:
    """The chance that the top is down at t, if no part were ever repaired."""

    def of_part(part: FlatPart) -> tuple[Ratio, Ratio]:
        alive = symbols.field.of(1)
        for way in part.ways:
            alive *= laws.survival(way.life, symbols)
        return 1 - alive, symbols.field.of(0)

    return _joined(flat, of_part, symbols)[0]


def mean_life(part: FlatPart, symbols: Symbols) -> Ratio | None:
    """None if it never fails."""
    total, ageing = symbols.field.of(0), list[Law]()
    for way in part.ways:
        if (hazard := laws.rate(way.life, symbols)) is None:
            ageing.append(way.life)
        else:
            total += hazard
    if len(ageing) > 1:
        raise LimitError(f"the mean of the competing lives of '{part.origin}' has no closed form")
    if not ageing:
        return 1 / total if total else None
    if not total:
        return laws.mean(ageing[0], symbols)
    return (1 - laws.transform(ageing[0], total, symbols)) / total


def _joined(
    flat: FlatStructure, of_part: Callable[[FlatPart], tuple[Ratio, Ratio]], symbols: Symbols
) -> tuple[Ratio, Ratio]:
    """The top's chance of being down and its frequency of failing, from those of the parts."""
    count = len(flat.parts)

    def source(node: int) -> Input:
        return Output(node) if node < count else node

    gates = {
        node: Gate(tuple(map(source, b.members)), len(b.members) - b.need + 1, b.links)
        for node, b in enumerate(flat.blocks, count)
    }
    top, diagram = source(flat.tops[0]), Diagram()
    order = variable_order(gates, top)
    levels = {part: level for level, part in enumerate(order)}
    root = function(diagram, gates, top, lambda each: diagram.node(levels[each.group], (UP, DOWN)))
    parts = {flat.parts[index].origin: flat.parts[index] for index in order}
    figures = {origin: of_part(part) for origin, part in parts.items()}
    zero = symbols.field.of(0)
    found = {UP: (zero, zero), DOWN: (zero + 1, zero)}
    for node in diagram.below(root):
        down, frequency = figures[flat.parts[order[int(diagram.levels[node])]].origin]
        (if_up, flow_up), (if_down, flow_down) = (found[child] for child in diagram.children[node])
        flow = flow_up + down * (flow_down - flow_up) + frequency * (if_down - if_up)
        found[node] = if_up + down * (if_down - if_up), flow
    return found[root]
