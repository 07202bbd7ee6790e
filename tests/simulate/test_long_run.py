"""Structures whose long run is not what their first hours suggest."""

import math

import pytest

import markov
import simulate
from markov.model import Query
from simulate.estimators.readings import Mean
from simulate.kernel.process import StructureProcess
from simulate.long_run import Settling, long_run
from simulate.pilot import Pilot
from simulate.systems.structure import StructureSystem


def mean(value):
    return {"law": "exponential", "mean": value}


def fixed(value):
    return {"law": "fixed", "value": value}


def structure(top, **sections):
    parts = {name: sections.pop(name) for name in "abc" if name in sections}
    blocks = {**sections.pop("blocks", {}), "system": top}
    return markov.Structure(parts=parts, blocks=blocks, top="system", **sections)


def run(model, *asked, precision=0.05):
    options = {"seed": 1, "confidence": 0.999, "technique": "plain"}
    return simulate.run(model, *asked, precision=precision, **options)


PUMP = {"life": mean(90), "repair": mean(10)}
SERIES, PARALLEL, IN_TURN = ({kind: ["a", "b"]} for kind in ("series", "parallel", "priority_and"))
TEST = {"test": {"every": 10, "parts": ["b.seen"]}}
TWO_WAYS = {"seen": {"life": mean(50)}, "unseen": {"life": mean(1e9)}}


@pytest.mark.parametrize(
    "model",
    [
        structure(PARALLEL, a={"life": mean(5)}, b={"life": mean(7)}),
        structure(SERIES, a=PUMP, b={"life": mean(1e12)}),
        structure(SERIES, a=PUMP, b=PUMP | {"store": "kit"}, stores={"kit": {"stock": 10**6}}),
        structure(SERIES, a=PUMP, b=PUMP | {"hidden": True}),
        structure(
            SERIES,
            a=PUMP,
            b={"failures": TWO_WAYS, "hidden": True, "repair": mean(1)},
            inspections=TEST,
        ),
    ],
)
def test_a_system_that_must_end_up_down(model):
    found = run(model)
    assert (found["availability"].high, found["failure_frequency"].high) == (0, 0)
    assert [found[name].to_dict()["low"] for name in ("mut", "mdt", "mtbf")] == [None] * 3
    assert found["mttf"].high < math.inf
    assert found.complete


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (structure(PARALLEL, a=PUMP, b={"life": mean(1e12)}), 0.1),
        (structure({"standby": ["b", "a"]}, a=PUMP, b={"life": mean(3000)}), 0.1),
        (structure(IN_TURN, a={"life": mean(1e6)}, b={"life": mean(3e6)}), 0.75),
        (structure({"series": ["a"]}, a={"life": fixed(9), "repair": fixed(1)}), 0.1),
        # They start in step, and take hundreds of cycles to drift apart.
        (
            structure({"parallel": ["a"]}, a={"count": 2, "life": fixed(30), "repair": mean(2)}),
            1 / 256,
        ),
    ],
)
def test_the_long_run_is_waited_for(model, expected):
    found = run(model, "unavailability")[0]
    assert found.low <= expected <= found.high < 1.11 * expected


def test_a_long_run_out_of_reach_is_not_trusted():
    model = structure({"standby": ["b", "a"]}, a=PUMP | {"dormancy": 1}, b={"life": mean(1e12)})
    found = run(model, "unavailability")
    assert (found[0].low, found[0].high, found[0].trusted) == (0, 1, False)
    assert (found.stopped, found.complete) == ("limit", False)


def test_too_short_a_warm_up_is_found_and_lengthened():
    model = structure(PARALLEL, a=PUMP, b={"life": mean(3000)})
    query, reading = Query("unavailability"), Mean("down", "time", most=1)
    pilot, hasty = Pilot(1), Settling(scale=10, returns=False)
    experiment = long_run(StructureProcess(model.flat), {query: reading}, hasty, 1, pilot)
    first = tally = pilot.tally(experiment, 200_000)[0]
    assert experiment.readings[query].interval(first, 0.05).doubt
    while experiment.is_stale(tally):
        experiment = experiment.successor()
        tally = pilot.tally(experiment, 200_000)[0]
    assert experiment.readings[query].interval(tally, 0.05).value == pytest.approx(0.1, rel=0.03)
    assert reading.interval(first, 0.05).value < 0.07


def test_one_run_that_escapes_failure_makes_the_mean_infinite():
    found = run(structure(IN_TURN, a={"life": mean(1)}, b={"life": mean(3)}), "mttf")[0]
    assert found.low == found.value == math.inf


def test_an_escape_that_was_not_seen_is_not_ruled_out():
    model = structure(IN_TURN, a={"life": mean(1e-9)}, b={"life": mean(3)})
    found = simulate.run(model, "mttf", runs=1000, seed=1)[0]
    assert (found.high, found.trusted) == (math.inf, False)


@pytest.mark.parametrize(
    ("model", "query"),
    [
        (structure(PARALLEL, a=PUMP, b={"life": mean(5)}), Query("unavailability")),
        (structure(PARALLEL, a=PUMP, b={"life": mean(5)}), Query("mtbf")),
        (
            structure(
                SERIES, a=PUMP, b={"life": mean(5)}, maintenance={"m": {"every": 9, "parts": ["b"]}}
            ),
            Query("unavailability"),
        ),
        (
            structure(SERIES, a=PUMP | {"replaces": "system"}, b={"life": mean(5)}),
            Query("unavailability"),
        ),
        (
            structure(SERIES, a=PUMP, b={"life": fixed(9), "replace_at": 5}),
            Query("unavailability"),
        ),
        (structure({"series": ["a"]}, a={"life": fixed(9)}), Query("unreliability", 9)),
        (
            structure({"series": ["a"]}, a={"life": fixed(9), "initial_age": 5}),
            Query("unreliability", 6),
        ),
        (
            structure({"series": ["a"]}, a=PUMP | {"initial_failure": 0.1}),
            Query("point_unavailability", 0),
        ),
    ],
)
def test_nothing_is_argued_that_is_not_so(model, query):
    assert StructureSystem(model).known(query) is None


def test_a_rare_collapse_that_lasts_is_allowed_for():
    # Once two are down the rest follow, and each repair is undone before the next can end.
    part = {"life": mean(1e5), "repair": mean(1), "crew": "team"}
    model = structure(
        SERIES,
        a=part | {"count": 5},
        b=PUMP,
        blocks={"most": {"vote": ["a"], "need": 4}},
        crews={"team": {"size": 1}},
        dependencies=[{"when": "most", "loads": {"a": 1e9}}],
    )
    exact = markov.solve(model, "unavailability")[0].value
    found = simulate.run(model, "unavailability", seed=1, runs=100)[0]
    assert found.value < 0.2 < exact < found.high
