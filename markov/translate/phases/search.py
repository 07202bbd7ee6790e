"""Which fits to refine next.

All laws are refined together while that is cheap. But the states multiply, so from there each
law is refined alone, the others staying at an *anchor* level, and the corrections are added up.
What that misses, the interplay of the laws' errors, is measured one level above the anchor.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations, pairwise

import numpy as np

from markov.model.laws.numerics import Array
from markov.translate.figures import Options
from markov.translate.phases.ladder import COUNTS, Ladder
from markov.translate.phases.limit import Limit, limit
from markov.translate.phases.trials import Trial, Trials

CHEAP_STATES = 6_000
MOST_AXES = 6
BUDGETS = ((2.5, 0.7e9), (5, 1e9), (25, 2e9), (math.inf, 5e9))
"""The work allowed for an error of up to so many times the tolerance; 1e9 is about a second."""
PATIENCE = 16
"""How many times longer a tolerance below the default is pursued."""
CHEAP_WORK = 1.2e8


class Search:
    """`best` holds, for each query, the latest limit that could be worked out."""

    def __init__(self, ladders: Sequence[Ladder], first: Trial, trials: Trials, options: Options):
        self._ladders, self._trials, self._options = ladders, trials, options
        self._axes = _axes(ladders)
        self._made = {(0,) * len(self._axes): first}
        self.best = Limit(first.values, first.values * 0 + math.inf, first.noise)
        self.stop = "no finer fit is to be had"

    def run(self) -> None:
        level = self._together()
        if len(self._axes) > 1 and level > 0 and self._open(self.best).any():
            self._apart(level - 1)

    def _together(self) -> int:
        """Returns the last level that was solved."""
        for level in range(1, len(COUNTS)):
            if len(self._axes) > 1 and level > 1:
                narrow = any(ladder.is_erlang(COUNTS[level - 1]) for ladder in self._ladders)
                last, growth = self._diagonal(level - 1), self._growth(self._diagonal, level)
                costly = last.states * growth > CHEAP_STATES or (
                    level > 3 and last.work * growth > CHEAP_WORK
                )
                if costly or COUNTS[level] > (16 if narrow else 45):
                    return level - 1
            finer = any(ladder.reaches(level) for ladder in self._ladders)
            if not (finer and self._reach(self._diagonal, level)):
                return level - 1
            self._keep(limit(self._ladders, self._diagonal, level))
            if level >= 3 and not self._open(self.best).any():
                break
        return level

    def _apart(self, anchor: int) -> None:
        tops = [anchor + 1] * len(self._axes)
        spent: set[int] = set()
        while True:
            combined, sources = self._combine(anchor, tops)
            self._keep(combined)
            unsettled = self._open(combined)
            if not unsettled.any():
                return
            shares = sources[:, unsettled] / combined.errors[unsettled]
            # Nothing is gained by chasing a small part of an error whose large part must stay.
            ranked = [i for i in np.argsort(-shares.max(axis=1)) if shares[i].max() > 0.1]
            choice = next((i for i in ranked if i not in spent), None)
            if choice is None:
                return
            if choice < len(tops):
                finer = any(ladder.reaches(tops[choice] + 1) for ladder in self._axes[choice])
                if finer and self._reach(partial(self._along, choice, anchor), tops[choice] + 1):
                    tops[choice] += 1
                    continue
            elif self._can_raise(anchor, tops):
                anchor += 1
                tops = [max(top, anchor + 1) for top in tops]
                continue
            spent.add(int(choice))

    def _combine(self, anchor: int, tops: Sequence[int]) -> tuple[Limit, Array]:
        """The combined limit, and its errors by source: each axis, and last their interplay."""
        base, corner = self._diagonal(anchor), self._diagonal(anchor + 1)
        paths = [partial(self._along, axis, anchor) for axis in range(len(tops))]
        limits = [limit(*each) for each in zip(self._axes, paths, tops, strict=True)]
        steps = [path(anchor + 1).values - base.values for path in paths]
        wholes = [each.values - base.values for each in limits]
        interplay = abs(corner.values - base.values - sum(steps))
        seen, unseen = _products(steps), _products(wholes)
        scale = np.divide(unseen, seen, out=np.ones_like(seen), where=seen > 0)
        missed = interplay * np.clip(1.5 * scale, 1.0, 20.0) + 0.2 * abs(unseen - seen)
        sources = np.array([*(each.errors for each in limits), missed])
        values = corner.values + sum(wholes) - sum(steps)
        noise = corner.noise + sum(each.noise for each in limits)
        return Limit(values, sources.sum(axis=0), noise), sources

    def _can_raise(self, anchor: int, tops: Sequence[int]) -> bool:
        if anchor + 2 >= len(COUNTS):
            return False
        again = sum(self._along(axis, anchor, top).work for axis, top in enumerate(tops))
        extra = 2 * again * self._growth(self._diagonal, anchor + 2)
        return self._reach(self._diagonal, anchor + 2, extra)

    def _reach(self, path: Callable[[int], Trial], level: int, extra: float = 0.0) -> bool:
        """Solve the next level of a path, unless that would take too long or is refused."""
        unsettled = self._open(self.best)
        excess = self.best.errors[unsettled].max(initial=0.0) / self._options.tolerance
        budget = next(work for most, work in BUDGETS if excess <= most)
        budget *= PATIENCE if self._options.tolerance < Options.tolerance else 1
        cost = path(level - 1).work * self._growth(path, level) ** 1.3
        if self._trials.work + cost + extra > budget:
            self.stop = "finer fits would take too much work"
            return False
        wanted = unsettled if unsettled.any() else ~np.isnan(self.best.values)
        if np.isnan(path(level).values[wanted]).all():
            self.stop = "finer fits are beyond the limit on states or on the solvers"
            return False
        return True

    def _growth(self, path: Callable[[int], Trial], level: int) -> float:
        """By how much the number of states may grow from the level before."""
        if level < 2:
            return 1.0
        earlier, last = (max(path(each).states, 1) for each in (level - 2, level - 1))
        before, now = np.diff(np.log(COUNTS[level - 2 : level + 1]))
        return max((last / earlier) ** (now / before), math.exp(now))

    def _open(self, found: Limit) -> Array:
        made = self._trials.made
        # While solves cost next to nothing, a margin is worth having.
        cheap = len(made) < 24 and max(trial.states for trial in made) < CHEAP_STATES / 6
        aim = self._options.tolerance / (3 if cheap else 1)
        return found.errors > np.maximum(aim - found.noise, 3 * found.noise)

    def _keep(self, found: Limit) -> None:
        known = ~np.isnan(found.values + found.errors)
        self.best = Limit(*(np.where(known, *pair) for pair in zip(found, self.best, strict=True)))

    def _diagonal(self, level: int) -> Trial:
        return self._along(0, level, level)

    def _along(self, axis: int, anchor: int, level: int) -> Trial:
        levels = tuple(level if each == axis else anchor for each in range(len(self._axes)))
        if levels not in self._made:
            self._made[levels] = self._trials.run(
                {
                    ladder.law: ladder.rung(COUNTS[own])
                    for ladders, own in zip(self._axes, levels, strict=True)
                    for ladder in ladders
                }
            )
        return self._made[levels]


def _axes(ladders: Sequence[Ladder]) -> list[list[Ladder]]:
    """Each law by itself, if they are few. Fixed times go together, to be extrapolated as one."""
    fixed = [ladder for ladder in ladders if ladder.narrowness == math.inf]
    rest = sorted((each for each in ladders if each not in fixed), key=lambda x: x.narrowness)
    gaps = np.diff(np.log([ladder.narrowness for ladder in rest]))
    widest = np.argsort(-gaps, kind="stable")[: MOST_AXES - 1 - bool(fixed)]
    cuts = [0, *sorted(widest + 1), len(rest)]
    return [axis for axis in (*(rest[a:b] for a, b in pairwise(cuts)), fixed) if axis]


def _products(changes: Sequence[Array]) -> Array:
    return np.sum([abs(a * b) for a, b in combinations(changes, 2)], axis=0)
