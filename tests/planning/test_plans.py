import functools
import math

import numpy as np
import pytest
from scipy import optimize, stats

from markov import LimitError, ModelError
from markov.planning import Plan, design_plan, fixed_length_plan, wald_plan
from markov.planning.design import shortest_length
from simulate.planning import run_plan

# A truncated Wald plan for ratio 2 and nominal risks of 10%.
ACCEPT = [4.40, 5.79, 7.18, 8.56, 9.94, 11.34, 12.72, 14.10, 15.49, 16.88, 18.26, 19.65]
REJECT = [0.70, 2.08, 3.48, 4.86, 6.24, 7.63, 9.02, 10.40, 11.79, 13.18, 14.56, 15.94, 17.34]
PUBLISHED = Plan([*ACCEPT, *[20.6] * 4], [None, None, *REJECT, 20.6])
RAGGED = Plan([2, 3.5, 3, 6, 6.5], [0.3, None, 2.5, 1, 6.5])


def test_true_risks_of_the_published_plan():
    risks = PUBLISHED.risks(2)
    assert (round(risks.alpha, 6), round(risks.beta, 6)) == (0.128345, 0.128162)
    assert round(risks.time_if_acceptable, 5) == 10.23534
    assert round(risks.time_if_rejectable, 5) == 7.67092


def test_a_fixed_length_plan_is_poisson_even_in_its_far_tails():
    plan = fixed_length_plan(2, 0.1, 0.1)
    length = stats.chi2.ppf(0.9, 30) / 2
    assert plan.accept == pytest.approx([length] * 15)
    for point in plan.operating([0.1, 1, 2, 1000]):
        count = stats.poisson(length / point.mean_life)
        assert point.acceptance == pytest.approx(count.cdf(14), rel=1e-10, abs=0)
        assert point.rejection == pytest.approx(count.sf(14), rel=1e-10, abs=0)


def test_cutting_walds_plan_short_changes_its_risks():
    # Acceptance never overshoots its boundary, so one of Wald's two identities is exact.
    long = wald_plan(2, 0.1, 0.1, max_time=300).risks(2)
    assert long.beta / (1 - long.alpha) == pytest.approx(1 / 9, rel=1e-6)
    assert wald_plan(2, 0.1, 0.1).risks(2).beta > 0.12


@pytest.mark.parametrize("plan", [PUBLISHED, RAGGED, Plan([1.0], [1.0])])
def test_simulated_tests_agree(plan):
    for point in plan.operating([1, 2]):
        simulated = run_plan(plan, point.mean_life, seed=1, confidence=0.9999)
        for measure in ("acceptance", "rejection", "expected_time"):
            assert simulated[measure].covers(getattr(point, measure))


def test_decisions_on_random_logs_have_the_plans_chances():
    logs = np.random.default_rng(1).exponential(1.5, (4000, 6)).cumsum(axis=1)
    decisions = [RAGGED.decide(log) for log in logs]
    point = RAGGED.operating(1.5)[0]
    assert np.mean([d.verdict == "accept" for d in decisions]) == pytest.approx(
        point.acceptance, abs=0.025
    )
    assert np.mean([d.time for d in decisions]) == pytest.approx(point.expected_time, abs=0.08)


@pytest.mark.parametrize(
    ("failures", "elapsed", "expected"),
    [
        ([], 4000, ("continue", 4000, 0, 4400)),
        ([], 5000, ("accept", 4400, 0, None)),
        ([100, 200, 700], None, ("reject", 700, 3, None)),
        ([100, 200, 701], None, ("continue", 701, 3, 8560)),
        ([1000, 6000, 6001], None, ("accept", 5790, 1, None)),
    ],
)
def test_decisions_in_hours(failures, elapsed, expected):
    found = PUBLISHED.decide(failures, elapsed, rejectable_life=1000)
    assert tuple(found.to_dict().values()) == pytest.approx(expected)


@pytest.mark.parametrize(
    "asked",
    [
        (2, 0.1, 0.1, None),
        (1.5, 0.3, 0.2, 15),
        (5, 0.05, 0.3, None),
        (5, 0.3, 0.16, 1e9),
        (3, 0.3, 0.3, 2),
    ],
)
def test_designed_plans_have_the_asked_risks(asked):
    ratio, alpha, beta, longest = asked
    plan = design_plan(*asked)
    risks = plan.risks(ratio)
    assert (risks.alpha, risks.beta) == pytest.approx((alpha, beta), abs=1e-6)
    assert list(plan.accept) == sorted(plan.accept)
    assert plan.accept[-1] <= (longest or math.inf)
    assert run_plan(plan, ratio, seed=2, confidence=0.9999)["rejection"].covers(alpha)
    assert run_plan(plan, 1, seed=3, confidence=0.9999)["acceptance"].covers(beta)


def test_the_design_is_as_quick_as_walds_open_test_which_nothing_beats():
    def risks(nominal):
        return wald_plan(2, *nominal, max_time=150).risks(2)

    nominal = optimize.fsolve(lambda x: [risks(x).alpha - 0.1, risks(x).beta - 0.1], [0.12, 0.1])
    designed, least = design_plan(2, 0.1, 0.1).risks(2), risks(nominal)
    assert 1 <= designed.time_if_acceptable / least.time_if_acceptable < 1.0005
    assert 1 <= designed.time_if_rejectable / least.time_if_rejectable < 1.002
    assert designed.time_if_acceptable < 0.7 * fixed_length_plan(2, 0.1, 0.1).accept[-1]


def test_a_free_search_over_all_boundaries_finds_nothing_quicker():
    plan = design_plan(3, 0.1, 0.1, max_time=10)
    rows = len(plan.accept)

    def risks(x):
        return exact(tuple(x))

    @functools.cache
    def exact(x):
        return Plan([*x[: rows - 1], 10], [*x[rows - 1 :], 10]).risks(3)

    found = optimize.minimize(
        lambda x: risks(x).time_if_acceptable,
        [*np.linspace(4, 9.5, rows - 1), *np.linspace(0.1, 7, rows - 1)],
        method="SLSQP",
        bounds=[(1e-9, 10)] * (2 * rows - 2),
        constraints={"type": "eq", "fun": lambda x: [risks(x).alpha - 0.1, risks(x).beta - 0.1]},
        options={"ftol": 1e-10, "maxiter": 200},
    )
    assert plan.risks(3).time_if_acceptable == pytest.approx(found.fun, rel=1e-5)


def test_the_shortest_possible_limit_can_be_met():
    shortest = shortest_length(2, 0.1, 0.1)
    assert design_plan(2, 0.1, 0.1, shortest).risks(2).alpha == pytest.approx(0.1, abs=1e-6)
    with pytest.raises(ModelError, match=r"at least 19\.2232"):
        design_plan(2, 0.1, 0.1, shortest - 0.001)


def test_the_alpha_that_a_refusal_names_can_be_had():
    with pytest.raises(ModelError, match=r"first failure.*only 0\.2140"):
        design_plan(5, 0.3, 0.3)
    assert design_plan(5, 0.214, 0.3).accept == pytest.approx([-math.log(0.3)])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: design_plan(1, 0.1, 0.1), "ratio: must be above 1"),
        (lambda: design_plan(2, 10, 0.1), "alpha: must be between"),
        (lambda: design_plan(2, 0.5, 0.5), "less than 1"),
        (lambda: design_plan(2, 0.1, 0.1, math.nan), "max_time"),
        (lambda: Plan([1, 2], [None, None]), "open"),
        (lambda: Plan([1, 2], [2]), "as many"),
        (lambda: PUBLISHED.decide([2, 1]), "in order"),
        (lambda: PUBLISHED.decide([2], 1), "elapsed"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()


def test_a_ratio_near_1_is_beyond_the_limits():
    with pytest.raises(LimitError, match="raise the ratio"):
        design_plan(1.01, 0.05, 0.05)
