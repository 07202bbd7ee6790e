import time

import numpy as np
import pytest

import markov
from tests import unseen_laws, unseen_simulated


def outcomes(case):
    """For each figure, its true and its stated relative error and the doubt of the truth."""
    try:
        figures = markov.solve(case.model, list(case.figures), case.at)
    except markov.LimitError as refusal:
        figures = refusal.partial
    rows = dict.fromkeys(case.figures, (np.inf, np.inf, 0.0))
    for each in figures:
        true = case.figures[each.measure]
        size = min(true, 1 - true) if each.measure == "unreliability" else true
        found = abs(each.value - true), each.error or 0.0, case.doubt * true
        rows[each.measure] = tuple(np.array(found) / size)
    return list(rows.values())


@pytest.mark.full
def test_unseen_models(timed, score):
    """Every third case with a formula and every second simulated one, to stay under a minute."""
    made = (make(*arguments) for make, arguments in list(unseen_laws.by_formula())[::3])
    cases = [*filter(unseen_laws.is_plausible, made), *unseen_simulated.cases()[::2]]

    def solve_all():
        rows, seconds = [], []
        for case in cases:
            start = time.process_time()
            rows += outcomes(case)
            seconds.append(time.process_time() - start)
        return np.array(rows).T, seconds

    ((missed, stated, doubt), seconds), _ = timed(solve_all, rounds=1, warm_up=False)
    given = np.isfinite(missed)
    covered = np.mean((missed <= stated + doubt)[given])
    assert covered >= 0.95
    detail = f"{given.sum()} of {len(missed)} figures given, in {len(cases)} models"
    score(
        "unseen models: stated error covers the true one",
        100 * covered,
        "%",
        at_least=95,
        detail=detail,
    )
    score("unseen models: figures within 0.5%", 100 * np.mean(missed < 5e-3 + doubt), "%")
    score("unseen models: slowest solve", max(seconds), "CPU-s", at_most=5)
