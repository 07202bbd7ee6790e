import numpy as np
import pytest
from scipy import sparse

from markov.solvers import effort, transient
from markov.solvers.draining import drained
from markov.solvers.matrices import as_rates


def test_work_counts_in_every_open_block():
    effort.spend(1)
    with effort.counting(1e-3) as outer:
        effort.spend(2)
        with effort.counting(1e-6) as inner:
            effort.spend(3)
            assert effort.good_enough() == 1e-6
    assert (outer.work, inner.work, effort.good_enough()) == (5, 3, 0)


def test_mass_of_either_sign_drains():
    random = np.random.default_rng(1)
    rates, mass = random.uniform(size=(30, 30)) * (1 - np.eye(30)), random.normal(size=30)
    true = np.linalg.solve((np.diag(rates.sum(axis=1) + 2) - rates).T, mass)
    assert drained(as_rates(rates), 2.0, mass, 1e-10) == pytest.approx(true, abs=1e-9)
    assert drained(as_rates(rates), 1e-6, abs(mass), 1e-10) is None


def test_a_few_digits_of_a_long_transient_take_less_work():
    # Ten independent parts, of which one is quick.
    pairs = [(0.02, 1.0), *((1e-4 * k, 2e-4 * k) for k in range(1, 10))]
    rates = sparse.csr_array((1, 1))
    for failing, mending in pairs:
        rates = sparse.kronsum(rates, [[0, failing], [mending, 0]], format="csr")
    start, time = np.eye(1, 1024)[0], 3000.0
    true = np.prod([(b + a * np.exp(-(a + b) * time)) / (a + b) for a, b in pairs])
    with effort.counting() as full:
        transient(rates, start, [time], start)
    with effort.counting(1e-6) as rough:
        found = transient(rates, start, [time], start)
    assert abs(found.value[0] - true) <= found.error[0] <= 1e-6 * true
    assert rough.work < full.work
