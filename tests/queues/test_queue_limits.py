import math

import pytest
from scipy import stats

import markov
import simulate
from markov import LimitError, Uniform, Weibull
from tests.queues import erlang, fixed, queue

NO_MEAN = stats.lomax(0.8)
NO_VARIANCE = stats.lomax(1.5, scale=0.5)


@pytest.mark.parametrize(
    "model",
    [
        queue(0.4, erlang(1, 3), 2),
        queue(1, fixed(1)),
        queue(0.1, 0.3, 3),
        queue(fixed(1), fixed(1.001)),
        queue(5, NO_MEAN),
    ],
)
def test_overload_is_infinite_and_named_by_both_engines(model):
    measures = ["queue_length", "in_system", "waiting_time", "waiting_quantile[0.5]"]
    for found in (
        markov.solve(model, measures),
        markov.solve(model, measures, method="correction"),
        simulate.run(model, measures, seed=1),
    ):
        assert [each.value for each in found] == [math.inf] * 4
        assert "overloaded" in str(found)


def test_fixed_times_at_full_load_never_wait():
    found = markov.solve(queue(fixed(0.1), fixed(0.3), 3))
    assert found["queue_length"].value == found["wait_probability"].value == 0
    assert found["in_system"].value == pytest.approx(3)


def test_a_departure_goes_before_an_arrival_in_the_same_instant():
    # Each third customer finds the channel just freed; the other way round it is each fourth.
    found = markov.solve(queue(fixed(0.1), fixed(0.3), 1, 0))
    assert found["loss_probability"].value == pytest.approx(2 / 3)
    assert found["busy_channels"].value == pytest.approx(1)


def test_fixed_machines_wait_for_their_turn():
    # Six machines share a repairer, so each goes round in 6: 3 up, 2 waiting and 1 in repair.
    found = markov.solve(
        queue(fixed(3), fixed(1), sources=6), ["waiting_time", "waiting_quantile[0.1]"]
    )
    assert [each.value for each in found] == pytest.approx([2, 2])


def test_bounded_laws_that_cannot_meet_give_exact_zeros():
    found = markov.solve(queue(Uniform(low=1, high=2), Uniform(low=0, high=2), 2, 1))
    assert (found["queue_length"].value, found["loss_probability"].value) == (0, 0)
    assert found["in_system"].value == pytest.approx(2 / 3)


@pytest.mark.parametrize("engine", [markov.solve, simulate.run])
@pytest.mark.parametrize("model", [queue(1, NO_MEAN, 2, 3), queue(NO_MEAN, 1)])
def test_a_law_without_a_mean_is_refused(engine, model):
    with pytest.raises(LimitError, match="no finite mean"):
        engine(model)


def test_a_law_without_a_variance():
    found = markov.solve(queue(2, NO_VARIANCE))
    assert found["waiting_time"].value == math.inf
    assert found["wait_probability"].value == pytest.approx(0.5)
    for model in (queue(2, NO_VARIANCE, 2), queue(2, NO_VARIANCE, 2, 3)):
        with pytest.raises(LimitError, match="no finite variance"):
            markov.solve(model)
    assert not simulate.run(queue(2, NO_VARIANCE, 2, 3), "in_system", seed=1, runs=20)[0].trusted


@pytest.mark.parametrize(
    "model",
    [
        queue(0.01, erlang(1, 50), 80, 10**9),
        queue(0.011, erlang(1, 9), 100),
        queue(0.5, 1, 1, 10**9),
        queue(erlang(9, 20), erlang(1, 2), 2, sources=100_000),
    ],
)
def test_too_many_states_are_refused_before_they_are_built(model):
    with pytest.raises(LimitError, match="the limit is 2,000,000"):
        markov.solve(model)


def test_a_limit_that_is_never_felt_costs_nothing():
    found = markov.solve(queue(1.25, erlang(1, 4), 1, 10**9))
    assert found["queue_length"].value == pytest.approx(2)
    assert found["loss_probability"].value == 0


def test_a_fit_short_of_the_tolerance_says_so():
    model = queue(0.4, Weibull(mean=1, shape=3), 3, 4)
    found = markov.solve(model, "queue_length", tolerance=1e-7, max_states=3000)
    assert found[0].quality == "approximate"
    assert "not reached" in str(found)
