import tracemalloc

import pytest

import markov
import simulate
import validation
from tests import reference

TEN_PAIRS = reference.FOLDER / "ten-pairs.yaml"


def ten_pairs(runs, workers):
    options = {"seed": 1, "runs": runs, "workers": workers, "technique": "plain"}
    return simulate.run(markov.load(TEN_PAIRS), "mean_unavailability", 10_000, **options)


@pytest.mark.full
def test_two_workers(timed, score):
    # A shared machine's speed drifts, so the two are run by turns and compared pair by pair.
    pairs, _ = timed(lambda: [(ten_pairs(100_000, 1), ten_pairs(100_000, 2)) for _ in range(9)], 1)
    assert all(two.records == one.records for one, two in pairs)
    ratios = sorted(one.seconds / two.seconds for one, two in pairs)
    detail = f"the median of nine pairs, from {ratios[0]:.2f} to {ratios[-1]:.2f}"
    score("ten pairs: two workers against one", ratios[4], "x", at_least=1.8, detail=detail)


@pytest.mark.full
def test_memory_does_not_grow_with_the_runs(timed, score):
    def peak(runs):
        tracemalloc.start()
        assert ten_pairs(runs, 2)[0].runs == runs
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most / 1e6

    ten_pairs(100, 2)
    few = peak(100_000)
    many, _ = timed(lambda: peak(1_000_000), rounds=1, warm_up=False)
    detail = f"{few:.2f} MB and {many:.2f} MB allocated at the peak"
    score("ten pairs: memory of 1e6 runs against 1e5", many / few, "x", at_most=1.5, detail=detail)


@pytest.mark.full
@pytest.mark.parametrize("name", ["duplex", "erlang-trains", "proof-test", "stiff"])
def test_a_plain_check(name, timed, score):
    model, times = reference.load(name), reference.request(name)["at"]
    validation.check(model, at=times, seed=1, runs=100)
    checked, seconds = timed(lambda: validation.check(model, at=times, seed=1), 1, warm_up=False)
    assert checked.verdict == "agree"
    score(f"check {name}, every measure", seconds, "s", detail=f"{len(checked)} figures")


def test_a_chain(timed, score):
    model, options = reference.load("semi-markov"), {"seed": 1, "workers": 1, "technique": "plain"}
    found, seconds = timed(lambda: simulate.run(model, "mttf", runs=200_000, **options))
    assert found[0].value == pytest.approx(334.332374648, rel=0.01)
    score("semi-Markov chain, one core", found.events / seconds / 1e6, "million events/s")
