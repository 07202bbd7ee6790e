import itertools
import math
import time

import numpy as np
import pytest

import markov
from markov import (
    Alpha,
    Empirical,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    LimitError,
    Lognormal,
    Mixture,
    PhaseType,
    Sum,
    Weibull,
)
from markov.model import Query
from markov.translate.figures import Figure, Options
from markov.translate.phases import exact_phases, refine, search
from markov.translate.phases.ladder import Ladder
from tests import law_grid, reference


def assert_covered(figures, expected, within):
    for each in figures:
        true = expected[each.measure]
        assert abs(each.value - true) <= each.error <= within * true, each


def transform(phases, speed):
    return phases.initial @ np.linalg.solve(
        speed * np.eye(phases.count) - phases.generator, phases.exits
    )


def test_exact_phases_of_composite_laws():
    wait = Mixture([Exponential(rate=2), Erlang(mean=2, phases=2)], [0.25, 0.75])
    loop = PhaseType([0.5, 0.5], [[-2, 1], [1, -2]])
    phases = exact_phases(Sum({"wait": wait, "loop": loop, "fit": Gamma(mean=3, shape=3)}))
    assert transform(phases, 1.0) == pytest.approx((0.25 * 2 / 3 + 0.75 / 4) / 2 / 8)
    assert exact_phases(Gamma(mean=1, shape=2.5)) is None
    assert exact_phases(Mixture([wait, Fixed(1)], [0.5, 0.5])) is None


@pytest.mark.parametrize(
    ("law", "count"),
    [
        (Gamma(mean=3, shape=2.5), 3),
        (Weibull(mean=3, shape=0.7), 2),
        (Lognormal(mean=3, cv=2), 6),
        (Gamma(mean=3, shape=0.05), 8),
        (Empirical([1, 1, 7]), 8),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("error")
def test_fits_keep_mean_and_variance(law, count):
    fit = Ladder(law).best(count)
    mean, variance = fit.absorption.moments()
    assert fit.count <= count
    assert mean == pytest.approx(3, rel=1e-12)
    assert variance == pytest.approx(law.variance, rel=1e-3)


@pytest.mark.parametrize("shape", [0.7, 1.5, 2])
def test_a_life_is_fitted_far_into_its_early_tail(shape):
    law, times = Weibull(mean=1, shape=shape), np.geomspace(1e-4, 2, 30)
    fitted = Ladder(law, 1e-4).rung(22).absorption.at(times)[0]
    assert fitted == pytest.approx((times / law.scale) ** shape, rel=5e-3, abs=0)


@pytest.mark.parametrize("name", ["cold-weibull", "hot-fixed-repair", "rare-weibull"])
def test_reference_models(name):
    expected = {query.measure: value for query, value in reference.figures(name).items()}
    figures = markov.solve(reference.load(name), list(expected))
    assert_covered(figures, expected, 1e-3)
    assert all(
        each.quality == "approximate" and "fitted" in each.assumptions[-1] for each in figures
    )


@pytest.mark.parametrize(
    ("case", "arguments"),
    [
        (law_grid.cold_pair, ("weibull 0.7", "lognormal 2", 0.2)),
        (law_grid.cold_pair, ("weibull 4", "lognormal 0.7", 10.0)),
        (law_grid.cold_pair, ("normal", "fixed", 10.0)),
        (law_grid.cold_pair, ("dn", "uniform", 40.0)),
        (law_grid.hot_pair, ("lognormal 0.2", 50.0)),
        (law_grid.unrepaired_pair, ("weibull 1.5", 20.0)),
    ],
    ids=lambda each: getattr(each, "__name__", None) or ", ".join(map(str, each)),
)
def test_against_renewal_formulas(case, arguments):
    model, at, expected = case(*arguments)
    assert_covered(markov.solve(model, list(expected), at), expected, 5e-3)


def test_a_tighter_tolerance_is_met():
    model, _, expected = law_grid.hot_pair("fixed", 50.0)
    assert_covered(markov.solve(model, list(expected), tolerance=1e-7), expected, 1e-7)


def test_many_laws_are_refined_apart():
    laws = [Fixed(1), Fixed(2), *(Gamma(mean=1, shape=shape) for shape in (0.5, 1.5, 6.5, 40.5))]
    sizes = []

    def compute(fits):
        sizes.append(math.prod(fit.count for fit in fits.values()))
        if sizes[-1] > 1e6:
            raise LimitError("too large")
        value = 1 + 5 * math.prod(transform(fit, 0.3) for fit in fits.values())
        return {Query("mttf"): Figure("mttf", None, value, 0.0, "exact", "", sizes[-1])}

    true = 1 + 5 * math.exp(-0.9) * math.prod(
        (1 + 0.3 / law.shape) ** -law.shape for law in laws[2:]
    )
    assert_covered(refine(laws, compute, Options()).values(), {"mttf": true}, 2e-3)


def test_a_fixed_count_is_kept_and_its_error_told():
    (figure,) = markov.solve(reference.load("hot-fixed-repair"), "mttf", phases=8)
    escape = (1 + 0.24 / 8) ** -8
    assert figure.value == pytest.approx((50 + 100 * (1 - escape)) / (1 - escape))
    assert_covered([figure], {"mttf": 334.332374648}, 0.03)
    assert "not reached" in figure.assumptions[-1]


def test_a_state_limit_is_reported_with_the_error_reached():
    (figure,) = markov.solve(reference.load("cold-weibull"), "mttf", tolerance=1e-6, max_states=200)
    assert "tolerance of 1e-06 was not reached" in figure.assumptions[-1]
    assert_covered([figure], {"mttf": 2765.43194392}, 0.1)


def test_a_figure_that_never_settles_is_refused():
    # No life is as short as a repair, so the pair never fails; every fit says that it does.
    model = law_grid.pair(markov.Uniform(80, 120), markov.Uniform(1, 2), "standby")
    with pytest.raises(LimitError, match="did not settle"):
        markov.solve(model, "mttf", max_states=3000)


def test_a_law_without_a_mean_has_no_long_run_by_phases():
    model = law_grid.pair(Alpha(shape=2, scale=100), Exponential(mean=20), "standby")
    with pytest.raises(LimitError, match="no finite mean") as refusal:
        markov.solve(model, ["mttf", "unreliability"], at=200, tolerance=0.01)
    assert [each.measure for each in refusal.value.partial] == ["unreliability"]


def test_figures_do_not_depend_on_the_clock(monkeypatch):
    model, _, _ = law_grid.cold_pair("weibull 4", "lognormal 0.7", 10.0)
    before = markov.solve(model, "mttf")[0]
    for clock in ("process_time", "thread_time", "perf_counter", "monotonic"):
        monkeypatch.setattr(time, clock, itertools.count(0.0, 1000.0).__next__)
    assert markov.solve(model, "mttf")[0] == before


def test_the_work_budget_ends_a_refinement(monkeypatch):
    monkeypatch.setattr(search, "BUDGETS", ((math.inf, 5e7),))
    model, _, expected = law_grid.cold_pair("weibull 2.5", "lognormal 0.7", 10.0)
    (figure,) = markov.solve(model, "mttf")
    assert "too much work" in figure.assumptions[-1]
    assert_covered([figure], expected, 1)
