import math

import numpy as np
import pytest
from scipy import stats

from markov.model.laws import read_law
from markov.model.support.compiled import kernel
from simulate.sampling.draws import age_at_hazard, draw_beyond, hazard
from simulate.sampling.streams import exponential, normal, random_bits, stream
from simulate.sampling.table import LawTable


@kernel
def fill_standard(rng, bits, exponentials, normals):
    for i in range(len(bits)):
        bits[i] = random_bits(rng)
    for i in range(len(normals)):
        exponentials[i], normals[i] = exponential(rng), normal(rng)


@kernel
def fill(laws, law, age, rng, lives, ages, hazards, back):
    for i in range(len(lives)):
        lives[i] = draw_beyond(laws, law, age, rng)
    for i in range(len(ages)):
        hazards[i] = hazard(laws, law, ages[i])
        back[i] = age_at_hazard(laws, law, hazards[i])


def probe(given, age=0.0, draws=0, ages=()):
    table = LawTable()
    table.add(3.0)
    law = table.add(read_law(given))
    lives, ages = np.empty(draws), np.array(ages, float)
    hazards, back = np.empty_like(ages), np.empty_like(ages)
    fill(table.array(), law, float(age), stream(5), lives, ages, hazards, back)
    return lives, hazards, back


def test_the_generator_is_numpys_and_the_ziggurats_hold_into_the_tails():
    bits, exponentials, normals = np.empty(50, np.uint64), np.empty(3_000_000), np.empty(3_000_000)
    fill_standard(stream(7, 1, 2), bits, exponentials, normals)
    peer = np.random.SFC64(np.random.SeedSequence(7, spawn_key=(1, 2)))
    assert (bits == peer.random_raw(50)).all()
    tail = np.geomspace(1e-5, 0.01, 12)
    chances = np.concatenate([[0], tail, np.linspace(0.02, 0.98, 200), 1 - tail[::-1], [1]])
    for sample, law in ((exponentials, stats.expon), (normals, stats.norm)):
        counts = np.histogram(sample, law.ppf(chances))[0]
        assert stats.chisquare(counts, np.diff(chances) * len(sample)).pvalue > 1e-3


EXPONENTIAL = {"law": "exponential", "mean": 4}
CONTINUOUS = [
    (EXPONENTIAL, stats.expon(scale=4)),
    ({"law": "weibull", "scale": 9, "shape": 2}, stats.weibull_min(2, scale=9)),
    ({"law": "weibull", "scale": 9, "shape": 0.6}, stats.weibull_min(0.6, scale=9)),
    ({"law": "lognormal", "mu": 1, "sigma": 0.7}, stats.lognorm(0.7, scale=math.e)),
    ({"law": "erlang", "mean": 6, "phases": 3}, stats.gamma(3, scale=2)),
    ({"law": "gamma", "mean": 6, "shape": 0.3}, stats.gamma(0.3, scale=20)),
    ({"law": "normal", "mean": 2, "sd": 2}, stats.truncnorm(-1, np.inf, 2, 2)),
    ({"law": "uniform", "low": 2, "high": 5}, stats.uniform(2, 3)),
    ({"law": "dn", "mean": 3, "cv": 0.5}, stats.invgauss(0.25, scale=12)),
    ({"law": "dm", "median": 3, "shape": 0.5}, stats.fatiguelife(0.5, scale=3)),
    ({"law": "sequence", "steps": {"a": EXPONENTIAL, "b": EXPONENTIAL}}, stats.gamma(2, scale=4)),
    (stats.pareto(1.5, scale=2),) * 2,
    (stats.beta(2, 3, loc=1, scale=4),) * 2,
]


@pytest.mark.parametrize(("given", "peer"), CONTINUOUS)
def test_draws_and_hazards_match_scipy(given, peer):
    assert stats.kstest(probe(given, draws=40_000)[0], peer.cdf).pvalue > 1e-3
    beyond = probe(given, peer.isf(1e-4), 20_000)[0]
    assert stats.kstest(peer.sf(beyond) / 1e-4, "uniform").pvalue > 1e-3
    chances = np.geomspace(1e-9, 0.5, 60)
    ages = np.concatenate([peer.ppf(chances), peer.isf(chances)])
    _, hazards, back = probe(given, ages=ages)
    expected = np.concatenate([-np.log1p(-chances), -np.log(chances)])
    assert hazards == pytest.approx(expected, rel=2e-5, abs=0)
    assert back == pytest.approx(ages, rel=1e-9, abs=0)


def test_atoms_are_drawn_exactly():
    observed = {"law": "empirical", "values": [2, 7, 7, 30.1]}
    lives, hazards, _ = probe(observed, draws=40_000, ages=[1, 2, 5, 7, 30, 30.1, 31])
    values, counts = np.unique(lives, return_counts=True)
    assert values.tolist() == [2, 7, 30.1]
    assert counts / 40_000 == pytest.approx([0.25, 0.5, 0.25], abs=0.01)
    assert np.exp(-hazards) == pytest.approx([1, 0.75, 0.75, 0.25, 0.25, 0, 0])
    assert set(probe(observed, 7, 100)[0]) == {30.1}
    assert set(probe(observed, 40, 100)[0]) == {40}

    laws = [{"law": "fixed", "value": 3}, EXPONENTIAL]
    lives = probe({"law": "mixture", "laws": laws, "weights": [0.3, 0.7]}, draws=40_000)[0]
    assert np.mean(lives == 3) == pytest.approx(0.3, abs=0.01)
    assert stats.kstest(lives[lives != 3], stats.expon(scale=4).cdf).pvalue > 1e-3


def test_a_rate_of_zero_never_ends():
    lives, hazards, _ = probe({"law": "exponential", "rate": 0}, 5, 3, [1e300])
    assert np.isinf(lives).all()
    assert hazards[0] == 0
