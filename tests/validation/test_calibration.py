from dataclasses import replace

import pytest

from validation.calibration import __main__ as command
from validation.calibration.cases import CASES, CHECKED
from validation.calibration.trials import coverage, errors

SEEDS = 60


@pytest.mark.parametrize("number", [1, 3, 4, 8, 14], ids=lambda number: CASES[number].name)
def test_intervals_cover(number):
    for row in coverage(CASES[number], SEEDS):
        assert row.trusted == SEEDS
        assert row.covered >= 0.88 * SEEDS


def test_a_figure_that_is_off_by_a_little_is_not_covered():
    case = CASES[8]
    wrong = replace(case, truths={query: 1.08 * truth for query, truth in case.truths.items()})
    assert not any(row.passed for row in coverage(wrong, 10))


@pytest.mark.parametrize("planted", ["+9.9%", "-10.1%"])
def test_no_verdict_is_wrong_at_the_edge_of_the_band(planted):
    assert errors(CHECKED, planted, 12).wrong == 0


def test_the_command_rewrites_only_the_tables(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "CASES", CASES[:1])
    monkeypatch.setattr(command, "PLANTED", ["-30%"])
    page = tmp_path / "page.md"
    page.write_text("Before\n\n| old |\n\nBetween\n\n| old |\n| old |\n\nAfter\n")
    assert command.main(["--seeds", "3", "--page", str(page)]) == 0
    text = page.read_text()
    assert "old" not in text
    assert text.index("3/3") < text.index("Between") < text.index("-30%") < text.index("After")
