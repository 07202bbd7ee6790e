import csv
import json
import re
from pathlib import Path

import pytest

import markov
import validation
from validation import catalogue
from validation.cli import main

RESULTS = [each for each in catalogue.entries() if not each.shortcut]
SHORTCUTS = [each for each in catalogue.entries() if each.shortcut]
BY_NUMBERS = ("pfd-", "insensitivity-lognormal", "hot-pair-rule")


def mutations(formula):
    yield f"{formula} + 1e-9"
    number = re.search(r"(?<![\w.])\d+", formula)
    yield (
        f"2*({formula})"
        if not number
        else (f"{formula[: number.start()]}{int(number[0]) + 1}{formula[number.end() :]}")
    )
    if (dropped := re.sub(r"\((\w+) [-+] ", "(", formula, count=1)) != formula:
        yield dropped
    elif " + " in formula and "(" not in formula.partition(" + ")[0]:
        yield formula.partition(" + ")[0]


@pytest.mark.parametrize("entry", RESULTS, ids=lambda entry: entry.name)
def test_results_stand_and_their_mutations_fall(entry):
    model = markov.load(entry.path)
    assert model.description
    expected = "holds" if entry.name.startswith(BY_NUMBERS) else "proved"
    assert {each.verdict for each in validation.verify(model)} == {expected}
    for claim in (claim for claim in model.claims if claim.tolerance is None):
        changed = [claim.replace(formula=text) for text in mutations(claim.formula)]
        assert {each.verdict for each in validation.verify(model, changed)} == {"refuted"}


@pytest.mark.parametrize("entry", SHORTCUTS, ids=lambda entry: entry.name)
def test_shortcuts_are_refuted(entry):
    assert validation.verify(markov.load(entry.path)).verdict == "refuted"


def test_the_range_of_a_simplified_formula():
    """x/2 over 1 - (1 - exp(-x))/x is 1.1 at x = 0.2930."""
    rule = validation.verify(markov.load(catalogue.entries(["pfd-1oo1"])[0].path))[0]
    assert (rule.side, rule.holds_for["x"][1]) == ("safe", pytest.approx(0.2930, rel=5e-3))


def test_the_published_coefficient_is_the_entrys():
    model = markov.load(catalogue.entries(["correction-coefficient"])[0].path)
    with open(Path(__file__).parents[1] / "reference" / "correction-coefficients.csv") as stream:
        printed = next(row for row in csv.DictReader(stream) if row["load"] == "0.8")["K=4"]
    assert f"{model.parameters['c']:.4f}" == printed


def test_the_command_runs_three_ways(capsys):
    assert len(RESULTS) >= 30
    assert main(["catalogue", "tmr", "hot-pair-sum", "--json"]) == 0
    first, _, last = json.loads(capsys.readouterr().out)["results"]
    runs = first["comparison"]["simulated"]
    assert runs["low"] < first["value"] == pytest.approx(250 / 3)
    assert (last["value"], last["comparison"]["analytic"]["value"]) == pytest.approx((200, 150))
    assert main(["catalogue", "tmr", "--show"]) == 0
    assert markov.loads(capsys.readouterr().out).name == "Triple modular redundancy"
    assert main(["catalogue", "--list"]) == 0
    assert main(["catalogue", "tmrr"]) == 2


def test_a_wrong_entry_fails_the_run(monkeypatch):
    passed_off = SHORTCUTS[1]._replace(shortcut=False)
    monkeypatch.setattr(catalogue, "entries", lambda names=(): [passed_off])
    assert main(["catalogue"]) == 1
