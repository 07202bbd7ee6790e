import math
import os
import signal
import socket

import pytest

import markov
import simulate
import validation
from simulate.workers import ordered_map
from tests import reference

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.parametrize("name", ["erlang-trains", "rare-vote"])
def test_an_address_gives_the_same_bits_as_threads(client, name):
    model, options = reference.load(name), {**reference.request(name), "seed": 1, "runs": 2000}
    spread = simulate.run(model, scheduler=client.scheduler.address, **options)
    assert spread.records == simulate.run(model, workers=1, **options).records


def test_time_frees_the_workers_from_a_run_without_end(client):
    model, options = reference.load("semi-markov"), {"technique": "plain", "scheduler": client}
    assert simulate.run(model, "failures", 1e18, max_seconds=1, **options).stopped == "time"
    assert simulate.run(model, "mttf", runs=100, max_seconds=60, **options).stopped == "runs"


def test_a_map_keeps_its_order(client):
    expected = [math.factorial(n) for n in range(30)]
    assert list(ordered_map(math.factorial, range(30), scheduler=client)) == expected
    assert list(ordered_map(math.factorial, range(30), workers=3)) == expected
    with pytest.raises(ValueError, match="negative"):
        list(ordered_map(math.factorial, [1, -1], scheduler=client))


def test_a_sweep_is_spread(client):
    rates = [k / 1000 for k in range(1, 41)]
    swept = validation.sweep(reference.load("duplex"), {"lam": rates}, "mttf", scheduler=client)
    expected = [(3 * lam + 0.1) / (2 * lam**2) for lam in rates]
    assert [point.value for point in swept] == pytest.approx(expected, rel=1e-10)


def test_a_worker_killed_midway_changes_nothing(client, monkeypatch):
    monkeypatch.setattr("simulate.campaign._REPORT_SECONDS", 0)
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(status):
        if victims and "4,096 runs" in status:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    model = reference.load("semi-markov")
    options = {"measures": "mttf", "seed": 1, "runs": 300_000, "technique": "plain"}
    spread = simulate.run(model, scheduler=client, progress=kill_one, **options)
    assert not victims
    assert spread.records == simulate.run(model, **options).records


def test_a_closed_port_is_a_clear_error(monkeypatch):
    monkeypatch.setattr("simulate.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(markov.ModelError, match=f"no Dask scheduler answers at {address}"):
            simulate.run(reference.load("semi-markov"), scheduler=address)
