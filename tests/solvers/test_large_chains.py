"""Products of small chains: large and hard for the solvers, but known factor by factor."""

import math

import numpy as np
import pytest
from scipy.sparse import diags_array
from scipy.sparse.csgraph import breadth_first_order

from markov.solvers import SolverLimit, absorption, balance, long_run, transient
from markov.solvers.dense_gth import DenseFactors
from markov.solvers.krylov import by_krylov
from markov.solvers.matrices import as_rates
from markov.solvers.reduction import reduced_stationary
from tests.solvers import exact
from tests.solvers.exact import assert_covers, erlang_cycle, first_state, independent, product


def joint(factors):
    """The product chain in the order in which a search finds its states, and its long run."""
    rates = independent(*(rates for rates, _ in factors))
    order = breadth_first_order(rates, 0, return_predecessors=False)
    return rates[order][:, order], product(*(shares for _, shares in factors))[order]


def part(fail, repair):
    return exact.two_state(fail, repair), np.array([repair, fail]) / (fail + repair)


def stiff(seed):
    rates = exact.stiff_chain(seed, 5)
    return rates, exact.limit(rates, first_state(5))


def queue(places, load):
    shares = load ** np.arange(places)
    rates = diags_array([np.full(places - 1, load), np.ones(places - 1)], offsets=[1, -1])
    return rates, shares / shares.sum()


def parts_at(pairs, time):
    """For independent parts, the chances that all are down and that all are up."""
    down = np.array([a / (a + b) * -math.expm1(-(a + b) * time) for a, b in pairs])
    up = np.array([(b + a * math.exp(-(a + b) * time)) / (a + b) for a, b in pairs])
    return [down.prod(), up.prod()]


def last_and_first(size):
    return np.column_stack([first_state(size)[::-1], first_state(size)])


CASES = {
    "Gauss-Seidel": lambda: [part(1e-4 * (1 + k), 0.1 + 0.03 * k) for k in range(12)],
    "Anderson": lambda: [erlang_cycle(100, 100, 5), erlang_cycle(100, 130, 7)],
    "aggregation": lambda: [part(10.0**-k, 3 * 10.0**-k) for k in range(12)],
    "GTH": lambda: [queue(12, 0.9), queue(400, 0.99)],
}


@pytest.mark.parametrize("method", CASES)
def test_each_kind_of_chain_gets_its_method(method):
    rates, true = joint(CASES[method]())
    found = long_run(rates, first_state(len(true)))
    assert method in found.method
    assert_covers(found, true)


def test_a_mode_too_slow_to_show_in_a_sweep_is_not_taken_for_converged():
    rates, true = joint([part(1e-17, 3e-17), *(part(1 + k, 2) for k in range(11))])
    assert_covers(long_run(rates, first_state(len(true))), true)


@pytest.mark.parametrize("seed", range(3))
def test_products_of_random_stiff_chains(seed):
    rates, true = joint([stiff(10 * seed + k) for k in range(5)])
    assert_covers(long_run(rates, first_state(len(true))), true, 1e-8)


def test_the_eliminations_of_last_resort():
    rates, true = joint([stiff(1), stiff(2), queue(60, 0.5)])
    np.testing.assert_allclose(reduced_stationary(as_rates(rates), 1e9, None), true, rtol=1e-12)
    rates, true = joint([stiff(1), stiff(2), queue(10, 0.5)])
    np.testing.assert_allclose(DenseFactors(rates.toarray()).stationary(), true, rtol=1e-12)


def test_what_has_not_converged_is_refused(monkeypatch):
    rates, true = joint(CASES["aggregation"]())
    attempts = balance._attempts
    monkeypatch.setattr(balance, "_attempts", lambda *given: [next(attempts(*given))])
    with pytest.raises(SolverLimit, match="no method converged"):
        long_run(rates, first_state(len(true)))


def test_mean_time_until_twelve_parts_are_all_down():
    rates = independent(*[exact.two_state(1e-3, 1)] * 12)
    found = absorption(rates, first_state(4096), np.arange(4096) == 4095)
    climb = total = 0
    for down in range(12):
        climb = (1 + down * climb) / ((12 - down) * 1e-3)
        total += climb
    assert "Gauss-Seidel" in found.time.method
    assert_covers(found.time, total)


def test_an_acyclic_chain_takes_one_pass():
    rates = independent(*[exact.two_state(2, 0)] * 13)
    found = absorption(rates, first_state(2**13), np.arange(2**13) == 2**13 - 1).time
    assert found.method == "one pass"
    assert_covers(found, sum(1 / (2 * k) for k in range(1, 14)))


@pytest.mark.parametrize(
    ("repair", "time", "method"),
    [(0.1, 3.0, "uniformization"), (0.1, 2e4, "stationary regime"), (0, 1e9, "Krylov")],
)
def test_transients_of_a_large_chain(repair, time, method):
    pairs = [(1e-9, repair)] + [(rate / 1000, rate) for rate in np.geomspace(0.2, 1, 12)]
    rates = independent(*(exact.two_state(*pair) for pair in pairs))
    found = transient(rates, first_state(2**13), [time], last_and_first(2**13))
    assert method in found.method
    assert found.value[0, 0] < 1e-36
    assert_covers(found[0], parts_at(pairs, time), 1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_krylov_on_random_stiff_chains(seed):
    factors = [exact.stiff_chain(10 * seed + k, 4, ring=k) for k in range(3)]
    times, own = np.array([30.0, 1e4, 3e4, 1e9]), np.kron(np.eye(4), np.ones((16, 1)))
    first = [exact.evolution(factors[0], time) for time in times]
    true = [np.concatenate([exact.to_floats(each[0, :]) for each in pair]) for pair in first]
    given = first_state(64), times, np.hstack([own, own]), np.arange(8) >= 4
    found = by_krylov(as_rates(independent(*factors)), *given, None)
    assert np.all(abs(found.value - true) <= found.error + 1e-100)
    # The first state is left for good, and then its figures are right only in absolute terms.
    faded = 1e-12 * (np.eye(8)[0] + np.outer(times, np.eye(8)[4]))
    assert np.all(found.error <= 1e-7 * np.max(true, axis=0) + faded)


def test_whole_distributions_of_a_large_chain():
    pairs = [(0.01 * (1 + k), 1.0) for k in range(9)]
    rates = independent(*(exact.two_state(*pair) for pair in pairs))
    found = transient(rates, first_state(512), [50, 0.01])
    assert_covers(found[:, [-1, 0]], [parts_at(pairs, 50), parts_at(pairs, 0.01)])
