import json
import math
from dataclasses import replace

import pytest

import markov
import validation
from markov import Claim, LimitError, ModelError
from validation.catalogue import entries
from validation.claims import probing
from validation.cli import main

MTTF = "(3*lam + mu)/(2*lam^2)"


def textbook(name):
    return markov.load(entries([name])[0].path)


def ruled(model, measure, formula, **keys):
    model = textbook(model) if isinstance(model, str) else model
    return validation.verify(model, {"measure": measure, "formula": formula, **keys})[0]


@pytest.fixture(scope="module")
def pair():
    return textbook("hot-pair-one-crew")


def test_a_refutation_gives_values_both_figures_and_the_right_formula(pair):
    found = ruled(pair, "mttf", "(2*lam + mu)/(2*lam^2)")
    assert (found.verdict, found.parameters) == ("refuted", {"lam": 0.01, "mu": 0.1})
    assert (found.claimed, found.actual) == pytest.approx((600, 650))
    assert found.correct_formula == MTTF


@pytest.mark.parametrize("slip", ["1e-9", "1e-100", "(lam - 0.01)*(mu - 0.1)", "exp(-mu/lam)"])
def test_the_smallest_slip_is_refuted(pair, slip):
    found = ruled(pair, "mttf", f"{MTTF} + {slip}")
    assert found.verdict == "refuted"


def test_enough_digits_are_shown():
    model = markov.loads("{parts: {a: {life: {law: exponential, mean: 1e12}}}, top: a}")
    assert "1000000000000.000000001 " in ruled(model, "mttf", "1e12 + 1e-9").notes[0]


def test_a_formula_with_roots_is_proved(pair):
    root = "sqrt(lam^2 + 6*lam*mu + mu^2)"
    s1, s2 = (f"((-(3*lam + mu) {sign} {root})/2)" for sign in "+-")
    claim = f"({s1}*exp({s2}*t) - {s2}*exp({s1}*t))/({s1} - {s2})"
    assert ruled(pair, "reliability", claim).verdict == "proved"
    assert ruled(pair, "unreliability", claim).verdict == "refuted"


@pytest.mark.parametrize("extra", ["log(-lam) - log(lam)", "sqrt(-lam)^2 + lam"])
def test_a_claim_without_a_real_value_is_not_proved(pair, extra):
    assert ruled(pair, "mttf", f"{MTTF} + {extra}").verdict == "refuted"


def test_a_claim_that_is_right_only_on_one_side(pair):
    assert ruled(pair, "mdt", "1/(sqrt((mu - lam)^2) + lam)").verdict == "refuted"


@pytest.mark.parametrize("name", ["lambda", "beta", "gamma", "N", "E", "I", "S", "s", "inf", "λ"])
def test_ordinary_names(name):
    part = markov.Part(life=markov.Exponential(rate=name))
    model = markov.Structure(parts={"a": part}, top="a", parameters={name: 2})
    assert ruled(model, "mttf", f"1/({name})").verdict == "proved"
    assert ruled(model, "reliability", f"exp(-{name}*t)").verdict == "proved"
    assert ruled(model, "mttf", lambda **values: 1 / values[name]).verdict == "holds"


def test_a_parameter_now_at_an_edge_still_counts():
    perfect = textbook("imperfect-switch").with_parameters({"c": 1})
    assert ruled(perfect, "mttf", "(1 + c)/lam").verdict == "proved"
    found = ruled(perfect, "mttf", "2/lam")
    assert found.verdict == "refuted"
    assert 0 < found.parameters["c"] < 1


def test_a_figure_that_jumps_at_the_models_own_values():
    text = """
    parameters: {c: 0.9}
    chain:
      start: a
      down: [b]
      transitions: [{from: a, to: b, rate: 1 - c}]
    """
    assert ruled(markov.loads(text), "unavailability", 1).verdict == "proved"
    assert ruled(markov.loads(text, {"c": 1}), "unavailability", 1).verdict == "refuted"


def test_counts_are_held_and_their_neighbours_tried():
    found = ruled("cold-standby", "mttf", "n/lam")
    assert found.verdict == "proved"
    assert "Held fixed: n = 3." in found.notes
    lucky = ruled("cold-standby", "mttf", "(2*n - 3)/lam")
    assert (lucky.verdict, lucky.parameters["n"]) == ("refuted", 4)
    assert ruled("cold-standby", "mttf", "3/lam", over={"n": [3, 5]}).verdict == "refuted"
    rough = ruled("cold-standby", "mttf", "(n + 1)/lam", over={"n": [2, 20]}, tolerance=0.21)
    assert (rough.worst_error, rough.holds_for["n"]) == (pytest.approx(0.5), (5, 20))


def test_an_approximation_is_mapped(pair):
    """With r = lam/mu, the error of 2 r^2 is 2 r + 2 r^2, which reaches 5% at r = 0.0244."""
    keys = {"tolerance": 0.05, "over": {"lam": [1e-6, 1e-2]}}
    found = ruled(pair, "unavailability", "2*(lam/mu)^2", **keys)
    assert (found.verdict, found.side) == ("refuted", "safe")
    assert (found.parameters["lam"], found.worst_error) == (1e-2, pytest.approx(0.22))
    assert found.holds_for["lam"][1] == pytest.approx((math.sqrt(1.1) - 1) / 20, rel=5e-3)
    # The tolerance applies to the complement, so the availability fares no better.
    mirrored = ruled(pair, "availability", "1 - 2*(lam/mu)^2", **keys)
    assert (mirrored.worst_error, mirrored.side) == (pytest.approx(-0.22), "safe")


def test_the_worst_error_may_lie_inside_the_ranges(pair):
    bump = "0.11*exp(-log(lam/3e-4)^2 - log(mu/0.4)^2)"
    over = {"lam": [1e-6, 1e-1], "mu": [0.01, 10]}
    found = ruled(pair, "mttf", f"{MTTF}*(1 + {bump})", tolerance=0.1, over=over)
    assert (found.verdict, found.side) == ("refuted", "unsafe")
    assert found.worst_error == pytest.approx(0.11, rel=1e-4)


def test_ranges_that_reach_zero_or_a_removable_pole(pair):
    keys = {"tolerance": 0.05, "over": {"lam": [0, 1e-3]}}
    assert ruled(pair, "unavailability", "2*(lam/mu)^2", **keys).verdict == "holds"
    claim, over = "1.001*(1 - rho)*rho^4/(1 - rho^5)", {"lam": [0.5, 1]}
    found = ruled("finite-line", "loss_probability", claim, tolerance=0.01, over=over)
    assert (found.verdict, found.worst_error) == ("holds", pytest.approx(0.001))


def test_a_range_of_a_derived_parameter():
    rule = {"tolerance": 0.1, "over": {"lam": [1e-9, 1e-4]}}
    assert ruled("pfd-1oo1", "unavailability", "lam*T/2", **rule).verdict == "refuted"
    with pytest.raises(ModelError, match="vary 'lam' or 'mu' instead"):
        ruled("finite-line", "loss_probability", "rho^4", tolerance=0.1, over={"rho": [0.1, 1]})


def test_plain_numbers(pair):
    assert ruled(pair, "mttf", 650, tolerance=1e-9).verdict == "holds"
    assert ruled(pair, "mttf", "27.08 days", tolerance=1e-3).verdict == "holds"
    assert ruled(pair, "mttf", 651, tolerance=1e-3).verdict == "refuted"
    assert ruled("tmr", "reliability", 0.3064, tolerance=1e-3, at=100).verdict == "holds"
    unconditional = ruled(pair, "mttf", 650)
    assert unconditional.verdict == "refuted"
    assert "'tolerance'" in unconditional.notes[1]


def test_a_time_that_follows_a_parameter():
    keys = {"tolerance": 0.02, "at": "T", "over": {"T": [10, 1e4]}}
    found = ruled("pfd-1oo1", "mean_unavailability", "lam*T/2", **keys)
    assert (found.verdict, found.worst_error) == ("holds", pytest.approx(0.016736, rel=1e-3))


def test_infinite_and_missing_figures(pair):
    moves = [markov.Transition("a", "b", "lam"), markov.Transition("a", "c", "lam")]
    model = markov.Chain(start="a", down=["b"], transitions=moves, parameters={"lam": 1})
    assert ruled(model, "mttf", math.inf).verdict == "proved"
    assert ruled(model, "mttf", "1/lam").verdict == "refuted"
    assert ruled(pair, "mttf", "inf").verdict == "refuted"
    assert ruled(model, "mtbf", "1/lam").verdict == "inconclusive"


def test_python_functions(pair):
    assert ruled(pair, "mttf", lambda lam, mu: (3 * lam + mu) / (2 * lam**2)).verdict == "holds"
    assert ruled(pair, "mttf", lambda lam, mu: mu / (2 * lam**2)).verdict == "refuted"
    harmonic = lambda n, lam: sum(1 / (k * lam) for k in range(1, n + 1))  # noqa: E731
    assert ruled("hot-spares", "mttf", harmonic).verdict == "holds"
    with pytest.raises(ModelError, match="did you mean 'lam'"):
        ruled(pair, "mttf", lambda lamb: 1)


def test_numbers_give_holds_at_best():
    model = textbook("pfd-1oo1")
    exact = "1 - (1 - exp(-x))/x"
    found = ruled(model, "unavailability", exact)
    assert (found.verdict, "calendar" in found.notes[1]) == ("holds", True)
    assert ruled(model, "unavailability", f"{exact} + 1e-9").verdict == "refuted"


def test_the_simulator_is_the_last_resort(pair, monkeypatch):
    def refuse(model, asked, *_):
        return dict.fromkeys(asked, LimitError("too large"))

    monkeypatch.setattr(probing, "answer", refuse)
    model = textbook("pfd-1oo1").with_parameters({"x": 1})
    verdicts = [
        ruled(model, "unavailability", value, tolerance=tolerance)
        for value, tolerance in ((0.37, 0.05), (0.42, 0.05), (math.exp(-1), 1e-6))
    ]
    assert [each.verdict for each in verdicts] == ["holds", "refuted", "inconclusive"]
    assert verdicts[0].method.startswith("simulation")


def test_an_approximate_figure_cannot_vouch_for_a_wrong_claim(monkeypatch):
    def biased(*arguments):
        return {
            query: replace(each, value=1.2 * each.value, error=1e-4, quality="approximate")
            for query, each in markov.analysis.answer(*arguments).items()
        }

    monkeypatch.setattr(probing, "answer", biased)
    model = textbook("pfd-1oo1").with_parameters({"x": 1})
    found = ruled(model, "unavailability", 1.2 / math.e, tolerance=0.02)
    assert found.verdict == "refuted"
    assert any("disputes" in note for note in found.notes)


def test_the_helper_explains_a_failure(pair):
    validation.assert_agrees(pair, proved=True)
    validation.assert_agrees(entries(["tmr"])[0].path, "reliability", 0.3064317, at=100)
    with pytest.raises(AssertionError, match=r"(?s)gives 500 and the model 650.*correct formula"):
        validation.assert_agrees(pair, "mttf", "mu/(2*lam^2)")
    with pytest.raises(AssertionError, match="not proved"):
        validation.assert_agrees(pair, "mttf", 650, proved=True)


@pytest.mark.parametrize(
    "text",
    [
        '__import__("os")',
        "lam.real",
        "9^9^9^9",
        "lam^9^9^9",
        "1e999999999",
        "lam/0",
        "(" * 10_000 + "1" + ")" * 10_000,
    ],
    ids=lambda text: text[:20],
)
def test_formula_text_is_data(text):
    with pytest.raises(ModelError):
        Claim("mttf", text)


@pytest.mark.parametrize(
    "text",
    ["lam^1000000000", "1e-999999999", "exp(exp(exp(1/lam)))", "(lam + mu + 1)^(1/lam^9)"],
)
def test_monstrous_claims_end(pair, text):
    assert ruled(pair, "mttf", text).verdict in ("refuted", "inconclusive")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measure": "mttf", "formula": "t"}, "not taken at a time"),
        ({"measure": "reliability", "formula": "t", "tolerance": 0.1}, "needs a time"),
        ({"measure": "mttf", "formula": 1, "tolerance": 1, "over": {"mu": [-1, 1]}}, "cannot take"),
        ({"measure": "mttf", "formula": "1/lamb"}, "did you mean 'lam'"),
    ],
)
def test_faulty_claims(pair, keys, message):
    with pytest.raises(ModelError, match=message):
        validation.verify(pair, keys)


def test_the_command(capsys, tmp_path):
    right, wrong = (str(each.path) for each in entries(["tmr", "hot-pair-sum"]))
    assert main(["verify", right]) == 0
    assert main(["verify", right, "--claim", "mtbf=1"]) == 3
    rule = ["--claim", "unreliability=3*(lam*t)^2", "--tolerance", "0.1", "--over", "t=0:5"]
    assert main(["verify", right, *rule]) == 0
    capsys.readouterr()
    assert main(["verify", wrong, "--json"]) == 1
    (result,) = json.loads(capsys.readouterr().out)["results"]
    assert (result["measure"], result["time"], result["verdict"]) == ("mttf", None, "refuted")
    assert (result["claim"], result["parameters"]) == ("mttf = 1/lam + 1/lam", {"lam": 0.01})
    markov.save(textbook("tmr").replace(claims=[]), tmp_path / "bare.yaml")
    assert main(["verify", str(tmp_path / "bare.yaml")]) == 2
    assert "no claims" in capsys.readouterr().err
