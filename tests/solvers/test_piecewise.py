import math

import numpy as np
import pytest
from scipy.sparse import csr_array

from markov.solvers import (
    Jump,
    Process,
    Regime,
    SolverLimit,
    Stage,
    average,
    observe,
    periodic,
    settled,
    time_to_failure,
    until_failure,
)
from tests.solvers import exact
from tests.solvers.exact import assert_covers, first_state, mp, stiff_chain

DOWN = np.array([False, True])
COLUMNS = np.column_stack([DOWN, ~DOWN])


@pytest.fixture(params=["matrix", "iteration"])
def either(request, monkeypatch):
    """Runs a test on the cycle matrix, and again as if that were too large."""
    if request.param == "iteration":
        monkeypatch.setattr(periodic, "matrix_work", lambda *_: math.inf)


def proof_tested(rate, interval):
    regime = Regime(exact.two_state(rate, 0), DOWN)
    return Process(first_state(2), cycle=[Stage(interval, regime, Jump([[1, 0], [1, 0]]))])


def random_process(seed, size=4):
    random = np.random.default_rng(seed)
    down = np.arange(size) == size - 1

    def stage(number):
        chances = stiff_chain(seed + 100 * number, size, 3, ring=False) + np.eye(size)
        regime = Regime(stiff_chain(seed + 10 * number, size, 4), down)
        return Stage(random.integers(1, 9) / 4, regime, Jump(chances / chances.sum(1)[:, None]))

    return Process(first_state(size), [stage(1)], [stage(2), stage(3)])


def exactly_through(stages):
    """The transition matrix of the stages, and the time that they spend in each state."""
    size = len(stages[0].regime.down)
    matrix, spent = mp.eye(size), mp.zeros(size)
    for stage in stages:
        move, stay = exact.evolution(csr_array(stage.regime.rates).toarray(), stage.duration)
        jump = mp.eye(size) + exact.generator(csr_array(stage.jump.chances).toarray())
        matrix, spent = matrix * move * jump, spent + matrix * stay
    return matrix, spent


@pytest.mark.parametrize("rate", [1e-2, 1e-30])
def test_a_proof_tested_part(rate, either):
    true = 1 - (1 - mp.exp(-mp.mpf(rate) * 100)) / (mp.mpf(rate) * 100)
    assert_covers(average(proof_tested(rate, 100), COLUMNS), [true, 1 - true])
    assert_covers(time_to_failure(proof_tested(rate, 100)), 1 / rate)


def test_a_figure_at_an_event_is_read_after_it():
    found = observe(proof_tested(1, 0.1), [0.3, 0.1 + 0.2, 0.3 - 1e-9, 1e6], COLUMNS).value[:, 0]
    assert found == pytest.approx([0, 0, 1 - math.exp(-0.1), 0], rel=1e-7, abs=0)


@pytest.mark.parametrize("seed", range(3))
def test_random_calendars_against_high_precision(seed, either):
    process, every = random_process(seed), np.eye(4)
    lead, lead_spent = exactly_through(process.lead_in)
    cycle, spent = exactly_through(process.cycle)
    period = sum(stage.duration for stage in process.cycle)
    limit = (cycle**2**40)[0, :]
    assert_covers(average(process, every), exact.to_floats(limit * spent / period), 1e-8)
    assert settled(process).start == pytest.approx(exact.to_floats(limit), rel=1e-9)

    rounds = [0, 3, 20_000]
    times = [process.lead_in[0].duration + count * period + 0.125 for count in rounds]
    move, stay = exact.evolution(process.cycle[0].regime.rates, 0.125)
    true = [exact.to_floats(lead[0, :] * cycle**count * move) for count in rounds]
    assert_covers(observe(process, times, every), true, 1e-8)
    total = lead_spent + lead * ((mp.eye(4) + cycle + cycle**2) * spent + cycle**3 * stay)
    assert_covers(observe(process, times[1:2], every, True)[0], exact.to_floats(total[0, :]))


@pytest.mark.parametrize("seed", range(3))
def test_mean_time_to_failure_under_random_calendars(seed, either):
    process = random_process(seed)
    lead, lead_spent = exactly_through(process_up(process.lead_in))
    cycle, spent = exactly_through(process_up(process.cycle))
    visits = lead[0, :3] * (mp.eye(3) - cycle[:3, :3]) ** -1
    true = sum(lead_spent[0, :3]) + sum(visits * spent[:3, :3])
    assert_covers(time_to_failure(process), true, 1e-8)


def process_up(stages):
    """The stages with nothing leaving the last state."""
    keep = np.array([1, 1, 1, 0])[:, None]
    return [
        Stage(s.duration, Regime(s.regime.rates * keep, s.regime.down), Jump(s.jump.chances * keep))
        for s in stages
    ]


def test_a_cycle_with_two_ends(either):
    rates = np.zeros((4, 4))
    rates[0, 1], rates[0, 2], rates[2, 3] = 0.01, 0.03, 1.0
    back = np.eye(4)[[0, 1, 2, 2]]
    process = Process(first_state(4), cycle=[Stage(1, Regime(rates, np.eye(4)[1] > 0), Jump(back))])
    stays = 1 - math.exp(-1)
    assert_covers(average(process, np.eye(4)), [0, 0.25, 0.75 * stays, 0.75 * (1 - stays)])
    assert time_to_failure(process).value == math.inf


@pytest.mark.parametrize("slow", [1e-2, 1e-5])
def test_many_slow_modes_beside_a_tested_part(slow, either):
    """A counter of 60 levels runs beside the part, and knows nothing of the calendar."""
    speeds = slow * np.linspace(1, 2, 60)
    ring = np.roll(np.diag(speeds), 1, axis=1)
    last = np.repeat(np.arange(60) == 59, 2)
    regime = Regime(exact.independent(ring, exact.two_state(0.5, 0)), last)
    test = Jump(np.kron(np.eye(60), [[1, 0], [1, 0]]))
    process = Process(first_state(120), cycle=[Stage(1, regime, test)])
    share = 1 / speeds[-1] / (1 / speeds).sum()
    assert_covers(average(process, last[:, None]), [share], 1e-7)
    assert_covers(time_to_failure(process), (1 / speeds[:-1]).sum(), 1e-7)


def test_a_cycle_that_only_takes_turns(either):
    regime = Regime(np.zeros((3, 3)), np.arange(3) == 2)
    process = Process(first_state(3), cycle=[Stage(1, regime, Jump(np.eye(3)[[1, 2, 0]]))])
    assert_covers(average(process, np.eye(3)), [1 / 3] * 3)
    assert_covers(time_to_failure(process), 2)


def test_reliability_after_a_million_cycles(either):
    found = observe(until_failure(proof_tested(1e-7, 2)), [2e6 + 1], np.eye(3)[:, [2, 0]])
    assert_covers(found[0], [-math.expm1(-0.2000001), math.exp(-0.2000001)], 1e-8)


def test_a_change_of_mode_alone_can_be_the_failure():
    lenient = Regime(exact.two_state(0.5, 0), np.zeros(2, bool))
    strict = Regime(np.zeros((2, 2)), DOWN)
    process = Process(first_state(2), cycle=[Stage(2, lenient), Stage(0, strict)])
    assert_covers(time_to_failure(process), 2 / (1 - math.exp(-1)))


def test_a_calendar_that_ends_in_a_constant_regime():
    first, then = Regime(exact.two_state(1, 0), DOWN), Regime(exact.two_state(0.1, 0.3), DOWN)
    process = Process(first_state(2), [Stage(1, first), Stage(math.inf, then)])
    assert_covers(average(process, COLUMNS), [0.25, 0.75])
    assert_covers(time_to_failure(process), 1 + 9 * math.exp(-1))
    assert_covers(observe(process, [1e5], COLUMNS)[0], [0.25, 0.75])


def test_a_finite_timeline_has_no_long_run():
    process = Process(first_state(2), [Stage(5, Regime(exact.two_state(1, 0), DOWN))])
    assert_covers(observe(process, [2], COLUMNS)[0, 1], math.exp(-2))
    with pytest.raises(SolverLimit, match="does not repeat"):
        average(process, COLUMNS)
    with pytest.raises(SolverLimit, match="known only before"):
        observe(process, [6], COLUMNS)
