import csv
import json
from pathlib import Path

import pytest

from tests import reference
from validation.cli import main

MODEL = """
parameters: {life: 50}
stores: {"+shelf": {stock: 2}}
parts:
  "=$pump^$": {count: 2, life: {law: exponential, mean: life}, repair: {law: exponential, mean: 5},
               store: "+shelf"}
blocks: {pair: {parallel: ["=$pump^$"]}}
top: pair
"""
QUICK = ["--until", "100", "--runs", "500", "--seed", "1"]


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(MODEL)


def rows(name):
    with open(name, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def test_operate_writes_all_its_files_and_names_stay_text(capsys):
    files = ["--csv", "f.csv", "--trace", "t.csv", "--plot", "p.png"]
    assert main(["operate", "m.yaml", *QUICK, "--json", *files]) == 0
    pump = json.loads(capsys.readouterr().out)["parts"]["=$pump^$"]
    assert [copy["name"] for copy in pump["copies"]] == ["=$pump^$[1]", "=$pump^$[2]"]
    listed = {(r["table"], r["name"], r["copy"], r["figure"]): r["value"] for r in rows("f.csv")}
    assert float(listed["parts", "'=$pump^$", "", "failures"]) == pump["failures"]["value"]
    assert rows("t.csv")[0]["name"].startswith("'=$pump^$[")
    assert "'+shelf" in {row["detail"] for row in rows("t.csv")}
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_operate_prints_its_tables(capsys):
    assert main(["operate", "m.yaml", *QUICK, "--no-shortage", "0.9"]) == 0
    printed = capsys.readouterr().out
    for words in ("Causes of system failures", "Stock for a 90% chance", "500 runs, seed 1"):
        assert words in printed


def test_two_files_are_compared_as_two_sets_of_parameters_are(capsys):
    Path("better.yaml").write_text(MODEL.replace("life: 50", "life: 80"))
    assert main(["compare", "m.yaml", "better.yaml", *QUICK, "--json", "--csv", "d.csv"]) == 0
    by_files = json.loads(capsys.readouterr().out)
    assert main(["compare", "m.yaml", "--second", "life=80", *QUICK, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == by_files
    assert by_files["results"][0]["verdict"] == "lower"
    assert len(rows("d.csv")) == 3 * len(by_files["results"])


def test_breakdown_prints_a_row_for_each_node(capsys):
    assert main(["breakdown", "m.yaml", "--until", "100", "--copies"]) == 0
    names = [line.split()[0] for line in capsys.readouterr().out.splitlines() if "exact" in line]
    assert names == ["(system)", "=$pump^$", "=$pump^$[1]", "=$pump^$[2]", "pair", "used[+shelf]"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["operate", "m.yaml"], "--until"),
        (["operate", "m.yaml", *QUICK, "--trace", "m.yaml"], "uses this file"),
        (["operate", "m.yaml", *QUICK, "--plot", "p.bmp"], ".png"),
        (["operate", str(reference.path("queue-loss")), *QUICK], "not a queue"),
        (["breakdown", str(reference.path("queue-loss"))], "not a queue"),
        (["compare", "m.yaml", *QUICK], "only one plan"),
        (["compare", "m.yaml", *QUICK, "--second", "lief=1"], "did you mean 'life'"),
    ],
)
def test_bad_input(arguments, words, capsys):
    assert main(arguments) == 2
    assert words in capsys.readouterr().err
    assert Path("m.yaml").read_text() == MODEL
