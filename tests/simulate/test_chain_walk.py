import math

import numpy as np
import pytest
from scipy.sparse import csr_array

import markov
import simulate
from markov.model import MatrixChain


def chain(*moves, start="a", down=("b",)):
    transitions = [
        {"from": source, "to": target, "after" if isinstance(how, dict) else "rate": how}
        for source, target, how in moves
    ]
    return markov.Chain(start=start, down=down, transitions=transitions)


def fixed(value):
    return {"law": "fixed", "value": value}


def run(model, *asked, precision=0.02):
    return simulate.run(model, *asked, seed=1, precision=precision, confidence=0.999)


def holds(estimate, expected):
    return estimate.trusted and estimate.low <= expected <= estimate.high


def test_a_self_loop_restarts_the_clock():
    model = chain(("a", "a", 1), ("a", "b", fixed(2)))
    assert holds(run(model, "mttf")[0], math.exp(2) - 1)


def test_the_first_listed_wins_a_tie():
    to_b, to_c = ("a", "b", fixed(0.1 + 0.2)), ("a", "c", fixed(0.3))
    assert run(chain(to_b, to_c), "mttf")[0].value == pytest.approx(0.3)
    assert run(chain(to_c, to_b), "mttf")[0].value == math.inf
    assert run(chain(to_c, to_b), "unavailability")[0].high == 0


def test_a_figure_at_an_event_is_read_after_it():
    model = chain(("a", "b", fixed(0.1)), ("b", "a", fixed(0.2)))
    found = run(model, ["point_unavailability", "failures"], [0.1, 0.3, 0.4])
    assert [estimate.value for estimate in found] == [1, 1, 0, 1, 1, 2]


def test_a_chain_that_starts_down():
    found = run(chain(("a", "b", 1), ("b", "a", 3), start="b"), None, 0)
    names = ("mttf", "unreliability", "failures", "mean_unavailability")
    assert [found[name].value for name in names] == [0, 1, 0, 1]
    assert holds(found["unavailability"], 0.25)


def test_a_matrix_and_its_states():
    rates = csr_array(np.array([[0, 1, 2, 3], [5, 0, 0, 0], [5, 0, 0, 0], [5, 0, 0, 0.0]]))
    model = MatrixChain(rates=rates, start=1, down=np.arange(4) == 3)
    found = run(model, ["unavailability", *(f"state_probability[{n}]" for n in range(3))])
    assert all(map(holds, found, np.array([3, 5, 1, 2]) / 11))


def test_several_closed_classes_are_weighed_by_their_chances():
    model = chain(("a", "c", 1), ("a", "d", 2), ("c", "b", 1), ("b", "c", 3), down=("b", "d"))
    found = run(model, ["unavailability", "mtbf", "state_probability[a]"], precision=0.08)
    assert all(map(holds, found, [2 / 3 + 1 / 12, 4, 0]))


def test_a_slow_way_into_one_closed_class_costs_nothing():
    model = chain(("a", "c", 1), ("c", "a", 1), ("a", "d", 1e-15), ("d", "b", 1), ("b", "d", 3))
    assert holds(run(model, "unavailability")[0], 0.25)


def test_a_rare_escape_from_failure_makes_the_mean_infinite():
    assert run(chain(("a", "b", 1), ("a", "c", 1e-12)), "mttf")[0].low == math.inf


def test_a_rare_long_stay_is_allowed_for_though_never_seen():
    moves = ("a", "b", 0.01), ("b", "a", 1), ("a", "c", 1e-12), ("c", "a", 1e-12)
    options = {"seed": 1, "runs": 2000, "technique": "plain"}
    found = simulate.run(chain(*moves, down=("b", "c")), "unavailability", **options)[0]
    assert found.value < 0.02
    assert found.high > 0.5
    life = simulate.run(chain(*moves), "mttf", **options)[0]
    assert life.value < 110 < 200 < life.high
