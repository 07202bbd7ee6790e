import math
import pickle

import numpy as np
import pytest
from mpmath import mp, mpf
from scipy import stats

import markov
from markov import (
    Alpha,
    BirnbaumSaunders,
    Empirical,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    InverseGaussian,
    Lognormal,
    Mixture,
    ModelError,
    Normal,
    PhaseType,
    Sum,
    Uniform,
    Weibull,
)
from markov.model.laws import read_law


def near(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


def alpha_cdf(t, high=math.inf):
    return mp.ncdf(3 - 10 / t) / mp.ncdf(3 - 10 / mpf(high))


def dn_cdf(t):
    return mp.ncdf((t / 2 - 1) * 2 / mp.sqrt(t / 2)) + mp.exp(8) * mp.ncdf(
        -(t / 2 + 1) * 2 / mp.sqrt(t / 2)
    )


CDFS = [
    (Exponential(rate=0.5), lambda t: 1 - mp.exp(-t / 2)),
    (Erlang(mean=6, phases=3), lambda t: mp.gammainc(3, 0, t / 2, regularized=True)),
    (Gamma(mean=2, shape=0.5), lambda t: mp.erf(mp.sqrt(t / 4))),
    (Weibull(scale=3, shape=2.5), lambda t: 1 - mp.exp(-((t / 3) ** 2.5))),
    (Lognormal(mu=1, sigma=1.5), lambda t: mp.ncdf((mp.log(t) - 1) / 1.5)),
    (Normal(mean=3, sd=2), lambda t: 1 - mp.ncdf((3 - t) / 2) / mp.ncdf(1.5)),
    (InverseGaussian(mean=2, cv=0.5), dn_cdf),
    (
        BirnbaumSaunders(median=2, shape=0.5),
        lambda t: mp.ncdf(2 * (mp.sqrt(t / 2) - mp.sqrt(2 / t))),
    ),
    (Alpha(shape=3, scale=10), alpha_cdf),
    (
        Mixture([Exponential(rate=8), Weibull(scale=3, shape=2)], [0.25, 0.75]),
        lambda t: 1 - mp.exp(-8 * t) / 4 - 3 * mp.exp(-((t / 3) ** 2)) / 4,
    ),
    (
        PhaseType([1, 0], [[-(2**20), 2**20], [0, -1]]),
        lambda t: 1 - (2**20 * mp.exp(-t) - mp.exp(-(2**20) * t)) / (2**20 - 1),
    ),
]


@pytest.mark.parametrize(("law", "cdf"), CDFS, ids=[law.NAMES[0] for law, _ in CDFS])
def test_both_far_tails_keep_their_digits(law, cdf):
    for chance in (1e-60, 1e-9, 0.3):
        early, late = law.quantile(chance), law.inverse_survival(chance)
        with mp.workdps(250):
            assert float(cdf(mpf(early))) == near(chance, 1e-9)
            assert float(1 - cdf(mpf(late))) == near(chance, 1e-9)
            for t in (mpf(early), mpf(late)):
                density = (cdf(t * (1 + mpf(10) ** -40)) - cdf(t)) / (t * mpf(10) ** -40)
                assert law.cdf(float(t)) == near(float(cdf(t)))
                assert law.sf(float(t)) == near(float(1 - cdf(t)))
                assert law.pdf(float(t)) == near(float(density))
                assert law.hazard(float(t)) == near(float(density / (1 - cdf(t))))


@pytest.mark.parametrize(
    ("law", "peer"),
    [
        (Gamma(mean=5, shape=2.5), stats.gamma(2.5, scale=2)),
        (Weibull(scale=3, shape=0.7), stats.weibull_min(0.7, scale=3)),
        (Lognormal(mean=math.e, cv=math.sqrt(math.e**2 - 1)), stats.lognorm(math.sqrt(2))),
        (Normal(mean=1, sd=2), stats.truncnorm(-0.5, np.inf, 1, 2)),
        (Uniform(1, 4), stats.uniform(1, 3)),
        (InverseGaussian(mean=2, cv=0.5), stats.invgauss(0.25, scale=8)),
        (BirnbaumSaunders(median=2, shape=0.5), stats.fatiguelife(0.5, scale=2)),
        (PhaseType([1, 0], [[-2, 2], [0, -2]]), stats.gamma(2, scale=0.5)),
        (Sum({"wait": Fixed(3), "work": Exponential(mean=2)}), stats.expon(3, 2)),
        (Sum({"a": Uniform(1, 2), "b": Uniform(0, 1)}), stats.triang(0.5, 1, 2)),
    ],
    ids=lambda each: getattr(each, "NAMES", [""])[0],
)
def test_moments_and_quadrature_agree_with_scipy(law, peer):
    times, weights = law.quadrature()
    assert (law.mean, weights @ times) == near((peer.mean(),) * 2)
    assert (law.variance, weights @ (times - law.mean) ** 2) == near((peer.var(),) * 2, 1e-9)
    assert law.post_action == near(peer.mean() ** 2 / peer.var())
    grid = peer.ppf([[0.001, 0.3], [0.6, 0.999]])
    assert law.cdf(grid) == near(peer.cdf(grid), 1e-8)
    assert (law.cdf(-1), law.cdf(math.inf), law.pdf(-1)) == (0, 1, 0)
    assert read_law(peer).cdf(grid) == near(peer.cdf(grid))


def test_hazards_outlast_the_survival_function():
    assert Gamma(mean=2, shape=2).hazard(1e4) == near(1e4 / (1 + 1e4))
    assert Gamma(mean=2, shape=2).cumulative_hazard(1e4) == near(1e4 - math.log1p(1e4))
    assert Normal(mean=10, sd=1).hazard(1010) == near(1000 + 1e-3 - 2e-9)
    assert PhaseType([1, 0], [[-1, 1], [0, -1]]).cumulative_hazard(1e4) == near(
        1e4 - math.log1p(1e4)
    )


def test_a_sum_of_gamma_steps_is_a_gamma_law():
    total = Sum({"a": Gamma(mean=1, shape=0.5), "b": Gamma(mean=5, shape=2.5)})
    times = np.array([1e-12, 0.1, 6, 150])
    for name in ("cdf", "sf", "pdf"):
        assert getattr(total, name)(times) == near(
            getattr(stats.gamma(3, scale=2), name)(times), 1e-7
        )


def test_a_sample_is_its_own_step_function():
    law = Empirical(np.array([5, 2, 1, 2.0]))
    assert law.cdf([0.9, 1, 2, 4.9, 5]) == near([0, 0.25, 0.75, 0.75, 1])
    assert law.quantile([0, 0.25, 0.26, 0.75, 1]).tolist() == [1, 1, 2, 2, 5]
    assert (law.mean, law.variance) == (2.5, 2.25)
    assert Sum({"a": law, "b": Fixed(1)}).cdf(3) == near(0.75)
    assert Fixed(3).post_action == math.inf


def test_the_alpha_law_has_a_mean_only_when_cut():
    assert Alpha(shape=3, scale=10).mean == math.inf
    cut = Alpha(shape=3, scale=10, high=30)
    assert cut.mean == near(float(mp.quad(lambda t: 1 - alpha_cdf(t, 30), [0, 2, 4, 10, 30])))
    assert cut.sf(29.99) == near(float(1 - alpha_cdf(mpf(29.99), 30)), 1e-8)


def test_scipy_distributions_are_laws():
    assert read_law(stats.weibull_min(2, scale=5)) == Weibull(shape=2, scale=5)
    assert read_law(stats.pareto(0.9)).mean == math.inf
    assert read_law(stats.geom(0.5)).mean == near(2)
    conditioned = read_law(stats.norm(10, 4))
    assert conditioned.mean == near(Normal(mean=10, sd=4).mean)
    assert conditioned.cdf(1e-20) == near(Normal(mean=10, sd=4).cdf(1e-20))
    assert "conditioned" in conditioned.remarks()[0]
    histogram = read_law(stats.rv_histogram(([1, 3], [0, 1, 2]))())
    assert histogram.cdf(1.5) == near(0.625)
    with pytest.raises(ModelError, match="cannot be saved"):
        histogram.to_data()


@pytest.mark.parametrize(
    "law",
    [
        "{law: weibull, mean: 2*m, shape: k}",
        "{law: normal, mean: m, sd: m/4}",
        "{law: mixture, laws: [{law: dn, mean: m, cv: 1}], weights: [k/k]}",
        "{law: sequence, steps: {a: {law: uniform, low: 1, high: m}, b: {law: fixed, value: 2}}}",
        "{law: phase_type, initial: [1, 0], generator: [[-k, k/2], [0, -1/m]]}",
        "{law: empirical, values: [m, 30 min]}",
        "{law: scipy, distribution: fisk, arguments: {c: k, scale: m}}",
    ],
)
def test_laws_follow_parameters_and_survive_saving(law, tmp_path):
    model = markov.loads(f"parameters: {{m: 10, k: 4}}\nparts: {{a: {{life: {law}}}}}\ntop: a")
    markov.save(model, tmp_path / "saved.yaml")
    assert markov.load(tmp_path / "saved.yaml") == model
    before = model.parts["a"].life
    assert model.with_parameters({"m": 20}).parts["a"].life.mean > 1.5 * before.mean
    assert pickle.loads(pickle.dumps(before)).cdf(7.0) == before.cdf(7.0)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"law": "weibull", "shape": 2}, "takes 'shape' and 'scale', or"),
        ({"law": "lognormal", "mu": 900, "sigma": 1}, "log of the time"),
        ({"law": "uniform", "low": 2, "high": 2}, "above 'low'"),
        ({"law": "mixture", "laws": [Fixed(1), Fixed(2)], "weights": [0.5, 0.4]}, "add up to 1"),
        ({"law": "sequence", "steps": {"a": Exponential(rate=0)}}, "above 0"),
        ({"law": "phase_type", "initial": [1, 0], "generator": [[-1, 1], [1, -1]]}, "never ends"),
        ({"law": "phase_type", "initial": [1, 0], "generator": [[-1, 2], [0, -1]]}, "0 or less"),
        ({"law": "empirical", "values": [1, 0]}, "above 0"),
        ({"law": "scipy", "distribution": "ttest_ind"}, "no continuous distribution"),
        ({"law": "scipy", "distribution": "fisk"}, "needs the argument 'c'"),
        ({"law": "scipy", "distribution": "fisk", "arguments": {"c": -1}}, "does not allow"),
        (stats.norm(0, 1), "must be positive"),
        (stats.poisson(2), "must be positive"),
    ],
)
def test_bad_laws_are_refused(given, cause):
    with pytest.raises(ModelError, match=cause):
        read_law(given)
