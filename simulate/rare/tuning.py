"""Sets the multiples, so that about as many branches pass each level as the one before."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from simulate.pilot import Halted, Pilot
from simulate.protocol import Floats
from simulate.rare.forest import Forest, Growth

_FIRST_STEPS, _LAST_STEPS = 2**11, 2**16
_MOST_EVENTS = 2**25
_ENOUGH_FAILURES = 30
_SETTLED = 4.0
_MOST_RUNS = 2**13
_LEAST_FLUX = 1e-290
_TRUNK_STEPS_PER_BRANCH = 6


def tune(forest: Forest, trunk_steps: float, pilot: Pilot) -> tuple[Forest, Growth] | None:
    """The tuned forest and its last trial. None if no trial got as far as a failure.

    Each trial measures the passages through the levels just beyond those that the last reached.
    """
    breadth = max(1.0, trunk_steps / _TRUNK_STEPS_PER_BRANCH)
    forest = replace(forest, breadth=breadth)
    steps, spent, best = _FIRST_STEPS, 0, None
    last_steps = min(_LAST_STEPS, int(_MOST_EVENTS / 16 / forest.guide.effort))
    while spent < _MOST_EVENTS:
        trial = replace(forest, run_budget=int(steps + 30 * trunk_steps))
        growth = trial.grow(pilot.stream(), min(steps, _MOST_RUNS), pilot.halt, steps)
        if pilot.halt[0]:
            raise Halted
        spent += growth.events
        multiples, hopes = _multiples(growth, breadth, forest.guide.fields["aims_at_end"])
        change = np.maximum(multiples / forest.multiples, forest.multiples / multiples).max()
        forest = replace(forest, multiples=multiples, hopes=hopes)
        if growth.hits >= _ENOUGH_FAILURES:
            budget = max(2**17, 256 * growth.steps // len(growth.scores))
            best = replace(forest, run_budget=budget), growth
            if change < _SETTLED and steps >= last_steps // 4:
                break
        if change < _SETTLED:
            if steps >= last_steps:
                break
            steps *= 4
        elif best is not None:
            steps = min(2 * steps, last_steps)
    return best


def _multiples(growth: Growth, breadth: float, aims_at_end: bool) -> tuple[Floats, Floats]:
    """The multiples and the hopes. Levels beyond the highest that was reached get its multiple."""
    flux = growth.crossings["weight"] / len(growth.scores)
    flux = np.maximum.accumulate(flux[::-1])[::-1]
    seen = flux > _LEAST_FLUX
    multiples = np.maximum(breadth / np.where(seen, flux, flux[seen][-1]), 1.0)
    # A guess that is a little high must not be taken for the next step towards failure.
    landed = np.flatnonzero(growth.crossings["landings"])
    hopes = multiples[landed[np.searchsorted((landed[1:] + landed[:-1]) / 2, range(len(flux)))]]
    failures = growth.scores["failures"].sum(axis=1).mean()
    least_down = breadth / failures if failures > _LEAST_FLUX and not aims_at_end else 1.0
    return (
        np.concatenate([multiples, np.maximum(multiples, least_down)]),
        np.concatenate([hopes, np.maximum(hopes, least_down)]),
    )
