import math

import pytest

import markov
import simulate

PLANT = markov.loads("""
parameters: {overhaul: 400, rate: 0.002}
parts:
  pump: {count: 2, life: {law: weibull, mean: 500, shape: 3}, repair: {law: exponential, mean: 30}}
  valve: {life: {law: exponential, rate: rate}, repair: {law: exponential, mean: 20}}
blocks: {pumps: {parallel: [pump]}, all: {series: [pumps, valve]}}
top: all
maintenance: {service: {every: overhaul, parts: [pump], cost: 5}}
""")
SOONER = PLANT.with_parameters({"overhaul": 300})


def width(quantity):
    return quantity.high - quantity.low


def test_pairing_narrows_the_interval():
    paired = simulate.compare(PLANT, SOONER, 2000, runs=4000, seed=1)["failures"]
    one, other = (
        simulate.operate(plan, 2000, runs=4000, seed=seed).system.failures
        for seed, plan in enumerate((PLANT, SOONER))
    )
    apart = math.hypot(width(one), width(other))
    assert width(paired.difference) < apart / 4
    assert paired.gain == pytest.approx((apart / width(paired.difference)) ** 2, rel=0.3)
    assert paired.verdict == "lower"


def test_the_interval_covers_a_known_difference():
    def failures(rate):
        both = rate + 0.05
        return rate * (0.05 * 2000 / both + rate / both**2 * -math.expm1(-both * 2000))

    worse, truth = PLANT.with_parameters({"rate": 0.0022}), failures(0.0022) - failures(0.002)
    found = (
        simulate.compare(PLANT, worse, 2000, runs=300, seed=seed, confidence=0.8, workers=1)
        for seed in range(150)
    )
    intervals = [each["failures[valve]"].difference for each in found]
    assert 110 <= sum(each.low <= truth <= each.high for each in intervals) <= 144


def test_swapping_the_plans_turns_the_differences():
    forth = simulate.compare(PLANT, SOONER, 2000, runs=9000, seed=2, workers=1)
    back = simulate.compare(SOONER, PLANT, 2000, runs=9000, seed=2, workers=3)
    for one, other in zip(forth, back, strict=True):
        assert (one.first, one.second) == (other.second, other.first)
        assert (one.difference.low, one.difference.high) == pytest.approx(
            (-other.difference.high, -other.difference.low)
        )


def test_what_the_plans_share_does_not_differ():
    result = simulate.compare(PLANT, SOONER, 2000, runs=500, seed=3)
    assert result["failures[valve]"].difference.value == 0
    assert result["failures[valve]"].difference.high > 0
    assert result["failed[valve]"].verdict == "unclear"
    assert str(result["cost[maintenance]"].difference) == "10"


def test_plans_in_different_units_are_refused():
    with pytest.raises(markov.ModelError, match="same time unit"):
        simulate.compare(PLANT, PLANT.replace(time_unit="days"), 10)
