"""The graph for looking at, for other tools, in symbols, and at other values."""

import pytest
import sympy

import markov
from markov import Crew, Erlang, Exponential, LimitError, ModelError, Part, Standby, Structure
from markov.analysis import answer
from markov.model import queries
from markov.translate.explore import reuse, reusing_graphs
from markov.translate.explore.sheet import PhaseNumber
from markov.translate.explore.terms import graph_in_terms
from markov.translate.figures import Options
from markov.translate.rerating import Rerater
from tests import reference


def standby(repair=None):
    unit = Part(
        Exponential(rate="lam"),
        repair or Erlang(mean="2 * half", phases=2),
        count="n",
        crew="crew",
        dormancy="d",
        start_failure="p",
    )
    return Structure(
        parameters={"lam": 0.01, "mttr": 9, "half": "mttr / 2", "d": 0.3, "p": 0.1, "n": 2},
        crews={"crew": Crew(1)},
        parts={"unit": unit},
        blocks={"top": Standby(["unit"])},
        top="top",
    )


def values_of(figures):
    return [figure.value for figure in figures]


def test_a_state_graph_can_be_read():
    graph = markov.state_graph(reference.load("duplex"))
    one, none = "1 unit in repair", "1 unit in repair; 1 unit queued"
    assert dict(graph.nodes(data="down")) == {"all up": False, one: False, none: True}
    assert graph.nodes["all up"]["start"] == 1
    rates = {(source, target): rate for source, target, rate in graph.edges(data="rate")}
    assert rates == {
        ("all up", one): 0.002,
        (one, "all up"): 0.1,
        (one, none): 0.001,
        (none, one): 0.1,
    }


@pytest.mark.parametrize("name", reference.names("core", "operations"))
def test_words_alone_tell_the_states_apart(name):
    assert not [state for state in markov.state_graph(reference.load(name)) if state.endswith(")")]


def test_calendar_events_are_edges_with_a_chance():
    graph = markov.state_graph(reference.load("proof-test"))
    [edge] = graph["a failed unseen"]["a in repair"].values()
    assert edge == {"event": "test_a", "chance": 0.9}


def test_other_laws_need_a_number_of_phases():
    model = reference.load("hot-fixed-repair")
    with pytest.raises(LimitError, match="phases=N"):
        markov.state_graph(model)
    assert len(markov.state_graph(model, phases=3)) == 1 + 2 * 3
    assert len(markov.state_graph(reference.load("semi-markov"), phases=2)) == 5
    with pytest.raises(ModelError, match="queue"):
        markov.state_graph(reference.load("queue-loss"))


def test_a_structure_as_a_chain_has_the_same_figures():
    name = "erlang-trains"
    figures = markov.solve(markov.to_chain(reference.load(name)), **reference.request(name))
    assert values_of(figures) == pytest.approx(list(reference.figures(name).values()), rel=1e-9)
    with pytest.raises(LimitError, match="calendar"):
        markov.to_chain(reference.load("sorties"))


def test_rates_in_symbols():
    def term(number):
        if isinstance(number, PhaseNumber):
            return 1 if number.source is None else sympy.Symbol(number.law.given_rate.text)
        return sympy.Symbol(number.text)

    graph = graph_in_terms(standby(Exponential(rate="half")).flat, term, Options())
    lam, mu, d, p = sympy.symbols("lam half d p")
    expected = [{1: lam * (1 - p) + lam * d, 2: lam * p}, {0: mu, 2: lam}, {1: mu * (1 - p)}]
    assert (graph.start, graph.down) == ({0: 1}, [False, False, True])
    for row, wanted in zip(graph.rates, expected, strict=True):
        assert {k: sympy.expand(x) for k, x in row.items()} == {
            k: x.expand() for k, x in wanted.items()
        }


def test_a_kept_graph_serves_until_the_shape_changes(monkeypatch):
    changes = [{}, {"lam": 0.03, "p": 0.4, "d": 1}, {"p": 0}, {"p": 1}, {"d": 0}, {"n": 3}]
    models = [standby().with_parameters(change) for change in changes]
    apart = [values_of(markov.solve(model, "unavailability")) for model in models]
    searches, search = [], reuse.find_states
    monkeypatch.setattr(reuse, "find_states", lambda *a, **k: searches.append(1) or search(*a, **k))
    with reusing_graphs():
        for model, expected in zip(models, apart, strict=True):
            assert values_of(markov.solve(model, "unavailability")) == pytest.approx(
                expected, rel=1e-12
            )
    assert len(searches) == len(models) - 1


@pytest.mark.parametrize(
    ("name", "points", "solves"),
    [("mttr", [3, 5, 8], 1), ("p", [0, 0.2, 0.5, 1], 3), ("d", [1, 2, 0], 2), ("n", [2, 3], 2)],
)
def test_rerating_matches_separate_solves(name, points, solves):
    model, solved = standby(), []
    asked = queries(model, ["mttf", "unavailability", "failures"], [40])

    def solve(values):
        solved.append(values)
        return answer(model.with_parameters(values), asked, "auto", Options())

    rerater = Rerater(model, [name], solve, Options())
    found = [rerater({name: point}) for point in points]
    assert len(solved) == solves
    for point, answers in zip(points, found, strict=True):
        expected = values_of(solve({name: point}).values())
        assert values_of(answers.values()) == pytest.approx(expected, rel=1e-9)
    with pytest.raises(ModelError):
        rerater({name: -1})
