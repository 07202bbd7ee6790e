"""Limits on branching. What is cut is made up for by weight, so they add no bias."""

from __future__ import annotations

from simulate.kernel.steps import step

MOST_BIRTHS = MOST_PROBES = 256


@step
def ration(most: int, budget: int, steps: int) -> float:
    """Once a run is over its budget it gets ever fewer branches, so that it ends."""
    share = budget / (steps + 1)
    return float(most) if share > 1 else share * share * share * share
