import json
import math

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_matrix

import markov
from markov import ChainSolver, ModelError

RATES = np.array([[0, 2, 0], [10, 0, 1], [0, 10, 0]])
GENERATOR = RATES - np.diag(RATES.sum(axis=1))


def duplex():
    graph = nx.MultiDiGraph()
    edges = ("two", "one", 1), ("two", "one", 1), ("one", "two", 10), ("one", "none", 1)
    graph.add_weighted_edges_from([*edges, ("none", "one", 10)], "rate")
    return graph


@pytest.mark.parametrize("rates", [RATES, RATES.tolist(), GENERATOR, coo_matrix(RATES), duplex()])
def test_every_form_of_one_chain(rates):
    assert ChainSolver(rates).long_run().value == pytest.approx(np.array([100, 20, 2]) / 122)


def test_figures_by_name():
    chain = ChainSolver(duplex(), start="two")
    assert chain.long_run()["none"] == pytest.approx(2 / 122)
    assert float(chain.long_run({"two": 2, "one": 1})) == pytest.approx(220 / 122)
    assert chain.time_to("none").value == pytest.approx((3 + 10) / 2)
    assert chain.time_to(["none"], reward={"one"}).value == pytest.approx(1)
    from_one = ChainSolver(duplex(), {"one": 1.0}).absorption({"two", "none"})
    assert (from_one["two"], from_one["none"]) == pytest.approx((10 / 11, 1 / 11))


def test_times_may_be_one_or_many():
    chain = ChainSolver([[0, 1], [0, 0]])
    assert chain.transient(2)[0] == pytest.approx(math.exp(-2))
    assert chain.transient([1, 2], {1}).value == pytest.approx(-np.expm1([-1, -2]))
    assert chain.cumulative([1, 2])[0] == pytest.approx(-np.expm1([-1, -2]))
    assert chain.time_to().value == 1


def test_a_drawn_chain_is_a_chain_too():
    erlang = markov.Transition("new", "worn", after=markov.Erlang(mean=6, phases=3))
    moves = [erlang, markov.Transition("worn", "out", 0.5)]
    chain = ChainSolver(markov.Chain(start="new", down=["out"], transitions=moves))
    assert chain.time_to("out").value == pytest.approx(8)


def test_a_solution_prints_and_turns_into_json():
    found = ChainSolver(duplex()).transient(np.arange(10))
    assert "none" in str(found)
    assert "10 more rows" in found._repr_html_()
    assert json.loads(json.dumps(found.to_dict()))["value"][0] == [1, 0, 0]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ChainSolver([[0, 1, 2]]), "square"),
        (lambda: ChainSolver([[0, -1], [1, 0]]), "from 0 to 1 is -1"),
        (lambda: ChainSolver([[0, math.nan], [1, 0]]), "finite"),
        (lambda: ChainSolver("chain.drn"), "real numbers"),
        (lambda: ChainSolver(GENERATOR.T), "transpose"),
        (lambda: ChainSolver([[0.9, 0.1], [0.5, 0.5]]), "discrete-time"),
        (lambda: ChainSolver(nx.path_graph(2)), "directed"),
        (lambda: ChainSolver(nx.DiGraph([(1, 2)])), "no 'rate'"),
        (lambda: ChainSolver(RATES, start=3), "no state 3"),
        (lambda: ChainSolver(RATES, start=[0.5, 0, 0]), "sum to 1"),
        (lambda: ChainSolver(duplex(), start="tow"), "did you mean 'two'"),
        (lambda: ChainSolver(RATES).transient(-1), "0 or more"),
        (lambda: ChainSolver(RATES).long_run([1, 2]), "each of the 3 states"),
        (lambda: ChainSolver(RATES).time_to(), "at least one state"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
