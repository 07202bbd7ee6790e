import math

import numpy as np
import pytest
from scipy.sparse import csr_array, diags_array
from scipy.special import gammainc, gammaincc, gammaln, logsumexp

from markov.solvers import SolverLimit, absorption, long_run, transient
from tests.solvers import exact
from tests.solvers.exact import assert_covers, first_state, stiff_chain


@pytest.mark.parametrize("seed", range(20))
def test_long_run_of_stiff_and_reducible_chains(seed):
    rates = stiff_chain(seed, 8, density=0.2, ring=seed % 2)
    start = np.array([0.5, 0.25, 0.25, 0, 0, 0, 0, 0])
    assert_covers(long_run(rates, start), exact.limit(rates, start), 1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_absorption_of_stiff_chains(seed):
    rates, target = stiff_chain(seed, 8), np.arange(8) >= 6
    sojourn = exact.row(first_state(6)) * (-exact.generator(rates)[:6, :6]) ** -1
    chances = sojourn * exact.generator(rates)[:6, 6:]
    found = absorption(csr_array(rates), first_state(8), target)
    assert_covers(found.time, float(sum(sojourn)), 1e-12)
    assert_covers(found.sojourn[:6], exact.to_floats(sojourn), 1e-12)
    assert_covers(found.chances[6:], exact.to_floats(chances), 1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_transients_over_twenty_decades(seed):
    rates, times = stiff_chain(seed, 5, ring=seed % 2), [1e12, 1e-8, 0.7, 300, 4e6]
    true = [exact.evolution(rates, time) for time in times]
    for cumulative in (False, True):
        found = transient(rates, first_state(5), times, cumulative=cumulative)
        assert_covers(found, [exact.to_floats(each[cumulative][0, :]) for each in true])


def test_both_tails_of_a_long_erlang_law_keep_their_digits():
    phases, times = 40, np.array([0.01, 1, 40, 200, 500])
    rates = diags_array(np.ones(phases), offsets=1)
    over = np.arange(phases + 1) == phases
    found = transient(rates, first_state(phases + 1), times, np.column_stack([over, ~over]))
    true = np.column_stack([gammainc(phases, times), gammaincc(phases, times)])
    assert true.min() < 1e-150
    np.testing.assert_allclose(found.value, true, rtol=1e-11)


@pytest.mark.parametrize("fail", [1e-4, 0.5])
def test_thousands_of_levels_neither_overflow_nor_underflow(fail):
    size, down = 5000, np.arange(5001)
    rates = diags_array([fail * (size - down[:-1]), 0.01 * down[1:]], offsets=[1, -1])
    logs = down * math.log(fail / 0.01) - gammaln(down + 1) - gammaln(size - down + 1)
    found = long_run(rates, first_state(size + 1))
    np.testing.assert_allclose(found.value, np.exp(logs - logsumexp(logs)), 1e-9, 1e-290)


def test_two_wells_are_weighed_across_a_barrier_too_deep_for_floats():
    up = np.repeat([1e-3, 1.0], 200)
    down = up[::-1].copy()
    down[-1] *= 3
    found = long_run(diags_array([up, down], offsets=[1, -1]), first_state(401))
    assert found.value[0] / found.value[-1] == pytest.approx(3, rel=1e-12)


def test_a_trap_makes_the_mean_time_infinite():
    rates = [[0, 1, 3, 0], [0, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    found = absorption(rates, first_state(4), [False, True, False, False])
    assert (found.time.value, found.time.error) == (math.inf, 0)
    assert found.chances.value == pytest.approx([0, 0.25, 0, 0])


def test_a_time_beyond_floats_is_told_from_one_that_is_infinite():
    rates = diags_array([np.full(200, 1e-3), np.ones(200)], offsets=[1, -1])
    found = absorption(rates, first_state(201), np.arange(201) == 200)
    assert (found.time.value, found.time.error) == (math.inf, math.inf)
    assert found.chances.value[-1] == 1


def test_ends_are_shared_out_though_the_time_to_them_overflows():
    rates = diags_array([np.full(200, 1e-3), np.ones(200)], offsets=[1, -1]).toarray()
    rates = np.pad(rates, (0, 2))
    rates[200, 201:] = 1
    assert long_run(rates, first_state(203)).value[201:] == pytest.approx([0.5, 0.5])


def test_signed_rewards_and_time_zero():
    found = transient(exact.two_state(1, 3), [1, 0], [0, 0.5], [2.0, -1.0])
    down = (1 - math.exp(-2)) / 4
    assert_covers(found, [2, 2 - 3 * down])


def test_a_time_beyond_floats_is_refused():
    with pytest.raises(SolverLimit, match="too long"):
        transient(exact.two_state(1e10, 1), [1, 0], [1e300])


def test_a_chain_without_moves():
    assert long_run(np.zeros((2, 2)), [0.25, 0.75]).value.tolist() == [0.25, 0.75]
    assert_covers(transient(np.zeros((1, 1)), [1], [2, 1e9], [1], cumulative=True), [2, 1e9])
