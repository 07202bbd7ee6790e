import json

import pytest
import sympy
from sympy import exp, oo

import markov
from markov import Chain, Erlang, Exponential, LimitError, ModelError, Queue, Transition
from markov.symbolic import chains, derivation
from tests import reference
from validation.catalogue import entries
from validation.cli import main

lam, mu, c, t, s, tau = sympy.symbols("lam mu c t s tau")


def textbook(name):
    return markov.load(entries([name])[0].path)


def chain(moves, down=("down",), **parameters):
    transitions = [
        Transition(a, b, rate) if isinstance(rate, str) else Transition(a, b, after=rate)
        for a, b, rate in moves
    ]
    return Chain(start="up", down=down, transitions=transitions, parameters=parameters)


def same(one, other):
    return sympy.cancel(sympy.expand(one - other)) == 0


@pytest.mark.parametrize(
    ("measure", "options", "expected"),
    [
        ("mttf", {}, (3 * lam + mu) / (2 * lam**2)),
        ("failure_frequency", {}, 2 * lam**2 * mu / (mu**2 + 2 * lam * mu + 2 * lam**2)),
        ("mut", {}, (2 * lam + mu) / (2 * lam**2)),
        ("mdt", {}, 1 / mu),
        ("unavailability", {"small": "lam"}, 2 * lam**2 / mu**2),
        ("availability", {"small": "lam"}, 1 - 2 * lam**2 / mu**2),
        ("unreliability", {"small": "t"}, lam**2 * t**2),
        ("unreliability", {"small": "lam"}, 2 * lam**2 * (mu * t - 1 + exp(-mu * t)) / mu**2),
        ("mttf", {"symbols": ["lam"]}, (30 * lam + 1) / (20 * lam**2)),
        (
            "reliability",
            {"laplace": True},
            (s + 3 * lam + mu) / (s**2 + (3 * lam + mu) * s + 2 * lam**2),
        ),
    ],
)
def test_the_hot_pair(measure, options, expected):
    assert same(markov.formula(textbook("hot-pair-one-crew"), measure, **options), expected)


def test_figures_in_time_of_one_part():
    model, total = textbook("simplex"), lam + mu
    down_time = lam / total * (t - (1 - exp(-total * t)) / total)
    assert same(markov.formula(model, "mean_unavailability"), down_time / t)
    assert same(markov.formula(model, "failures"), lam * (t - down_time))


def test_complex_roots_give_real_figures():
    ring = chain([("up", "a", "lam"), ("a", "down", "lam"), ("down", "up", "lam")], lam=1)
    found = complex(markov.formula(ring, "point_unavailability").subs({lam: 1, t: 2}))
    poisson = sum(2**n / sympy.factorial(n) for n in range(2, 40, 3)) * exp(-2)
    assert found == pytest.approx(float(poisson))


def test_several_closed_classes_and_an_infinite_mttf():
    moves = [("up", "safe", "c*lam"), ("up", "down", "(1 - c)*lam")]
    model = chain([*moves, ("down", "a", "mu"), ("a", "down", "lam")], lam=1, mu=2, c=0.5)
    assert markov.formula(model, "mttf") == oo
    assert same(markov.formula(model, "unavailability"), (1 - c) * lam / (lam + mu))
    assert same(markov.formula(model, "state_probability[safe]"), c)
    assert markov.formula(chain(moves, lam=1, c=0.5), "mtbf") is None


def test_a_clock_starts_afresh_on_a_self_loop():
    model = chain([("up", "up", "lam"), ("up", "down", markov.Fixed("tau"))], lam=1, tau=2)
    assert same(markov.formula(model, "mttf"), (exp(lam * tau) - 1) / lam)
    assert markov.formula(model, "mttf", small="lam") == tau


def test_phases_of_composite_laws():
    either = markov.Mixture([Exponential(rate="lam"), Erlang(mean="tau", phases=2)], ["c", "1 - c"])
    law = markov.Sum({"first": either, "then": Exponential(rate="mu")})
    parameters = {"lam": 1, "mu": 3, "tau": 4, "c": 0.3}
    ended = (c * lam / (lam + s) + (1 - c) / (1 + s * tau / 2) ** 2) * mu / (mu + s)
    part = markov.Structure(parts={"a": markov.Part(life=law)}, top="a", parameters=parameters)
    for model in (part, chain([("up", "down", law)], **parameters)):
        assert same(markov.formula(model, "unreliability", laplace=True), ended / s)


@pytest.mark.parametrize("value", [0, 1])
def test_values_at_an_edge_do_not_shape_the_formula(value):
    switch = textbook("imperfect-switch").with_parameters({"c": value})
    assert same(markov.formula(switch, "mttf"), (1 + c) / lam)
    warm = textbook("warm-standby").with_parameters({"d": value})
    assert same(markov.formula(warm, "mttf"), 1 / lam + 1 / (lam * (1 + sympy.Symbol("d"))))


def test_equal_values_are_not_equal_symbols():
    model = textbook("unequal-pair").with_parameters({"a": 0.02})
    a, b = sympy.symbols("a b")
    assert same(markov.formula(model, "mttf"), 1 / a + 1 / b - 1 / (a + b))


def test_a_rate_that_is_zero_only_in_places_has_no_formula():
    moves = [("up", "down", "lam"), ("up", "safe", "sqrt((lam - mu)^2) + (lam - mu)")]
    with pytest.raises(LimitError, match="not for all values"):
        markov.formula(chain(moves, lam=1, mu=5), "mttf")


def test_decimals_and_units_are_exact():
    model = chain([("up", "a", "0.1*lam"), ("a", "down", "3 per year")], lam=1)
    assert same(markov.formula(model, "mttf"), 10 / lam + 2920)


def test_an_unlimited_queue():
    model = Queue(
        arrivals=Exponential(rate="lam"),
        service=Exponential(rate="mu"),
        parameters={"lam": 0.99, "mu": 1},
    )
    assert same(markov.formula(model, "in_system"), lam / (mu - lam))
    assert same(markov.formula(model, "state_probability[3]"), (1 - lam / mu) * (lam / mu) ** 3)


@pytest.mark.parametrize(
    "name", ["duplex", "bridge", "warm-standby", "common-cause", "queue-erlang", "stiff"]
)
def test_reference_figures(name):
    model = markov.load(reference.path(name))
    expected = {q.measure: value for q, value in reference.figures(name).items() if q.time is None}
    assert expected
    for measure, value in expected.items():
        found = markov.formula(model, measure).subs(dict(model.parameters))
        assert float(found) == pytest.approx(float(value), rel=1e-8, abs=0)


def test_a_formula_that_the_numeric_engine_disputes_is_not_given(monkeypatch):
    right = chains.mean_time_to_failure
    monkeypatch.setattr(derivation.chains, "mean_time_to_failure", lambda *a: 2 * right(*a))
    with pytest.raises(LimitError, match="numeric engine gives"):
        markov.formula(textbook("tmr"), "mttf")


def test_a_count_cannot_go_to_zero():
    with pytest.raises(ModelError, match="cannot go to zero"):
        markov.formula(textbook("cold-standby"), "mttf", small="n")


def test_the_command_falls_back_to_numbers_and_says_so(capsys):
    path = str(entries(["cold-standby"])[0].path)
    assert main(["formula", path, "-m", "mttf", "--set", "n=700", "--json"]) == 0
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert (result["formula"], result["value"]) == (None, pytest.approx(70000))
    assert "600 states" in result["notes"][0]


def test_the_command_prints_text_and_latex(capsys):
    arguments = ["formula", str(entries(["hot-pair-one-crew"])[0].path), "-m", "unavailability"]
    assert main([*arguments, "--small", "lam"]) == 0
    assert "unavailability ~ 2*lam^2/mu^2" in capsys.readouterr().out
    assert main([*arguments, "--small", "lam", "--latex"]) == 0
    assert r"\approx \frac{2 \textit{lam}^{2}}{\mu^{2}}" in capsys.readouterr().out
