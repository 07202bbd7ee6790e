import json
import subprocess
import sys
from pathlib import Path

import pytest

import markov
from tests import reference
from validation.cli import main
from validation.cli.app import COMMANDS

ROOT = Path(__file__).parents[2]
DUPLEX = str(reference.path("duplex"))
BRIDGE = str(reference.path("bridge"))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        status = main(arguments)
        out, err = capsys.readouterr()
        assert "Traceback" not in err
        assert "fault in crossrel" not in err
        return status, json.loads(out) if "--json" in arguments else out, err

    return command


def test_solve_prints_the_documented_keys(run):
    status, out, _ = run("solve", DUPLEX, "--measure", "mttf", "--set", "mu=2*lam", "--json")
    (result,) = out["results"]
    assert (status, out["format"], result["time"], result["quality"]) == (0, 1, None, "exact")
    assert result["value"] == pytest.approx(2500)
    assert {"measure", "error", "method", "states", "assumptions"} <= result.keys()


@pytest.mark.filterwarnings("always::markov.ModelWarning")
def test_a_time_that_no_measure_takes_draws_a_warning(run):
    status, out, err = run("solve", DUPLEX, "--measure", "mttf", "--at", "5", "--json")
    assert (status, [result["time"] for result in out["results"]]) == (0, [None])
    assert "warning: a time was given" in err


def test_infinity_is_a_string_and_a_ceased_cycle_is_null(run):
    _, out, _ = run("solve", DUPLEX, "--set", "lam=0", "--json")
    values = {result["measure"]: result["value"] for result in out["results"]}
    assert (values["mttf"], values["mtbf"], values["unavailability"]) == ("inf", None, 0)


def test_simulate_gives_the_same_for_any_number_of_workers(run):
    arguments = "simulate", BRIDGE, "--at", "300", "--seed", "5", "--runs", "3000", "--json"
    (status, one, _), (_, two, _) = (run(*arguments, "--workers", n) for n in "12")
    assert status == 0
    assert one["results"] == two["results"]
    assert {"value", "low", "high", "confidence", "runs", "method"} <= one["results"][0].keys()


@pytest.mark.parametrize(
    ("model", "options", "status", "verdict"),
    [
        ("bridge", (), 0, "agree"),
        ("cold-weibull", ("--method", "exponential"), 1, "differ"),
        ("bridge", ("--runs", "100"), 3, "inconclusive"),
        ("erlang-trains", ("--runs", "100", "--max-states", "2"), 4, "inconclusive"),
    ],
)
def test_the_exit_status_of_check(run, model, options, status, verdict):
    file = str(reference.path(model))
    found, out, _ = run("check", file, "-m", "mttf", "--seed", "1", *options, "--json")
    assert (found, out["results"][0]["verdict"]) == (status, verdict)


def test_too_many_states_points_to_the_simulator(run):
    file = str(reference.path("erlang-trains"))
    status, out, err = run("solve", file, "--max-states", "2", "--json")
    assert status == 4
    assert "simulate" in out["error"]
    assert "--max-states" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("solve", "absent.yaml"), "absent.yaml: cannot read"),
        (("solve", "."), "cannot read"),
        (("solve", DUPLEX, "--measure", "mtff"), "did you mean 'mttf'"),
        (("solve", DUPLEX, "--set", "lam"), "NAME=VALUE"),
        (("solve", DUPLEX, "--set", "nu=1"), "no such parameter"),
        (("solve", DUPLEX, "--at", "soon"), "no parameter is called 'soon'"),
        (("solve", DUPLEX, "--method", "correction"), "for queues"),
        (("solve", DUPLEX, "--tolerance", "nan"), "between 0 and 1"),
        (("solve", DUPLEX, "--sed", "1"), "--sed"),
        (("simulate", DUPLEX, "--runs", "0"), "--runs"),
        (("simulate", DUPLEX, "--confidence", "95"), "confidence"),
        (("sweep", DUPLEX, "--vary", "lam=0:1:log"), "above 0"),
        (("sweep", DUPLEX, "--vary", "lam=1:2", "--csv", DUPLEX), "uses this file already"),
        (("sweep", DUPLEX, "--vary", "lam=1:2", "--plot", "no/x.png"), "folder does not exist"),
    ],
)
def test_bad_input_exits_2_with_its_cause(run, arguments, cause):
    status, out, err = run(*arguments, "--json")
    assert (status, out.keys()) == (2, {"format", "error"})
    assert cause in out["error"]
    assert cause in err


def test_a_narrow_terminal_keeps_each_figure_on_one_line(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = run("solve", DUPLEX)[1].splitlines()
    (frequency,) = (line for line in lines if "failure_frequency" in line)
    assert "1.9604e-05" in frequency
    assert any(line.startswith("[1] state graph") for line in lines)


def test_a_name_cannot_drive_the_terminal(run):
    Path("m.yaml").write_text('name: "\\e[2J[red]x"\n' + Path(DUPLEX).read_text())
    assert run("solve", "m.yaml")[1].startswith("\\x1b[2J[red]x")


@pytest.mark.parametrize("kind", ["structure", "chain", "queue"])
def test_init_writes_a_model_and_spares_an_existing_file(run, kind):
    assert run("init", "--kind", kind)[0] == 0
    assert kind == markov.load("model.yaml").KIND
    Path("model.yaml").write_text("mine")
    assert run("init")[0] == 2
    assert Path("model.yaml").read_text() == "mine"


def test_sweep_writes_its_files(run):
    arguments = "--vary", "lam=1e-4:1e-2:3:log", "-m", "mttf", "--csv", "s.csv", "--plot", "s.svg"
    status, out, _ = run("sweep", DUPLEX, *arguments, "--json")
    assert status == 0
    assert [point["value"] for point in out["results"]] == pytest.approx([5015000, 51500, 650])
    assert len(Path("s.csv").read_text().splitlines()) == 4
    assert "<svg" in Path("s.svg").read_text()


@pytest.mark.parametrize("command", [name for names in COMMANDS.values() for name in names])
def test_every_command_has_help_and_is_in_the_manual(run, command):
    status, out, _ = run(command, "--help")
    assert (status, out.split()[:3]) == (0, ["Usage:", "crossrel", command])
    assert f"`{command}" in (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], ["numpy", "numba", "pydantic"]),
        (["solve", DUPLEX], ["scipy.stats", "sympy", "networkx", "matplotlib", "simulate"]),
        (["simulate", DUPLEX, "--runs", "10"], ["markov.solvers", "markov.translate"]),
    ],
    ids=["help", "solve", "simulate"],
)
def test_a_command_loads_only_what_it_needs(arguments, absent):
    script = (
        f"import sys; from validation.cli import main; assert main({arguments}) == 0;"
        f"sys.exit(', '.join(sys.modules.keys() & {absent}) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
