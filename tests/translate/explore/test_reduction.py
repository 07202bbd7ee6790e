"""Counting identical things and forgetting what cannot matter change sizes, never figures."""

import math

import numpy as np
import pytest

from markov import (
    Crew,
    Erlang,
    Exponential,
    LimitError,
    Parallel,
    Part,
    PriorityAnd,
    Series,
    Shock,
    Standby,
    Structure,
    Vote,
)
from markov.model import Query
from markov.solvers import average
from markov.translate.explore import explore
from markov.translate.figures import Options
from tests.random_structures import random_structure

LIFE, REPAIR = Exponential(mean=50), Exponential(mean=4)
ASKED = [
    Query(name, 31.0) for name in ("unreliability", "point_unavailability", "failures", "cost")
]


def size(**keys):
    model = Structure(crews={"crew": Crew(1)}, top="top", **keys)
    return explore(model.flat, {}, Options()).size


def test_reduced_and_whole_graphs_give_the_same_figures():
    options, reduced = Options(max_states=1500), 0
    for seed in range(120):
        flat = random_structure(seed, copies=seed % 4 > 0).flat
        try:
            whole = explore(flat, {}, options, costs=True, horizon=31, lump=False, forget=False)
        except LimitError:
            continue
        small = explore(flat, {}, options, costs=True, horizon=31)
        if small.size != whole.size:
            reduced += small.size < whole.size
            one, other = (
                [f.value for f in g.measure(ASKED, options).values()] for g in (small, whole)
            )
            assert one == pytest.approx(other, rel=1e-8, abs=1e-14), f"seed {seed}"
    assert reduced > 40


def test_copies_are_counted_by_phase():
    parts = {"unit": Part(Erlang(mean=50, phases=3), REPAIR, count=12, crew="crew")}
    assert size(parts=parts, blocks={"top": Vote(["unit"], need=9)}) == math.comb(12 + 3, 3)


def test_parts_with_their_own_names_are_counted_too():
    parts = {name: Part(LIFE, REPAIR, crew="crew") for name in "abcdef"}
    assert size(parts=parts, blocks={"top": Parallel(list(parts))}) == 7


def test_equal_values_of_different_parameters_stay_apart():
    parts = {name: Part(Exponential(rate=name), REPAIR) for name in "ab"}
    assert size(parameters={"a": 1, "b": 1}, parts=parts, blocks={"top": Parallel(["a", "b"])}) == 4


def test_identical_blocks_are_counted_at_every_level():
    blocks = {"pair": Parallel(["unit"], count=8), "top": Series(["pair"])}
    assert size(parts={"unit": Part(LIFE, REPAIR, count=2)}, blocks=blocks) == math.comb(8 + 2, 2)


def test_rows_are_counted_though_their_columns_are_alike_too():
    parts = {f"bus{k}": Part(Exponential(mean=90), REPAIR) for k in "12"}
    parts |= {f"unit{k}": Part(LIFE, REPAIR) for k in "12"}
    blocks = {f"lane{k}": Series([f"bus{k}", f"unit{k}"]) for k in "12"}
    blocks["row"] = Parallel(["lane1", "lane2"], count=4, shared=["bus1", "bus2"])
    assert size(parts=parts, blocks=blocks | {"top": Series(["row"])}) == 4 * math.comb(4 + 3, 3)


def test_cold_spares_with_phases_are_counted_but_warm_ones_are_named():
    def sized(dormancy):
        unit = Part(Erlang(mean=50, phases=2), REPAIR, count=3, crew="crew", dormancy=dormancy)
        model = Structure(
            crews={"crew": Crew(1)}, parts={"u": unit}, blocks={"top": Standby(["u"])}, top="top"
        )
        return [explore(model.flat, {}, Options(), lump=lump).size for lump in (True, False)]

    assert sized(0)[0] == 7
    assert len(set(sized(0.5))) == 1


def test_blocks_that_join_one_queue_together_keep_their_file_order():
    parts = {"a": Part(LIFE, REPAIR, crew="crew"), "b": Part(Exponential(mean=30), REPAIR)}
    blocks = {"train": Series(["a", "b"], count=2), "top": Parallel(["train"])}
    struck = size(parts=parts, blocks=blocks, shocks={"surge": Shock(rate=0.1, fails=["a"])})
    assert (size(parts=parts, blocks=blocks), struck) == (11, 20)


def test_a_broken_order_is_forgotten():
    parts = {f"e{k}": Part(Exponential(rate=1)) for k in range(13)}
    gates = {f"g{k}": PriorityAnd([f"e{k}", f"e{k + 1}"]) for k in range(12)}
    model = Structure(parts=parts, blocks=gates | {"top": Parallel(list(gates))}, top="top")
    graph = explore(model.flat, {}, Options())
    [figure] = graph.measure([Query("unavailability")], Options()).values()
    assert graph.size == 15
    assert figure.value == pytest.approx(1 / math.factorial(13), rel=1e-9, abs=0)


def test_observed_copies_are_counted_and_observed_parts_kept_apart():
    parts = {"unit": Part(LIFE, REPAIR, count=5)}
    model = Structure(parts=parts, blocks={"top": Parallel(["unit"])}, top="top")
    graph = explore(model.flat, {}, Options(), observed=[0, (1, 2, 3, 4)])
    assert graph.size == 2 * 5
    means = average(graph.process, graph.down_counts).value
    assert means == pytest.approx(np.array([1, 4]) * 4 / 54, rel=1e-9)
