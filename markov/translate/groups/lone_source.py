"""A part that depends on no other, through its own laws and so without phases."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from markov.model import Law, LimitError
from markov.model.laws import Exponential
from markov.solvers.estimate import Array
from markov.translate.groups.join import Chances
from markov.translate.groups.partition import Group
from markov.translate.groups.source import Source, with_bounds
from markov.translate.phases import exact_phases

if TYPE_CHECKING:
    from markov.model.flat import FlatPart
    from markov.translate.renewal import LonePart

_LONG_RUN_ERROR = 1e-10


def lone_source(group: Group) -> LoneSource | None:
    """None unless the group is one part that nothing acts on, of a kind that has formulas."""
    from markov.translate.renewal import lone_part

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
        self.method = "renewal theory" if self.repaired else "distribution functions"

    @cached_property
    def laws(self) -> tuple[Law, ...]:
        lives = tuple(way.life for way in self._part.ways if way.load[0] > 0)
        return (*lives, self._part.repair) if self.repaired and self._part.repair else lives

    @property
    def is_markov(self) -> bool:
        plain = self._part.replace_at is None and not self._part.initial_age
        return plain and all(exact_phases(law) is not None for law in self.laws)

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
        found = self.lone.at(times) if self.repaired else self.lone.first(times)
        chances = with_bounds(
            np.array([found.up, found.down]), np.array([found.up_error, found.down_error])
        )
        rate = with_bounds(found.intensity, found.intensity_error)[None] if flows else chances[:0]
        return Chances(chances, rate)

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
        if all(isinstance(law, Exponential) for law in self.laws):
            return np.empty(0), False
        kinks = self._part.replace_at is not None or any(len(law.corners) for law in self.laws)
        return self.lone.breaks(horizon), kinks


def _typical(law: Law) -> float:
    return law.mean if law.mean < math.inf else float(law.quantile(0.5))


def _atoms(laws: Iterable[Law]) -> float:
    chances = [law.atoms[1] for law in laws]
    return sum(map(len, chances)) if all(each.sum() > 1 - 1e-9 for each in chances) else math.inf
