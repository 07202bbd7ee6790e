import json
import subprocess
import sys

import numpy as np
import pytest

import markov
from tests import law_grid, reference


def solve_in_process(path, measures, at):
    flags = [f"--measure={name}" for name in measures] + [f"--at={time}" for time in at]
    program = "import sys; from validation.cli import main; sys.exit(main(sys.argv[1:]))"
    done = subprocess.run(
        [sys.executable, "-c", program, "solve", str(path), "--json", *flags],
        capture_output=True,
        text=True,
        check=True,
    )
    return {(each["measure"], each["time"]): each for each in json.loads(done.stdout)["results"]}


@pytest.mark.full
@pytest.mark.parametrize("name", reference.names("laws"))
def test_reference_model_as_a_process(name, timed, score):
    request = reference.request(name)
    found, seconds = timed(lambda: solve_in_process(reference.path(name), **request), rounds=1)
    for query, value in reference.figures(name).items():
        assert found[query]["value"] == pytest.approx(
            value, rel=reference.EXPECTED[name]["rtol"], abs=0
        )
    score(f"{name}, whole process", seconds, "s", at_most=5)


@pytest.mark.full
def test_four_fitted_laws_as_a_process(tmp_path, timed, score):
    repair = markov.Lognormal(mean=12, cv=0.5)
    parts = {
        name: markov.Part(markov.Weibull(mean=mean, shape=shape), repair, crew="team")
        for name, mean, shape in (("a", 900, 2), ("b", 1200, 3.5), ("c", 700, 1.5))
    }
    model = markov.Structure(
        crews={"team": {"size": 1}},
        parts=parts,
        blocks={"two": {"vote": list(parts), "need": 2}},
        top="two",
    )
    markov.save(model, tmp_path / "vote.yaml")
    measures = ("mttf", "unavailability")
    found, seconds = timed(lambda: solve_in_process(tmp_path / "vote.yaml", measures, ()), rounds=1)
    assert all(each["error"] < 1e-3 * each["value"] for each in found.values())
    score(
        "three Weibull lives and a lognormal repair on one crew, whole process",
        seconds,
        "s",
        at_most=5,
    )


@pytest.mark.full
def test_stated_errors_cover_the_true_ones(timed, score):
    cases = list(law_grid.cases())

    def solve_all():
        rows = []
        for name, model, at, expected in cases:
            try:
                figures = markov.solve(model, list(expected), at)
            except markov.LimitError as refusal:
                figures = refusal.partial
            for each in figures:
                true = expected[each.measure]
                if each.error is not None:
                    rows.append((abs(each.value / true - 1), each.error / true))
                    if rows[-1][0] > min(rows[-1][1], 5e-3) + 1e-8:
                        print(name, each.measure, *rows[-1])
        return np.array(rows).T

    (missed, stated), _ = timed(solve_all, rounds=1, warm_up=False)
    asked = sum(len(expected) for *_, expected in cases)
    # The formulas' own quadrature is good to about 1e-8.
    covered = np.mean(missed <= stated + 1e-8)
    assert covered >= 0.95
    detail = f"{len(missed)} of {asked} figures have one; its median is {np.median(stated):.1g}"
    score(
        "grid of laws: stated error covers the true one",
        100 * covered,
        "%",
        at_least=95,
        detail=detail,
    )
    score("grid of laws: figures within 0.5%", 100 * np.sum(missed < 5e-3) / asked, "%")
