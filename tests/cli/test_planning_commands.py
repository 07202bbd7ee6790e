import json
from pathlib import Path

import pytest

import markov
from markov.planning import Plan
from validation.cli import main

BEARINGS = str(Path(__file__).parents[2] / "examples" / "bearings.csv")
DEMANDS = ["test-plan", "--ratio", "3", "--alpha", "0.1", "--beta", "0.2"]


def test_fit_prints_a_law_that_a_model_reads_and_draws_it(capsys, tmp_path):
    assert main(["fit", BEARINGS, "--law", "weibull", "--plot", str(tmp_path / "fit.png")]) == 0
    life = capsys.readouterr().out.splitlines()[-1]
    law = markov.loads(f"parts:\n  a:\n    {life}\ntop: a").parts["a"].life
    assert (law.scale, law.shape) == pytest.approx((9000, 2.2), rel=0.1)
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_fit_as_json(capsys):
    assert main(["fit", BEARINGS, "--law", "exponential", "--law", "weibull", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert [each["name"] for each in report["results"]] == ["weibull", "exponential"]
    assert report["best"] == report["results"][0]["law"]
    assert (report["failures"], report["suspensions"]) == (29, 31)


def test_a_refused_fit_names_the_file_and_spares_the_plot(capsys, tmp_path):
    data, plot = tmp_path / "none.csv", tmp_path / "fit.svg"
    data.write_text("time,failed\n10,0\n20,0\n")
    plot.write_text("old")
    assert main(["fit", str(data), "--plot", str(plot)]) == 2
    assert "none.csv: there are no failures" in capsys.readouterr().err
    assert plot.read_text() == "old"


def test_a_plans_json_holds_boundaries_with_the_asked_risks(capsys, tmp_path):
    extras = ["--check", "--seed", "1", "--elapsed", "9", "--plot", str(tmp_path / "plan.svg")]
    assert main([*DEMANDS, "--max-time", "9", "--json", *extras]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["reject"][-1] == report["accept"][-1] <= 9
    risks = Plan(report["accept"], report["reject"]).risks(3)
    assert (risks.alpha, risks.beta) == pytest.approx((0.1, 0.2), abs=1e-6)
    assert [row["covered"] for row in report["check"]] == [True] * 4
    assert report["decision"]["verdict"] == "accept"
    assert "<svg" in (tmp_path / "plan.svg").read_text()


@pytest.mark.parametrize(
    ("extras", "cause"), [(["--max-time", "2"], "at least"), (["--plot", "plan.doc"], ".png")]
)
def test_a_refused_plan_names_the_cause(capsys, extras, cause):
    assert main([*DEMANDS, *extras]) == 2
    assert cause in capsys.readouterr().err
