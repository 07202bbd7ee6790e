import time

import pytest

import markov
import simulate
from tests import reference
from tests.queues import erlang, queue


@pytest.mark.parametrize("rate", [8, 10])
def test_ten_channels(rate, timed, score):
    model = queue(1 / rate, erlang(1, 5), 10, 50)
    found, seconds = timed(lambda: markov.solve(model))
    served = rate * (1 - found["loss_probability"].value)
    assert found["busy_channels"].value == pytest.approx(served, rel=1e-9)
    case = f"queue: 10 channels, Erlang-5, 50 places, load {rate / 10}"
    score(case, seconds, "s", at_most=2, detail=f"{found[0].states:,} states")


@pytest.mark.parametrize("name", reference.names("queue"))
def test_reference_queue(name, timed, score):
    found, seconds = timed(lambda: markov.solve(reference.load(name), **reference.request(name)))
    for query, truth in reference.figures(name).items():
        assert found[query.measure].value == pytest.approx(truth, rel=1e-10)
    score(f"solve {name}", seconds, "s", at_most=5)


@pytest.mark.full
def test_customers_against_ciw(timed, score):
    ciw = pytest.importorskip("ciw")
    model = reference.load("queue-erlang")
    loss = next(iter(reference.figures("queue-erlang").values()))

    found, seconds = timed(lambda: simulate.run(model, seed=1, runs=20_000, workers=1), rounds=2)
    assert found["loss_probability"].value == pytest.approx(loss, rel=0.02)
    # An event is an arrival or a departure, and a lost customer has only the first.
    ours = found.events / (2 - loss) / seconds

    ciw.seed(1)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(1.5)],
        service_distributions=[ciw.dists.Gamma(4, 0.25)],  # Erlang-4 of mean 1
        number_of_servers=[2],
        queue_capacities=[4],
    )
    peer, start = ciw.Simulation(network), time.perf_counter()
    peer.simulate_until_max_time(30_000)
    peer_seconds = time.perf_counter() - start
    records = peer.get_all_records()
    lost = sum(record.record_type == "rejection" for record in records)
    assert lost / len(records) == pytest.approx(loss, rel=0.25)
    theirs = len(records) / peer_seconds
    detail = f"{ours:,.0f} against {theirs:,.0f} customers a second, one core each"
    score("queue simulator against Ciw", ours / theirs, "times", at_least=200, detail=detail)
