"""A protection layer's chance of being failed, as a function of the time since its renewal."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from markov.model.chain import Chain
from markov.model.errors import ModelError
from markov.model.laws import read_law
from markov.model.structure import Structure
from markov.planning import inputs
from markov.planning.search import Array

Curve = Callable[[Array], Array]


@dataclass(frozen=True)
class Bathtub:
    """The chance `early * exp(-age / early_time) + wear * exp(age / wear_time)`, at most 1."""

    early: float
    early_time: float
    wear: float
    wear_time: float

    def __post_init__(self) -> None:
        inputs.above("early_time", self.early_time)
        inputs.above("wear_time", self.wear_time)
        if inputs.not_negative("early", self.early) + inputs.not_negative("wear", self.wear) > 1:
            raise ModelError("early and wear are chances, and must add up to 1 or less")

    def __call__(self, ages: Array) -> Array:
        ageing = self.wear * np.exp(np.minimum(ages / self.wear_time, 700))
        return np.minimum(1.0, self.early * np.exp(-ages / self.early_time) + ageing)


@dataclass(frozen=True)
class Group:
    """Independent members, of which `need` must work: all by default, and 1 for parallel."""

    members: Sequence[Any]
    need: int | None = None

    def __post_init__(self) -> None:
        members = tuple(map(read_element, self.members))
        need = len(members) if self.need is None else inputs.whole("need", self.need, 1)
        if not 1 <= need <= len(members):
            raise ModelError(f"a group of {len(members)} members cannot need {need}")
        vars(self).update(members=members, need=need)


def read_element(given: Any) -> Any:
    """A bathtub, a group, a model or a law."""
    return given if isinstance(given, Bathtub | Group | Structure | Chain) else read_law(given)


def curve_of(element: Any, longest: float, remarks: list[str]) -> Curve:
    """The chance at ages up to `longest`. Anything inexact about it is added to `remarks`."""
    if isinstance(element, Bathtub):
        return element
    if isinstance(element, Group):
        members = [curve_of(member, longest, remarks) for member in element.members]
        return lambda ages: _too_many_failed(members, len(members) - (element.need or 0) + 1, ages)
    if isinstance(element, Structure | Chain):
        return _solved(element, longest, remarks)
    return element.cdf


def _too_many_failed(members: list[Curve], fatal: int, ages: Array) -> Array:
    exactly = np.zeros((fatal + 1, *np.shape(ages)))
    exactly[0] = 1.0
    for member in members:
        moved = exactly[:-1] * member(ages)
        exactly[:-1] -= moved
        exactly[1:] += moved
    return exactly[-1]


def _solved(model: Structure | Chain, longest: float, remarks: list[str]) -> Curve:
    from scipy.interpolate import PchipInterpolator

    from markov.analysis import solve

    ages = longest * np.linspace(0, 1, 257) ** 2
    figures = solve(model, "point_unavailability", ages)
    chances = np.array([figure.value for figure in figures], dtype=float)
    # The curve through every second point shows how well the points catch it.
    gap = np.abs(PchipInterpolator(ages[::2], chances[::2])(ages) - chances).max()
    inexact = "" if all(f.quality == "exact" for f in figures) else " The solution is not exact."
    remarks.append(
        f"A layer that is a model was solved at {len(ages)} ages and interpolated, which may err "
        f"by {gap:.1g} in its chance.{inexact}"
    )
    curve = PchipInterpolator(ages, chances)
    return lambda at: np.clip(curve(at), 0.0, 1.0)
