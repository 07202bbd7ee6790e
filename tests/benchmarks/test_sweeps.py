import math
import time

import numpy as np
import pytest

import markov
import validation
from markov import Crew, Exponential, Part, Structure, Vote


def workshop(size):
    """Unlike parts in one repair queue: a state for every order in which they can stand in it."""
    parts = {
        f"u{k}": Part(Exponential(rate=f"{k + 1} * lam"), Exponential(rate=0.125), crew="team")
        for k in range(size)
    }
    return Structure(
        parameters={"lam": 1e-4},
        crews={"team": Crew(1)},
        parts=parts,
        blocks={"group": Vote(list(parts), need=size - 1)},
        top="group",
    )


def unavailability(size, lam):
    """The product form of a closed network with one first-come-first-served station."""
    symmetric_sums = np.poly([-(k + 1) * lam / 0.125 for k in range(size)])
    weights = [math.factorial(k) * total for k, total in enumerate(symmetric_sums)]
    return sum(weights[2:]) / sum(weights)


@pytest.mark.parametrize(("size", "points"), [(4, 5), pytest.param(7, 200, marks=pytest.mark.full)])
def test_a_sweep_against_separate_solves(timed, score, size, points):
    model, rates = workshop(size), np.geomspace(1e-4, 1e-3, points)
    swept, seconds = timed(lambda: validation.sweep(model, {"lam": rates}, "unavailability"), 2)
    expected = [unavailability(size, lam) for lam in rates]
    assert [point.value for point in swept] == pytest.approx(expected, rel=1e-8, abs=0)
    start = time.perf_counter()
    for lam in rates:
        markov.solve(model.with_parameters({"lam": lam}), "unavailability")
    apart = time.perf_counter() - start
    if points == 200:
        case = f"a sweep of {points} points on {swept[0].analytic.states:,} states"
        detail = f"{seconds:.2f} s against {apart:.2f} s"
        score(case, seconds / apart, "of separate solves", at_most=1 / 3, detail=detail)
