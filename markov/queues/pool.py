"""Identical clocks that run side by side, counted by phase and not named.

Rates and chances are only added and multiplied here, so they may be floats or symbols.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

Counts = tuple[tuple[int, int], ...]
"""The phases in use, in order, each with its number of clocks."""

Change = Literal["stay", "advance", "start", "finish", "restart"]
"""Nothing happens; a clock changes phase; one is added; one ends; one ends and begins anew."""

Move = tuple[int, int, Any]
"""The index before, the index after, and the rate or chance."""

GROWTH: dict[Change, int] = {"stay": 0, "advance": 0, "start": 1, "finish": -1, "restart": 0}


@dataclass(frozen=True)
class Pool:
    """Clocks of one phase-type law: its chances to `enter` each phase, its rates `between`
    phases, and its rates to `leave` each phase for the end. Zeros are left out.
    """

    enter: Mapping[int, Any]
    between: Sequence[Mapping[int, Any]]
    leave: Mapping[int, Any]
    _states: dict[int, dict[Counts, int]] = field(default_factory=dict, compare=False, repr=False)

    @property
    def phases(self) -> int:
        return len(self.between)

    def size(self, clocks: int) -> int:
        """The number of ways to spread so many clocks over the phases."""
        return math.comb(clocks + self.phases - 1, clocks)

    def size_up_to(self, clocks: int) -> int:
        """The sum of the sizes from no clock to so many."""
        return math.comb(clocks + self.phases, clocks) if clocks >= 0 else 0

    def states(self, clocks: int) -> dict[Counts, int]:
        """The index of each spread. A move to a later phase leads to a later index."""
        if clocks not in self._states:
            spreads = _spreads(clocks, 0, self.phases)
            self._states[clocks] = {counts: index for index, counts in enumerate(spreads)}
        return self._states[clocks]

    def moves(self, change: Change, clocks: int) -> Iterator[Move]:
        """Every way for `change` to happen while so many clocks run. A pair may recur."""
        after = self.states(clocks + GROWTH[change])
        for counts, index in self.states(clocks).items():
            for target, weight in self._results(change, counts):
                yield index, after[target], weight

    def _results(self, change: Change, counts: Counts) -> Iterator[tuple[Counts, Any]]:
        if change == "stay":
            yield counts, 1
        elif change == "start":
            for phase, chance in self.enter.items():
                yield _added(counts, phase, 1), chance
        elif change == "advance":
            for phase, clocks in counts:
                for following, rate in self.between[phase].items():
                    yield _added(_added(counts, phase, -1), following, 1), clocks * rate
        elif change == "finish":
            for phase, clocks in counts:
                if phase in self.leave:
                    yield _added(counts, phase, -1), clocks * self.leave[phase]
        else:
            for rest, rate in self._results("finish", counts):
                for target, chance in self._results("start", rest):
                    yield target, rate * chance


def _spreads(clocks: int, first: int, phases: int) -> Iterator[Counts]:
    if clocks == 0:
        yield ()
        return
    for phase in range(first, phases):
        yield ((phase, clocks),)
        for here in range(clocks - 1, 0, -1) if phase + 1 < phases else ():
            for rest in _spreads(clocks - here, phase + 1, phases):
                yield ((phase, here), *rest)


def _added(counts: Counts, phase: int, clocks: int) -> Counts:
    for at, (other, present) in enumerate(counts):
        if other == phase:
            kept = ((phase, present + clocks),) if present + clocks else ()
            return counts[:at] + kept + counts[at + 1 :]
        if other > phase:
            return (*counts[:at], (phase, clocks), *counts[at:])
    return (*counts, (phase, clocks))
