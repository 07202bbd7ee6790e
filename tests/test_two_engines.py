"""The analytic side and the simulator, two separate readings of the rules, on random structures.

Set CROSSREL_SEEDS=1000:3000 for a longer campaign.
"""

import os

import pytest

import simulate
from markov import Figure
from markov.analysis import answer
from markov.model import queries
from markov.translate.coupled import solve_coupled
from markov.translate.figures import Options
from tests.random_structures import random_structure

SEEDS = range(*map(int, os.environ.get("CROSSREL_SEEDS", "0:80").split(":")))
AT_TIME = ["unreliability", "point_unavailability", "mean_unavailability", "failures", "cost"]
LONG_RUN = ["mttf", "unavailability", "failure_frequency", "cost_rate"]
OPTIONS = Options(max_states=2000)


def exact_figures(model, measures, at):
    """The figures both of one whole graph and of the route that `solve` takes."""
    asked = queries(model, measures, at)
    routes = solve_coupled(model.flat, {}, asked, OPTIONS), answer(model, asked, "auto", OPTIONS)
    figures = [each for route in routes for each in route.values() if isinstance(each, Figure)]
    if not figures:
        pytest.skip("too many states")
    return [figure for figure in figures if figure.error is not None]


def simulated(model, measures, at, seed, runs):
    found = simulate.run(
        model, measures, at, seed=seed, runs=runs, workers=1, technique="plain", confidence=1 - 1e-6
    )
    return {(each.measure, each.time): each for each in found}


@pytest.mark.parametrize("seed", SEEDS)
def test_figures_at_a_time_agree(seed):
    model = random_structure(seed, copies=seed % 3 == 0)
    figures = exact_figures(model, AT_TIME, [12, 49])
    estimates = simulated(model, AT_TIME, [12, 49], seed, 10_000)
    for figure in figures:
        estimate, slack = estimates[figure.measure, figure.time], figure.error + 1e-9
        assert estimate.low - slack <= figure.value <= estimate.high + slack, (figure, estimate)


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_long_run_figures_agree(seed):
    """What the simulator sees between two late times stands for the long run."""
    model = random_structure(seed, copies=seed % 3 == 0)
    figures = exact_figures(model, LONG_RUN, ())
    early, late = 1440, 2880
    totals = {
        "unavailability": "mean_unavailability",
        "failure_frequency": "failures",
        "cost_rate": "cost",
    }
    estimates = simulated(model, list(totals.values()), [early, late], seed, 400)
    for figure in figures:
        if figure.measure in totals:
            before, after = (estimates[totals[figure.measure], time] for time in (early, late))
            scale = (early, late) if figure.measure == "unavailability" else (1, 1)
            low = (after.low * scale[1] - before.high * scale[0]) / (late - early)
            high = (after.high * scale[1] - before.low * scale[0]) / (late - early)
        elif figure.value < early:
            [estimate] = simulated(model, "mttf", (), seed, 4000).values()
            low, high = estimate.low, estimate.high
        else:
            continue
        assert low - figure.error - 1e-9 <= figure.value <= high + figure.error + 1e-9, figure
