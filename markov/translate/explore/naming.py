"""Says in words what each state of a graph is."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from markov.translate.explore.graph import StateGraph
from markov.translate.explore.kernel import tables as t

_STATUS = {
    t.FAILED: "failed",
    t.MENDING: "in repair",
    t.QUEUED: "queued",
    t.HIDDEN: "failed unseen",
    t.SHORT: "awaiting stock",
}


def state_names(graph: StateGraph, states: np.ndarray) -> list[str]:
    """A distinct name for each of some found states, which lists what is not up and new."""
    namer, seen, names = _Namer(graph), Counter[str](), []
    for state in states:
        name = namer.name(state)
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


class _Namer:
    def __init__(self, graph: StateGraph) -> None:
        self._graph, self._layout, self._flat = graph, graph.layout, graph.layout.flat
        self._tables = graph.layout.arrays
        self._nodes = self._flat.node_names
        self._counted = self._counted_parts()

    def _counted_parts(self) -> set[int]:
        """The copies that go by their common name, since which is which has no meaning."""
        units = self._tables["cells"]["unit"][self._tables["parts"]["status"]].tolist()
        families, sizes = self._tables["units"]["family"], Counter(units)
        copies = defaultdict(list)
        for index, part in enumerate(self._flat.parts):
            copies[part.origin].append(index)
        return {
            index
            for parts in copies.values()
            if len(parts) > 1 and len({families[units[part]] for part in parts}) == 1
            for index in parts
            if units[index] and sizes[units[index]] == 1
        }

    def name(self, state: int) -> str:
        cells = self._tables["cells"]
        words = self._graph.found.stored[state, cells["word"]]
        values = ((words >> cells["shift"]) & cells["mask"]).tolist()
        run = self._layout.run
        if values[run.step] == t.STOP:
            return "system down"
        facts: Counter[tuple[bool, str]] = Counter()
        for index, part in enumerate(self._flat.parts):
            if condition := ", ".join(self._part(index, values)):
                counted = index in self._counted
                facts[counted, f"{part.origin if counted else part.name} {condition}"] += 1
        told = [f"{count} {fact}" if counted else fact for (counted, fact), count in facts.items()]
        told = [*(told or ["all up"]), *self._blocks(values), *self._stores(values)]
        mode = f"{self._flat.modes[values[run.mode]]}: " if self._flat.stages else ""
        return mode + "; ".join(told)

    def _listed(self, at: int) -> Sequence[int]:
        lists = self._tables["lists"]
        return lists[at + 1 : at + 1 + lists[at]]  # type: ignore[return-value]

    def _phase(self, clock: Any, values: list[int]) -> int | None:
        """From 1; None where a law has only one, or it is yet to be drawn."""
        phase = values[clock["cell"]]
        undrawn = self._tables["phases"]["lottery"][clock["phases"] + phase] != t.EMPTY
        return None if clock["cell"] == t.NOWHERE or undrawn else phase + 1

    def _part(self, index: int, values: list[int]) -> Iterator[str]:
        row, clocks = self._tables["parts"][index], self._tables["clocks"]
        status = values[row["status"]]
        if status in (t.QUEUED, t.SHORT) and row["rank"] != t.NOWHERE:
            yield f"{_STATUS[status]} #{values[row['rank']] + 1}"
        elif status != t.UP:
            yield _STATUS[status]
        if status == t.MENDING and (phase := self._phase(clocks[row["repair"]], values)):
            yield f"phase {phase}"
        if status == t.UP:
            for way, life in zip(
                self._flat.parts[index].ways, self._listed(row["lives"]), strict=True
            ):
                phase = self._phase(clocks[life], values)
                if phase and phase - 1 != clocks[life]["fresh"]:
                    yield f"{way.name or 'life'} phase {phase}"
        if values[row["out"]]:
            work = (*self._flat.maintenance, *self._flat.inspections)[values[row["out"]] - 1]
            yield f"out for {work.name}"

    def _blocks(self, values: list[int]) -> Iterator[str]:
        for node, block in enumerate(self._flat.blocks, len(self._flat.parts)):
            row = self._tables["nodes"][node]
            cells = self._tables["links"]["cell"][row["first_link"] : row["end_link"]]
            marked = sorted((values[c], k) for k, c in enumerate(cells) if values[c])
            members = [block.members[place] for _, place in marked]
            if self._counted.issuperset(members):
                continue
            if block.kind == "standby":
                yield f"{block.name} uses {' and '.join(self._nodes[m] for m in members)}"
            elif len(members) > 1:
                yield f"{block.name} lost {' then '.join(self._nodes[m] for m in members)}"

    def _stores(self, values: list[int]) -> Iterator[str]:
        for row, index in zip(self._tables["stores"], self._layout.stores, strict=True):
            if taken := values[row["taken"]]:
                yield f"{self._flat.stores[index].name} has {row['stock'] - taken} left"
