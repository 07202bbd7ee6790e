"""The examples show what they say that they show."""

from dataclasses import replace
from pathlib import Path

import pytest

import markov
import simulate
import validation

EXAMPLES = Path(__file__).parents[2] / "examples"
BETTER = {"oil_flights": 50, "valve_hours": 2200}


@pytest.fixture(scope="module")
def aircraft():
    return markov.load(EXAMPLES / "air-conditioning.yaml")


def test_the_air_conditioning_has_the_published_size(aircraft):
    flat = aircraft.flat
    levels = [1] * len(flat.parts)
    for block in flat.blocks:
        levels.append(1 + max(levels[member] for member in block.members))
    top = flat.node_names.index("air_conditioning")
    assert (len(flat.nodes_under(top)), len(flat.parts), levels[top]) == (116, 87, 6)
    assert len(flat.node_names) == 116
    events = simulate.trace(aircraft, "2 years", seed=1)
    assert sum(event.name == "ground" for event in events) == 500  # landings
    assert sum(event.name == "full_service" for event in events) == 12


def test_the_better_plan_removes_the_peaks(aircraft):
    before, after = (
        simulate.operate(plan, "2 years", runs=500, seed=1)
        for plan in (aircraft, aircraft.with_parameters(BETTER))
    )
    quiet = before.periods[0].part_failures.high
    for part, month in (("oil", 8), ("bleed_valve", 13)):
        assert before.parts[part].over_time[month].low > 2 * quiet
        assert after.parts[part].failures.high < 0.05
    assert max(period.part_failures.value for period in after.periods) < 1.5 * quiet


def test_the_fleet_is_twelve_such_aircraft(aircraft):
    fleet = markov.load(EXAMPLES / "fleet.yaml")

    def build(model):
        unshared = {"name": "", "crew": None, "store": None, "repair_cost": 0, "replaces": ()}
        return {replace(part, **unshared) for part in model.flat.parts}

    assert build(fleet) == build(aircraft)
    assert len(fleet.flat.parts) == 12 * 87
    assert all(fleet.blocks[name] == block for name, block in list(aircraft.blocks.items())[1:])
    assert (len(fleet.crews), len(fleet.stores)) == (1, 1)
    (store,) = simulate.operate(fleet, "2 years", runs=100, seed=1, periods=1).stores.values()
    assert store.need_with_resupply.low > store.stock


@pytest.mark.parametrize("name", ["air-conditioning", "fleet"])
def test_the_analytic_side_names_what_it_cannot_solve(name):
    with pytest.raises(markov.LimitError, match="replace_at"):
        markov.solve(markov.load(EXAMPLES / f"{name}.yaml"), "unavailability")


def test_the_engines_agree_on_the_safety_function_and_staggering_helps():
    model = markov.load(EXAMPLES / "safety-function.yaml")
    (checked,) = validation.check(model, "unavailability", seed=1)
    assert checked.verdict == "agree"
    staggered, together = (
        markov.solve(model.with_parameters({"staggered": k}), "unavailability")[0].value
        for k in (1, 0)
    )
    assert staggered < together
