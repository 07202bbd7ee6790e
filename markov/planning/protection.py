"""Equal protection against all hazards at least cost (Bochkov and Ushakov).

Each hazard has alternative measures, each a pair of remaining vulnerability and cost. The
object's vulnerability is the largest over its hazards.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from markov.model.errors import ModelError
from markov.model.support.tables import Record, Results
from markov.planning import inputs

Hazards = Mapping[str, Sequence[tuple[float, float]]]


@dataclass(frozen=True)
class Protection(Record):
    """One measure for each hazard, by its index from 0."""

    vulnerability: float
    cost: float
    choice: Mapping[str, int]

    def row(self) -> dict[str, Any]:
        choice = [f"{hazard}: {index}" for hazard, index in self.choice.items()]
        return super().row() | {"choice": choice}


@dataclass(frozen=True)
class Stability(Record):
    """What changed costs do to the frontier, and to the best choice within a budget.

    `regret` is the most that a choice of the old frontier now costs above the cheapest one that
    is as safe. `best` is None if the budget now buys nothing, or none was given.
    """

    scenario: str
    same_frontier: bool
    regret: float
    same_choice: bool | None
    best: Protection | None

    def row(self) -> dict[str, Any]:
        row = super().row()
        del row["best"]
        return row | (self.best.row() if self.best else dict.fromkeys(Protection.__annotations__))


def protection_frontier(hazards: Hazards) -> Results[Protection]:
    """The choices that no other beats in both cost and vulnerability, the cheapest first."""
    if not hazards or not all(len(measures) for measures in hazards.values()):
        raise ModelError("give at least one hazard, and at least one measure for each")
    levels = set()
    for name, measures in hazards.items():
        for vulnerability, cost in measures:
            levels.add(inputs.not_negative(f"{name}: vulnerability", vulnerability))
            inputs.not_negative(f"{name}: cost", cost)
    safest = max(min(level for level, _ in measures) for measures in hazards.values())
    frontier: list[Protection] = []
    for level in sorted(level for level in levels if level >= safest):
        choice = {
            name: min((cost, left, k) for k, (left, cost) in enumerate(options) if left <= level)[2]
            for name, options in hazards.items()
        }
        cost = _cost(hazards, choice)
        if not frontier or cost < frontier[-1].cost:
            frontier.append(Protection(level, cost, choice))
    return Results(tuple(reversed(frontier)))


def frontier_stability(
    hazards: Hazards,
    scenarios: Mapping[str, Mapping[str, Sequence[float]]],
    budget: float | None = None,
) -> Results[Stability]:
    """Whether the choices survive each scenario, which lists new costs for some hazards."""
    frontier = protection_frontier(hazards)
    chosen = None if budget is None else _within(frontier, inputs.not_negative("budget", budget))
    if budget is not None and chosen is None:
        raise ModelError(f"the budget {budget:g} is below the least cost, {frontier[0].cost:g}")
    found = []
    for scenario, costs in scenarios.items():
        changed = _repriced(hazards, costs, scenario)
        new = protection_frontier(changed)
        regret = max(
            _cost(changed, old.choice)
            - min(point.cost for point in new if point.vulnerability <= old.vulnerability)
            for old in frontier
        )
        same = [point.choice for point in new] == [point.choice for point in frontier]
        best = None if budget is None else _within(new, budget)
        kept = None if chosen is None else best is not None and best.choice == chosen.choice
        found.append(Stability(scenario, same, regret, kept, best))
    return Results(tuple(found))


def _cost(hazards: Hazards, choice: Mapping[str, int]) -> float:
    return math.fsum(hazards[name][index][1] for name, index in choice.items())


def _within(frontier: Results[Protection], budget: float) -> Protection | None:
    return next((p for p in reversed(frontier.records) if p.cost <= budget * (1 + 1e-12)), None)


def _repriced(hazards: Hazards, costs: Mapping[str, Sequence[float]], scenario: str) -> Hazards:
    changed = dict(hazards)
    for name, prices in costs.items():
        if name not in hazards:
            raise ModelError(f"{scenario}: there is no hazard '{name}'")
        if len(prices) != len(hazards[name]):
            raise ModelError(
                f"{scenario}: '{name}' needs {len(hazards[name])} costs, not {len(prices)}"
            )
        changed[name] = [(left, new) for (left, _), new in zip(hazards[name], prices, strict=True)]
    return changed
