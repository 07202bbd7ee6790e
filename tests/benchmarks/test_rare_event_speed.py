"""Rare-event sampling: the time to ±5%, and the gain over plain sampling."""

import time

import numpy as np
import pytest

import markov
import simulate
from markov.model import Query
from simulate.kernel.process import StructureProcess
from simulate.protocol import UNTIL_HORIZON
from simulate.sampling.streams import stream
from tests import reference

TO_FIVE_PERCENT = {"seed": 1, "precision": 0.05}
MISSION = 1000.0


@pytest.mark.parametrize("name", ["rare-vote", "rare-weibull", "stiff"])
def test_reference_models(timed, score, name):
    model, request = reference.load(name), reference.request(name)
    results, seconds = timed(lambda: simulate.run(model, **request, **TO_FIVE_PERCENT, workers=2))
    for found in results:
        assert found.high - found.low <= 0.1 * found.value
        assert found.value == pytest.approx(reference.figures(name)[Query(found.measure)], rel=0.1)
    score(f"{name} to ±5% on two cores", seconds, "s", at_most=10)


def triple(rate):
    return markov.loads(f"""
        crews: {{team: {{size: 1}}}}
        parts:
          unit:
            count: 3
            life: {{law: exponential, rate: {rate}}}
            repair: {{law: exponential, rate: 1}}
            crew: team
        blocks: {{any: {{parallel: [unit]}}}}
        top: any""")


@pytest.mark.full
@pytest.mark.parametrize("exponent", [4, 6, 9, 12, 15])
def test_gain_over_plain_sampling(timed, score, exponent):
    """Plain sampling's time is worked out from its speed and the binomial variance."""
    rate = (10.0**-exponent / 6 / MISSION) ** (1 / 3)
    model = triple(rate)
    request = {"measures": "unreliability", "at": MISSION, "technique": "importance", "workers": 1}
    (found,), seconds = timed(lambda: simulate.run(model, **request, **TO_FIVE_PERCENT))
    assert found.value == pytest.approx(10.0**-exponent, rel=0.12)

    process, runs, start = StructureProcess(model.flat), 200_000, time.perf_counter()
    process.observe(stream(1), runs, np.array([MISSION]), UNTIL_HORIZON, 2**60, np.zeros(1, "u1"))
    needed = (1.96 / 0.05) ** 2 * 10.0**exponent
    plain = (time.perf_counter() - start) * needed / runs
    detail = f"{seconds:.2g} s with the pilot, against {plain:.2g} s"
    score(f"gain over plain sampling at 1e-{exponent}, to ±5%", plain / seconds, "×", detail=detail)
