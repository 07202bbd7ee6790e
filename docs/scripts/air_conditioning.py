"""Draws docs/air-conditioning.png. Run it from anywhere; it takes a few seconds."""

from pathlib import Path

import markov
import simulate
from markov.model.support.files import save_picture
from simulate.operations.picture import draw

DOCS = Path(__file__).parents[1]

before = markov.load(DOCS.parent / "examples" / "air-conditioning.yaml")
plans = {
    "oil changed every 250 flights": before,
    "every 50 flights, and valves replaced early": before.with_parameters(
        {"oil_flights": 50, "valve_hours": 2200}
    ),
}
results = {
    title: simulate.operate(plan, "2 years", periods=48, runs=10_000, seed=1)
    for title, plan in plans.items()
}
save_picture(draw(results), DOCS / "air-conditioning.png")
