"""The kernel's random side, against closed forms and the reference models."""

import math
import pickle

import numpy as np
import pytest
from scipy import stats

import markov
from simulate.kernel.process import StructureProcess
from simulate.protocol import (
    AT_REST,
    CUT,
    DONE,
    DOWN,
    FAILURES,
    IS_DOWN,
    UNTIL_FAILURE,
    UNTIL_HORIZON,
    UNTIL_REGENERATION,
    UP,
)
from simulate.sampling.streams import stream
from tests import reference

STRUCTURES = [
    name
    for name in reference.names("core", "operations", "laws")
    if name not in ("stiff", "semi-markov", "wear-vote")
]


def observe(model, runs, times, until=UNTIL_HORIZON, max_events=10**8, **options):
    model = markov.loads(model) if isinstance(model, str) else model
    process = StructureProcess(model.flat, **options)
    return process.observe(stream(5), runs, np.array(times), until, max_events, np.zeros(1, "u1"))


def assert_mean(samples, expected):
    samples = np.asarray(samples, float)
    error = samples.std() / math.sqrt(len(samples))
    assert error < 0.1 * expected
    assert abs(samples.mean() - expected) < 4 * error


@pytest.mark.parametrize("name", STRUCTURES)
def test_reference_models(name):
    model, figures = reference.load(name), reference.figures(name)
    lives = observe(model, 4000, [math.inf], UNTIL_FAILURE).first_failure
    samples = {("mttf", None): lives}
    if ("unavailability", None) in figures:
        window = 70_000 * max(1, round(lives.mean() / 1000))
        totals = observe(model, 50, [14_000, 14_000 + window]).totals
        rates = (totals[:, 1] - totals[:, 0]) / window
        samples["unavailability", None] = rates[:, DOWN]
        samples["failure_frequency", None] = rates[:, FAILURES]
    for time in {query.time for query in figures} - {None}:
        paths = observe(model, 600_000 if name == "duplex" else 30_000, [time])
        samples["unreliability", time] = paths.first_failure <= time
        samples["failures", time] = paths.totals[:, 0, FAILURES]
        samples["mean_unavailability", time] = paths.totals[:, 0, DOWN] / time
        if figures["point_unavailability", time] > 5e-3:
            samples["point_unavailability", time] = paths.totals[:, 0, IS_DOWN]
    for query, values in samples.items():
        assert_mean(values, figures[query])


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ("{law: exponential, mean: 3}", stats.expon(scale=3)),
        ("{law: weibull, scale: 7, shape: 1.5}", stats.weibull_min(1.5, scale=7)),
        ("{law: weibull, scale: 7, shape: 0.1}", stats.weibull_min(0.1, scale=7)),
        ("{law: lognormal, mu: -20, sigma: 3}", stats.lognorm(3, scale=math.exp(-20))),
        ("{law: gamma, mean: 6, shape: 2}", stats.gamma(2, scale=3)),
    ],
)
def test_lives_follow_their_laws(law, expected):
    model = f"parts: {{a: {{life: {law}}}}}\ntop: a"
    lives = observe(model, 200_000, [math.inf], UNTIL_FAILURE).first_failure
    assert stats.kstest(lives, expected.cdf).pvalue > 1e-3


def test_batched_draws_are_exact_but_for_rounding():
    def lives(law):
        model = f"parts: {{a: {{life: {law}}}}}\ntop: a"
        return observe(model, 20_000, [math.inf], UNTIL_FAILURE).first_failure

    plain = lives("{law: exponential, mean: 1}")
    assert lives("{law: weibull, scale: 1, shape: 0.25}") == pytest.approx(
        plain**4, rel=1e-13, abs=0
    )


def test_a_drawn_starting_age_conditions_the_life():
    model = """
        parts:
          a: {life: {law: uniform, low: 0, high: 10}, initial_age: {law: uniform, low: 0, high: 4}}
        top: a"""
    assert_mean(observe(model, 20_000, [math.inf], UNTIL_FAILURE).first_failure, (10 - 2) / 2)


def test_minimal_repair_gives_the_cumulative_hazard():
    model = """
        parts:
          a:
            life: {law: weibull, scale: 10, shape: 2}
            repair: {law: fixed, value: 1e-6}
            restoration: 0
        top: a"""
    assert_mean(observe(model, 5000, [30.0]).totals[:, 0, FAILURES], 9)


def test_chances_at_the_outset_and_between_stages():
    model = """
        schedule:
          - {mode: start, duration: 1, next: {left: 0.2, right: 0.8}}
          - {mode: left, duration: 9}
          - {mode: right, duration: 9}
        parts:
          a: {life: {law: exponential, rate: 0}, initial_failure: 0.3}
          b: {life: {law: exponential, rate: 0}}
        top: {start: b, left: a, right: b}"""
    assert_mean(observe(model, 50_000, [2.0]).totals[:, 0, IS_DOWN], 0.3 * 0.2)


def test_no_shock_strikes_an_idle_system():
    model = """
        parts:
          a: {life: {law: fixed, value: 1}, repair: {law: fixed, value: 100}}
          b: {life: {law: exponential, rate: 0}}
        shocks: {surge: {rate: 0.1, fails: [b]}}
        blocks: {both: {series: [a, b]}}
        top: both
        idle_when_down: true"""
    assert_mean(observe(model, 20_000, [101.5]).totals[:, 0, IS_DOWN], -math.expm1(-0.15))


def test_cycles_between_regenerations_give_the_long_run():
    model = reference.load("shared-spare")
    assert StructureProcess(model.flat).regenerates
    assert not StructureProcess(reference.load("cold-weibull").flat).regenerates
    paths = observe(model, 100_000, [0.0], UNTIL_REGENERATION)
    down, up = paths.totals[:, -1, DOWN], paths.totals[:, -1, UP]
    assert (paths.ending == DONE).all() and down + up == pytest.approx(paths.end)
    assert_mean(down / paths.end.mean(), reference.figures("shared-spare")["unavailability", None])


TICKING = """
    schedule: [{mode: day, duration: 1}, {mode: night, duration: 1}]
    parts:
      a: {life: {law: fixed, value: 5}}
      b: {life: {law: exponential, rate: RATE}}
    blocks: {either: {parallel: [a, b]}}
    top: either"""


def test_a_run_that_can_never_fail_comes_to_rest_though_the_calendar_ticks():
    paths = observe(TICKING.replace("RATE", "0"), 1, [math.inf], UNTIL_FAILURE)
    assert (paths.ending[0], paths.first_failure[0]) == (AT_REST, math.inf)


def test_a_run_that_still_may_fail_is_cut_at_its_budget():
    paths = observe(TICKING.replace("RATE", "1e-30"), 1, [math.inf], UNTIL_FAILURE, 10_000)
    assert (paths.ending[0], paths.events) == (CUT, 10_000)


def test_totals_go_on_after_a_run_comes_to_rest():
    paths = observe(TICKING.replace("RATE", "1e9"), 1, [10.0, 1e12])
    assert paths.ending[0] == AT_REST
    assert paths.totals[0, :, DOWN] == pytest.approx([5, 1e12 - 5], rel=1e-14)


@pytest.mark.filterwarnings("ignore:.*under no top")
def test_common_random_numbers_keep_a_part_in_step_whatever_else_changes():
    unit = "{life: {law: weibull, mean: 9, shape: 2}, repair: {law: exponential, mean: 1}}"
    alone, among = (f"parts: {{{other}a: {unit}}}\ntop: a" for other in ("", f"b: {unit}, "))
    totals = [observe(model, 50, [100.0], common_numbers=True).totals for model in (alone, among)]
    assert totals[0] == pytest.approx(totals[1])
    assert len(set(totals[0][:, 0, DOWN])) == 50
    assert observe(alone, 50, [100.0]).totals != pytest.approx(observe(among, 50, [100.0]).totals)


def test_a_pickled_process_plays_the_same_runs():
    process = StructureProcess(reference.load("sorties").flat)
    one, other = (
        each.observe(stream(3), 20, np.array([900.0]), UNTIL_HORIZON, 10**6, np.zeros(1, "u1"))
        for each in (process, pickle.loads(pickle.dumps(process)))
    )
    assert one.events > 1000 and (one.totals == other.totals).all()
