import math

import numpy as np
import pytest
from scipy import stats

import markov
from markov import Alpha, Erlang, Exponential, Fixed, Gamma, LimitError, Mixture, Uniform, Weibull
from markov.translate.chain_graph import chain_graph
from tests import reference


def chain(*moves, down=("down",)):
    transitions = [
        {"from": source, "to": target, "after" if isinstance(how, markov.Law) else "rate": how}
        for source, target, how in moves
    ]
    return markov.Chain(start=moves[0][0], down=down, transitions=transitions)


def values(model, *measures, at=()):
    return [each.value for each in markov.solve(model, measures, at)]


def near(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


def test_reference_model():
    expected = reference.figures("semi-markov")
    figures = markov.solve(reference.load("semi-markov"), **reference.request("semi-markov"))
    for figure, value in zip(figures, expected.values(), strict=True):
        assert figure.quality == "exact"
        assert abs(figure.value - value) <= figure.error < 1e-8 * value


def test_a_plain_markov_chain():
    model = chain(("up", "down", 1), ("down", "up", Exponential(rate=3)), ("up", "up", 7))
    assert values(model, "state_probability[down]", "point_unavailability", at=0.5) == near(
        [0.25, -math.expm1(-2) / 4]
    )


def test_the_first_listed_wins_a_tie():
    safe, unsafe = ("up", "up", Fixed(0.1 + 0.2)), ("up", "down", Fixed(0.3))
    assert values(chain(safe, unsafe), "mttf", "unreliability", at=5) == [math.inf, 0]
    assert values(chain(unsafe, safe), "mttf", "unreliability", at=0.3) == near([0.3, 1])


def test_a_self_loop_restarts_the_clock():
    model = chain(("up", "down", Weibull(scale=100, shape=2)), ("up", "up", Fixed(40)))
    mttf = 50 * math.sqrt(math.pi) * math.erf(0.4) / -math.expm1(-0.16)
    assert values(model, "mttf", "reliability", at=90) == near([mttf, math.exp(-0.33)], 1e-6)


def test_tiny_chances_keep_their_digits():
    model = chain(("up", "down", Fixed(100)), ("up", "up", 1.0), ("down", "up", Uniform(1, 3)))
    assert values(model, "mttf", "mdt") == near([math.expm1(100), 2], 1e-7)


def test_a_reducible_chain_ends_by_the_chances_of_its_races():
    model = chain(("up", "down", Uniform(0, 4)), ("up", "safe", Fixed(1)))
    assert values(model, "mttf", "unavailability", "mtbf") == [math.inf, near(0.25), None]


def test_a_time_without_a_mean():
    endless = Alpha(shape=1, scale=10)
    recurring = chain(("up", "down", endless), ("down", "up", 1))
    mttf, unavailability = markov.solve(recurring, ["mttf", "unavailability"])
    assert (mttf.value, unavailability.value) == (math.inf, 0)
    assert "no finite mean" in mttf.assumptions[0]
    passing = chain(("new", "up", endless), ("up", "down", 1), ("down", "up", Fixed(3)))
    assert values(passing, "mttf", "unavailability") == [math.inf, near(0.75)]
    with pytest.raises(LimitError, match="no finite mean"):
        values(chain(("up", "down", endless), ("down", "up", endless)), "unavailability")


def test_fixed_times_are_followed_exactly():
    model = chain(("up", "down", Fixed(0.1)), ("down", "up", Fixed(0.02)))
    assert values(model, "point_unavailability", at=[0.099, 0.1, 0.12, 12.1]) == [0, 1, 0, 1]
    assert values(model, "failures", "mean_unavailability", at=12.1) == near([101, 2 / 12.1])


def test_the_renewal_equation_agrees_with_exact_phases():
    def model(nudge):
        repair = Mixture([Gamma(mean=5, shape=3 + nudge), Exponential(mean=30)], [0.8, 0.2])
        return chain(
            ("two", "one", 0.02),
            ("one", "two", repair),
            ("one", "down", Gamma(mean=40, shape=2 + nudge)),
            ("one", "one", Gamma(mean=25, shape=2 + nudge)),
            ("down", "two", Erlang(mean=8, phases=2)),
        )

    exact, renewal = (markov.solve(model(nudge), at=[0, 3, 500]) for nudge in (0, 1e-13))
    for one, other in zip(exact, renewal, strict=True):
        assert "phases" in one.method and "semi-Markov" in other.method
        assert abs(one.value - other.value) <= one.error + other.error <= 1e-4 * one.value


def test_a_lasting_rhythm_is_followed_or_refused():
    model = chain(("up", "down", markov.Normal(mean=100, sd=1)), ("down", "up", Fixed(20)))
    cycles = np.arange(1, 200)
    failed = stats.norm(120 * cycles - 20, np.sqrt(cycles))
    (figure,) = markov.solve(model, "point_unavailability", at=2405)
    assert abs(figure.value - (failed.cdf(2405) - failed.cdf(2385)).sum()) <= figure.error < 1e-3
    with pytest.raises(LimitError, match="did not settle"):
        markov.solve(model, "point_unavailability", at=87600)


def test_the_graph_of_a_chain_names_its_phases():
    graph = chain_graph(chain(("up", "down", 1), ("down", "up", Erlang(mean=1, phases=2))))
    assert graph.names == ("up", "down[1]", "down[2]")
    assert graph.rates.toarray().tolist() == [[0, 1, 0], [0, 0, 2], [2, 0, 0]]
    with pytest.raises(LimitError, match="not a Markov chain"):
        chain_graph(reference.load("semi-markov"))
