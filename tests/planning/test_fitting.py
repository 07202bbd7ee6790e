import math

import numpy as np
import pytest
from scipy import optimize, stats

import markov
from markov import ModelError
from markov.planning import LifeData, fit_life
from markov.planning.goodness import pearson, plotting_positions
from simulate.planning import draw_life_test

WEIBULL = markov.Weibull(scale=1000, shape=2)
STOPS = markov.Uniform(low=200, high=2000)
DATA = LifeData(*draw_life_test(WEIBULL, 80, STOPS, seed=1))
PEERS = {
    "exponential": (stats.expon, lambda loc, scale: {"mean": scale}),
    "weibull": (stats.weibull_min, lambda c, loc, scale: {"shape": c, "scale": scale}),
    "lognormal": (stats.lognorm, lambda s, loc, scale: {"mu": math.log(scale), "sigma": s}),
    "gamma": (stats.gamma, lambda a, loc, scale: {"shape": a, "mean": a * scale}),
    "dn": (stats.invgauss, lambda mu, loc, scale: {"mean": mu * scale, "cv": mu**0.5}),
    "dm": (stats.fatiguelife, lambda c, loc, scale: {"median": scale, "shape": c}),
}


def values(fit):
    return {each.name: each.value for each in fit.parameters}


@pytest.mark.parametrize("name", PEERS)
def test_agrees_with_scipy(name):
    peer, keys = PEERS[name]
    expected = keys(*peer.fit(DATA.censored_data(), floc=0, scale=1000))
    assert values(fit_life(DATA, name).best) == pytest.approx(expected, rel=2e-4)


def test_a_normal_law_far_from_0_agrees_with_scipy_and_with_students_interval():
    times = np.random.default_rng(1).normal(84_934, 900, 12)
    mean, sd = fit_life(times, "normal").best.parameters
    assert (mean.value, sd.value) == pytest.approx(stats.norm.fit(times), rel=1e-6)
    student = stats.t.interval(0.95, 11, times.mean(), stats.sem(times))
    assert (mean.low, mean.high) == pytest.approx(student, rel=1e-6)


def test_left_and_interval_censoring_agree_with_scipy():
    data = stats.CensoredData([3, 8, 11], left=[2, 4], right=[9, 15], interval=[[4, 7], [5, 12]])
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    found = values(fit_life(data, "weibull").best)
    assert found == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


def test_twelve_failures_in_a_large_fleet_solve_the_likelihood_equation():
    failures = np.linspace(9000, 100_000, 12)
    times, counts = np.append(failures, 102_421) / 1e5, np.append(np.ones(12), 26_968)

    def score(k):
        weights = counts * times**k
        return 1 / k + np.log(times[:12]).mean() - weights @ np.log(times) / weights.sum()

    fits = fit_life(LifeData(times * 1e5, counts == 1, counts))
    assert fits["weibull"].law.shape == pytest.approx(optimize.brentq(score, 0.1, 9), rel=1e-5)
    assert fits["exponential"].law.mean == pytest.approx(1e5 * times @ counts / 12, rel=1e-6)
    assert "rests on the choice of law" in str(fits)


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_time_changes_nothing(unit):
    few = LifeData(DATA.times[:20], DATA.failed[:20])
    scaled = fit_life(LifeData(few.times * unit, few.failed), ["weibull", "normal"])
    for one, other in zip(fit_life(few, ["weibull", "normal"]), scaled, strict=True):
        assert other.mean.high == pytest.approx(one.mean.high * unit, rel=1e-4)


def test_intervals_cover_and_are_no_wider_than_they_must_be():
    hits = []
    for seed in range(40):
        fit = fit_life(
            LifeData(*draw_life_test(WEIBULL, 25, STOPS, seed=seed)), "weibull", 0.7
        ).best
        truths = zip((*fit.parameters, fit.mean), (1000, 2, WEIBULL.mean), strict=True)
        hits.append([each.low <= truth <= each.high for each, truth in truths])
    assert np.mean(hits, axis=0) == pytest.approx([0.7] * 3, abs=0.17)


def test_ranking_and_pearson_find_the_true_law():
    truth = markov.Lognormal(mu=5, sigma=1)
    data = LifeData(*draw_life_test(truth, 600, 500, seed=2))
    fits = fit_life(data, ["exponential", "weibull", "lognormal"])
    assert fits.best.measure == "lognormal"
    assert fits.best.pearson.p_value > 0.05
    assert fits["weibull"].pearson.p_value < 0.01
    pasted = markov.loads(f"parts: {{a: {{life: {fits.best.text}}}}}\ntop: a").parts["a"].life
    assert pasted.mean == pytest.approx(fits.best.law.mean, rel=1e-5)


def test_pearson_on_complete_data_is_the_textbook_test():
    times, _ = draw_life_test(WEIBULL, 100, seed=3)
    fit = fit_life(times, "weibull").best
    seen, _ = np.histogram(fit.law.cdf(times), np.linspace(0, 1, 13))
    assert fit.pearson.p_value == pytest.approx(stats.chisquare(seen, ddof=2).pvalue)


def test_pearson_with_suspensions_keeps_its_level():
    chances = []
    for seed in range(150):
        data = LifeData(*draw_life_test(markov.Exponential(mean=900), 150, STOPS, seed=seed))
        fits = fit_life(data, "exponential")
        chances.append(pearson(fits.sample, fits.best.law, 1).p_value)
    assert stats.kstest(chances, "uniform").pvalue > 0.01


def test_plotted_points_lie_midway_up_the_kaplan_meier_steps():
    data = LifeData([1, 2, 2, 2, 3, 5, 5], [1, 1, 0, 1, 0, 1, 0])
    times, shares = plotting_positions(fit_life(data, "exponential").sample)
    cdf = stats.ecdf(data.censored_data()).cdf.evaluate
    assert shares == pytest.approx((cdf(times) + cdf(times - 0.5)) / 2)


def test_a_law_without_a_maximum_is_left_out_and_named():
    fits = fit_life(LifeData([1, 30, 900, 1000], [1, 1, 1, 0], [1, 1, 1, 50]))
    assert {"dn", "normal"}.isdisjoint(fit.measure for fit in fits)
    assert "no clear maximum" in str(fits)


def test_one_failure_among_suspensions_fits_only_the_exponential():
    fits = fit_life(LifeData([5, 10, 10], [1, 0, 0]))
    assert [fit.law.mean for fit in fits] == [pytest.approx(25)]
    assert "two different times" in str(fits)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fit_life(LifeData([1000, 2000], False)), "no failures.*above 1001"),
        (lambda: fit_life([5]), "single point"),
        (lambda: fit_life([5, 5, 5]), "same time"),
        (lambda: fit_life([]), "no data"),
        (lambda: fit_life([5, -1]), "row 2: the time -1 is negative"),
        (lambda: fit_life([5, math.nan]), "row 2"),
        (lambda: fit_life([0, 1, 2]), "time 0"),
        (lambda: LifeData([1, 2, 3], [True, False]), "one for each row"),
        (lambda: fit_life([1, 2], "weibul"), "did you mean 'weibull'"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
