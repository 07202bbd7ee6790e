"""Writes the tables of the parts and of all that fails, finds and mends them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

from markov.model.flat import FlatInspection, FlatPart
from markov.translate.explore.clocks import Dial, Dials
from markov.translate.explore.kernel import tables as t
from markov.translate.explore.relations import Relations
from markov.translate.explore.scope import number_key
from markov.translate.explore.sheet import Sheet
from markov.translate.explore.symmetry import Symmetry


class PartWriter:
    """Adds each clock to `clocks_of`, under the thing that owns it."""

    def __init__(
        self,
        sheet: Sheet,
        relations: Relations,
        dials: Dials,
        symmetry: Symmetry,
        clocks_of: dict[Hashable, list[int]],
    ) -> None:
        self._sheet, self._relations, self._flat = sheet, relations, relations.flat
        self._dials, self._symmetry, self._clocks_of = dials, symmetry, clocks_of
        self.drawing: list[int] = []
        self._crew: dict[int, tuple[int, int]] = {}
        self._store: dict[int, int] = {}
        self._last_rank: dict[int, int] = defaultdict(int)
        self._gates: dict[int, list[int]] = defaultdict(list)
        self._loads: dict[int, list[t.Load]] = defaultdict(list)
        self._needs: dict[int, list[int]] = defaultdict(list)
        self._shocked = {part for shock in relations.shocks for part in shock.fails}
        self._starters = set(relations.starters)
        self._contested = set(map(tuple, relations.contested_queues))
        self._costs = relations.costs

    def write(self) -> None:
        self._write_crews()
        self._write_stores()
        self._write_causes()
        self._write_activities()
        for index, part in enumerate(self._flat.parts):
            self._write_part(index, part)

    def _queue(self, parts: list[int], owner: Hashable) -> int:
        ranked = tuple(parts) in self._contested and not self._symmetry.alike_when_down(parts)
        if ranked:
            for part in parts:
                self._last_rank[part] = max(self._last_rank[part], len(parts) - 1)
        # Sorting puts the parts that are in the shop last, so look there first.
        row = t.Queue(
            self._sheet.cell(len(parts), owner), self._sheet.list(reversed(parts)), ranked
        )
        return self._sheet.add("queues", row)

    def _write_crews(self) -> None:
        sheet = self._sheet
        for index, levels in self._relations.crew_queues.items():
            crew, owner = self._flat.crews[index], ("crew", index)
            staff = min(crew.size, sum(map(len, levels)))
            queues = [self._queue(parts, owner) for parts in levels]
            busy, on_duty = sheet.cell(staff, owner), sheet.list(map(int, crew.on_duty))
            row = sheet.add("crews", t.Crew(staff, busy, on_duty, sheet.list(queues)))
            for queue, parts in zip(queues, levels, strict=True):
                self._crew.update(dict.fromkeys(parts, (row, queue)))

    def _write_stores(self) -> None:
        sheet = self._sheet
        for row, (index, parts) in enumerate(self._relations.store_queues.items()):
            store, owner = self._flat.stores[index], ("store", index)
            unplaced = drawn = orders = t.NOWHERE
            lottery = t.EMPTY
            if store.resupply is not None:
                count = self._dials.phases(store.resupply).count
                rows = self._dials.dial(store.resupply).rows
                unplaced, drawn = sheet.cell(len(parts), owner), sheet.cell(count, owner)
                lottery = self._dials.entry(store.resupply, 1)
                cells = [sheet.cell(store.stock + len(parts), owner) for _ in range(count)]
                orders = cells[0]
                for phase, cell in enumerate(cells):
                    self._clock(owner, t.Clock(t.ORDERS, row, rows + phase, cell))
            taken, queue = sheet.cell(store.stock, owner), self._queue(parts, owner)
            cost = store.unit_cost if self._costs else 0.0
            sheet.add(
                "stores", t.Store(store.stock, taken, queue, unplaced, drawn, lottery, orders, cost)
            )
            self._store.update(dict.fromkeys(parts, row))

    def _write_causes(self) -> None:
        sheet, relations = self._sheet, self._relations
        for index, shock in enumerate(relations.shocks):
            causes = [(p, relations.cause(p, relations.shock_sight(p, shock))) for p in shock.fails]
            first, end = sheet.add_all("strikes", causes)
            rows = self._dials.steady(shock.rate)
            clock = t.Clock(t.SHOCK, index, rows, first_strike=first, end_strike=end)
            self._clock(("shock", index), clock)
        for index, each in enumerate(relations.triggers):
            cells = sheet.cell(1, ("trigger", index)), sheet.cell(t.HIT, ("trigger", index))
            lottery, fails = sheet.coin(each.probability), sheet.list(each.fails)
            sheet.add("dependencies", t.Dependency(each.when, *cells, lottery, fails))
            for part in each.fails:
                self._needs[part].append(each.when)
        for each in self._flat.dependencies:
            for part, factor in each.loads:
                self._loads[part].append(t.Load(each.when, sheet.number(factor)))
                self._needs[part].append(each.when)
        for block in self._flat.blocks:
            if block.kind in ("in_order", "exclusive"):
                for place, part in enumerate(block.members):
                    others = [other for other in block.members if other != part]
                    in_order = block.kind == "in_order"
                    self._gates[part] += others[:place] if in_order else [~o for o in others]
                    self._needs[part] += others[:place] if in_order else others

    def _write_activities(self) -> None:
        sheet, kinds = self._sheet, self._relations.hidden_kinds
        for index, work in enumerate(self._relations.activities):
            row = t.Activity(sheet.list(work.parts), work.duration > 0, work.removed)
            if isinstance(work, FlatInspection):
                seen = [
                    t.Strike(part, cause)
                    for part in work.parts
                    for cause, sight in enumerate(kinds.get(part, ()), 1)
                    if index in sight
                ]
                found = (*sheet.add_all("strikes", seen), sheet.coin(work.finds), work.restores)
                row = t.Activity(*row[:3], *found)
            sheet.add("activities", row)

    def _clock(self, owner: Hashable, row: t.Clock, dial: Dial | None = None) -> int:
        index = self._sheet.add("clocks", row)
        self._clocks_of[owner].append(index)
        if dial and dial.draws:
            self.drawing.append(index)
        return index

    def _write_lives(self, index: int, part: FlatPart, status: int) -> Sequence[int]:
        sheet, relations = self._sheet, self._relations
        lives = []
        for number, way in enumerate(part.ways):
            dial = self._dials.dial(way.life, part.initial_age)
            cause = relations.cause(index, relations.sight(index, way.hidden, number))
            strike = sheet.add("strikes", t.Strike(index, cause))
            cell, loads = sheet.cell(dial.most, index), sheet.list(map(sheet.number, way.load))
            starts = (dial.fresh, dial.first, loads, strike, strike + 1)
            row = t.Clock(t.LIFE, index, dial.rows, cell, status, t.UP, *starts)
            lives.append(self._clock(index, row, dial))
        return lives

    def _write_part(self, index: int, part: FlatPart) -> None:
        sheet, relations = self._sheet, self._relations
        hidden_kinds = len(relations.hidden_kinds.get(index, ()))
        mended = t.FAILED if part.repair is None else t.QUEUED
        last = t.SHORT if hidden_kinds or index in self._store else mended
        status = sheet.cell(last, index)
        lives = self._write_lives(index, part, status)
        repair = t.NONE
        if part.repair is not None:
            dial = self._dials.dial(part.repair)
            cell = sheet.cell(dial.most, index)
            row = t.Clock(t.REPAIR, index, dial.rows, cell, status, t.MENDING, dial.fresh)
            repair = self._clock(index, row, dial)
        struck, starter = index in relations.struck, index in self._starters
        crew, queue = self._crew.get(index, (t.NONE, t.NONE))
        first_load, end_load = sheet.add_all("loads", self._loads.get(index, ()))
        wears = any(self._dials.phases(way.life).exits.any() for way in part.ways)
        slowed = number_key(part.dormancy) != number_key(1.0)
        sheet.add(
            "parts",
            t.Part(
                status=status,
                cause=sheet.cell(hidden_kinds - 1, index),
                coin=sheet.cell(t.HIT if struck or hidden_kinds else 0, index),
                waited=sheet.cell(starter, index),
                rank=sheet.cell(self._last_rank.get(index, 0), index),
                out=sheet.cell(len(relations.activities) * (index in relations.timed), index),
                lives=sheet.list(lives),
                repair=repair,
                crew=crew,
                queue=queue,
                store=self._store.get(index, t.NONE),
                own_cause=struck and relations.cause(index, relations.sight(index, part.hidden)),
                start_lottery=sheet.coin(part.start_failure),
                initial_lottery=sheet.coin(part.initial_failure),
                dormancy=sheet.number(part.dormancy),
                first_load=first_load,
                end_load=end_load,
                gates=sheet.list(self._gates.get(index, ())),
                replaces=sheet.list(part.replaces),
                needs=sheet.list(self._needs.get(index, ())),
                sturdy=not (wears or struck or index in self._shocked),
                minds_waiting=index in relations.can_wait and (slowed or starter),
                repair_cost=part.repair_cost if self._costs else 0.0,
                replacement_cost=part.replacement_cost if self._costs else 0.0,
            ),
        )
