"""Estimates of figures that plain sampling would hardly ever see."""

from __future__ import annotations

from collections.abc import Sequence

from markov.model import Query
from markov.model.base import Model
from simulate.pilot import Pilot
from simulate.protocol import Experiment

TECHNIQUES: tuple[str, ...] = ()


def experiments(
    model: Model, queries: Sequence[Query], technique: str, pilot: Pilot
) -> list[Experiment]:
    return []
