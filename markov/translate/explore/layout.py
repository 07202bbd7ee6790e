"""Writes a structure as the kernel's tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from markov.model import Law, LimitError
from markov.model.flat import FlatStructure
from markov.translate.explore.clocks import Dials
from markov.translate.explore.kernel import tables as t
from markov.translate.explore.layout_parts import PartWriter
from markov.translate.explore.relations import Relations
from markov.translate.explore.scope import Timing, timing
from markov.translate.explore.sheet import Origin, Sheet
from markov.translate.explore.symmetry import Symmetry
from markov.translate.explore.timeline import Timeline
from markov.translate.phases import Phases

_KINDS = {
    "vote": t.VOTE,
    "in_order": t.VOTE,
    "exclusive": t.VOTE,
    "standby": t.STANDBY,
    "network": t.NETWORK,
    "priority_and": t.PRIORITY_AND,
    "priority_or": t.PRIORITY_OR,
}


@dataclass(frozen=True)
class Request:
    """What is wanted of a graph. See `explore`."""

    observed: tuple[tuple[int, ...], ...] = ()
    absorbing: bool = False
    costs: bool = False
    lump: bool = True
    forget: bool = True


@dataclass(frozen=True, eq=False)
class Layout:
    """A structure as tables. `crews` and `stores` give the model's index for each row of theirs."""

    flat: FlatStructure
    request: Request
    timeline: Timeline
    arrays: dict[str, np.ndarray]
    run: t.Run
    origins: list[Origin]
    crews: list[int]
    stores: list[int]

    def require_plain_chain(self) -> None:
        if self.timeline.instants or self.run.system != t.NOWHERE:
            raise LimitError("under a calendar, or with 'on_failure', a model is not a plain chain")


def lay_tables(
    flat: FlatStructure, phases: Mapping[Law, Phases], timeline: Timeline, request: Request
) -> Layout:
    return _Writer(flat, phases, timeline, request).layout()


class _Writer:
    def __init__(
        self, flat: FlatStructure, phases: Mapping[Law, Phases], timeline: Timeline, asked: Request
    ) -> None:
        self.flat, self.timeline, self.request = flat, timeline, asked
        self.sheet = Sheet()
        self.relations = Relations(flat, asked.costs)
        self.dials = Dials(self.sheet, phases)
        self.symmetry = Symmetry(self.relations, self.dials.phases, asked.observed, asked.lump)
        self.pruning = asked.forget and self.relations.irreversible
        self.clocks_of: dict[Hashable, list[int]] = defaultdict(list)

    def layout(self) -> Layout:
        flat, sheet, relations = self.flat, self.sheet, self.relations
        self._number_units()
        # The kernel looks for the place in the program in a state's lowest bits.
        events = self._write_program()
        step = sheet.cell(len(sheet.rows["program"]))
        parts = PartWriter(sheet, relations, self.dials, self.symmetry, self.clocks_of)
        parts.write()
        self._write_nodes()
        schedule = self._write_schedule()
        self._write_units()
        watched = (*flat.tops, *(node for nodes in self.request.observed for node in nodes))
        gates = (n for n, block in relations.blocks.items() if block.kind.startswith("priority"))
        diverting = any(stage.on_failure is not None for stage in flat.stages)
        regime = sheet.cell(len(self.timeline.settings) - 1)
        mode = sheet.cell(len(flat.modes) - 1 if flat.stages else 0)
        system = sheet.cell(t.DIVERTED if diverting else 0)
        widest = max((row.end_arc - row.first_arc for row in sheet.rows["phases"]), default=0)
        lotteries = max(len(sheet.rows["arcs"]), 1)
        run = t.Run(
            words=sheet.words,
            parts=len(flat.parts),
            nodes=relations.size,
            crews=len(sheet.rows["crews"]),
            stores=len(sheet.rows["stores"]),
            dependencies=len(relations.triggers),
            families=len(sheet.rows["families"]),
            step=step,
            regime=regime,
            mode=mode,
            system=system,
            tops=sheet.list(flat.tops),
            watched=sheet.list(dict.fromkeys(watched)),
            gates=sheet.list(gates),
            starters=sheet.list(relations.starters),
            unsound=sheet.list(relations.unsound),
            victims=sheet.list(relations.victims),
            drawing=sheet.list(parts.drawing),
            events=events,
            schedule=schedule,
            idle_when_down=flat.idle_when_down,
            absorbing=self.request.absorbing,
            pruning=self.pruning,
            costed=self.request.costs,
            most_moves=widest * len(sheet.rows["clocks"]) + len(sheet.rows["events"]) + lotteries,
        )
        crews, stores = list(relations.crew_queues), list(relations.store_queues)
        return Layout(
            flat, self.request, self.timeline, sheet.arrays(), run, sheet.origins, crews, stores
        )

    def _number_units(self) -> None:
        """Units are numbered from the outside in, those of one family in a row."""
        self.pieces = [(self.symmetry.whole, t.NONE)]
        self.families_of: list[list[int]] = []
        for unit, (piece, _) in enumerate(self.pieces):
            self.sheet.unit_of.update((self.symmetry.things[vertex], unit) for vertex in piece.own)
            self.families_of.append([])
            for family in piece.families:
                row = t.Family(len(self.pieces), len(self.pieces) + len(family), unit)
                self.families_of[unit].append(self.sheet.add("families", row))
                self.pieces += [(each, self.families_of[unit][-1]) for each in family]

    def _write_units(self) -> None:
        sheet, things = self.sheet, self.symmetry.things
        clocks: dict[int, list[int]] = defaultdict(list)
        for thing, own in self.clocks_of.items():
            clocks[sheet.unit_of.get(thing, 0)] += own
        for unit, (piece, family) in enumerate(self.pieces):
            vertices = piece.vertices() if unit else ()
            cells = [cell for vertex in vertices for cell in sheet.cells_of.get(things[vertex], ())]
            lists = map(sheet.list, (cells, clocks[unit], self.families_of[unit]))
            sheet.add("units", t.Unit(family, *lists))

    def _write_program(self) -> int:
        sheet, timeline = self.sheet, self.timeline
        opening = (t.Action(t.INITIAL), *timeline.opening.actions, t.Action(t.SETTLE))
        sheet.add_all("program", (*map(t.Action, range(t.BEGIN + 1)), *opening))
        settings = list(timeline.settings)
        by_setting: list[list[int]] = [[] for _ in settings]
        for instant in timeline.instants:
            entry, _ = sheet.add_all("program", (*instant.actions, t.Action(t.SETTLE)))
            event = t.Event(instant.target, settings[instant.target].mode, entry)
            by_setting[instant.source].append(sheet.add("events", event))
        return sheet.list([sheet.list(events) for events in by_setting])

    def _write_schedule(self) -> int:
        if timing(self.flat) is Timing.CALENDAR:
            return t.NONE
        dial = self.dials.schedule(self.flat)
        clock = self.sheet.add(
            "clocks", t.Clock(t.SCHEDULE, 0, dial.rows, self.sheet.cell(dial.most))
        )
        if timing(self.flat) is Timing.PHASES:
            self.clocks_of[None].append(clock)
        return clock

    def _write_nodes(self) -> None:
        sheet, relations = self.sheet, self.relations
        parents: list[list[int]] = [[] for _ in range(relations.size)]
        spans = {node: self._write_links(node, parents) for node in relations.blocks}
        for node in range(relations.size):
            links = [sheet.rows["links"][link] for link in parents[node]]
            positions = [k.cell for k in links if relations.blocks[k.block].kind == "standby"]
            common = (
                sheet.cell(1, node),
                sheet.list(parents[node]),
                node in relations.serving,
                sheet.cell(len(links) if node in relations.can_wait else 0, node),
                positions[0] if len(positions) == 1 else sheet.cell(bool(positions), node),
            )
            block = relations.blocks.get(node)
            if block is None:
                sheet.add("nodes", t.Node(t.PART, *common))
                continue
            kind = _KINDS[block.kind]
            option = {
                t.STANDBY: block.switch_back,
                t.NETWORK: max((end for link in block.links for end in link), default=0) + 2,
            }.get(kind, block.inclusive)
            row = t.Node(
                kind,
                *common,
                sheet.cell(self.pruning, node),
                *spans[node],
                need={"in_order": 1, "exclusive": 0}.get(block.kind, block.need),
                lost=sheet.cell(len(block.members) if kind == t.VOTE else 0, node),
                option=option,
            )
            sheet.add("nodes", row)

    def _write_links(self, node: int, parents: Sequence[list[int]]) -> tuple[int, int]:
        sheet, block = self.sheet, self.relations.blocks[node]
        first = len(sheet.rows["links"])
        ranks = len(block.members) + 1 if block.kind.startswith("priority") else 0
        for place, member in enumerate(block.members):
            if block.kind == "standby":
                cell = sheet.cell(1, ("position", node, member))
            else:
                cell = sheet.cell(ranks, node)
            ends = block.links[place] if block.links else ()
            parents[member].append(sheet.add("links", t.Link(node, member, cell, *ends)))
        return first, len(sheet.rows["links"])
