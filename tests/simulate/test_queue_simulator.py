import math

import numpy as np
import pytest

import markov
import simulate
import validation
from markov import Lognormal, Uniform
from markov.model import queries
from markov.model.measures import QUEUE
from simulate.pilot import Pilot
from simulate.queues import plan
from simulate.queues.sampler import QueueSampler
from tests import reference
from tests.queues import erlang, fixed, queue

EVERYTHING = (*QUEUE, "state_probability[3]", "waiting_quantile[0.9]")


@pytest.mark.parametrize(
    "model",
    [
        queue(1 / 1.5, erlang(1, 4), 2, 4),
        queue(0.4, fixed(1), 3),
        queue(fixed(0.55), 1, 2, 3),
        queue(1.6, Lognormal(mean=1, cv=1)),
        queue(erlang(4, 3), erlang(1, 2), 2, 1, sources=8),
        queue(6, Uniform(low=0.5, high=1.5), 1, sources=5),
        queue(0.45, erlang(1, 3), 2, 6),
    ],
)
def test_every_measure_meets_the_analytic_side(model):
    exact = markov.solve(model, EVERYTHING)
    for found in simulate.run(model, EVERYTHING, seed=5, runs=1500, confidence=0.9999, workers=1):
        figure = exact[found.measure]
        assert found.low - figure.error <= figure.value <= found.high + figure.error, found
        assert found.high - found.low <= 0.15 * figure.value, found


@pytest.mark.parametrize(
    ("model", "measure", "truth", "method"),
    [
        (queue(1 / 0.95, 1), "queue_length", 0.95**2 / 0.05, "regenerative"),
        (queue(1 / 0.5, 1), "waiting_quantile[0.9]", 2 * math.log(5), "regenerative"),
        (queue(1 / 20, fixed(1), 60, 0), "in_system", 20, "warm-up"),
    ],
)
def test_intervals_cover_as_often_as_they_say(model, measure, truth, method):
    pilot = Pilot(2)
    (experiment,), _ = plan(model, queries(model, measure), pilot)
    (reading,) = experiment.readings.values()
    events = 40 * 2 * (experiment.sampler.warm_up + experiment.sampler.length)
    found = [reading.interval(pilot.tally(experiment, events)[0], 0.1) for _ in range(40)]
    assert method in experiment.method
    assert sum(each.low <= truth <= each.high for each in found) >= 33
    values = np.array([each.value for each in found])
    assert abs(values.mean() - truth) < 4 * values.std() / math.sqrt(len(values))


def test_runs_grow_with_the_load():
    def length(load):
        model = queue(1 / load, 1)
        return plan(model, queries(model, "queue_length"), Pilot(1))[0][0].sampler.length

    assert length(0.99) > 50 * length(0.9)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (queue(5, 1, 1, 19), 0.8 * 0.2**20 / (1 - 0.2**21)),
        (queue(0.5, fixed(1), 14, 0), 2**14 / math.factorial(14) / math.exp(2)),
        (reference.load("queue-single"), 4.70814460396e-06),
    ],
)
def test_splitting_reaches_rare_losses(model, truth):
    (found,) = simulate.run(model, "loss_probability", seed=1, precision=0.15, confidence=0.999)
    assert "splitting" in found.method
    assert found.low <= truth <= found.high


def test_no_loss_seen_is_not_no_loss():
    (found,) = simulate.run(
        queue(5, 1, 1, 19), "loss_probability", seed=1, runs=200, technique="plain"
    )
    assert found.low == 0 < found.high < 0.1


def test_a_departure_goes_before_an_arrival_in_the_same_instant():
    found = simulate.run(queue(fixed(0.1), fixed(0.3), 1, 0), "loss_probability", seed=1, runs=20)
    assert found[0].value == pytest.approx(2 / 3, rel=1e-3)


def test_a_long_line_outgrows_its_first_ring():
    sampler = QueueSampler(queue(fixed(1), fixed(2), 1, 1000), 4000, 4000, False)
    columns = Pilot(1).sample(sampler, 1).columns
    assert columns["wait"] / columns["started"] == pytest.approx(2000)


def test_check_tells_the_exact_method_from_the_correction():
    model, measures = reference.load("queue-erlang"), ["loss_probability", "queue_length"]
    for method, verdict in (("auto", "agree"), ("correction", "differ")):
        found = validation.check(model, measures, seed=1, method=method)
        assert {each.verdict for each in found} == {verdict}


@pytest.mark.parametrize("model", [queue(0.4, 1, 2), queue(fixed(0.1), fixed(0.3), 2, 2)])
def test_check_agrees_on_overload_and_on_fixed_times(model):
    assert {each.verdict for each in validation.check(model, seed=1)} == {"agree"}
