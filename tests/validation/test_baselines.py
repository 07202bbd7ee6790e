import json
import shutil
from pathlib import Path

import pytest

import validation
from markov import ModelError
from validation.cli import main

STORED = Path(__file__).parent / "stored"


@pytest.fixture
def project(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path / "project")
    monkeypatch.chdir(tmp_path / "project")
    return tmp_path / "project"


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def verdicts(path, **options):
    return {each.measure: each.verdict for each in validation.compare_baseline(path, **options)}


def test_a_stored_baseline_of_format_1_is_read_from_anywhere():
    drifts = validation.compare_baseline(STORED / "format-1.json")
    assert {each.verdict for each in drifts} == {"agree"}
    assert drifts["mttf"].saved.value == pytest.approx(650)


def test_a_moved_project_still_compares(project, tmp_path, monkeypatch):
    Path("ci").mkdir()
    assert main(["baseline", "save", "ci/b.json", "pair.yaml", "--set", "mu=1", "--at", "9"]) == 0
    monkeypatch.chdir(tmp_path)
    project.rename("moved")
    assert main(["baseline", "compare", "moved/ci/b.json"]) == 0


def test_a_small_change_is_caught_unless_allowed(project):
    edit("pair.yaml", "mu: 0.1", "mu: 0.10000001")
    assert main(["baseline", "compare", "format-1.json"]) == 1
    assert verdicts("format-1.json")["availability"] == "differ"
    assert set(verdicts("format-1.json", tolerance=1e-5).values()) == {"agree"}


def test_simulated_figures_are_compared_by_their_intervals(project):
    validation.save_baseline("b.json", "pair.yaml", "mttf", simulate=True, seed=1)
    edit("b.json", '"seed": 1', '"seed": 2')
    assert verdicts("b.json") == {"mttf": "agree"}
    edit("pair.yaml", "mu: 0.1", "mu: 0.11")
    assert verdicts("b.json") == {"mttf": "differ"}


def test_a_vague_interval_confirms_nothing(project):
    figure = {"measure": "mttf", "engine": "simulate", "value": 650, "low": 1, "high": "inf"}
    data = {"format": 1, "seed": 0, "baseline": [{"file": "pair.yaml", "figures": [figure]}]}
    Path("b.json").write_text(json.dumps(data))
    assert main(["baseline", "compare", "b.json"]) == 3


def test_infinite_and_missing_figures(project):
    edit("pair.yaml", "lam: 0.01", "lam: 0")
    kept = validation.save_baseline("b.json", "pair.yaml")
    assert (kept["mttf"].value, kept["mdt"].value) == (float("inf"), None)
    assert set(verdicts("b.json").values()) == {"agree"}
    edit("pair.yaml", "lam: 0,", "lam: 0.01,")
    assert set(verdicts("b.json", tolerance=0.5).values()) == {"differ"}


def test_a_failed_save_harms_nothing(project):
    before = {path: path.read_bytes() for path in project.iterdir()}
    assert main(["baseline", "save", "format-1.json", "pair.yaml", "absent.yaml"]) == 2
    assert main(["baseline", "save", "format-1.json", "pair.yaml", "-m", "mtff"]) == 2
    with pytest.raises(ModelError, match="not a baseline"):
        validation.save_baseline("pair.yaml", "pair.yaml")
    assert {path: path.read_bytes() for path in project.iterdir()} == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "format 1, not 2"),
        ('"pair.yaml"', '"gone.yaml"', "gone.yaml: cannot read"),
        ('"error"', '"eror"', r"format-1.json:\d+: .*unknown key 'eror'"),
        ("650.0", "NaN", "expected a number"),
        ('"mttf"', '"mtff"', "no measure 'mtff'"),
    ],
)
def test_faulty_baselines(project, old, new, message):
    edit("format-1.json", old, new)
    with pytest.raises(ModelError, match=message):
        validation.compare_baseline("format-1.json")
