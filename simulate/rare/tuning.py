"""Sets the multiples, so that about as many branches pass each level as the one before."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from simulate.pilot import Halted, Pilot
from simulate.protocol import Floats
from simulate.rare.forest import Forest, Growth

_FIRST_STEPS, _LAST_STEPS = 2**11, 2**14
_MOST_EVENTS = 2**25
_ENOUGH_FAILURES, _ENOUGH_RUNS = 30, 4
_LEAST_TRUST = 1e-4
_SETTLED = 4.0
_MOST_RUNS = 2**13
_LEAST_FLUX = 1e-290
_TRUNK_STEPS_PER_BRANCH, _MOST_BREADTH = 6, 200.0


def tune(forest: Forest, trunk_steps: float, pilot: Pilot) -> tuple[Forest, Growth] | None:
    """The tuned forest and its last trial. None if no trial got as far as a failure.

    Each trial measures the passages through the levels just beyond those that the last reached.
    """
    breadth = min(max(1.0, trunk_steps / _TRUNK_STEPS_PER_BRANCH), _MOST_BREADTH)
    forest = replace(forest, breadth=breadth)
    steps, spent, best = _FIRST_STEPS, 0, None
    last_steps = min(_LAST_STEPS, int(_MOST_EVENTS / 64 / forest.guide.effort))
    while spent + max(steps, trunk_steps) * forest.guide.effort < _MOST_EVENTS:
        trial = replace(forest, run_budget=int(steps + 10 * trunk_steps))
        growth = trial.grow(pilot.stream(), min(steps, _MOST_RUNS), pilot.halt, steps)
        if pilot.halt[0]:
            raise Halted
        spent += growth.events
        multiples, hopes = _multiples(growth, forest)
        change = np.maximum(multiples / forest.multiples, forest.multiples / multiples).max()
        forest = replace(forest, multiples=multiples, hopes=hopes, trusts=_trusts(growth))
        if growth.hits >= _ENOUGH_FAILURES:
            budget = max(2**17, 256 * growth.steps // len(growth.scores))
            best = replace(forest, run_budget=budget), growth
            enough = len(growth.scores) >= _ENOUGH_RUNS or growth.steps >= 8 * _LAST_STEPS
            if change < _SETTLED and growth.steps >= last_steps and enough:
                break
        if change < _SETTLED:
            steps *= 4
        elif best is not None or multiples.max() < _SETTLED * trial.multiples.max():
            steps *= 2
    return best


def _multiples(growth: Growth, forest: Forest) -> tuple[Floats, Floats]:
    """The multiples and the hopes. Levels beyond the highest that was reached get its multiple."""
    breadth, aims_at_end = forest.breadth, forest.guide.fields["aims_at_end"]
    flux = growth.crossings["weight"] / len(growth.scores)
    flux = np.maximum.accumulate(flux[::-1])[::-1]
    seen = flux > _LEAST_FLUX
    multiples = np.maximum(breadth / np.where(seen, flux, flux[seen][-1]), 1.0)
    # A guess that is a little high must not be taken for the next step towards failure.
    landed = np.flatnonzero(growth.crossings["landings"])
    hopes = multiples[landed[np.searchsorted((landed[1:] + landed[:-1]) / 2, range(len(flux)))]]
    failures = growth.scores["failures"][:, forest.first_counted :].sum(axis=1).mean()
    least_down = breadth / failures if failures > _LEAST_FLUX and not aims_at_end else 1.0
    return (
        np.concatenate([multiples, np.maximum(multiples, least_down)]),
        np.concatenate([hopes, np.maximum(hopes, least_down)]),
    )


def _trusts(growth: Growth) -> Floats:
    """Leans to too many probes, which only cost time."""
    born, hoped = growth.crossings["born"], growth.crossings["hoped"]
    return np.clip((2 * born + 4) / (hoped + 4), _LEAST_TRUST, 1.0)
