import math

import numpy as np
import pytest
from scipy import integrate, stats

import markov
from markov import Alpha, Exponential, Fixed, Gamma, Lognormal, Part, Uniform, Weibull
from markov.translate.renewal import lone_part


def lone(*laws, **keys):
    return lone_part(markov.Structure(parts={"a": Part(*laws, **keys)}, top="a").flat.parts[0])


def near(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def assert_within(values, errors, expected, rel):
    assert np.all(np.abs(values - expected) <= errors + 1e-12 * expected)
    assert np.all(errors <= rel * expected + 1e-100)


def test_competing_ways_at_an_initial_age():
    ways = {
        "wear": {"life": Weibull(scale=100, shape=3)},
        "chance": {"life": Exponential(rate=1e-3)},
    }
    times = np.array([1e-9, 20, 600])
    level = times * (3 * 50**2 + 3 * 50 * times + times**2) / 1e6 + times / 1e3
    found = lone(failures=ways, initial_age=50).first(times)
    assert found.down == near(-np.expm1(-level))
    assert found.up == near(np.exp(-level))
    assert found.intensity == near(np.exp(-level) * (3 * (50 + times) ** 2 / 1e6 + 1e-3))


def test_a_drawn_age_and_an_initial_failure():
    part = lone(Weibull(scale=100, shape=2), initial_age=Uniform(0, 80), initial_failure=0.1)
    up = 0.9 * math.exp(-0.09) * -math.expm1(-0.48) / 0.48
    assert part.first(np.array([0.0, 30, math.inf])).up == near([0.9, up, 0])


def test_replacement_by_age():
    life, keys = Weibull(scale=100, shape=2), {"replace_at": 40, "replacement_cost": 1}
    assert lone(life, initial_age=10, **keys).first(np.array([120.0])).up == near(
        math.exp(-(0.16 - 0.01) - 2 * 0.16 - 0.01)
    )
    failing = -math.expm1(-0.16)
    cycle = 50 * math.sqrt(math.pi) * math.erf(0.4) + 5 * failing
    run = lone(life, Lognormal(mean=5, cv=1), repair_cost=10, **keys).long_run
    assert run[1:] == near((5 * failing / cycle, failing / cycle, (1 + 9 * failing) / cycle))


def test_a_life_that_is_always_replaced_in_time_never_fails():
    part = lone(Uniform(50, 70), Fixed(5), replace_at=40)
    assert part.long_run[:3] == (1, 0, 0)
    assert part.at(np.array([500.0])).down == 0


def test_a_life_without_a_mean_is_always_up_in_the_long_run():
    assert lone(Alpha(shape=3, scale=10), Fixed(1)).long_run[:3] == (1, 0, 0)


@pytest.mark.parametrize(("life", "repair"), [(2.5, 0.7), (0.6, 1.3), (40.5, 0.01)])
def test_renewal_equation_against_gamma_series(life, repair):
    """With one scale, every sum of lives and repairs is again a gamma time."""
    times = (life + repair) * np.array([0.2, 0.9, 3, 50])
    shapes = (life + np.arange(400) * (life + repair))[:, None]
    down = (stats.gamma.cdf(times, shapes) - stats.gamma.cdf(times, shapes + repair)).sum(axis=0)
    found = lone(Gamma(mean=life, shape=life), Gamma(mean=repair, shape=repair)).at(times)
    assert_within(found.down, found.down_error, down, 1e-4)
    assert_within(
        found.intensity, found.intensity_error, stats.gamma.pdf(times, shapes).sum(axis=0), 1e-4
    )


def test_a_fixed_repair_against_poisson_series():
    times, counts = np.array([10.0, 24, 30, 48, 300]), np.arange(14)[:, None]
    running = np.maximum(times - 24 * counts, 0)
    up = (stats.poisson.pmf(counts, 0.02 * running)).sum(axis=0)
    found = lone(Exponential(rate=0.02), Fixed(24)).at(times)
    assert_within(found.up, found.up_error, up, 2e-4)


def test_a_tiny_unavailability_keeps_its_digits():
    life, repair = stats.weibull_min(4, scale=1e7), stats.expon(scale=2)
    down = integrate.quad(lambda t: life.pdf(t) * repair.sf(100 - t), 0, 100, epsabs=0)[0]
    found = lone(Weibull(scale=1e7, shape=4), Exponential(mean=2)).at(np.array([100.0]))
    assert down < 1e-20
    assert_within(found.down, found.down_error, down, 1e-5)


def test_parts_that_do_not_renew_are_left_to_phases():
    assert lone(Weibull(mean=9, shape=2), Fixed(1), restoration=0.5) is None
    ways = {"seen": {"life": Fixed(9)}, "unseen": {"life": Uniform(1, 20), "hidden": True}}
    assert lone(failures=ways, repair=Fixed(1)) is None
