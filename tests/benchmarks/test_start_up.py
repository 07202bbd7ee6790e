import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests import reference

ROOT = Path(__file__).parents[2]


def command(*arguments, **environment):
    line = [sys.executable, "-m", "validation.cli", *map(str, arguments)]
    options = {"capture_output": True, "text": True, "cwd": ROOT, "env": os.environ | environment}
    return subprocess.run(line, check=True, **options)


def test_help(timed, score):
    done, seconds = timed(lambda: command("--help"))
    assert "solve" in done.stdout
    score("`crossrel --help`", seconds, "s", at_most=0.5, detail="whole process")


def test_a_small_solve(timed, score):
    done, seconds = timed(lambda: command("solve", reference.path("duplex"), "--at", 100, "--json"))
    assert json.loads(done.stdout)["results"][0]["value"] == pytest.approx(51500)
    score("`crossrel solve`, a small model", seconds, "s", at_most=2, detail="whole process")


@pytest.mark.full
def test_the_first_run(timed, score, tmp_path):
    arguments = "--at", 720, "-m", "mttf", "-m", "unavailability", "-m", "unreliability"
    example = ROOT / "examples" / "pump-station.yaml"
    done, seconds = timed(
        lambda: command("check", example, *arguments, NUMBA_CACHE_DIR=str(tmp_path)),
        rounds=1,
        warm_up=False,
    )
    assert "Compiling" in done.stderr
    assert done.stdout.count(" agree") == 3
    detail = "compiling both engines, and the check itself"
    score("the first `crossrel check`", seconds, "s", at_most=45, detail=detail)
