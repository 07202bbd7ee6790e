"""Estimates of figures that plain sampling would hardly ever see."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from markov.model import Chain, MatrixChain, Model, Query, Structure

if TYPE_CHECKING:
    from simulate.pilot import Pilot
    from simulate.protocol import Experiment

TECHNIQUES = ("importance", "splitting")
"""Importance sampling forces the rare steps and splits; `splitting` alone waits for them."""


def experiments(
    model: Model, queries: Sequence[Query], technique: str, pilot: Pilot
) -> list[Experiment]:
    """Tuned experiments for those of the queries that the technique, or `auto`, can answer."""
    if isinstance(model, Structure):
        from simulate.rare.structures import structure_experiments

        return list(structure_experiments(model, queries, technique, pilot))
    if isinstance(model, Chain | MatrixChain) and technique != "splitting":
        from simulate.rare.chains import chain_experiments

        return list(chain_experiments(model, queries, pilot))
    return []
