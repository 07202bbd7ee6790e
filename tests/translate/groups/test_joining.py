"""The joined groups against one state graph of all the parts, and against closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import binom

import markov
from markov import (
    Alpha,
    Crew,
    Dependency,
    Empirical,
    Erlang,
    Exponential,
    Fixed,
    Inspection,
    Lognormal,
    Network,
    Normal,
    Parallel,
    Part,
    Series,
    Shock,
    Standby,
    Structure,
    Uniform,
    Vote,
    Weibull,
)
from markov.model import queries
from markov.translate.figures import Options
from markov.translate.groups.fitting import solve_whole
from tests import reference
from tests.translate.groups.structures import structure


def unit(life, repair=None, **keys):
    return Part(Exponential(mean=life), repair and Exponential(mean=repair), **keys)


def system(parts, top, blocks=None, **keys):
    return Structure(parts=parts, blocks={**(blocks or {}), "top": top}, top="top", **keys)


def assert_covers(figure, truth, rtol=1e-8):
    assert abs(figure.value - truth) <= figure.error + 4e-16 * truth <= rtol * truth


def assert_as_one_graph(model, measures=None, at=(0, 40, 137), rtol=1e-7):
    figures = markov.solve(model, measures, at)
    whole = solve_whole(model.flat, queries(model, measures, at), Options())
    for figure, expected in zip(figures, whole.values(), strict=True):
        if figure.value != expected.value:
            assert abs(figure.value - expected.value) <= figure.error + expected.error, figure
            assert figure.error <= rtol * figure.value, figure
    return figures


@pytest.mark.parametrize("seed", [*range(30), 48, 73, 95, 131])
def test_random_structures_agree_with_their_whole_graph(seed):
    assert_as_one_graph(structure(seed, repaired=seed % 3 > 0))


@pytest.mark.parametrize("name", ["wear-vote", "farm"])
def test_reference_models(name):
    found = markov.solve(reference.load(name), **reference.request(name))
    for query, truth in reference.figures(name).items():
        assert abs(found[query].value - truth) <= found[query].error + 5e-12 * truth
        assert found[query].error <= reference.EXPECTED[name]["rtol"] * truth


@pytest.mark.parametrize(
    "law",
    [
        Weibull(shape=0.1, scale=10),
        Weibull(shape=80, scale=10),
        Lognormal(mu=1, sigma=4),
        Normal(mean=1000, sd=0.01),
        Uniform(low=3, high=9),
        Fixed(value=7),
        Empirical(values=[1, 2, 7]),
        Exponential(rate=1e-120),
    ],
    ids=repr,
)
def test_the_integral_of_a_lone_part_is_its_mean(law):
    assert_covers(markov.solve(Structure(parts={"a": Part(law)}, top="a"), "mttf")[0], law.mean)


def test_a_tail_without_a_mean_gives_inf_unless_another_cuts_it_off():
    parts = {"a": Part(Alpha(shape=2, scale=10), count=2)}
    assert markov.solve(system(parts, Parallel(["a"])), "mttf")[0].value == math.inf
    assert 0 < markov.solve(system(parts, Series(["a"])), "mttf")[0].value < 10


def test_tiny_chances_keep_their_digits_on_both_sides():
    parts = {
        f"u{k}": Part(Weibull(shape=2, scale=10 + k), Lognormal(mean=1e-6, cv=1)) for k in range(30)
    }
    down = [1e-6 / (part.life.mean + 1e-6) for part in parts.values()]
    found = markov.solve(system(parts, Parallel(list(parts))), ["unavailability", "mdt"])
    assert_covers(found["unavailability"], math.prod(down))
    assert_covers(found["mdt"], 1e-6 / 30)
    level = sum((400 / (10 + k)) ** 2 for k in range(30)) / 100
    found = markov.solve(system(parts, Series(list(parts))), "reliability", 40)[0]
    assert_covers(found, math.exp(-level))


@pytest.mark.parametrize("need", [30, 1500, 2950])
def test_a_large_vote_has_harmonic_sums(need):
    model = system({"unit": unit(100, count=3000)}, Vote(["unit"], need=need))
    assert_covers(markov.solve(model, "mttf")[0], sum(100 / k for k in range(need, 3001)))


def test_a_large_vote_over_several_kinds_of_block():
    parts = {
        "a": unit(99, 1),
        "b": unit(49, 1),
        "c": unit(19, 1, count=60),
        "d": unit(9, 1, count=40),
    }
    model = system(
        parts, Vote(["train", "c", "d"], need=260), {"train": Series(["a", "b"], count=200)}
    )
    kinds = [
        (200, 1 - 0.99 * 0.98, 0.99 * 0.98 * (1 / 99 + 1 / 49)),
        (60, 0.05, 0.05),
        (40, 0.1, 0.1),
    ]

    def counts(without=None):
        first, second, third = (
            binom.pmf(np.arange(n + 1), n - (k == without), q) for k, (n, q, _) in enumerate(kinds)
        )
        return np.convolve(np.convolve(first, second), third)

    found = markov.solve(model, ["unavailability", "failure_frequency"])
    assert_covers(found[0], counts()[41:].sum())
    assert_covers(found[1], sum(n * flow * counts(k)[40] for k, (n, _, flow) in enumerate(kinds)))


def test_copies_with_a_shared_part_are_not_counted_as_independent():
    blocks = {"train": Series(["a", "bus"], count=200, shared=["bus"])}
    model = system({"a": unit(19, 1), "bus": unit(999, 1)}, Vote(["train"], need=180), blocks)
    assert_covers(markov.solve(model, "unavailability")[0], 1e-3 + 0.999 * binom.sf(20, 200, 0.05))


def test_many_members_of_one_group_are_read_as_a_count():
    parts = {"a": unit(50, 1, count=40, crew="team"), "b": unit(20, 2, count=3)}
    model = system(parts, Vote(["a", "b"], need=37), crews={"team": Crew(2)})
    found = assert_as_one_graph(model, ["unavailability", "failures"], [30])
    assert "4 independent groups of 2 kinds" in found[0].method


def test_a_self_dual_grid_is_down_half_the_time():
    def junction(row, column):
        return "s" if column == 0 else "t" if column == 5 else f"{row},{column}"

    ends = [((r, c), (r, c + 1)) for r in range(5) for c in range(5)]
    ends += [((r, c), (r + 1, c)) for r in range(4) for c in range(1, 5)]
    links = [
        [junction(*one), junction(*other), f"link[{k}]"] for k, (one, other) in enumerate(ends, 1)
    ]
    model = system({"link": unit(1, 1, count=len(links))}, Network(links, source="s", target="t"))
    assert_covers(markov.solve(model, "unavailability")[0], 0.5)


def test_a_ring_of_shared_parts_in_any_order():
    count, rng = 60, np.random.default_rng(1)
    names = [f"u{k}" for k in range(count)]
    pairs = {f"p{k}": Parallel([names[k], names[k - 1]]) for k in rng.permutation(count)}
    triples = {f"s{k}": Series(list(pairs)[k : k + 6]) for k in range(0, count, 6)}
    model = system(dict.fromkeys(names, unit(9, 1)), Series(list(triples)), pairs | triples)
    up = np.trace(np.linalg.matrix_power([[0.9, 0.1], [0.9, 0.0]], count))
    assert_covers(markov.solve(model, "availability")[0], up)


def test_causes_on_unrepaired_parts_need_no_graph():
    parts = {"unit": Part(Weibull(shape=2, scale=10), count=40), "power": unit(100)}
    model = system(
        parts,
        Vote(["unit"], need=35),
        shocks={"fire": Shock(rate=0.002, fails=["unit"])},
        dependencies=[Dependency(when="power", fails=["unit"], probability=0.3)],
    )
    spared = math.exp(-0.004) * (1 + 0.3 * math.expm1(-0.02))
    found = markov.solve(model, "reliability", 2)[0]
    assert_covers(found, spared * binom.cdf(5, 40, -math.expm1(-0.04)))
    assert found.quality == "exact"


def test_repairs_play_no_part_in_the_first_failure_of_a_series():
    part = Part(Weibull(shape=2, scale=100), Fixed(value=3), count=25, crew="team")
    model = system({"unit": part}, Series(["unit"]), crews={"team": Crew(1)}, idle_when_down=True)
    assert_covers(markov.solve(model, "mttf")[0], 20 * math.gamma(1.5))


def test_a_line_that_stands_still_needs_only_means():
    def line(life, count):
        parts = {
            "a": Part(life, Erlang(mean=3, phases=2), count=count, crew="team"),
            "b": unit(50, 2),
        }
        return system(parts, Series(["a", "b"]), crews={"team": Crew(1)}, idle_when_down=True)

    assert_as_one_graph(line(Erlang(mean=100, phases=3), 3))
    found = markov.solve(line(Weibull(mean=100, shape=3), 32), ["availability", "mtbf"])
    assert_covers(found[0], 1 / (1 + 32 * 0.03 + 0.04))
    assert_covers(found[1], 2 / 0.34)


@pytest.mark.parametrize("life", [300, 3e7])
def test_stiff_groups_in_series(life):
    part = Part(Erlang(mean=life, phases=8), Erlang(mean=5, phases=4), count=2, crew="team")
    parts = {"a": part, "b": part.replace(crew="other", life=Erlang(mean=life, phases=7))}
    blocks = {"x": Parallel(["a"]), "y": Parallel(["b"])}
    crews = {"team": Crew(1), "other": Crew(1)}
    model = system(parts, Series(["x", "y"]), blocks, crews=crews)
    assert "Krylov" in assert_as_one_graph(model, "mttf", (), rtol=1e-6)[0].method


def test_a_mean_life_of_millions_of_proof_tests():
    parts = {name: Part(Exponential(rate=1e-8), count=2, hidden=True) for name in "abcdefghijkl"}
    blocks = {f"{name}s": Parallel([name]) for name in parts}
    tests = {"test": Inspection(every=1000, parts=list(parts), restores=True)}
    parts |= {"never": Part(Weibull(shape=2, scale=1e30))}
    model = system(parts, Series([*blocks, "never"]), blocks, inspections=tests)
    nodes, weights = np.polynomial.legendre.leggauss(10)
    lived = 500 * weights @ (1 - np.expm1(-1e-8 * 500 * (1 + nodes)) ** 2) ** 12
    lost = -math.expm1(12 * math.log1p(-(math.expm1(-1e-5) ** 2)))
    assert_covers(markov.solve(model, "mttf")[0], lived / lost, rtol=1e-6)


def test_parts_that_stay_in_step_have_no_long_run_but_other_figures():
    model = system({"a": Part(Fixed(value=100), Fixed(value=10), count=2)}, Parallel(["a"]))
    with pytest.raises(markov.LimitError, match="in step") as refusal:
        markov.solve(model, ["unavailability", "mean_unavailability"], 305)
    assert_covers(refusal.value.partial["mean_unavailability"], 20 / 305)


def test_a_group_that_is_too_large_enters_with_its_bounds():
    parts = {f"u{k}": unit(2000 + 100 * k, 1, crew="team") for k in range(7)}
    blocks = {"shop": Vote(list(parts), need=6)}
    model = system(
        parts | {"bus": unit(1e5, 1)}, Series(["shop", "bus"]), blocks, crews={"team": Crew(1)}
    )
    truth = markov.solve(model, "unavailability")[0]
    found = markov.solve(model, "unavailability", max_states=2000)[0]
    assert (truth.quality, "2 independent groups" in found.method) == ("exact", True)
    assert found.quality != "exact"
    assert_covers(found, truth.value, rtol=2e-3)


def test_costs_add_up_over_copies():
    part = Part(Weibull(mean=90, shape=2), Fixed(value=10), count=3, repair_cost=5)
    model = system({"a": part}, Parallel(["a"]), downtime_cost=1000, failure_cost=100)
    assert_covers(markov.solve(model, "cost_rate")[0], 3 * 5 / 100 + 1000 * 1e-3 + 100 * 3e-4)


def test_a_spare_of_an_unused_block_is_still_taken():
    blocks = {"mine": Standby(["a", "spare"]), "theirs": Standby(["b", "spare"])}
    parts = dict.fromkeys(("a", "b", "spare", "c", "idle"), unit(10, dormancy=1))
    assert_as_one_graph(system(parts, Parallel(["mine", "c"]), blocks))


def test_ten_pairs_is_exact_but_for_its_first_failure():
    found = markov.solve(
        markov.load(reference.FOLDER / "ten-pairs.yaml"), ["unavailability", "mttf"]
    )
    life, repair = 1000 * math.gamma(1 + 1 / 1.5), math.exp(2.5 + 0.125)
    assert_covers(found[0], -math.expm1(10 * math.log1p(-((repair / (life + repair)) ** 2))))
    assert [each.quality for each in found] == ["exact", "approximate"]
