import json
import math
from dataclasses import replace

import pytest

import markov
import validation
from markov import analysis
from simulate.estimators.intervals import Interval
from simulate.track import FIRST_LOOK, exactly
from tests import reference
from validation.verdicts import Target, Verdicts

QUICK = {"seed": 1, "tolerance": 0.1}


def verdicts(checked):
    return {comparison.verdict for comparison in checked}


@pytest.mark.parametrize("name", ["warm-standby", "semi-markov", "queue-erlang"])
def test_the_engines_agree(name):
    checked = validation.check(reference.load(name), **reference.request(name), **QUICK)
    assert (checked.verdict, checked.stopped) == ("agree", "verdicts")
    for each in checked:
        assert 0.9 * each.analytic.value <= each.simulated.low
        assert each.simulated.high <= 1.1 * each.analytic.value
    first = json.loads(json.dumps(checked.to_dict(), allow_nan=False))["results"][0]
    assert {"measure", "time", "analytic", "simulated", "verdict"} <= first.keys()


def test_an_analytic_side_that_ignores_dormancy_is_caught(monkeypatch):
    model = reference.load("warm-standby")
    cold = model.replace(parts={name: p.replace(dormancy=0) for name, p in model.parts.items()})
    answer = analysis.answer
    monkeypatch.setattr(analysis, "answer", lambda _, *rest: answer(cold, *rest))
    checked = validation.check(model, ["mttf", "availability"], seed=1)
    assert verdicts(checked) == {"differ"}


def test_a_wrong_availability_is_not_hidden_by_a_right_unavailability(monkeypatch):
    def spoilt(*arguments):
        return {
            query: replace(figure, value=0.95) if query.measure == "availability" else figure
            for query, figure in answer(*arguments).items()
        }

    answer = analysis.answer
    monkeypatch.setattr(analysis, "answer", spoilt)
    measures = ["unavailability", "availability"]
    checked = validation.check(reference.load("semi-markov"), measures, **QUICK)
    assert [each.verdict for each in checked] == ["agree", "differ"]


@pytest.mark.parametrize("block", ["parallel", "standby", "priority_and"])
def test_exact_figures_of_a_system_without_repair_agree(block):
    part = {"life": {"law": "exponential", "mean": 100}}
    parts, blocks = {"a": part, "b": part}, {"pair": {block: ["a", "b"]}}
    checked = validation.check(
        markov.Structure(parts=parts, blocks=blocks, top="pair"), at=[0, 100], **QUICK
    )
    assert verdicts(checked) == {"agree"}


def test_the_exponential_assumption_is_shown_and_can_be_checked():
    model, truth = reference.load("cold-weibull"), 2765.43194392
    found = validation.check(model, "mttf", **QUICK)[0]
    naive = markov.solve(model, "mttf", method="exponential")[0].value
    assert found.exponential.value == naive
    assert found.exponential_error == pytest.approx(naive / truth - 1, abs=0.005)
    assert validation.check(model, "mttf", method="exponential", **QUICK).verdict == "differ"


def test_a_refusal_leaves_the_simulation_alone():
    checked = validation.check(reference.load("shared-spare"), "mttf", max_states=2, **QUICK)
    assert (checked[0].analytic, checked.verdict) == (None, "inconclusive")
    assert checked[0].simulated.low < 186.428724252 < checked[0].simulated.high
    assert "states" in checked.refusal


def test_too_few_runs_are_inconclusive():
    checked = validation.check(reference.load("semi-markov"), "mttf", runs=100, seed=1)
    assert (checked.verdict, checked.stopped) == ("inconclusive", "runs")
    assert "runs" in checked[0].reason


@pytest.mark.parametrize(
    ("value", "error", "found", "verdict"),
    [
        (100, 0, Interval(100, 98.1, 101.9), "agree"),
        (100, 5, Interval(100, 98.1, 102.1), "inconclusive"),
        (100, 0, Interval(103, 102.1, 104), "differ"),
        (100, 1, Interval(103, 102.1, 104), "inconclusive"),
        (100, 1, Interval(96, 95, 96.9), "differ"),
        (100, 0, Interval(None, 200, math.inf, "cut off"), "differ"),
        (100, 0, exactly(None), "differ"),
        (0, 0, Interval(0, 0, 1e-9), "inconclusive"),
        (0, 0, Interval(1e-9, 1e-10, 1e-8), "differ"),
        (math.inf, 0, exactly(math.inf), "agree"),
        (math.inf, 0, Interval(None, 1e9, math.inf), "inconclusive"),
        (math.inf, 0, Interval(5, 4, 6), "differ"),
        (None, 0, exactly(None), "agree"),
        (None, 0, Interval(5, 4, 6), "differ"),
    ],
)
def test_verdicts(value, error, found, verdict):
    assert Target(value, error, False).verdict(found, 0.02) == verdict


def test_the_risks_of_all_figures_and_looks_add_up_to_no_more_than_allowed():
    goal = Verdicts(dict.fromkeys("abc", {}), 0.02, 0.01, math.inf, 0.0)  # noqa: RUF024
    looks = [FIRST_LOOK]
    while looks[-1] < 2**62:
        looks.append(goal.next_look(looks[-1], 1.0))
    spent = sum(
        goal.risk(7, restarts, False) + sum(goal.risk(runs, restarts, True) for runs in looks)
        for restarts in range(20)
    )
    assert 0.008 < 3 * spent <= 0.01
