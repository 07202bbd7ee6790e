import json
import subprocess
import sys
from pathlib import Path

import pytest

import markov
import simulate
from tests import reference

OPTIONS = {"measures": ["mttf", "availability"], "runs": 150_000, "technique": "plain"}


def runs_in(path):
    return sum(each["runs"] for each in json.loads(path.read_text())["tracks"])


def test_a_killed_process_is_resumed_to_the_same_bits(tmp_path):
    path, model = tmp_path / "progress.json", reference.load("semi-markov")
    # The child saves at every step and stalls after the first that matters, so it cannot finish.
    script = f"""
import json, time, markov, simulate, simulate.campaign as campaign
campaign._SAVE_SECONDS = campaign._REPORT_SECONDS = 0
def stall(status):
    if "simulating" in status and json.load(open({str(path)!r}))["tracks"][0]["runs"] > 5000:
        print(flush=True)
        time.sleep(600)
model = markov.load({str(reference.path("semi-markov"))!r})
simulate.run(model, checkpoint={str(path)!r}, progress=stall, **{OPTIONS!r})
"""
    root = Path(simulate.__file__).parents[1]
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=root
    ) as child:
        child.stdout.readline()
        child.kill()
    assert 5000 < runs_in(path) < 300_000
    resumed = simulate.run(model, checkpoint=path, **OPTIONS)
    assert resumed.records == simulate.run(model, seed=resumed.seed, **OPTIONS).records


def test_settled_figures_survive_many_stops(tmp_path, monkeypatch):
    model = reference.load("erlang-trains")
    options = {"at": [30, 300], "seed": 3, "precision": 0.3, "technique": "plain"}
    monkeypatch.setattr("simulate.campaign._REPORT_SECONDS", 0)
    steps = iter(range(1, 10**6))

    def interrupt(status):
        if status.startswith("simulating") and next(steps) % 8 == 0:
            raise KeyboardInterrupt

    stops = 0
    while not (
        found := simulate.run(model, checkpoint=tmp_path / "c", progress=interrupt, **options)
    ).complete:
        stops += 1
    assert stops > 1
    assert found.records == simulate.run(model, **options).records


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"model": reference.load("duplex")}, "another model"),
        ({"seed": 2}, "seed 1, not 2"),
        ({"runs": 30}, r"other settings \(runs\)"),
        ({"measures": "mut"}, r"other settings \(figures\)"),
    ],
)
def test_another_simulations_file_is_refused_and_kept(tmp_path, change, cause):
    path = tmp_path / "progress.json"
    options = {"model": reference.load("semi-markov"), "seed": 1, "runs": 20, "checkpoint": path}
    simulate.run(**options)
    before = path.read_bytes()
    with pytest.raises(markov.ModelError, match=cause):
        simulate.run(**options | change)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:100], "damaged"),
        (lambda text: text.replace('"batches": ', '"batches": 1'), "damaged"),
        (lambda text: text.replace('"version": ', '"version": 9'), "version 9"),
        (lambda text: '{"format": 1}', "not a checkpoint"),
    ],
)
def test_a_spoilt_file_is_refused_and_kept(tmp_path, spoil, cause):
    path, model = tmp_path / "progress.json", reference.load("semi-markov")
    simulate.run(model, runs=20, checkpoint=path)
    path.write_text(text := spoil(path.read_text()))
    with pytest.raises(markov.ModelError, match=cause):
        simulate.run(model, runs=20, checkpoint=path)
    assert path.read_text() == text


def test_a_file_that_cannot_be_written_is_found_before_the_work(tmp_path):
    with pytest.raises(markov.ModelError, match="cannot write"):
        simulate.run(reference.load("semi-markov"), runs=10**15, checkpoint=tmp_path / "no" / "c")
