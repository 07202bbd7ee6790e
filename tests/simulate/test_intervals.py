import math

import numpy as np
import pytest
from scipy import stats

from simulate.estimators.intervals import binomial
from simulate.estimators.readings import Chance, Inverse, Mean
from simulate.estimators.tally import Tally


def interval(reading, risk=0.05, **columns):
    return reading.interval(Tally.of(columns, reading.means), risk)


@pytest.mark.parametrize("hits", [0, 1, 17, 99, 100])
def test_shares_get_the_exact_binomial_interval(hits):
    expected = stats.binomtest(hits, 100).proportion_ci(0.95, "exact")
    assert binomial(hits, 100, 0.05)[1:3] == pytest.approx(tuple(expected))


@pytest.mark.parametrize("count", [0, 1, 2, 30])
def test_rare_counts_get_the_exact_poisson_interval(count):
    x = np.zeros(10**6)
    x[:count] = 1
    found = interval(Mean("x", kind="count"), x=x)
    low = stats.gamma.ppf(0.025, count) if count else 0
    assert (found.low * 1e6, found.high * 1e6) == pytest.approx(
        (low, stats.gamma.isf(0.025, count + 1)), rel=1e-3
    )


def test_a_ratio_of_many_runs_gets_the_delta_interval():
    rng = np.random.default_rng(1)
    y = rng.uniform(1, 2, 10**6)
    x = 3 * y + rng.uniform(-3, 3, 10**6)
    found = interval(Mean("x", per="y"), x=x, y=y)
    half_width = 1.96 * math.sqrt(3) / 1.5 / 1000
    assert (found.high - found.low) / 2 == pytest.approx(half_width, rel=0.01)
    assert interval(Inverse(Mean("x", per="y")), x=x, y=y).low == 1 / found.high


def test_runs_that_are_all_alike_leave_room_for_a_rare_one():
    found = interval(Mean("x"), x=np.full(1000, 5.0))
    assert found.low == pytest.approx(5 * (1 - 3.69 / 1000), rel=1e-4)
    assert found.high > 5


def test_a_chance_near_one_keeps_the_digits_of_its_complement():
    up = np.random.default_rng(2).exponential(1e-20, 4000)
    found = interval(Chance(Mean("down", most=1), Mean("up", most=1)), down=1 - up, up=up)
    assert found.value == 1
    assert found.complement().low < 1e-20 < found.complement().high
    assert found.precision(chance=True) == pytest.approx(0.033, abs=0.005)


def test_degenerate_weights_are_not_trusted():
    weights = np.append(np.full(5000, 1e-9), 1e-5)
    found = interval(Mean("x", kind="weighted", most=1), x=weights)
    assert (found.low, found.high) == (0, 1)
    assert "weight" in found.doubt


def test_tallies_add_up():
    x, y = np.random.default_rng(3).poisson(0.7, (2, 500)).astype(float)
    means = [Mean("x", per="y")]
    whole = Tally.of({"x": x, "y": y}, means)
    first, second = ({"x": x[part], "y": y[part]} for part in (slice(7), slice(7, None)))
    assert Tally.of(first, means) + Tally.of(second, means) == whole
