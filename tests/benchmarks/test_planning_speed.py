import itertools
import time

import numpy as np
import pytest

import markov
from markov import planning
from simulate.planning import draw_life_test, score_estimator


def test_time_saved_over_the_fixed_length_test(timed, score):
    plan, _ = timed(lambda: planning.design_plan(2, 0.1, 0.1))
    risks = plan.risks(2)
    assert (risks.alpha, risks.beta) == pytest.approx((0.1, 0.1), abs=5e-4)
    share = risks.time_if_acceptable / planning.fixed_length_plan(2, 0.1, 0.1).accept[-1]
    score("test plan, ratio 2, risks 10%: expected time", 100 * share, "% of fixed", at_most=70)


@pytest.mark.full
def test_designs_over_the_whole_range(timed, score):
    risks = (0.05, 0.1, 0.2, 0.3)
    cases = list(itertools.product((1.5, 2, 3, 5), risks, risks))
    # Beyond this line even rejecting at the first failure has smaller risks than those asked.
    possible = [(ratio, a, b) for ratio, a, b in cases if b <= (1 - a) ** ratio]

    def design_all():
        slowest = worst = 0.0
        for ratio, alpha, beta in possible:
            for longest in (None, planning.fixed_length_plan(ratio, alpha, beta).accept[-1]):
                start = time.perf_counter()
                found = planning.design_plan(ratio, alpha, beta, longest).risks(ratio)
                slowest = max(slowest, time.perf_counter() - start)
                worst = max(worst, abs(found.alpha - alpha), abs(found.beta - beta))
        return slowest, worst

    (slowest, worst), _ = timed(design_all, rounds=1, warm_up=False)
    assert worst < 5e-4
    detail = f"{2 * len(possible)} plans; no plan exists for {len(cases) - len(possible)} demands"
    score("test plans, ratios 1.5 to 5: slowest design", slowest, "s", at_most=20, detail=detail)
    score("test plans, ratios 1.5 to 5: worst miss of a risk", worst, "absolute", at_most=5e-4)


@pytest.mark.full
def test_fits_against_surpyval(timed, score):
    surpyval = pytest.importorskip("surpyval")
    life, stop = markov.Weibull(scale=1000, shape=1.7), markov.Uniform(low=100, high=2500)
    times, failed = draw_life_test(life, 2000, stop, seed=1)
    fits, _ = timed(lambda: planning.fit_life(planning.LifeData(times, failed)), rounds=1)
    weibull, lognormal, gamma = (fits[name].law for name in ("weibull", "lognormal", "gamma"))
    ours = [
        weibull.scale,
        weibull.shape,
        lognormal.mu,
        lognormal.sigma,
        gamma.shape,
        1 / gamma.scale,
    ]
    peers = (surpyval.Weibull, surpyval.LogNormal, surpyval.Gamma)
    theirs = np.concatenate([peer.fit(x=times, c=1 - failed).params for peer in peers])
    assert ours == pytest.approx(theirs, rel=1e-3)
    score("life fits: largest gap to surpyval", np.abs(ours / theirs - 1).max(), "relative")


@pytest.mark.full
def test_coverage_of_fitted_intervals(timed, score):
    life, stop = markov.Weibull(scale=1000, shape=2), markov.Uniform(low=200, high=1500)

    def covered():
        hits = []
        for seed in range(250):
            data = planning.LifeData(*draw_life_test(life, 20, stop, seed=seed))
            fit = planning.fit_life(data, "weibull").best
            truths = zip((*fit.parameters, fit.mean), (1000, 2, life.mean), strict=True)
            hits.append([each.low <= truth <= each.high for each, truth in truths])
        return np.mean(hits, axis=0)

    shares, _ = timed(covered, rounds=1, warm_up=False)
    assert shares == pytest.approx([0.95] * 3, abs=0.04)
    detail = "scale, shape, mean: " + ", ".join(f"{share:.1%}" for share in shares)
    score("life fits, 20 units: coverage of 95% intervals", 100 * shares.min(), "%", detail=detail)


@pytest.mark.full
@pytest.mark.parametrize("units", [5, 10, 20])
@pytest.mark.parametrize("trained", [(0.5, 1.0), (0.1, 3.0)])
def test_gain_of_the_regression_correction(timed, score, units, trained):
    correction, _ = timed(lambda: planning.train_correction(units, trained), 1, warm_up=False)

    def gain(exposures):
        plain, corrected = (
            score_estimator(rate, units, exposures, least_failures=1, runs=4000, seed=1)["error"]
            for rate in (
                lambda times: len(times) / (times.sum() + units - len(times)),
                lambda times: correction.rate(times, 1),
            )
        )
        return plain.value / corrected.value

    inside = gain(trained)
    assert inside > 1
    detail = ", ".join(f"{gain(x):.2f} at rate × T = {x:g}" for x in (0.1, 0.3, 3))
    case = f"regression correction, {units} units, trained on {trained}: gain in error"
    score(case, inside, "times", detail=detail)
