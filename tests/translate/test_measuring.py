import math

import numpy as np
import pytest

from markov.model import LimitError, Query
from markov.solvers import Jump, Process, Regime, Stage
from markov.translate.figures import Options
from markov.translate.measuring import measure

DOWN = np.array([False, True])
NEW = np.array([1.0, 0.0])


def values(process, *asked, **keys):
    queries = [Query(each) if isinstance(each, str) else Query(*each) for each in asked]
    return [figure.value for figure in measure(process, queries, Options(), **keys).values()]


@pytest.mark.parametrize("fail", [0.02, 1e-40])
def test_every_measure_of_one_repaired_part(fail):
    repair, time = 0.5, 3.0
    total = fail + repair
    share = fail / total
    point = share * -math.expm1(-total * time)
    mean = share - point / (total * time)
    true = {
        Query("mttf"): 1 / fail,
        Query("unavailability"): share,
        Query("availability"): 1 - share,
        Query("failure_frequency"): share * repair,
        Query("mut"): 1 / fail,
        Query("mdt"): 1 / repair,
        Query("mtbf"): 1 / fail + 1 / repair,
        Query("cost_rate"): share * (7 + 10 + 100 * repair),
        Query("state_probability[out]"): share,
        Query("unreliability", time): -math.expm1(-fail * time),
        Query("reliability", time): math.exp(-fail * time),
        Query("point_unavailability", time): point,
        Query("point_availability", time): 1 - point,
        Query("mean_unavailability", time): mean,
        Query("mean_availability", time): 1 - mean,
        Query("mean_availability", 0.0): 1,
        Query("failures", time): fail * time * (1 - mean),
        Query("cost", time): time * (17 * mean + 100 * fail * (1 - mean)),
    }
    process = Process.constant([[0, fail], [repair, 0]], NEW, DOWN, costs=np.array([0, 7.0]))
    keys = {"downtime_cost": 10, "failure_cost": 100, "state_sets": {"out": [1]}}
    answers = measure(process, true, Options(), method="drawn", **keys)
    assert list(answers) == list(true)
    for query, figure in answers.items():
        assert abs(figure.value - true[query]) <= figure.error <= 1e-10 * true[query], query
        assert figure.quality == "exact"
        assert figure.method.startswith("drawn; ")


@pytest.mark.parametrize("counts", [False, True])
def test_a_start_in_a_down_state(counts):
    process = Process.constant([[0, 1], [1, 0]], NEW[::-1], DOWN, counts_start=counts)
    found = values(process, "mttf", ("unreliability", 0.0), ("reliability", 5.0), ("failures", 0.0))
    assert found == [0, 1, 0, counts]


def test_failures_that_cease_or_never_come():
    once = Process.constant([[0, 1], [0, 0]], NEW, DOWN)
    assert values(once, "unavailability", "failure_frequency", "mut", "mdt") == [1, 0, None, None]
    never = Process.constant([[0, 0], [1, 0]], NEW, DOWN)
    assert values(never, "mttf", "mtbf", ("unreliability", 9.0)) == [math.inf, None, 0]


def test_blips_count_as_failures_though_the_system_stays_up():
    process = Process.constant(
        [[0.0]], np.array([0.75]), DOWN[:1], blips=[[0.1]], start_blips=np.array([0.25])
    )
    found = values(process, "mttf", "unavailability", "mtbf", ("failures", 20.0))
    assert found == pytest.approx([7.5, 0, 10, 2.25])


def test_jumps_fail_and_cost():
    regime = Regime(np.zeros((2, 2)), DOWN)
    demand = Jump([[0.7, 0.2], [1, 0]], costs=np.array([1.0, 5.0]), blips=[[0.1, 0], [0, 0]])
    process = Process(NEW, cycle=[Stage(4, regime, demand)])
    asked = "mttf", "failure_frequency", "cost_rate", ("failures", 8.0), ("cost", 4.0)
    true = [4 / 0.3, 0.3 / 1.2 / 4, (1 + 3 + 5 * 0.2) / 1.2 / 4, 0.3 + 0.8 * 0.3, 4]
    assert values(process, *asked, failure_cost=10) == pytest.approx(true, rel=1e-12)


def test_one_refusal_leaves_the_other_figures():
    process = Process(NEW, [Stage(5, Regime([[0, 1], [0, 0]], DOWN))])
    mttf, later = measure(process, [Query("mttf"), Query("reliability", 1.0)], Options()).values()
    assert isinstance(mttf, LimitError)
    assert later.value == pytest.approx(math.exp(-1))


def test_figures_beyond_floating_point_say_so():
    rates = np.diag(np.full(120, 1e-3), 1) + np.diag(np.ones(120), -1)
    process = Process.constant(rates, np.eye(121)[0], np.arange(121) == 120)
    for figure in measure(process, [Query("mttf"), Query("mtbf")], Options()).values():
        assert (figure.value, figure.quality) == (math.inf, "approximate")
        assert "floating point" in figure.assumptions[0]
