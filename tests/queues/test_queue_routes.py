import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq

import markov
from markov import Empirical, Gamma, Lognormal, Mixture, Uniform, Weibull
from markov.model import Query, queries
from markov.model.measures import QUEUE
from markov.queues import aggregation, expansion
from markov.queues.chain import QueueChain
from markov.queues.fixed_service import fixed_service
from markov.queues.general_arrivals import general_arrivals
from markov.queues.general_service import general_service
from markov.queues.lindley import by_lindley
from markov.queues.pool import Pool
from markov.translate.figures import Options
from markov.translate.phases import exact_phases
from tests import reference
from tests.queues import erlang, fixed, queue

EVERYTHING = (*QUEUE, "state_probability[0]", "state_probability[3]", "waiting_quantile[0.99]")
UNEVEN = Mixture(
    laws=[markov.Exponential(mean=0.5), markov.Exponential(mean=3)], weights=[0.8, 0.2]
)


def assert_covers(figure, truth, within=1e-8):
    assert abs(figure.value - truth) <= figure.error <= within * truth + 1e-280


def expanded(model):
    phases = {law: exact_phases(law) for law in (model.arrivals, model.service)}
    return expansion.expand(model, expansion.chain_of(model, phases), Options(), highest=3)


def assert_same(one, other, measures):
    for query in map(Query, measures):
        a, b = one.figure(query), other.figure(query)
        assert abs(a.value - b.value) <= a.error + b.error <= 1e-2 * a.value + 1e-280, query


@pytest.mark.parametrize("name", reference.names("queue"))
def test_reference_models(name):
    found = markov.solve(reference.load(name), **reference.request(name))
    for query, truth in reference.figures(name).items():
        assert_covers(found[query.measure], truth)
        assert found[query.measure].quality == "exact"


def test_erlang_b_holds_for_any_law_and_keeps_a_tiny_loss():
    terms = [Fraction(2**j, math.factorial(j)) for j in range(101)]
    found = markov.solve(queue(0.5, Weibull(mean=1, shape=0.6), 100, 0))
    assert_covers(found["loss_probability"], float(terms[-1] / sum(terms)))


def test_erlang_c_and_its_quantile():
    found = markov.solve(queue(0.5, 1, 3), EVERYTHING)
    assert_covers(found["wait_probability"], 4 / 9)
    assert_covers(found["queue_length"], 8 / 9)
    assert_covers(found["state_probability[0]"], 1 / 9)
    assert_covers(found["waiting_quantile[0.99]"], math.log(400 / 9))


def test_a_thousand_channels_do_not_overflow():
    blocking = 1.0
    for channels in range(1, 2001):
        blocking = 1900 * blocking / (channels + 1900 * blocking)
    assert_covers(markov.solve(queue(1 / 1900, 1, 2000, 0))["loss_probability"], blocking)


def test_engset_counts_losses_among_calls():
    terms = [math.comb(5, j) / 3**j for j in range(3)]
    model = queue(Uniform(low=2, high=4), Lognormal(mean=1, cv=2), 2, 0, sources=6)
    assert_covers(markov.solve(model)["loss_probability"], terms[-1] / sum(terms))


def test_one_repairer_with_a_fixed_time_meets_takacs():
    machines, rate = 6, 0.15
    factors = np.cumprod([1, *(math.expm1(j * rate) for j in range(1, machines))])
    total = sum(math.comb(machines - 1, j) * factors[j] for j in range(machines))
    found = markov.solve(queue(1 / rate, fixed(1), sources=machines), "state_probability[0]")
    assert_covers(found[0], 1 / (1 + machines * rate * total))


def test_regular_arrivals_meet_the_root_formula():
    root = brentq(lambda s: math.exp(-1.25 * (1 - s)) - s, 0, 0.99, xtol=1e-15)
    found = markov.solve(queue(fixed(1.25), 1), EVERYTHING)
    assert_covers(found["waiting_time"], root / (1 - root))
    assert_covers(found["waiting_quantile[0.99]"], math.log(100 * root) / (1 - root))


def test_one_place_with_a_general_law():
    none_came = (1 + 0.7 / 2.5) ** -2.5
    found = markov.solve(queue(1 / 0.7, Gamma(mean=1, shape=2.5), 1, 1))
    assert_covers(found["loss_probability"], 1 - 1 / (none_came + 0.7))


def test_fixed_service_meets_erlangs_waiting_law():
    def within(t):
        terms = (
            (0.8 * (k - t)) ** k / math.factorial(k) / math.exp(0.8 * (k - t))
            for k in range(int(t) + 1)
        )
        return 0.2 * sum(terms)

    truth = brentq(lambda t: within(t) - 0.9, 0.1, 8, xtol=1e-14)
    model = queue(1.25, fixed(1))
    assert_covers(markov.solve(model, "waiting_quantile[0.9]")[0], truth)
    on_grid = general_service(model, Options()).figure(Query("waiting_quantile[0.9]"))
    assert_covers(on_grid, truth, 1e-4)


@pytest.mark.parametrize(("channels", "offered"), [(3, 2.4), (12, 3.0), (40, 2.0)])
def test_fixed_service_meets_pollaczeks_series(channels, offered):
    from scipy.stats import poisson

    excess = np.arange(1, 600)
    terms = (excess @ poisson.pmf(k * channels + excess, k * offered) / k for k in range(1, 600))
    steady = fixed_service(queue(1 / offered, fixed(1), channels), Options())
    assert_covers(steady.figure(Query("queue_length")), sum(terms))
    states = np.array([steady.probability(j) for j in range(150)])
    assert states @ np.minimum(np.arange(150), channels) == pytest.approx(offered, rel=1e-10)


def named_channels(rate, phases, channels, places):
    """Loss and mean line of a chain that lists the phase of every channel; 0 is idle."""
    states = [
        (stages, line)
        for stages in product(range(phases + 1), repeat=channels)
        for line in range(places + 1 if all(stages) else 1)
    ]
    rates = np.zeros((len(states), len(states)))
    for index, (stages, line) in enumerate(states):

        def move(channel, stage, waiting, speed, stages=stages, index=index):
            after = (*stages[:channel], stage, *stages[channel + 1 :])
            rates[index, states.index((after, waiting))] += speed

        if not all(stages):
            move(stages.index(0), 1, 0, rate)
        elif line < places:
            move(0, stages[0], line + 1, rate)
        for channel, stage in enumerate(stages):
            if stage == phases:
                move(channel, min(line, 1), max(line - 1, 0), phases)
            elif stage:
                move(channel, stage + 1, line, phases)
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    chances = np.linalg.solve(balance, np.eye(len(states))[0])
    lines = np.array([line for _, line in states])
    return chances[lines == places].sum(), chances @ lines


def test_counting_channels_is_the_same_as_naming_them():
    loss, line = named_channels(2.6, 3, 3, 4)
    found = markov.solve(queue(1 / 2.6, erlang(1, 3), 3, 4))
    assert_covers(found["loss_probability"], loss)
    assert_covers(found["queue_length"], line)


@pytest.mark.parametrize("load", [0.01, 0.8, 0.99, 3, 300])
@pytest.mark.parametrize("places", [1, 40, None])
def test_level_crossing_and_phases_agree_down_to_tiny_chances(load, places):
    means = EVERYTHING[:-1]
    closed = queue(9 / load, UNEVEN, 1, places, sources=9)
    assert_same(general_service(closed, Options()), expanded(closed), means)
    if places or load < 1:
        single = queue(1 / load, erlang(1, 4), 1, places)
        assert_same(
            general_service(single, Options()), expanded(single), means if places else EVERYTHING
        )
        several = queue(erlang(0.2 / load, 3), 1, 5, places)
        assert_same(general_arrivals(several, Options()), expanded(several), EVERYTHING)


def test_elimination_survives_levels_that_are_all_but_never_left():
    model = queue(1e-3, erlang(1, 12), 1, 4)
    assert_same(general_service(model, Options()), expanded(model), EVERYTHING[:-1])
    found = markov.solve(queue(1e-9, erlang(1, 3), 2, 3))
    assert_covers(found["busy_channels"], 2)


def test_a_finite_source_before_exponential_channels_needs_only_its_mean():
    model = queue(erlang(3, 3), 1, 2, 2, sources=6)
    steady = expanded(model)
    for figure in markov.solve(model, EVERYTHING):
        assert figure.method == "finite-source birth-death chain"
        assert figure.value == pytest.approx(steady.figure(Query(figure.measure)).value, rel=1e-8)


@pytest.mark.parametrize(
    "model",
    [
        queue(erlang(0.3, 2), erlang(1, 4), 4, 30),
        queue(2, erlang(1, 3), 4, 30),
        queue(0.4, UNEVEN, 3),
        queue(erlang(4, 2), erlang(1, 3), 2, 3, sources=8),
    ],
)
def test_iteration_agrees_with_elimination(model, monkeypatch):
    direct = expanded(model)
    monkeypatch.setattr(expansion, "dense_work", lambda chain: math.inf)
    iterated = expanded(model)
    assert iterated.method != direct.method
    assert_same(iterated, direct, EVERYTHING if model.waiting_places else EVERYTHING[1:])


def test_an_iteration_that_does_not_settle_is_refused(monkeypatch):
    monkeypatch.setattr(expansion, "dense_work", lambda chain: math.inf)
    monkeypatch.setattr(expansion, "_MOST_UPDATES", 1)
    monkeypatch.setattr(aggregation, "_SWEEPS", 1)
    with pytest.raises(markov.LimitError, match="did not settle"):
        markov.solve(queue(0.3, erlang(1, 4), 4, 30))


@pytest.mark.parametrize(
    "model",
    [
        queue(erlang(1.1, 3), erlang(1, 5)),
        queue(0.3, fixed(1), 4),
        queue(2, Lognormal(mean=1, cv=2)),
    ],
)
def test_the_grid_covers_the_exact_routes(model):
    measures = ["waiting_time", "wait_probability", "waiting_quantile[0.9]"]
    exact = markov.solve(model, measures)
    found = by_lindley(model, queries(model, measures), Options(tolerance=0.01))
    for measure in measures:
        assert_covers(found[Query(measure)], exact[measure].value, 1e-3)


def test_two_sampled_laws_give_the_waits_of_their_random_walk():
    # Steps of +1 and -1 with chances 1/4 and 3/4 make the wait geometric with ratio 1/3.
    model = queue(Empirical(values=[1, 3], weights=[1, 3]), fixed(2))
    found = markov.solve(model, ["waiting_time", "wait_probability", "waiting_quantile[0.9]"])
    for figure, truth in zip(found, (1 / 2, 1 / 3, 2), strict=True):
        assert_covers(figure, truth)
    with pytest.raises(markov.LimitError, match="same instant"):
        markov.solve(model.replace(waiting_places=1), "loss_probability")


def test_fitted_laws_say_so_and_cover_the_truth():
    # A gamma law a hair from Erlang-3 has no phases of its own, but the same figures.
    truth = markov.solve(queue(0.6, erlang(1, 3), 2, 3))
    for figure in markov.solve(queue(0.6, Gamma(mean=1, shape=3 + 1e-9), 2, 3)):
        assert figure.quality == "approximate"
        assert abs(figure.value - truth[figure.measure].value) <= figure.error + 1e-8


def test_the_chain_takes_symbols():
    lam, mu = sympy.symbols("lam mu", positive=True)
    chain = QueueChain(
        Pool({0: 1}, [{}], {0: lam}), Pool({0: 1}, [{1: 2 * mu}, {}], {1: 2 * mu}), 2, 2
    )
    moves = list(chain.transitions())
    chances = {state: sympy.Dummy() for state, *_ in moves}
    balance = dict.fromkeys(chances, 0)
    for source, target, rate, _ in moves:
        balance[source] -= chances[source] * rate
        balance[target] += chances[source] * rate
    solved = sympy.solve([*balance.values(), sum(chances.values()) - 1], list(chances.values()))
    lost = sum(solved[chances[state]] * rate for state, _, rate, kind in moves if kind == "loss")
    assert sympy.cancel(lost / lam - lam**2 / (2 * mu**2 + 2 * lam * mu + lam**2)) == 0
