"""The analytic figures of every node, against closed forms and against the simulator."""

import itertools
import math
import operator

import pytest

import markov
import simulate
from markov.model import Query
from tests.random_structures import random_structure
from tests.translate.groups.structures import structure

COLD_PAIR = markov.loads("""
crews: {fitter: {size: 1}}
parts:
  unit: {count: 2, life: {law: exponential, rate: 1}, repair: {law: exponential, rate: 4},
         crew: fitter}
  any: {life: {law: weibull, mean: 9, shape: 2}, repair: {law: lognormal, mean: 1, cv: 1}}
blocks: {pair: {standby: [unit]}, all: {series: [pair, any]}}
top: all
""")


def test_a_cold_pair_in_series_with_a_part_that_wears():
    """None, one or both units are down as 16 : 4 : 1. Watching a spare must not set it to work."""
    found = {figure.measure: figure.value for figure in markov.breakdown(COLD_PAIR)}
    expected = {
        "sound[pair]": 16 / 21,
        "degraded[pair]": 4 / 21,
        "failed[pair]": 1 / 21,
        "failure_frequency[pair]": 4 / 21,
        "failed[unit]": 3 / 21,
        "failure_frequency[unit]": 20 / 21,
        "failed[any]": 0.1,
        "sound": 0.9 * 16 / 21,
        "degraded": 0.9 * 4 / 21,
        "failed[all]": 1 - 0.9 * 20 / 21,
        "failure_frequency[all]": 0.9 * 4 / 21 + 0.1 * 20 / 21,
        "work_rate[fitter]": 5 / 21,
    }
    assert {measure: found[measure] for measure in expected} == pytest.approx(expected, rel=1e-8)


def test_copies_without_repair_up_to_a_time():
    model = markov.loads("""
    parts: {unit: {count: 2, life: {law: exponential, rate: 1}}}
    blocks: {pair: {standby: [unit]}}
    top: pair
    """)
    found = markov.breakdown(model, 2, copies=True)
    none, one = math.exp(-2), 2 * math.exp(-2)
    assert found["failures[unit[1]]"].value == pytest.approx(1 - none)
    assert found["failures[unit[2]]"].value == pytest.approx(1 - none - one)
    assert found["failures[unit]"].value == pytest.approx(2 - 2 * none - one)
    assert found["sound"].value == pytest.approx((1 - none) / 2)
    assert found["degraded"].value == pytest.approx((1 - none - one) / 2)


@pytest.mark.parametrize("seed", range(12))
def test_the_engines_agree(seed):
    model = structure(seed, seed > 2) if seed % 2 else random_structure(seed, copies=seed % 4)
    try:
        figures = markov.breakdown(model, 40, copies=True)
    except markov.LimitError as limit:
        assert "on_failure" in str(limit)
        figures = limit.partial
    result = simulate.operate(model, 40, runs=4000, seed=seed, confidence=1 - 1e-5, periods=1)
    nodes = (*result.parts.values(), *result.blocks.values())
    named = {each.name: each for node in nodes for each in (node, *node.copies)}
    named[""] = result.system
    assert figures
    for figure in figures:
        query = Query(figure.measure)
        owners = {"work": result.crews, "used": result.stores}.get(query.name, named)
        estimate = getattr(owners[query.argument], query.name)
        slack = (figure.error or 0) + 1e-9
        assert estimate.low - slack <= figure.value <= estimate.high + slack, figure


def test_a_refusal_names_its_cause_and_keeps_the_rest():
    aged = COLD_PAIR.parts["any"].replace(restoration=0.5)
    with pytest.raises(markov.LimitError, match=r"the system, any, all: .*'restoration'") as caught:
        markov.breakdown(COLD_PAIR.replace(parts={**COLD_PAIR.parts, "any": aged}))
    assert caught.value.partial["failed[pair]"].value == pytest.approx(1 / 21)


def test_many_copies_with_one_crew_are_the_machine_repair_model():
    model = markov.loads("""
    crews: {fitter: {size: 1}, idle: {size: 1}}
    parts:
      m: {count: 300, life: {law: exponential, rate: 1}, repair: {law: exponential, rate: 320},
          crew: fitter}
    blocks: {all: {series: [m]}}
    top: all
    """)
    busy = 1 - 1 / sum(
        itertools.accumulate([1, *(k / 320 for k in range(300, 0, -1))], operator.mul)
    )
    found = markov.breakdown(model)
    assert found["work_rate[fitter]"].value == pytest.approx(busy)
    assert found["work_rate[idle]"].value == 0
    assert found["failure_frequency[m]"].value == pytest.approx(320 * busy)
    assert found["sound[m]"].value == pytest.approx(320 * busy / 300)
    early = markov.breakdown(model, 1e-6)
    assert early["failures[m]"].value == pytest.approx(300e-6, rel=1e-3)
    assert early["failed[m]"].value == pytest.approx(0.5e-6, rel=1e-3)
