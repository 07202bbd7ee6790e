"""Gives each figure of a structure its column, and reads event logs into these."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from markov.model.flat import FlatInspection, FlatStructure
from simulate.kernel import log
from simulate.kernel.image import address, record
from simulate.kernel.lay_calendar import activities_of
from simulate.kernel.memory import layout, table
from simulate.kernel.pools import extend, or_none
from simulate.kernel.world import NONE
from simulate.operations import books
from simulate.operations.books import Account, Books, Column, Moments, Reason, Shelf, Task, Team
from simulate.operations.digest import digest
from simulate.operations.results import CauseKind


class Group(NamedTuple):
    """The copies of one thing: their nodes, their first columns, and that of their sum."""

    nodes: list[int]
    columns: list[int]
    column: int


class CauseKey(NamedTuple):
    origin: str
    kind: CauseKind
    source: str


class Ledger:
    def __init__(self, flat: FlatStructure, until: float, periods: int) -> None:
        self.flat, self.until, self.periods = flat, until, periods
        self.size = books.HEAD_WIDTH
        self._sums: list[tuple[Group, int]] = []
        self._origins = [p.origin for p in flat.parts] + [block.origin for block in flat.blocks]
        self.period_column = self._take(periods * books.PERIOD_WIDTH)
        self.crews = [self._take(books.CREW_WIDTH) for _ in flat.crews]
        self.stores = [self._take(books.STORE_WIDTH) for _ in flat.stores]
        width = books.NODE_WIDTH + periods
        self.system = self._take(width)
        copies: dict[str, list[int]] = {}
        for node, origin in enumerate(self._origins):
            copies.setdefault(origin, []).append(node)
        self.nodes = {origin: self._group(nodes, width) for origin, nodes in copies.items()}
        reasons = self._lay_causes()
        self._tables = self._lay_accounts(reasons) | self._lay_shop()
        self._tables["columns"] = self._lay_columns()

    def read(self, entries: np.ndarray, runs: int, kept: Sequence[int]) -> tuple[Any, np.ndarray]:
        """The `Moments` of every column over the logged runs, and each run's `kept` columns."""
        flat = self.flat
        moments, rows = np.zeros(self.size, layout(Moments)), np.zeros((runs, len(kept)))
        tables = {name: each.copy() for name, each in self._tables.items()} | {
            "touched": np.empty(self.size, np.int32),
            "stack": np.empty(len(self._tables["lists"]) + 1, np.int32),
            "kept": np.array(kept, np.int32),
        }
        head = record(
            Books,
            **tables,
            log=entries,
            log_size=len(entries),
            moments=moments,
            rows=rows,
            part_count=len(flat.parts),
            system=len(self._origins),
            crew_count=len(flat.crews),
            store_count=len(flat.stores),
            kept_count=len(kept),
            period_count=self.periods,
            period_column=self.period_column,
            first_mode=flat.stages[0].mode if flat.stages else 0,
            has_shifts=not tables["on_duty"].all(),
            until=self.until,
            downtime_cost=flat.downtime_cost,
            failure_cost=flat.failure_cost,
        )
        digest(address(head))
        return moments, rows

    def _take(self, width: int) -> int:
        self.size += width
        return self.size - width

    def _group(self, nodes: list[int], width: int) -> Group:
        columns = [self._take(width) for _ in nodes]
        if len(nodes) == 1:
            return Group(nodes, columns, columns[0])
        self._sums.append((Group(nodes, columns, self._take(width)), width))
        return self._sums[-1][0]

    def _lay_columns(self) -> np.ndarray:
        columns = np.zeros(self.size, layout(Column))
        columns["into"] = NONE
        for group, width in self._sums:
            offsets = np.arange(width)
            columns["into"][np.add.outer(group.columns, offsets)] = group.column + offsets
        return columns

    def _lay_causes(self) -> list[list[dict[str, int]]]:
        """Sets `causes`, and gives each node's reasons."""
        entries: dict[CauseKey, dict[int, list[tuple[int, int]]]] = {}
        for node, kind, source, *entry in self._possible_causes():
            key = CauseKey(self._origins[node], kind, source)
            entries.setdefault(key, {}).setdefault(node, []).append((entry[0], entry[1]))
        self.causes = {
            key: self._group(sorted(on), books.CAUSE_WIDTH) for key, on in entries.items()
        }
        reasons: list[list[dict[str, int]]] = [[] for _ in self._origins]
        for key, group in self.causes.items():
            for node, column in zip(group.nodes, group.columns, strict=True):
                reasons[node] += (
                    {"kind": kind, "value": value, "column": column}
                    for kind, value in entries[key][node]
                )
        return reasons

    def _possible_causes(self) -> Iterator[tuple[int, CauseKind, str, int, int]]:
        """A node, a cause, and the kind and value of the log entry that tells of it."""
        flat = self.flat
        for node, part in enumerate(flat.parts):
            yield from ((node, "way", way.name, log.FAILED, k) for k, way in enumerate(part.ways))
            if part.start_failure:
                yield node, "start", "", log.FAILED_TO_START, NONE
            if part.initial_failure:
                yield node, "initial", "", log.FAILED_AT_OUTSET, NONE
        for k, shock in enumerate(flat.shocks):
            name = shock.name.rpartition("]/")[2]
            yield from ((node, "shock", name, log.FAILED_IN_SHOCK, k) for node in shock.fails)
        for k, each in enumerate(flat.dependencies):
            name = self._origins[each.when]
            yield from ((node, "dependency", name, log.FAILED_AS_VICTIM, k) for node in each.fails)
        removals = (each.parts for each in activities_of(flat) if each.duration and each.removed)
        for node in sorted(set().union(*removals)):
            yield node, "removal", "", log.WENT_OUT, NONE
        for node in range(len(flat.parts), len(self._origins)):
            yield node, "vacancy", "", NONE, NONE

    def _lay_accounts(self, reasons: list[list[dict[str, int]]]) -> dict[str, np.ndarray]:
        flat, system = self.flat, len(self._origins)
        above: list[list[int]] = [[] for _ in range(system + 1)]
        for node, members in enumerate((*(b.members for b in flat.blocks), flat.tops)):
            for member in set(members):
                above[member].append(len(flat.parts) + node)
        lists: list[int] = []
        listed: list[dict[str, int]] = []
        accounts = table(
            Account,
            (
                {
                    "above": extend(lists, above[node]),
                    "reasons": extend(listed, own),
                    "cause": own[0]["column"] if own else NONE,
                    "wait": NONE,
                }
                for node, own in enumerate((*reasons, []))
            ),
        )
        accounts["column"][system] = self.system
        for group in self.nodes.values():
            accounts["column"][group.nodes] = group.columns
        parts = accounts[: len(flat.parts)]
        for key in ("crew", "store"):
            parts[key] = [or_none(getattr(part, key)) for part in flat.parts]
        for key in ("repair_cost", "replacement_cost"):
            parts[key] = [getattr(part, key) for part in flat.parts]
        tables = {"accounts": accounts, "reasons": table(Reason, listed)}
        return tables | {"lists": np.array(lists, np.int32)}

    def _lay_shop(self) -> dict[str, np.ndarray]:
        flat = self.flat
        crews = zip(self.crews, flat.crews, strict=True)
        stores = zip(self.stores, flat.stores, strict=True)
        tasks = (
            {
                "column": books.FOR_MAINTENANCE + isinstance(each, FlatInspection),
                "cost": each.cost * len(each.parts),
                "removes": each.removed,
            }
            for each in activities_of(flat)
        )
        return {
            "teams": table(Team, ({"column": c, "work_cost": it.work_cost} for c, it in crews)),
            "shelves": table(Shelf, ({"column": c, "unit_cost": it.unit_cost} for c, it in stores)),
            "tasks": table(Task, tasks),
            "on_duty": np.array([crew.on_duty for crew in flat.crews], bool).T.ravel(),
        }
