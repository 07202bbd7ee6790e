import math

import numpy as np
import pytest
from scipy import optimize, stats

import markov
from markov import ModelError, planning
from simulate.planning import lives, score_estimator


def likeliest(units):
    return lambda times: len(times) / (times.sum() + units - len(times))


def test_no_failure_gives_the_classical_bounds():
    found = planning.rate_from_test([], 10, 1000, confidence=0.9)
    assert (found.rate, found.low) == (0, 0)
    assert found.upper_bound == pytest.approx(stats.chi2.ppf(0.9, 2) / 2e4)
    assert found.high == pytest.approx(stats.chi2.ppf(0.95, 2) / 2e4)


def test_a_test_that_all_fail_early_gives_chi_square_limits():
    found = planning.rate_from_test([10, 20, 30, 40, 100], 5, 1e6)
    assert [found.low, found.high] == pytest.approx(stats.chi2.ppf([0.025, 0.975], 10) / 400)
    assert found.corrected == pytest.approx(4 / 200)


@pytest.mark.parametrize(("units", "count"), [(5, 1), (20, 9), (20, 20), (26_980, 12)])
def test_at_each_limit_the_estimate_seen_has_just_the_stated_chance(units, count):
    found = planning.rate_from_test(np.linspace(0.2, 0.9, count), units, 1, confidence=0.8)
    assert "estimate" in found.method
    random = np.random.default_rng(1)
    for rate, chance in ((found.low, 0.1), (found.high, 0.9)):
        share = -math.expm1(-rate)
        counts = random.binomial(units, share, 40_000)
        times = -np.log1p(-share * random.random((len(counts), counts.max()))) / rate
        totals = (times * (np.arange(counts.max()) < counts[:, None])).sum(axis=1) + units - counts
        assert np.mean(counts / totals >= found.rate) == pytest.approx(chance, abs=0.006)


def test_a_large_test_falls_back_on_the_count():
    found = planning.rate_from_test(np.linspace(0.01, 1, 400), 1000, 1)
    limits = stats.binomtest(400, 1000).proportion_ci()
    assert [found.low, found.high] == pytest.approx(-np.log1p(-np.array(limits)))


def test_intervals_cover_and_the_correction_removes_the_bias():
    found = {}

    def estimate(times):
        key = times.tobytes()
        return found.get(key) or found.setdefault(key, planning.rate_from_test(times, 5, 1, 0.8))

    def scored(estimator):
        return score_estimator(estimator, 5, 2.0, runs=1500, seed=1)

    assert scored(lambda t: (estimate(t).low, estimate(t).high))["coverage"].covers(0.8)
    assert scored(lambda t: estimate(t).rate)["bias"].low > 0.1
    assert scored(lambda t: estimate(t).corrected)["bias"].covers(0)


def test_the_regression_wins_only_where_it_was_trained():
    correction = planning.train_correction(10, (0.5, 1.0))

    def gain(exposures):
        plain, corrected = (
            score_estimator(rate, 10, exposures, least_failures=1, seed=5)["error"].value
            for rate in (likeliest(10), lambda times: correction.rate(times, 1))
        )
        return plain / corrected

    assert gain((0.5, 1.0)) > 1.5
    assert gain(0.1) < 0.5
    assert correction.rate([300, 800], 1000) == pytest.approx(correction.rate([0.3, 0.8], 1) / 1000)


@pytest.mark.parametrize(
    ("cv", "years"),
    [(1.0, [26_281, 26_281, 263.0, 227.4, 165.4]), (0.8, [26_281, 5_014, 155.0, 138.2, 113.2])],
)
def test_recomputed_mean_lives(cv, years):
    found = planning.mean_life_from_share(12 / 26_980, 2_763_317_240 / 26_980, cv)
    assert [each.measure for each in found] == ["exponential", "weibull", "lognormal", "dm", "dn"]
    for each, expected in zip(found, years, strict=True):
        assert round(each.mean / 8760, 1 if expected < 1000 else 0) == expected


def test_simulated_fleets_show_the_share_and_the_mean():
    for each in planning.mean_life_from_minimum(500, survival=0.99, cv=0.7):
        fleet = lives(each.law, 500, seed=1, confidence=0.9999)
        assert fleet["failure"].covers(0.01)
        assert fleet["mean"].covers(each.mean)


def test_five_fit_is_the_makers_mean_life():
    assert planning.mean_life_from_fit(5, 102_421)["exponential"].mean == pytest.approx(2e8)


def test_recomputed_arrhenius_factors():
    factors = [round(planning.arrhenius(0.7, hot, 55), 1) for hot in (150, 140, 135, 125, 100)]
    assert factors == [259.2, 162.9, 128.0, 77.7, 19.8]


def test_dose_laws():
    times = [6000, 10_000, 13_000]
    normal = planning.dose_life(limit=7000, cv=0.1, dose_rate=1)
    assert normal.cdf(times) == pytest.approx(stats.truncnorm.cdf(times, -10, np.inf, 1e4, 1e3))
    alpha = planning.dose_life(7000, 0.1, 1, "alpha")
    assert alpha.cdf(times) == pytest.approx(stats.alpha.cdf(times, 10, scale=1e5))
    assert alpha.mean == math.inf


def test_combined_survival_and_minimum_operating_time():
    causes = [
        markov.Exponential(rate=1e-5),
        planning.dose_life(7000, 0.1, 1),
        stats.expon(scale=5e4),
    ]
    time = planning.minimum_operating_time(causes, 1e-4)
    dose = stats.norm(1e4, 1e3)
    assert time == pytest.approx(optimize.brentq(lambda t: dose.pdf(t) / dose.sf(t) - 7e-5, 0, 1e4))
    point = planning.combined_survival(causes, time)[0]
    assert point.survival == pytest.approx(math.exp(-3e-5 * time) * dose.sf(time))
    fleet = lives(causes, time, window=100, runs=400_000, seed=1)
    assert fleet["failure"].covers(point.failure)
    assert fleet["hazard"].covers(1e-4)
    assert planning.minimum_operating_time(causes, 2e-5) == 0


def test_a_hazard_that_only_touches_the_limit_is_found():
    law = planning.dose_life(7000, 0.1, 1, "alpha")
    top = optimize.minimize_scalar(lambda t: -law.hazard(t), bounds=(1e4, 5e4))
    assert planning.minimum_operating_time(law, -top.fun * (1 - 1e-8)) == pytest.approx(
        top.x, rel=1e-3
    )
    assert planning.minimum_operating_time(law, -top.fun * 1.0001) == math.inf


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: planning.rate_from_test([1, 2, 3], 2, 10), "3 failures among 2"),
        (lambda: planning.rate_from_test([11], 2, 10), "after the test's end"),
        (lambda: planning.rate_from_test([-1], 2, 10), "failures: must be above 0"),
        (lambda: planning.mean_life_from_share(0, 100), "share"),
        (lambda: planning.arrhenius(0.7, -300, 20), "test_celsius"),
        (lambda: planning.dose_life(10, 0.4, 1), "below 1/3"),
        (lambda: planning.minimum_operating_time(markov.Fixed(value=3), 1), "no failure rate"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
