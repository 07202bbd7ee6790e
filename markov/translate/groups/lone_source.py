"""A part that depends on no other, through its own laws and so without phases."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from markov.model import Law, LimitError
from markov.model.flat import FlatPart
from markov.model.laws import Exponential
from markov.solvers.estimate import ROUNDING, Array
from markov.translate.groups.join import Chances
from markov.translate.groups.partition import Group
from markov.translate.groups.source import Source, with_bounds
from markov.translate.phases import exact_phases
from markov.translate.renewal import Curves, LonePart, lone_part

RENEWAL = "renewal theory"
_LONG_RUN_ERROR = 1e-10
_FEW_PHASES = 30


def lone_source(group: Group) -> LoneSource | None:
    """None unless the group is one part that nothing acts on, of a kind that has formulas."""
    flat = group.flat
    touched = flat.shocks or flat.dependencies or flat.inspections or flat.maintenance
    if len(flat.parts) > 1 or touched or flat.crews or flat.stores or flat.stages:
        return None
    if flat.blocks and not (group.absorbing and len(flat.blocks) == 1):
        return None
    lone = lone_part(flat.parts[0])
    return None if lone is None else LoneSource(flat.parts[0], lone, group.absorbing)


class LoneSource(Source):
    def __init__(self, part: FlatPart, lone: LonePart, absorbing: bool) -> None:
        self.lone, self._part = lone, part
        self.repaired = lone.repaired and not absorbing
        self.method = RENEWAL if self.repaired else "distribution functions"

    @cached_property
    def laws(self) -> tuple[Law, ...]:
        lives = tuple(way.life for way in self._part.ways if way.load[0] > 0)
        return (*lives, self._part.repair) if self.repaired and self._part.repair else lives

    @cached_property
    def is_memoryless(self) -> bool:
        return all(isinstance(law, Exponential) for law in self.laws)

    @property
    def suits_a_chain(self) -> bool:
        """Whether a small chain is exact where the renewal equation would have to be solved."""
        plain = self._part.replace_at is None and not self._part.initial_age
        if not self.repaired or self.is_memoryless or not plain:
            return False
        return all((own := exact_phases(law)) and own.count <= _FEW_PHASES for law in self.laws)

    @property
    def set_cycles(self) -> float:
        """How many lengths a cycle of life and repair can have: inf unless all are set times."""
        if not self.repaired:
            return math.inf
        *lives, repair = self.laws
        ways = [way for way in self._part.ways if way.load[0] > 0]
        last = min((way.life.support[1] / way.load[0] for way in ways), default=math.inf)
        lives = [way.life for way in ways if way.life.support[0] / way.load[0] <= last]
        lives = [life for life in lives if life.variance == 0 or life.mean < math.inf]
        return _atoms(lives) * _atoms([repair]) if lives else math.inf

    @cached_property
    def scales(self) -> tuple[float, float]:
        ways = (way for way in self._part.ways if way.load[0] > 0)
        times = [_typical(way.life) / way.load[0] for way in ways]
        times += [_typical(self.laws[-1])] if self.repaired else []
        finite = [time for time in times if time < math.inf]
        return min(finite, default=math.inf), max(finite, default=0.0)

    def at(self, times: Array, flows: bool) -> Chances:
        if flows and not self.lone.has_density:
            raise LimitError(f"'{self._part.name}' may fail at a set time")
        if not self.repaired:
            found = self.lone.first(times)
        else:
            found = self._two_states(times) if self.is_memoryless else self.lone.at(times)
        chances = with_bounds(
            np.array([found.up, found.down]), np.array([found.up_error, found.down_error])
        )
        rate = with_bounds(found.intensity, found.intensity_error)[None] if flows else chances[:0]
        return Chances(chances, rate)

    def expect(self, horizon: float) -> None:
        """The renewal equation is solved once, as far as the first time asked."""
        self.at(np.array([horizon]), False)

    def average(self) -> Chances:
        if not self.repaired:
            end = self.at(np.array([math.inf]), False).patterns
            return Chances(np.repeat(end[:, :1], 2, axis=1), np.zeros((1, 2)))
        run = self.lone.long_run
        values = np.array([[run.up], [run.down], [run.frequency]])
        errors = _LONG_RUN_ERROR * values
        errors[:2] = errors[:2].min() + 4e-16 * values[:2]
        both = with_bounds(values, errors)
        return Chances(both[:2], both[2:])

    def breaks(self, horizon: float) -> tuple[Array, bool]:
        if self.is_memoryless:
            return np.empty(0), False
        kinks = self._part.replace_at is not None or any(len(law.corners) for law in self.laws)
        return self.lone.breaks(horizon), kinks

    def _two_states(self, times: Array) -> Curves:
        failing = sum(way.load[0] / way.life.mean for way in self._part.ways)
        mending, failed = 1 / self.laws[-1].mean, self._part.initial_failure
        pace = failing + mending
        start, moved = np.exp(-pace * times), -np.expm1(-pace * times) / pace
        up, down = (1 - failed) * start + mending * moved, failed * start + failing * moved
        rows = np.array([up, down, failing * up])
        return Curves(*rows, *(ROUNDING * rows))


def _typical(law: Law) -> float:
    return law.mean if law.mean < math.inf else float(law.quantile(0.5))


def _atoms(laws: Iterable[Law]) -> float:
    chances = [law.atoms[1] for law in laws]
    return sum(map(len, chances)) if all(each.sum() > 1 - 1e-9 for each in chances) else math.inf
