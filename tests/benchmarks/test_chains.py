"""The solvers on the public CTMC benchmarks, beside Storm, and on long runs of phases."""

import json
import time

import numpy as np
import pytest
from scipy.sparse.csgraph import breadth_first_order

import markov
from tests.solvers import exact


@pytest.fixture(scope="module")
def storm():
    pytest.importorskip("stormpy.io")
    return pytest.importorskip("stormpy")


@pytest.fixture(scope="module")
def drn(storm, external, tmp_path_factory):
    """`drn("cluster", N=16)` is the path of that chain as Storm exports it."""
    folder = tmp_path_factory.mktemp("chains")

    def export(name, **constants):
        path = folder / f"{name}-{'-'.join(map(str, constants.values()))}.drn"
        if not path.exists():
            source = (external / "ctmc" / f"{name}.prism").read_text()
            if name == "tandem":
                # Rewards are not read, so the count of customers goes in as labels, bit by bit.
                source += "".join(
                    f'\nlabel "bit{k}" = mod(floor((sc+sm)/{2**k}), 2)=1;' for k in range(7)
                )
            path.with_suffix(".prism").write_text(source)
            program = storm.parse_prism_program(
                str(path.with_suffix(".prism")), prism_compatibility=True
            )
            model = storm.build_model(storm.instantiate_constants(program, constants)[0])
            storm.io.export_to_drn(model, str(path))
        return path

    return export


@pytest.fixture(scope="module")
def published(external):
    return json.loads((external / "ctmc" / "expected.json").read_text())


CLUSTER = [
    ("long run", 64, "!premium", "unavailability", (), 'S=? [!"premium"]', 20),
    ("2,000 h", 64, "!minimum", "unreliability", (2000,), 'P=? [F<=2000 !"minimum"]', 10),
    ("mean time", 16, "!minimum", "mttf", (), 'T=? [F !"minimum"]', 100),
]


def by_jacobi(chain, measure):
    """The unavailability, or the MTTF as one over the restarts, by plain damped iteration."""
    leaving, inward = chain.rates.sum(axis=1), chain.rates.T.tocsr()
    flow = np.eye(1, len(leaving), chain.start)[0]
    restarts = 0.0
    for _ in range(1500):
        following = inward @ (flow / leaving)
        if measure == "mttf":
            restarts, following[chain.down] = following[chain.down].sum(), 0
            following[chain.start] += restarts
        flow = 0.2 * flow + 0.8 * following
    times = flow / leaving
    return times.sum() / restarts if measure == "mttf" else times[chain.down].sum() / times.sum()


@pytest.mark.full
@pytest.mark.parametrize("case", CLUSTER, ids=[case[3] for case in CLUSTER])
def test_workstation_cluster_against_storm(storm, drn, timed, score, case):
    title, size, down, measure, at, formula, target = case
    path = drn("cluster", N=size)
    chain = markov.load(path, down=down)
    figure, ours = timed(lambda: markov.solve(chain, measure, at)[0])

    model, question = storm.build_model_from_drn(str(path)), storm.parse_properties(formula)[0]
    begun = time.perf_counter()
    result = storm.model_checking(model, question, only_initial_states=True)
    theirs = time.perf_counter() - begun
    # Storm keeps its default precision, which is rougher and so favours it.
    assert figure.value == pytest.approx(result.get_value(model.initial_states[0]), rel=1e-5)
    assert figure.error <= 1e-8 * figure.value
    sharper = result.get_value(model.initial_states[0]) if at else by_jacobi(chain, measure)
    assert figure.value == pytest.approx(sharper, rel=1e-8, abs=0)
    detail = f"{ours:.3g} s against {theirs:.3g} s"
    score(f"Cluster N={size}, {title}", theirs / ours, "x Storm", at_least=target, detail=detail)


def assert_published(value, result):
    if "approx" in result:
        assert value == pytest.approx(result["approx"], rel=1e-9)
    else:
        assert result["lower"] <= value <= result["upper"]


@pytest.mark.parametrize(
    "size",
    [2, 4, pytest.param(64, marks=pytest.mark.full), pytest.param(128, marks=pytest.mark.full)],
)
def test_published_cluster_results(drn, published, timed, size):
    case = next(case for case in published["cluster"] if case["constants"]["N"] == size)
    chain = markov.load(drn("cluster", N=size), down="!minimum")
    below_premium = chain.replace(down=~chain.labels["premium"])
    ways = {
        "premium_steady": lambda: markov.solve(below_premium, "availability")[0].value,
        "below_min": lambda: 2000 * markov.solve(chain, "mean_unavailability", 2000)[0].value,
        "qos1": lambda: markov.solve(chain, "unreliability", 2000)[0].value,
    }
    found, _ = timed(lambda: {name: ways[name]() for name in case["results"]}, 1, False)
    assert [len(chain.down)] == case["states"]
    for name, result in case["results"].items():
        assert_published(found[name], result)


@pytest.mark.parametrize(
    "count", [2, *(pytest.param(count, marks=pytest.mark.full) for count in range(3, 9))]
)
def test_published_embedded_controller_results(drn, published, timed, count):
    case = next(case for case in published["embedded"] if case["constants"]["MAX_COUNT"] == count)
    chain = markov.load(drn("embedded", MAX_COUNT=count))
    solver, labels = markov.ChainSolver(chain), chain.labels
    first, _ = timed(lambda: solver.absorption(chain.down).value)
    for name, result in case["results"].items():
        if name.endswith("_time"):
            hours = labels[name.removesuffix("_time")] / 3600
            assert_published(solver.time_to(chain.down, hours).value, result)
        else:
            assert_published(first @ labels[f"fail_{name}"][chain.down], result)


@pytest.mark.parametrize("capacity", [5, 7, 15, 31])
def test_published_tandem_queue_results(drn, published, timed, capacity):
    case = next(case for case in published["tandem"] if case["constants"]["c"] == capacity)
    chain = markov.load(drn("tandem", c=capacity), down="false")
    customers = sum(2**k * chain.labels.get(f"bit{k}", 0) for k in range(7))
    found, _ = timed(lambda: markov.ChainSolver(chain).long_run(customers).value)
    assert_published(found, case["results"]["customers"])


@pytest.mark.parametrize("phases", [50, pytest.param(500, marks=pytest.mark.full)])
def test_two_parts_with_long_runs_of_phases(timed, score, phases):
    (one, first), (other, second) = (exact.erlang_cycle(phases, life, 5) for life in (100, 130))
    rates = exact.independent(one, other)
    order = breadth_first_order(rates, 0, return_predecessors=False)
    solver = markov.ChainSolver(rates[order][:, order])
    found, seconds = timed(solver.long_run)
    np.testing.assert_allclose(found.value, exact.product(first, second)[order], rtol=1e-10)
    score(f"Long run of two Erlang cycles, {len(order):,} states", seconds, "s")


@pytest.mark.full
def test_reading_drn(drn, timed, score):
    chain, seconds = timed(lambda: markov.load(drn("cluster", N=64), down="!minimum"), 1)
    assert chain.rates.nnz == 733_216
    score("Reading DRN", chain.rates.nnz / seconds, "transitions/s")
