"""How long the parts of a structure stay down."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from markov.model.flat import FlatPart, FlatStructure
from markov.model.laws import Law


class Outages:
    """Rough mean times for which parts stay down; inf where they stay down for good."""

    def __init__(self, flat: FlatStructure) -> None:
        self._flat = flat
        stays: list[list[float]] = [[] for _ in flat.modes]
        for stage in flat.stages:
            stays[stage.mode].append(min(_mean(stage.duration), 1e300))
        self.stays = [max(each, default=math.inf) for each in stays]
        self.shares = np.array([sum(each) for each in stays]) if flat.stages else np.ones(1)
        self.shares /= self.shares.sum()

        count = len(flat.parts)
        renewal, finding = np.full(count, math.inf), np.full(count, math.inf)
        self.out, self.absence = np.zeros(count), np.zeros(count)
        for work in flat.maintenance:
            np.minimum.at(renewal, list(work.parts), work.every / 2)
        for test in flat.inspections:
            wait = test.every * (1 / test.finds - 0.5) if test.finds else math.inf
            helped = [i for i in test.parts if test.restores or flat.parts[i].repair is not None]
            np.minimum.at(finding, np.array(helped, int), wait)
        for activity in (*flat.maintenance, *flat.inspections):
            if activity.removed:
                np.maximum.at(self.out, list(activity.parts), activity.duration)
                np.add.at(self.absence, list(activity.parts), activity.duration / activity.every)
        self.work = np.array([self._work(part) for part in flat.parts])
        repaired = np.isfinite(self.work)
        self.known = np.where(repaired, self.work, renewal)
        self.hidden = np.minimum(finding + np.where(repaired, self.work, 0.0), renewal)
        # A part without repair that only ever fails unseen is put right when it is found.
        unseen = [part.hidden and all(way.hidden for way in part.ways) for part in flat.parts]
        self.known = np.where(unseen & ~repaired, self.hidden, self.known)
        self.short = self.known + [self.resupply(part.store) for part in flat.parts]
        self._renewal = renewal
        self.ways = [
            [self._of_way(i, n) for n in range(len(p.ways))] for i, p in enumerate(flat.parts)
        ]
        self.shocks = [
            max((self.of_strike(i, s.hidden) for i in s.fails), default=0.0) for s in flat.shocks
        ]

    def _of_way(self, index: int, number: int) -> float:
        if not self._flat.parts[index].ways[number].hidden:
            return float(self.known[index])
        waits = [
            test.every * (1 / test.finds - 0.5)
            for test in self._flat.inspections
            if test.finds and index in test.parts
            if number in (test.ways[test.parts.index(index)] or (number,))
        ]
        return float(max(min([*waits, self._renewal[index]]), self.hidden[index]))

    def of_strike(self, index: int, hidden: bool | None = None) -> float:
        """After a failure by something other than a way of its own."""
        unseen = self._flat.parts[index].hidden if hidden is None else hidden
        return float(self.hidden[index] if unseen else self.known[index])

    def lengths(self) -> list[float]:
        """Those of all the outages that can occur."""
        others = (*self.known, *self.short, *self.out)
        strikes = map(self.of_strike, range(len(self.ways)))
        return [*others, *strikes, *self.shocks, *(each for own in self.ways for each in own)]

    def over_modes(self, factors: Sequence[float]) -> float:
        return float(np.dot(self.shares, factors))

    def resupply(self, store: int | None) -> float:
        return 0.0 if store is None else _mean(self._flat.stores[store].resupply)

    def _work(self, part: FlatPart) -> float:
        duty = 1.0 if part.crew is None else self.over_modes(self._flat.crews[part.crew].on_duty)
        return _mean(part.repair) / duty if duty else math.inf


def _mean(law: Law | float | None) -> float:
    return law.mean if isinstance(law, Law) else math.inf if law is None else law
