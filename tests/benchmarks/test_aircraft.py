"""Two years of an airliner's air conditioning, and how the time grows with parts and horizon."""

import timeit
from pathlib import Path

import pytest

import markov
import simulate

EXAMPLE = Path(__file__).parents[2] / "examples" / "air-conditioning.yaml"
TWO_YEARS = 17_520


def plain(model, until, runs):
    options = {"runs": runs, "seed": 1, "workers": 2, "technique": "plain", "confidence": 0.9999}
    return simulate.run(model, "failures", [until], **options)[0]


def detailed(model, until, runs):
    options = {"runs": runs, "seed": 2, "workers": 2, "confidence": 0.9999}
    return simulate.operate(model, until, **options).system.failures


def copies(model, count):
    """So many aircraft with their mechanics, which are up while all of them are."""
    aircraft = model.blocks["air_conditioning"].replace(count=count)
    tops = {f"all_{top}": markov.Series([top]) for top in model.top.values()}
    return model.replace(
        blocks={**model.blocks, "air_conditioning": aircraft, **tops},
        crews={name: crew.replace(size=count * crew.size) for name, crew in model.crews.items()},
        top={mode: f"all_{top}" for mode, top in model.top.items()},
    )


def overlap(one, other):
    return one.low <= other.high and other.low <= one.high


WAYS = pytest.mark.parametrize(
    ("play", "other", "name"),
    [(plain, detailed, "the system's figures"), (detailed, plain, "all details")],
    ids=["plain", "detailed"],
)


@WAYS
def test_five_thousand_runs(timed, score, play, other, name):
    model = markov.load(EXAMPLE)
    found, seconds = timed(lambda: play(model, TWO_YEARS, 5000))
    assert overlap(found, other(model, TWO_YEARS, 1000))
    detail = "two workers; the published simulation took 526 s on its authors' machine"
    score(f"Air conditioning, 5,000 runs, {name}", seconds, "s", at_most=3, detail=detail)


@pytest.mark.full
@WAYS
@pytest.mark.parametrize("grown", ["parts", "horizon"])
def test_ten_times_the_size(timed, score, play, other, name, grown):
    model = copies(markov.load(EXAMPLE), 1)
    large = (copies(markov.load(EXAMPLE), 10), TWO_YEARS)
    if grown == "horizon":
        large = (model, 10 * TWO_YEARS)
    base = min(timeit.repeat(lambda: play(model, TWO_YEARS, 5000), number=1, repeat=3))
    found, seconds = timed(lambda: play(*large, 5000), rounds=2, warm_up=False)
    assert overlap(found, other(*large, 300))
    case = f"Air conditioning, ten times the {grown}, {name}"
    score(case, seconds / base, "times as long", at_most=13)
