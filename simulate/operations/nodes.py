"""The results for the system, its blocks and its parts."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from simulate.operations import books
from simulate.operations.ledger import CauseKey, Group, Ledger
from simulate.operations.reading import ZERO, Gauge, Reader, replaced_parts, share
from simulate.operations.results import Cause, Condition, Period, Quantity, Upkeep

Copied = TypeVar("Copied", Condition, Cause, Upkeep)


class NodeResults:
    def __init__(self, ledger: Ledger, read: Reader) -> None:
        self._ledger, self._read, self._flat = ledger, read, ledger.flat
        self._names = self._flat.node_names
        self._replaced = replaced_parts(self._flat)
        self._degrades = [False] * len(self._flat.parts)
        for block in self._flat.blocks:
            in_series = block.kind == "vote" and block.need == len(block.members)
            self._degrades.append(not in_series or any(self._degrades[m] for m in block.members))

    def system(self) -> Condition:
        tops = set(self._flat.tops)
        degrades = len(tops) > 1 or self._degrades[tops.pop()]
        return self._condition("system", "system", 1, self._ledger.system, degrades)

    def conditions(self, kind: str) -> dict[str, Condition]:
        def condition(name: str, nodes: list[int], column: int) -> Condition:
            return self._condition(name, kind, len(nodes), column, self._degrades[nodes[0]])

        return {
            origin: self._with_copies(origin, group, condition)
            for origin, group in self._ledger.nodes.items()
            if (group.nodes[0] < len(self._flat.parts)) == (kind == "part")
        }

    def upkeep(self, quantiles: Mapping[str, Mapping[float, Quantity]]) -> dict[str, Upkeep]:
        return {
            origin: replace(
                self._with_copies(origin, self._ledger.nodes[origin], self._upkeep), quantiles=own
            )
            for origin, own in quantiles.items()
        }

    def causes(self) -> tuple[Cause, ...]:
        seen = [
            self._with_copies(key.origin, group, partial(self._cause, key))
            for key, group in self._ledger.causes.items()
            if self._read.total(group.column + books.EVENTS)
        ]
        seen.sort(key=lambda c: (c.system_failures.value, c.events.value), reverse=True)
        return tuple(seen)

    def periods(self) -> Iterator[Period]:
        ledger, read = self._ledger, self._read
        width = ledger.until / ledger.periods
        for k in range(ledger.periods):
            first = ledger.period_column + k * books.PERIOD_WIDTH
            yield Period(
                start=ledger.until * k / ledger.periods,
                end=ledger.until * (k + 1) / ledger.periods,
                failed=read(share(first + books.PERIOD_DOWN, width)),
                system_failures=read(Gauge(ledger.system + books.NODE_WIDTH + k)),
                part_failures=read(Gauge(first + books.PERIOD_FAILURES)),
                spares=read(Gauge(first + books.PERIOD_SPARES)),
                work=read(
                    Gauge(first + books.PERIOD_WORK, "amount", most=width * len(self._names))
                ),
            )

    def _with_copies(
        self, origin: str, group: Group, make: Callable[[str, list[int], int], Copied]
    ) -> Copied:
        whole = make(origin, group.nodes, group.column)
        if self._names[group.nodes[0]] == origin:
            return whole
        copies: Any = tuple(
            make(self._names[node], [node], column)
            for node, column in zip(group.nodes, group.columns, strict=True)
        )
        return replace(whole, copies=copies)

    def _condition(self, name: str, kind: Any, count: int, first: int, degrades: bool) -> Condition:
        read, span = self._read, count * self._ledger.until
        if read.total(first + books.UNSOUND) < read.total(first + books.SOUND):
            sound = read.complement(share(first + books.UNSOUND, span))
        else:
            sound = read(share(first + books.SOUND, span))
        periods = range(first + books.NODE_WIDTH, first + books.NODE_WIDTH + self._ledger.periods)
        return Condition(
            name,
            kind,
            count,
            sound=sound,
            degraded=read(share(first + books.DEGRADED, span)) if degrades else ZERO,
            failed=read(share(first + books.FAILED, span)),
            failures=read(Gauge(first + books.FAILURES)),
            over_time=tuple(read(Gauge(column)) for column in periods),
        )

    def _cause(self, key: CauseKey, name: str, nodes: list[int], first: int) -> Cause:
        return Cause(
            name,
            key.kind,
            key.source,
            events=self._read(Gauge(first + books.EVENTS)),
            system_failures=self._read(Gauge(first + books.SYSTEM_FAILURES)),
            downtime=self._read(Gauge(first + books.DOWNTIME, "amount", most=self._ledger.until)),
        )

    def _upkeep(self, name: str, nodes: list[int], first: int) -> Upkeep:
        flat, part, most = self._flat, self._flat.parts[nodes[0]], len(nodes) * self._ledger.until

        def count(column: int, possible: bool = True) -> Quantity:
            return self._read(Gauge(first + column)) if possible else ZERO

        def time(column: int, needs: object) -> Quantity:
            return ZERO if needs is None else self._read(Gauge(first + column, "amount", most=most))

        prices = (
            part.repair_cost,
            part.replacement_cost,
            part.crew is not None and flat.crews[part.crew].work_cost,
            part.store is not None and flat.stores[part.store].unit_cost,
        )
        return Upkeep(
            name,
            len(nodes),
            repairs=count(books.REPAIRS),
            replacements=count(books.REPLACEMENTS, not self._replaced.isdisjoint(nodes)),
            spares=count(books.SPARES),
            quantiles={},
            work=time(books.WORK, part.repair),
            crew_waiting=time(books.CREW_WAITING, part.crew),
            store_waiting=time(books.STORE_WAITING, part.store),
            cost=self._read(Gauge(first + books.COST, "amount")) if any(prices) else ZERO,
        )
