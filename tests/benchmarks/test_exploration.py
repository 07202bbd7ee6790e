import math
import subprocess
import sys

import numpy as np
import pytest

import markov
from markov import Crew, Erlang, Exponential, LimitError, Part, Standby, Structure, Vote
from markov.translate.explore import explore
from markov.translate.figures import Options
from tests import reference

REPAIR_RATE = 0.125


def rates(size):
    return [0.002 * (1 + k / 10) for k in range(size)]


def unlike(size, **keys):
    parts = {
        f"u{k}": Part(Exponential(rate=rate), Exponential(rate=REPAIR_RATE), **keys)
        for k, rate in enumerate(rates(size))
    }
    blocks = {"top": Vote(list(parts), need=size - 2)}
    return Structure(crews={"crew": Crew(1)}, parts=parts, blocks=blocks, top="top")


def queued(size):
    """Unlike parts on one crew: a state for every order of every subset."""
    return unlike(size, crew="crew"), sum(math.perm(size, k) for k in range(size + 1))


def apart(size):
    """Unlike parts with their own repairers: every state has a move for every part."""
    return unlike(size), 2**size


def counted(size):
    """Copies with five phases of life, half of them cold spares."""
    unit = Part(Erlang(mean=500, phases=5), Exponential(mean=8), count=2 * size, crew="crew")
    blocks = {"top": Standby(["unit"], need=size)}
    model = Structure(crews={"crew": Crew(2)}, parts={"unit": unit}, blocks=blocks, top="top")
    return model, size * math.comb(size + 4, 4) + math.comb(size + 5, 5)


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        (queued, 6),
        (apart, 10),
        (counted, 4),
        pytest.param(queued, 9, marks=pytest.mark.full),
        pytest.param(apart, 18, marks=pytest.mark.full),
        pytest.param(counted, 25, marks=pytest.mark.full),
    ],
)
def test_exploration_speed(timed, score, kind, size):
    model, states = kind(size)
    graph, seconds = timed(lambda: explore(model.flat, {}, Options()))
    assert graph.size == states
    if states > 100_000:
        moves = len(graph.found.targets) / states
        case = f"exploring {states:,} states of {moves:.0f} moves each"
        score(case, states / seconds, "states/s", at_least=500_000)


_CHILD = """
import resource, markov
from tests.benchmarks.test_exploration import unlike
told = []
model = unlike(10, crew="crew")
[figure] = markov.solve(model, "unavailability", max_states=11_000_000, progress=told.append)
print(figure.value, figure.states, len(told), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.mark.full
def test_ten_million_states(timed, score, pytestconfig):
    command = [sys.executable, "-c", _CHILD]
    output, seconds = timed(
        lambda: subprocess.check_output(command, cwd=pytestconfig.rootpath), 1, warm_up=False
    )
    value, states, reports, kilobytes = map(float, output.split())
    # The product form of a closed network with one first-come-first-served station.
    sums = np.poly([-rate / REPAIR_RATE for rate in rates(10)])
    weights = [math.factorial(k) * total for k, total in enumerate(sums)]
    assert value == pytest.approx(sum(weights[3:]) / sum(weights), rel=1e-8)
    assert states == queued(10)[1] and reports > 5
    case = f"{states:,.0f} states built and solved for the long run"
    score(case, kilobytes / 1e6, "GB", at_most=8, detail=f"{seconds:.0f} s")


@pytest.mark.full
def test_likely_states_of_one_workshop(timed, score):
    model = reference.load("one-workshop")
    figures, seconds = timed(lambda: markov.solve(model), 1)
    [expected] = reference.figures("one-workshop").values()
    [figure] = [each for each in figures if each.measure == "unavailability"]
    assert abs(figure.value - expected) <= figure.error <= 1e-3 * expected
    score("one-workshop, every long-run measure and mttf", seconds, "s", at_most=10)


@pytest.mark.full
def test_a_refusal_is_quick(timed, score):
    parts = {
        f"u{k}": Part(Exponential(mean=100 + k), Exponential(mean=4), crew="crew")
        for k in range(30)
    }
    blocks = {"top": Vote(list(parts), need=22)}
    model = Structure(crews={"crew": Crew(1)}, parts=parts, blocks=blocks, top="top")

    def refuse():
        with pytest.raises(LimitError, match="--max-states"):
            markov.solve(model)

    _, seconds = timed(refuse, 1, warm_up=False)
    score("refusing 30 unlike parts on a busy crew", seconds, "s", at_most=10)
