import _thread
import json
import math
import threading

import numpy as np
import pytest

import markov
import simulate
from tests import reference

BEYOND_PLAIN = {"stiff", "rare-vote", "rare-weibull"}
COSTLY = {
    "farm": 1.5,
    "sorties": 0.3,
    "long-line": 0.6,
    "one-workshop": 0.25,
    "wear-vote": 0.4,
    "duplex": 0.3,
}


@pytest.mark.parametrize(
    "name",
    [n for n in reference.names("core", "operations", "laws", "scale") if n not in BEYOND_PLAIN],
)
def test_reference_figures_lie_in_narrow_intervals(name):
    precision = COSTLY.get(name, 0.1)
    options = {"seed": 1, "precision": precision, "confidence": 0.999, "technique": "plain"}
    found = simulate.run(reference.load(name), **reference.request(name), **options)
    assert (found.stopped, found.complete) == ("precision", True)
    for query, expected in reference.figures(name).items():
        estimate = found[query]
        assert estimate.low <= expected <= estimate.high, estimate
        assert estimate.high - estimate.low <= 2 * precision * estimate.value


@pytest.mark.parametrize("name", ["erlang-trains", "semi-markov", "queue-erlang", "rare-vote"])
@pytest.mark.parametrize("stop", [{"runs": 701}, {"precision": 0.1}])
def test_workers_do_not_change_a_bit(name, stop):
    model, asked = reference.load(name), reference.request(name)
    one, three = (simulate.run(model, **asked, seed=4, workers=n, **stop) for n in (1, 3))
    assert one.records == three.records
    assert one.records != simulate.run(model, **asked, seed=5, **stop).records
    if "runs" in stop:
        assert {estimate.runs for estimate in one} == {701}
        assert one.stopped == "runs"


def test_a_fresh_seed_is_told_and_repeats():
    model = reference.load("semi-markov")
    first = simulate.run(model, runs=50)
    assert first.records == simulate.run(model, runs=50, seed=first.seed).records
    assert json.loads(json.dumps(first.to_dict(), allow_nan=False))["seed"] == first.seed


def test_precision_applies_to_the_smaller_side():
    model = reference.load("semi-markov")
    found = simulate.run(model, ["availability", "unreliability"], 1500, seed=1, precision=0.05)
    for estimate in found:
        assert estimate.value > 0.85
        assert estimate.high - estimate.low <= 0.1 * (1 - estimate.value)


def test_settled_figures_stop_costing_time():
    model, options = reference.load("semi-markov"), {"seed": 1, "technique": "plain"}
    found = simulate.run(model, "failures", [5, 50_000], precision=0.05, **options)
    assert found["failures", 5].runs > 100_000
    assert found["failures", 50_000].runs < 1000
    assert found.events < 3_000_000


def test_seeing_no_failure_is_not_zero():
    found = simulate.run(reference.load("stiff"), at=10, runs=100, seed=1, technique="plain")
    for name in ("unavailability", "failure_frequency", "unreliability", "mean_unavailability"):
        assert found[name].low == 0 < found[name].high
    assert found["unreliability"].high == pytest.approx(1 - 0.025**0.01)
    assert (found["mttf"].high, found["mttf"].trusted) == (math.inf, False)
    assert found["mtbf"].value is None


@pytest.mark.parametrize("technique", ["auto", "plain"])
@pytest.mark.parametrize("name", ["duplex", "semi-markov"])
def test_time_stops_even_a_run_without_end(name, technique):
    found = simulate.run(
        reference.load(name), "failures", 1e18, max_seconds=0.1, technique=technique
    )
    assert (found.stopped, found.complete) == ("time", False)
    assert (found[0].value, found[0].runs, found[0].high) == (None, 0, math.inf)


def test_an_interrupt_returns_what_there_is():
    def press_control_c(status):
        if status.startswith("simulating") and "±" in status:
            threading.Thread(target=_thread.interrupt_main).start()

    model = reference.load("semi-markov")
    options = {"seed": 1, "precision": 1e-6, "confidence": 0.99999, "technique": "plain"}
    found = simulate.run(model, "mttf", progress=press_control_c, **options)
    assert (found.stopped, found.complete) == ("interrupted", False)
    assert found[0].low < 334.332374648 < found[0].high < math.inf


def test_costs_add_up():
    model = markov.loads("""
        parts: {a: {life: {law: weibull, mean: 90, shape: 2}, repair: {law: fixed, value: 10},
                    repair_cost: 50}}
        top: a
        downtime_cost: 3
    """)
    found = simulate.run(model, ["cost_rate", "cost"], np.array([1e4]), seed=1, precision=0.02)
    assert found["cost_rate"].value == pytest.approx(0.8, rel=0.02)
    assert found["cost"].value == pytest.approx(8000, rel=0.02)


@pytest.mark.parametrize(
    "option",
    [
        {"runs": 0},
        {"runs": 2.5},
        {"seed": -1},
        {"workers": 0},
        {"precision": 0},
        {"precision": math.nan},
        {"confidence": 95},
        {"max_seconds": -1},
        {"technique": "plian"},
        {"scheduler": 3},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(markov.ModelError, match=next(iter(option))):
        simulate.run(reference.load("duplex"), **option)


def test_planning_that_would_use_up_the_time_gives_way_to_plain_runs(monkeypatch):
    def endless(model, queries, technique, pilot):
        while not pilot.halt[0]:
            threading.Event().wait(0.01)
        return []

    monkeypatch.setattr("simulate.rare.experiments", endless)
    (found,) = simulate.run(reference.load("stiff"), "unreliability", 10, seed=1, max_seconds=2)
    assert (found.method, found.low) == ("plain runs", 0)
    assert 0 < found.high < 0.5
