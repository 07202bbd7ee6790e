import pytest

import markov
from markov import Exponential, Part, Structure, Vote
from tests import reference


@pytest.mark.parametrize(
    "name", ["farm", "long-line", pytest.param("one-workshop", marks=pytest.mark.full)]
)
def test_reference_model(name, timed, score):
    model = reference.load(name)
    found, seconds = timed(lambda: markov.solve(model, **reference.request(name)), rounds=1)
    for query, truth in reference.figures(name).items():
        assert abs(found[query].value - truth) <= found[query].error + 5e-12 * truth
        assert found[query].error <= reference.EXPECTED[name]["rtol"] * truth
    detail = f"{len(model.flat.parts):,} parts, {found[0].quality}"
    score(f"Large system `{name}` to its tolerance", seconds, "s", at_most=10, detail=detail)


@pytest.mark.full
def test_every_measure_of_300_pairs_in_series(timed, score):
    model = reference.load("long-line")
    found, seconds = timed(lambda: markov.solve(model, at=8760), rounds=1)
    # A cold pair alone lasts life * (2 + life / repair), and its hazard is all but constant.
    means = [(part.life.mean, part.repair.mean) for part in model.parts.values()]
    hazard = sum(1 / (life * (2 + life / repair)) for life, repair in means)
    assert found["mttf"].value == pytest.approx(1 / hazard, rel=1e-4)
    score(f"`long-line`: all {len(found)} default measures", seconds, "s", at_most=10)


@pytest.mark.full
def test_mean_life_of_a_vote_over_10_000_copies(timed, score):
    parts = {"unit": Part(Exponential(mean=100), count=10_000)}
    model = Structure(parts=parts, blocks={"half": Vote(["unit"], need=5000)}, top="half")
    found, seconds = timed(lambda: markov.solve(model, "mttf"), rounds=1)
    assert found[0].value == pytest.approx(sum(100 / k for k in range(5000, 10_001)), rel=1e-9)
    score("MTTF of 5,000 out of 10,000", seconds, "s", at_most=10)
