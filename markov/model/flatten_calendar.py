"""Writes the schedule, inspections and maintenance out flat."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from markov.model.errors import Place, did_you_mean
from markov.model.flat import FlatInspection, FlatMaintenance, FlatStage, FlatStructure
from markov.model.nodes import Nodes
from markov.model.operations import Activity, Inspection

if TYPE_CHECKING:
    from markov.model.structure import Structure


class Modes:
    """The operating modes, in the order in which the schedule first names them."""

    def __init__(self, structure: Structure, nodes: Nodes) -> None:
        self._known = tuple(dict.fromkeys(stage.mode for stage in structure.schedule))
        self._nodes = nodes
        self.names = self._known or ("",)

    def among(self, given: tuple[str, ...] | None, place: Place) -> tuple[bool, ...]:
        """For each mode, whether it is given. None gives them all."""
        for mode in given or ():
            if mode not in self._known:
                hint = did_you_mean(mode, self._known) or "; modes are defined under 'schedule'"
                self._nodes.refuse(f"no mode is called '{mode}'{hint}", place)
        return tuple(given is None or mode in given for mode in self.names)

    def factors(self, load: Mapping[str, float], place: Place) -> tuple[float, ...]:
        self.among(tuple(load), place)
        return tuple(load.get(mode, 1.0) for mode in self.names)


def with_calendar(
    flat: FlatStructure, structure: Structure, nodes: Nodes, modes: Modes
) -> FlatStructure:
    inspections = (
        round_
        for name, inspection in structure.inspections.items()
        for round_ in _inspections(name, inspection, flat, nodes)
    )
    maintenance = []
    for name, work in structure.maintenance.items():
        listed = (
            nodes.find(n, ("maintenance", name, "parts", k)) for k, n in enumerate(work.parts)
        )
        under = flat.nodes_under(*(node for found in listed for node in found))
        maintenance += [
            FlatMaintenance(**keys, restoration=work.restoration, to_age=work.to_age)
            for keys in _rounds(name, work, (n for n in under if n < nodes.part_count), nodes)
        ]
    return replace(
        flat,
        stages=tuple(_stages(structure, modes)),
        inspections=tuple(inspections),
        maintenance=tuple(maintenance),
    )


def _stages(structure: Structure, modes: Modes) -> Iterator[FlatStage]:
    schedule = structure.schedule

    def next_in(mode: str, after: int, key: str) -> int:
        modes.among((mode,), ("schedule", after, key))
        later = ((after + step) % len(schedule) for step in range(1, len(schedule) + 1))
        return next((index for index in later if schedule[index].mode == mode), 0)

    for index, stage in enumerate(schedule):
        following = tuple(
            (next_in(mode, index, "next"), chance) for mode, chance in (stage.next or {}).items()
        )
        yield FlatStage(
            modes.names.index(stage.mode),
            stage.duration,
            following or (((index + 1) % len(schedule), 1.0),),
            None if stage.on_failure is None else next_in(stage.on_failure, index, "on_failure"),
        )


def _rounds(
    name: str, activity: Activity, parts: Iterable[int], nodes: Nodes
) -> Iterator[dict[str, Any]]:
    """The activity once or, with `stagger`, once for each copy, each that much later."""
    by_copy: dict[int, list[int]] = {}
    for part in sorted(parts):
        outermost = next(iter(nodes.nodes[part].copy.values()), 1) if activity.stagger else 1
        by_copy.setdefault(outermost, []).append(part)
    first = activity.every if activity.first is None else activity.first
    for copy, members in by_copy.items():
        yield {
            "name": f"{name}[{copy}]" if len(by_copy) > 1 else name,
            "every": activity.every,
            "first": first + (copy - 1) * activity.stagger,
            "parts": tuple(members),
            "duration": activity.duration,
            "removed": activity.part_is == "removed",
            "cost": activity.cost,
        }


def _inspections(
    name: str, inspection: Inspection, flat: FlatStructure, nodes: Nodes
) -> Iterator[FlatInspection]:
    unseen_shocks = {part for shock in flat.shocks if shock.hidden for part in shock.fails}
    whole: set[int] = set()
    by_way: dict[int, set[int]] = {}
    for k, reference in enumerate(inspection.parts):
        place = ("inspections", name, "parts", k)
        listed, dot, way = reference.partition(".")
        for index in nodes.find_parts(listed, place):
            part = flat.parts[index]
            ways = [each.name for each in part.ways]
            if not dot:
                whole.add(index)
                if not (part.hidden or index in unseen_shocks or any(w.hidden for w in part.ways)):
                    cause = (
                        f"'{listed}' has no hidden failure to find; did you mean 'hidden: true'?"
                    )
                    nodes.refuse(cause, place)
            elif not way or way not in ways:
                hint = did_you_mean(way, filter(None, ways))
                nodes.refuse(f"'{listed}' has no way to fail called '{way}'{hint}", place)
            elif not part.ways[ways.index(way)].hidden:
                nodes.refuse(f"'{reference}' is not hidden, so there is nothing to find", place)
            else:
                by_way.setdefault(index, set()).add(ways.index(way))
    for keys in _rounds(name, inspection, whole | by_way.keys(), nodes):
        seen = tuple(None if p in whole else tuple(sorted(by_way[p])) for p in keys["parts"])
        yield FlatInspection(
            **keys, ways=seen, finds=inspection.finds, restores=inspection.restores
        )
