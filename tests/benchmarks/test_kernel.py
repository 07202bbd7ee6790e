"""The event kernel: against RePyability, and how its cost grows."""

import math
import time
import tracemalloc

import numpy as np
import pytest

import markov
import simulate
from markov import Structure
from simulate.kernel.process import StructureProcess
from simulate.protocol import DOWN, FAILURES, UNTIL_HORIZON
from simulate.sampling.streams import stream
from tests import reference

HORIZON = 10_000.0
LIFE = {"law": "weibull", "scale": 1000, "shape": 1.5}
REPAIR = {"law": "lognormal", "mu": 2.5, "sigma": 0.5}
MEAN_LIFE, MEAN_REPAIR = 1000 * math.gamma(1 + 1 / 1.5), math.exp(2.5 + 0.5**2 / 2)


def ten_pairs(crews=None):
    data = markov.load(reference.FOLDER / "ten-pairs.yaml").to_data()
    if crews:
        data["crews"] = {"shared": {"size": crews}}
        data["parts"] = {name: {**part, "crew": "shared"} for name, part in data["parts"].items()}
    return Structure.from_data(data)


def down_share(model, runs, workers=1):
    options = {"runs": runs, "seed": 1, "workers": workers, "technique": "plain"}
    return simulate.run(model, measures="mean_unavailability", at=HORIZON, **options)[0]


def best_seconds(work, rounds=3):
    work()
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return result, min(times)


def play(process, runs, horizon):
    halt = np.zeros(1, np.uint8)
    return process.observe(stream(1), runs, np.array([horizon]), UNTIL_HORIZON, 2**60, halt)


def test_ten_pairs(timed):
    found, _ = timed(lambda: down_share(ten_pairs(), 4000))
    part_down = MEAN_REPAIR / (MEAN_LIFE + MEAN_REPAIR)
    # All parts start new, which spares the system about a twentieth of its long-run down time.
    assert found.value == pytest.approx(0.95 * 10 * part_down**2, rel=0.05)


@pytest.mark.full
@pytest.mark.parametrize(("crews", "target"), [(None, 3), (2, 2)])
def test_against_repyability(timed, score, crews, target):
    repyability, surpyval = pytest.importorskip("repyability"), pytest.importorskip("surpyval")
    unit = {
        "reliability": surpyval.Weibull.from_params([1000, 1.5]),
        "repairability": surpyval.LogNormal.from_params([2.5, 0.5]),
    }
    layers = [["in"], *([f"a{k}", f"b{k}"] for k in range(10)), ["out"]]
    edges = [(a, b) for k in range(11) for a in layers[k] for b in layers[k + 1]]
    units = {name: unit for layer in layers[1:-1] for name in layer}
    peer, runs = repyability.RepairableRBD(edges, units, repair_crews=crews), 40_000
    plain = {"engine": "numba", "control_variate": False, "conditional": False, "n_jobs": 1}
    theirs, peer_seconds = best_seconds(
        lambda: peer.availability(HORIZON, mc_samples=runs, seed=1, **plain), rounds=2
    )
    model = ten_pairs(crews)
    ours, seconds = timed(lambda: down_share(model, runs))
    assert ours.value == pytest.approx(1 - float(theirs.system_uptime) / runs / HORIZON, rel=0.03)
    case = "ten pairs" + (f" with {crews} shared crews" if crews else "")
    detail = f"{runs / seconds:,.0f} runs/s against {runs / peer_seconds:,.0f}"
    score(
        f"{case}, one core", peer_seconds / seconds, "× RePyability", at_least=target, detail=detail
    )


@pytest.mark.full
def test_memory_does_not_grow_with_runs(timed, score):
    model = ten_pairs()

    def peak(runs):
        tracemalloc.start()
        try:
            assert down_share(model, runs).runs == runs
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1000)
    few, (many, _) = peak(50_000), timed(lambda: peak(500_000), rounds=1, warm_up=False)
    detail = f"{many / 1e6:.2f} MB at 500,000 runs"
    score(
        "simulator's peak memory for 10 times the runs", many / few, "×", at_most=1.5, detail=detail
    )


def plant(kind, count):
    """Parts that each fail about once in 900 h, unless the whole plant stands idle."""
    unit = {"life": LIFE, "repair": REPAIR}
    need = count - max(count // 20, 3)
    if kind == "pairs":
        data = {"parts": {"unit": {**unit, "count": 2}}}
        data["blocks"] = {
            "pair": {"parallel": ["unit"], "count": count // 2},
            "plant": {"series": ["pair"]},
        }
    else:
        data = {"parts": {"unit": {**unit, "count": count, "dormancy": 1}}}
        data["blocks"] = {
            "plant": {"vote" if kind == "vote" else "standby": ["unit"], "need": need}
        }
    if kind == "switch back":
        data["blocks"]["plant"]["switch_back"] = True
    if kind == "idle when down":
        data["blocks"]["plant"] = {"series": ["unit"]}
        data["idle_when_down"] = True
    return Structure.from_data({**data, "top": "plant"})


@pytest.mark.full
@pytest.mark.parametrize("kind", ["pairs", "vote", "standby", "switch back", "idle when down"])
def test_cost_of_an_event_grows_as_the_logarithm(timed, score, kind):
    def work(count):
        process, events = StructureProcess(plant(kind, count).flat), 1e6
        working = 1 + count * MEAN_REPAIR / MEAN_LIFE if kind == "idle when down" else 1
        horizon = events / 2 / count * MEAN_LIFE * working
        return lambda: play(process, 1, horizon)

    small, small_seconds = best_seconds(work(20))
    large, large_seconds = timed(work(10_000))
    assert small.events == pytest.approx(1e6, rel=0.03)
    assert large.events == pytest.approx(1e6, rel=0.03)
    costs = small_seconds / small.events, large_seconds / large.events
    score(
        f"cost of an event, 10,000 parts against 20: {kind}",
        costs[1] / costs[0],
        "×",
        at_most=math.log(10_000) / math.log(20),
        detail=f"{costs[0] * 1e9:.0f} and {costs[1] * 1e9:.0f} ns",
    )


def airframe(pairs):
    """Invented: cold pairs whose parts all have loads of their own, flown 250 times a year."""
    parts, blocks = {}, {}
    for k in range(pairs):
        wear = {"law": "normal", "mean": 4000 + 200 * (k % 40), "sd": 800}
        sudden = {"law": "exponential", "mean": 40_000}
        ways = {
            "wear": {"life": wear, "load": {"ground": 0.01 + k / 1e5}},
            "sudden": {"life": sudden, "load": {"ground": 0.1 + k / 1e5}},
        }
        parts[f"unit{k}"] = {"count": 2, "failures": ways, "repair": REPAIR, "dormancy": 0.3}
        blocks[f"pair{k}"] = {"standby": [f"unit{k}"]}
    return Structure.from_data(
        {
            "schedule": [{"mode": "flight", "duration": 10}, {"mode": "ground", "duration": 25.04}],
            "parts": parts,
            "blocks": {**blocks, "all": {"series": list(blocks)}},
            "maintenance": {"service": {"every": 1400, "parts": list(parts)[::3]}},
            "top": "all",
        }
    )


@pytest.mark.full
def test_modes_at_scale(timed, score):
    two_years, runs = 17_520.0, 500
    small, large = StructureProcess(airframe(44).flat), StructureProcess(airframe(440).flat)
    paths, seconds = timed(lambda: play(small, runs, two_years))
    wider, wider_seconds = best_seconds(lambda: play(large, runs, two_years))
    longer, longer_seconds = best_seconds(lambda: play(small, runs, 10 * two_years))
    assert paths.events > 1000 * runs
    assert longer.events == pytest.approx(10 * paths.events, rel=0.05)
    failures = [each.totals[:, 0, FAILURES].sum() for each in (paths, wider)]
    assert failures[1] > 3 * failures[0] and wider.totals[:, 0, DOWN].sum() > 0
    score("5,000 runs of 88 parts and 500 flights, one core", seconds * 5000 / runs, "s", at_most=6)
    score("the same with 10 times the parts", wider_seconds / seconds, "×", at_most=13)
    score("the same with 10 times the horizon", longer_seconds / seconds, "×", at_most=13)
