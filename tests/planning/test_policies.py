import itertools
import math

import numpy as np
import pytest

import markov
import simulate
import simulate.planning as simulated
from markov import LimitError, ModelError, planning
from markov.planning import Bathtub, FailureKind, Group, Layer

WEAR = markov.Weibull(mean=1000, shape=2)


@pytest.mark.parametrize(
    ("shape", "age", "period", "rate"),
    [
        (4, 50, 200, 1.239264e-5),
        (4, 50, 100, 3.009240e-6),
        (2, 100, 200, 2.879793e-4),
        (2, 50, 200, 2.240695e-4),
    ],
)
def test_recomputed_overhaul_rates(shape, age, period, rate):
    found = planning.overhaul_rate(markov.Weibull(mean=1000, shape=shape), period, age, 3)
    assert float(f"{found.rate:.6e}") == rate


@pytest.mark.parametrize("life", [WEAR, markov.Lognormal(mean=500, cv=0.6)])
def test_simulated_overhauls_agree(life):
    rate = planning.overhaul_rate(life, 400, 150, 3).rate
    assert simulated.overhaul_rate(life, 400, 150, 3, seed=1).covers(rate)


@pytest.mark.parametrize("life", [WEAR, markov.Lognormal(mean=500, cv=0.6)])
def test_the_model_simulator_confirms_the_overhaul_formula(life):
    period, age, count = 400, 150, 3
    model = markov.Structure(
        parts={"unit": markov.Part(life=life, repair=markov.Fixed(value=1e-6), restoration=0)},
        maintenance={
            "overhaul": markov.Maintenance(
                every=period, first=age + period, parts=["unit"], to_age=age
            )
        },
        top="unit",
    )
    service = age + (count + 1) * period
    found = simulate.run(model, "failures", service, runs=200_000, seed=1, confidence=0.999)[0]
    assert (
        found.low <= planning.overhaul_rate(life, period, age, count).rate * service <= found.high
    )
    assert found.high < 1.02 * found.low


def test_each_of_period_age_and_count_is_recovered_from_its_rate():
    policy = {"period": 200, "age": 100, "count": 3}
    for free, value in policy.items():
        found = planning.overhaul_for_target(WEAR, 2.879794e-4, **policy | {free: None})
        assert getattr(found, free) == pytest.approx(value, rel=1e-5)
        assert found.rate <= 2.879794e-4
    assert planning.overhaul_for_target(WEAR, 2.8797e-4, period=200, age=100).count == 2
    assert planning.overhaul_for_target(WEAR, 1e-3, period=200, age=100).count == math.inf


def test_with_early_failures_the_longest_period_is_found_not_the_shortest():
    life = markov.Mixture(laws=[markov.Weibull(mean=20, shape=0.5), WEAR], weights=[0.1, 0.9])
    found = planning.overhaul_for_target(life, 8e-4, age=0, count=0)
    assert found.rate == pytest.approx(8e-4)
    assert planning.overhaul_rate(life, found.period * 1.01, 0, 0).rate > 8e-4


TUB = Bathtub(early=0.3, early_time=20, wear=0.02, wear_time=150)
LAYERS = [
    Layer(TUB, 3),
    Layer(Group([Bathtub(0.1, 10, 0.01, 100), Group([TUB, TUB], need=1)]), 6),
    Layer(Group([TUB, TUB, markov.Weibull(mean=500, shape=3)], need=2), 8),
    Layer(Bathtub(0.4, 30, 0.05, 400), 7),
]


def test_weighted_layers_follow_the_formula():
    def tub(age):
        return 0.3 * math.exp(-age / 20) + 0.02 * math.exp(age / 150)

    layers = [Layer(TUB, 1), Layer(Group([TUB] * 3, need=2), 3)]
    found = planning.layers_chance(layers, 250, [200, 300], [0, 260])[0]
    vote = 3 * tub(290) ** 2 - 2 * tub(290) ** 3
    assert found.chance == pytest.approx(tub(50) ** math.exp(0.25) * vote ** math.exp(-0.25))


def test_one_layers_average_is_its_integral():
    found = planning.layers_profile([Layer(Bathtub(0.3, 0.01, 0.02, 150))], [300], [70])
    assert found.average == pytest.approx((0.003 + 3 * math.expm1(2)) / 300, rel=1e-10)
    assert found.peak == pytest.approx(0.32)


def test_simulated_layers_agree():
    calendar = [200, 300, 150, 600], [0, 40, 90, 333]
    found = planning.layers_profile(LAYERS, *calendar)
    assert found.horizon == 600
    sampled = simulated.layers_profile(LAYERS, *calendar, 600, at=[45], seed=1)
    assert sampled["average"].covers(found.average)
    assert sampled["average"].high < 1.01 * found.average
    assert sampled["chance"].covers(planning.layers_chance(LAYERS, 45, *calendar)[0].chance)


def test_a_layer_may_be_a_model():
    model = markov.loads(
        "parts: {a: {count: 2, life: {law: exponential, mean: 400}}}\n"
        "blocks: {b: {parallel: [a]}}\ntop: b"
    )
    pair = Group([markov.Exponential(mean=400)] * 2, need=1)
    found, expected = (
        planning.layers_profile([Layer(each), Layer(TUB)], [300, 150]) for each in (model, pair)
    )
    assert found.average == pytest.approx(expected.average, rel=1e-6)
    assert "interpolated" in str(found)
    sampled = simulated.layers_profile([Layer(model), Layer(TUB)], [300, 150], [0, 0], 300, seed=1)
    assert sampled["average"].covers(expected.average)


@pytest.mark.parametrize("limit", [0.02, 0.0125])
def test_staggering_beats_a_grid_of_calendars(limit):
    layers = [Layer(TUB), Layer(Bathtub(0.2, 10, 0.02, 70))]
    best = planning.stagger_layers(layers, limit, 50, 600)
    grid = itertools.product(np.linspace(100, 400, 16), (1, 1.5, 2), np.arange(20) / 20)
    tried = [planning.layers_profile(layers, [p, p / k], [0, x * p / k]) for p, k, x in grid]
    assert best.average <= min(each.average for each in tried if each.peak <= limit)
    times = np.linspace(0, best.horizon, 5001)
    chances = [
        each.chance for each in planning.layers_chance(layers, times, best.periods, best.offsets)
    ]
    assert max(chances) <= limit
    assert np.mean(chances) == pytest.approx(best.average, rel=0.01)
    assert planning.layers_profile(layers, best.periods).peak > 3 * best.peak


def test_a_peak_limit_out_of_reach_is_refused():
    with pytest.raises(LimitError, match="the lowest is"):
        planning.stagger_layers([Layer(TUB), Layer(TUB)], 1e-4, 100, 150)


KINDS = [
    FailureKind(markov.Weibull(scale=100, shape=2), markov.Uniform(low=0, high=1000), 0.5),
    FailureKind(markov.Exponential(rate=0.01), 50),
]


def test_the_risk_saw_tooths_upward_to_the_limit_state():
    # The risk is 800 * 2 * age / 100² + 0.5, and the overhauls leave the ages 20, 30, 35, ...
    curve = planning.risk_curve(KINDS, [39, 40, 79, 80], overhauls=40)
    assert [point.risk for point in curve] == pytest.approx(0.16 * np.array([39, 20, 59, 30]) + 0.5)
    found = planning.limit_state(KINDS, 0.16 * 72 + 0.5, 1000, overhauls=40)
    assert (found.time, found.overhauls) == (pytest.approx(157), 3)
    assert planning.limit_state(KINDS, 0.16 * 81 + 0.5, 1000, overhauls=40).time is None


def test_simulated_risk_agrees():
    times, overhauls = [30, 100, 157], [40, 90, 120]
    sampled = simulated.risk_curve(
        KINDS, times, overhauls, window=6, runs=400_000, seed=1, confidence=0.999
    )
    for point, estimate in zip(planning.risk_curve(KINDS, times, overhauls), sampled, strict=True):
        assert estimate.covers(point.risk)
        assert estimate.high < 1.08 * point.risk


LEFT = {
    "1": [0.25, 0.2, 0.1, 0.01],
    "2": [0.2, 0.16, 0.07, 0.02],
    "3": [0.11, 0.1, 0.05, 0.04, 0.01],
}
OPTIMISTIC = {"1": [0.8, 2, 2.5, 3.8], "2": [1.6, 2.8, 3.2, 5.6], "3": [0.4, 2, 2.4, 3.6, 5.6]}
MODERATE = {"1": [1, 2.5, 3, 4], "2": [2, 3, 4, 7], "3": [0.5, 2.5, 3, 5, 7]}


def hazards(costs):
    return {name: list(zip(LEFT[name], costs[name], strict=True)) for name in LEFT}


@pytest.mark.parametrize(
    ("costs", "totals"),
    [
        (OPTIMISTIC, [2.8, 4, 5.7, 6.1, 7.7, 9.4, 11.8, 13, 15]),
        (MODERATE, [3.5, 5, 6.5, 7.5, 9.5, 11, 14, 16, 18]),
    ],
)
def test_published_frontiers(costs, totals):
    frontier = planning.protection_frontier(hazards(costs))
    assert [p.vulnerability for p in frontier] == [
        0.25,
        0.2,
        0.16,
        0.11,
        0.1,
        0.07,
        0.05,
        0.04,
        0.02,
    ]
    assert [p.cost for p in frontier] == pytest.approx(totals)


def test_stability_under_changed_costs():
    scenarios = {
        "low": OPTIMISTIC,
        "bargain": {"1": [1, 2.5, 3, 2]},
        "dear": {"2": [20, 30, 40, 70]},
    }
    low, bargain, dear = planning.frontier_stability(hazards(MODERATE), scenarios, budget=11.5)
    assert (low.same_frontier, low.regret, low.same_choice) == (True, 0, True)
    assert (bargain.same_frontier, bargain.regret) == (False, pytest.approx(1))
    assert (dear.same_choice, dear.best) == (False, None)


def test_trying_every_combination_confirms_the_frontier_and_its_stability():
    given = hazards(MODERATE)
    for point in planning.protection_frontier(given):
        assert (
            simulated.protection_choice(given, point.choice, point.cost, {}, runs=2)["best"].value
            == 1
        )
    choice = {"1": 2, "2": 2, "3": 2}
    assert simulated.protection_choice(given, choice, 10, {}, runs=2)["best"].value == 0
    # The choice costs 11 less an even draw from 0 to 0.8, so 10.8 buys it three times in four.
    found = simulated.protection_choice(
        given, choice | {"1": 3, "3": 2}, 10.8, {"2": OPTIMISTIC["2"]}, seed=1
    )
    assert found["affordable"].covers(0.75)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: planning.overhaul_for_target(WEAR, 1e-9, age=100, count=3), "no period meets"),
        (lambda: planning.overhaul_for_target(WEAR, 1e-9, period=9, age=100), "no count meets"),
        (lambda: planning.overhaul_for_target(WEAR, 1e-4, age=100), "give two"),
        (
            lambda: planning.overhaul_for_target(markov.Exponential(rate=1), 2, age=1, count=1),
            "no limit",
        ),
        (lambda: planning.overhaul_rate(WEAR, 100, 10, 1.5), "count"),
        (lambda: planning.layers_profile(LAYERS, [100]), "one period"),
        (lambda: Group([TUB], need=2), "cannot need 2"),
        (lambda: FailureKind(WEAR, -5), "loss"),
        (lambda: planning.protection_frontier({"fire": []}), "at least one measure"),
        (lambda: planning.frontier_stability(hazards(MODERATE), {}, 1), "below the least cost"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
