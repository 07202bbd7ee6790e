"""Rare figures against closed forms and the reference models."""

import math
import pickle

import numpy as np
import pytest
from scipy import linalg

import markov
import simulate
from markov.model import Query
from simulate.pilot import Pilot
from simulate.rare import experiments
from simulate.sampling.streams import stream
from tests import reference

RISK = 1e-4
"""Of one interval; there are about sixty here."""


def exp(mean):
    return f"{{law: exponential, mean: {mean}}}"


def estimate(model, query, events=2**19, technique="importance", seed=1):
    model = markov.loads(model) if isinstance(model, str) else model
    pilot = Pilot(seed)
    (experiment,) = experiments(model, [query], technique, pilot)
    return experiment.readings[query].interval(pilot.tally(experiment, events)[0], RISK)


def assert_covers(interval, expected, precision=0.2):
    assert not interval.doubt
    assert interval.low <= expected <= interval.high
    assert interval.high - interval.low < 2 * precision * expected


def birth_death(ups, downs):
    """The long-run chance of each state."""
    weights = np.cumprod([1.0, *np.divide(ups, downs)])
    return weights / weights.sum()


@pytest.mark.parametrize("name", ["rare-vote", "rare-weibull", "stiff"])
def test_reference_models_are_answered_without_being_told_how(name):
    figures = reference.figures(name)
    options = {"seed": 1, "precision": 0.05, "confidence": 0.999, "workers": 1}
    for found in simulate.run(reference.load(name), **reference.request(name), **options):
        assert "importance sampling" in found.method
        assert found.low <= figures[Query(found.measure)] <= found.high
        assert found.high - found.low <= 0.1 * found.value


@pytest.mark.parametrize("technique", ["importance", "splitting"])
@pytest.mark.parametrize("name", ["warm-standby", "sorties", "common-cause", "stores"])
def test_branching_adds_no_bias_where_failures_are_common(name, technique):
    figures, pilot = reference.figures(name), Pilot(2)
    timed = [query for query in figures if query.time is not None and figures[query] > 4e-3]
    found = experiments(reference.load(name), timed, technique, pilot)
    assert {query for each in found for query in each.readings} == set(timed)
    for experiment in found:
        tally = pilot.tally(experiment, 2**20)[0]
        for query, reading in experiment.readings.items():
            assert_covers(reading.interval(tally, RISK), figures[query], 0.3)


UNLIKE = f"""
parts:
  a: {{count: 2, life: {exp(1e7)}, repair: {exp(10)}}}
  b: {{count: 4, life: {exp(1e3)}, repair: {exp(1)}}}
blocks: {{few: {{parallel: [a]}}, many: {{parallel: [b]}}, all: {{series: [few, many]}}}}
top: all"""

STARTS = f"""
parts:
  a: {{life: {exp(1e6)}}}
  b: {{count: 3, life: {exp(1e30)}, start_failure: 1e-4}}
blocks: {{all: {{standby: [a, b]}}}}
top: all"""

OUTSET = f"""
parts: {{a: {{count: 4, life: {exp(1e6)}, initial_failure: 1e-3}}}}
blocks: {{all: {{parallel: [a]}}}}
top: all"""

SHOCK = f"""
parts: {{a: {{count: 3, life: {exp(1e7)}}}}}
shocks: {{surge: {{rate: 1e-13, fails: ["a[1]", "a[2]"]}}}}
blocks: {{all: {{parallel: [a]}}}}
top: all"""

ORDER = f"""
parts: {{a: {{life: {exp(1e6)}}}, b: {{life: {exp(1e7)}}}, c: {{life: {exp(1e8)}}}}}
blocks: {{all: {{priority_and: [a, b, c]}}}}
top: all"""

WEAR = """
parts: {a: {count: 3, life: {law: weibull, scale: 1e4, shape: 3}}}
blocks: {all: {parallel: [a]}}
top: all"""

TESTED = f"""
parts: {{a: {{count: 3, life: {exp(1e7)}, hidden: true}}}}
inspections: {{proof: {{every: 1000, parts: [a], restores: true}}}}
blocks: {{all: {{parallel: [a]}}}}
top: all"""

FATAL = f"""
parts:
  a: {{count: 2, life: {exp(1e6)}, repair: {exp(2)}}}
  fuse: {{life: {exp(1e12)}}}
blocks: {{pair: {{parallel: [a]}}, all: {{series: [pair, fuse]}}}}
top: all"""

# The rare long outages, when the store has run out, hold nearly all of the down time.
STORE = f"""
stores: {{kit: {{stock: 3, resupply: {exp(2000)}}}}}
parts: {{a: {{count: 2, life: {exp(2e5)}, repair: {exp(0.01)}, store: kit}}}}
blocks: {{all: {{parallel: [a]}}}}
top: all"""

SHARED = f"""
parts:
  a: {{count: 2, life: {exp(1e6)}}}
  b: {{count: 2, life: {exp(1e6)}}}
  spare: {{life: {exp(1e15)}}}
blocks:
  left: {{standby: [a, spare]}}
  right: {{standby: [b, spare]}}
  all: {{series: [left, right]}}
top: all"""

IN_ORDER = f"""
parts: {{a: {{life: {exp(1e9)}}}, b: {{life: {exp(1e9)}}}, c: {{life: {exp(1e4)}}}}}
blocks: {{sequence: {{in_order: [a, b, c]}}}}
top: c"""

BAD_START = f"""
parts: {{a: {{life: {exp(1e9)}, repair: {exp(1)}, initial_failure: 1}}}}
top: a"""

MODES = f"""
schedule: [{{mode: flight, duration: 10}}, {{mode: ground, duration: 25}}]
parts: {{a: {{count: 3, life: {exp(1e6)}}}}}
blocks: {{all: {{series: [a]}}, any: {{parallel: [a]}}}}
top: {{flight: all, ground: any}}"""

CHAIN = """
chain:
  start: a
  down: [c, stuck]
  transitions:
    - {from: a, to: b, rate: 1e-6}
    - {from: b, to: a, after: {law: fixed, value: 2}}
    - {from: b, to: c, rate: 1e-6}
    - {from: c, to: a, rate: 1}
    - {from: c, to: stuck, rate: 1e-7}
    - {from: stuck, to: a, rate: 1e-7}"""

# Terms of relative size 1e-3 or less are left out.
CASES = {
    "a top that depends on the mode": (MODES, Query("point_unavailability", 95), 95e-6**3),
    "unlike cuts": (UNLIKE, Query("unavailability"), 1e-12 + (1 / 1001) ** 4),
    "unlike cuts, how often": (UNLIKE, Query("failure_frequency"), 0.2e-12 + 4 / 1001**4),
    "unlike cuts, at a time": (UNLIKE, Query("point_unavailability", 500), 1e-12 + 1001.0**-4),
    "start failures": (STARTS, Query("unreliability", 100), 1e-4 * 1e-12),
    "failures at the outset": (OUTSET, Query("unreliability", 100), 1.1e-3**4),
    "a common cause": (SHOCK, Query("unreliability", 10), 1e-18 + 1e-12 * 1e-6),
    "an order of failures": (ORDER, Query("unreliability", 10), 1e-5 * 1e-6 * 1e-7 / 6),
    "a spare that two blocks need": (SHARED, Query("unreliability", 100), 1e-16 / 4 + 1e-21 / 3),
    "a sequence": (IN_ORDER, Query("unreliability", 10), 1e-8 * 1e-8 * 1e-3 / 6),
    "a failure at the start is no guide": (BAD_START, Query("failure_frequency"), 1e-9),
    "wear": (WEAR, Query("unreliability", 100), 1e-18),
    "proof tests": (TESTED, Query("unavailability"), 1e-12 / 4),
    "proof tests, over a time": (TESTED, Query("failures", 2500), 2e-12 + 0.5e-4**3),
    "tests that put nothing right": (
        TESTED.replace(", restores: true", ""),
        Query("point_unavailability", 1e4 + 500),
        (-math.expm1(-1.05e-3)) ** 3,
    ),
    "a fatal part without repair": (FATAL, Query("mttf"), 1 / (4e-12 + 1e-12)),
    "a store that runs out": (
        STORE,
        Query("unavailability"),
        birth_death([1e-5] * 4 + [5e-6], np.arange(1, 6) / 2000)[-1],
    ),
    "a chain, to failure": (CHAIN, Query("mttf"), 1 / 2e-12),
    "a chain with a rare long stay": (CHAIN, Query("unavailability"), 4e-12),
    "a rare state": (CHAIN, Query("state_probability[stuck]"), 2e-12),
    "a chain, by a time": (CHAIN, Query("unreliability", 101), 1e-12 * 2 * 100),
}


@pytest.mark.parametrize("case", CASES)
def test_closed_forms(case):
    model, query, expected = CASES[case]
    assert_covers(estimate(model, query, 2**21 if model == STORE else 2**19), expected)


def test_a_failure_that_needs_a_rare_long_repair():
    """A spare hardly ever fails in its first 50 h, and a repair takes 4 h on average."""
    model = """
        parts:
          unit:
            count: 2
            life: {law: normal, mean: 100, sd: 10}
            repair: {law: exponential, mean: 4}
        blocks: {pair: {standby: [unit]}}
        top: pair"""
    outlasted = math.exp(-100 / 4 + (10 / 4) ** 2 / 2)
    assert_covers(estimate(model, Query("failure_frequency"), 2**22), outlasted / 100, 0.3)


def test_a_chain_at_a_late_time():
    model = """
        chain:
          start: a
          down: [c]
          transitions:
            - {from: a, to: b, rate: 1e-4}
            - {from: b, to: a, rate: 1}
            - {from: b, to: c, rate: 1e-4}
            - {from: c, to: b, rate: 1}"""
    rates = np.array([[-1e-4, 1e-4, 0], [1, -1.0001, 1e-4], [0, 1, -1]])
    expected = linalg.expm(rates * 5000)[0, 2]
    assert_covers(estimate(model, Query("point_unavailability", 5000), 2**20), expected)


def test_intervals_cover_as_often_as_they_say():
    name, query = "rare-vote", Query("unavailability")
    pilot, truth = Pilot(3), reference.figures(name)[query]
    (experiment,) = experiments(reference.load(name), [query], "importance", pilot)
    reading = experiment.readings[query]
    intervals = [reading.interval(pilot.tally(experiment, 2**15)[0], 0.2) for _ in range(150)]
    assert not any(each.doubt for each in intervals)
    assert 108 <= sum(each.low <= truth <= each.high for each in intervals) <= 143


def test_too_few_runs_are_inconclusive():
    found = estimate(reference.load("stiff"), Query("unavailability"), events=300)
    assert found.doubt and (found.low, found.high) == (0, 1)


def test_splitting_alone_does_not_claim_what_it_cannot_reach():
    found = estimate(reference.load("rare-weibull"), Query("unavailability"), technique="splitting")
    assert found.doubt


def test_no_mean_life_is_offered_where_the_hazard_never_settles():
    model = markov.loads(FATAL.replace("series: [pair, fuse]", "parallel: [pair, fuse]"))
    assert experiments(model, [Query("mttf")], "auto", Pilot(1)) == []


def test_a_seed_gives_the_same_runs_after_pickling():
    query = Query("unreliability", 100.0)
    (one,), (other,) = (
        experiments(markov.loads(WEAR), [query], "importance", Pilot(7)) for _ in "ab"
    )
    samples = [
        each.sampler.sample(stream(1), 100, np.zeros(1, np.uint8)).columns[repr(query)]
        for each in (one, pickle.loads(pickle.dumps(other)))
    ]
    assert math.fsum(samples[0]) > 0 and (samples[0] == samples[1]).all()


def test_a_public_fault_tree(external):
    model = markov.load(external / "dft" / "cabinets.2-3-false.dft")
    assert_covers(estimate(model, Query("unreliability", 1.0)), 8.79341044424109e-12)
