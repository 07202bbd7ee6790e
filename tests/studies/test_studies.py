import csv
import math

import pytest
import sympy

import markov
import validation
from markov import Exponential, ModelError, Parallel, Part, Structure
from tests import reference

LAM, MU, C = sympy.symbols("lam mu c")
DUPLEX = {
    "mttf": (3 * LAM + MU) / (2 * LAM**2),
    "unavailability": 2 * LAM**2 / (MU**2 + 2 * LAM * MU + 2 * LAM**2),
    "availability": 1 - 2 * LAM**2 / (MU**2 + 2 * LAM * MU + 2 * LAM**2),
}
COVERED = """
parameters: {lam: 1e-3, mu: 0.1, c: 0.999}
chain:
  start: two
  down: [none]
  transitions:
    - {from: two, to: one, rate: 2*lam*c}
    - {from: two, to: none, rate: 2*lam*(1 - c)}
    - {from: one, to: two, rate: mu}
    - {from: one, to: none, rate: lam}
"""
PROOF_TESTED = """
parameters: {lam: 1e-6, interval: 1 year}
parts: {valve: {life: {law: exponential, rate: lam}, hidden: true}}
top: valve
inspections: {test: {every: interval, parts: [valve], restores: true}}
"""
BANK = Structure(
    parameters={"spares": 1, "n": "spares + 1"},
    parts={"unit": Part(Exponential(mean=1), count="n")},
    blocks={"bank": Parallel(["unit"])},
    top="bank",
)


def exactly(formula, values):
    return float(formula.subs({name: sympy.Rational(value) for name, value in values.items()}))


def test_a_sweep_follows_the_closed_forms():
    vary = {"lam": [1e-6, 1e-3, "2 per day"], "mu": [0.1, 3]}
    swept = validation.sweep(reference.load("duplex"), vary, ["mttf", "unavailability"])
    assert len(swept) == 12
    for point in swept:
        expected = exactly(DUPLEX[point.measure], point.parameters)
        assert point.value == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_sweep_may_change_the_shape_of_the_graph():
    swept = validation.sweep(BANK, {"spares": [0, 1, 2, 1]}, "mttf")
    assert [point.value for point in swept] == pytest.approx([1, 1.5, 11 / 6, 1.5])
    swept = validation.sweep(markov.loads(COVERED), {"c": [0, 0.5, 1]}, "mttf")
    assert [swept[0].value, swept[2].value] == pytest.approx([500, 51500])


def test_a_checked_sweep_marks_where_the_engines_part(tmp_path):
    model = markov.loads("""
        parameters: {shape: 1}
        parts: {unit: {life: {law: weibull, mean: 100, shape: shape}, count: 2}}
        blocks: {pair: {parallel: [unit]}}
        top: pair
    """)
    swept = validation.sweep(
        model, {"shape": [1, 2, 3]}, "mttf", method="exponential", check=True, seed=1
    )
    assert [point.verdict for point in swept] == ["agree", "differ", "differ"]
    assert "differ from shape=2 to shape=3" in str(swept)
    assert "simulated: differ" in swept.plot().axes[0].get_legend_handles_labels()[1]
    swept.save_csv(tmp_path / "s.csv")
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    true_mttf = 100 * (2 - 2 ** (-1 / 3))
    assert float(rows[2]["low"]) < true_mttf < float(rows[2]["high"])


def test_a_bad_end_of_a_range_is_named():
    with pytest.raises(ModelError, match=r"0 or more.*at lam=-1"):
        validation.sweep(reference.load("duplex"), {"lam": [1, -1]})


@pytest.mark.parametrize("lam", [1e-9, 1e-3, 0.5])
def test_sensitivities_match_the_symbolic_derivatives(lam):
    model = reference.load("duplex").with_parameters({"lam": lam})
    for found in validation.sensitivity(model, list(DUPLEX)):
        formula = DUPLEX[found.measure]
        derivative = exactly(formula.diff(found.parameter), model.parameters)
        assert found.derivative == pytest.approx(derivative, rel=1e-6, abs=0)
        assert abs(found.derivative - derivative) <= found.error
        elasticity = derivative * found.value / exactly(formula, model.parameters)
        assert found.elasticity == pytest.approx(elasticity, rel=1e-6, abs=0)


@pytest.mark.parametrize("coverage", [0, 0.999, 1])
def test_sensitivity_at_and_near_the_edge_of_a_range(coverage):
    mttf = (LAM + MU + 2 * LAM * C) / (2 * LAM * (LAM + MU * (1 - C)))
    model = markov.loads(COVERED, {"c": coverage})
    ranked = validation.sensitivity(model, "mttf")
    found = next(each for each in ranked if each.parameter == "c")
    assert found.derivative == pytest.approx(exactly(mttf.diff(C), model.parameters), rel=1e-5)
    assert ranked[0].parameter == ("c" if coverage else "lam")


def test_a_count_moves_in_whole_steps():
    for found in validation.sensitivity(BANK, "mttf"):
        assert found.derivative == pytest.approx(1 / 3)
        assert "whole number" in found.note


def test_the_longest_test_interval_for_a_target():
    found = validation.find(
        markov.loads(PROOF_TESTED), "unavailability", 1e-3, "interval", "1 day", "10 years"
    )

    def average_chance_down(interval):
        return 1 + math.expm1(-1e-6 * interval) / (1e-6 * interval)

    assert found.meets == "below"
    assert average_chance_down(found.value) <= 1e-3 < average_chance_down(found.value * 1.00001)


def test_the_fewest_spares_for_a_target():
    found = validation.find(BANK, "mttf", 2.5, "spares", 0, 40)
    assert (found.value, found.meets) == (6, "above")  # 1 + 1/2 + ... + 1/7 = 2.59
    assert validation.find(BANK, "mttf", 9, "spares", 0, 40).meets == "nowhere"
    assert validation.find(BANK, "mttf", 0.5, "spares", 0, 40).meets == "everywhere"
