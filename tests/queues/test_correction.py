"""The table is from Abramov and Lenshin's paper on correction coefficients for post-action."""

import csv
import json

import numpy as np
import pytest

import markov
from markov import Gamma, LimitError, ModelError, correction_coefficients, state_probabilities
from tests import reference
from tests.queues import erlang, fixed, queue
from validation.cli import main

with (reference.FOLDER / "correction-coefficients.csv").open() as file:
    TABLE = {
        (float(row["load"]), k): row[f"K={k}"] for row in csv.DictReader(file) for k in range(2, 11)
    }

# λ, K, channels, places; then the loss and the line, each exact, corrected and exponential.
COMPARISON = [
    (1.0, 4, 2, 0, "0.200000 0.227918 0.200000", "0.0000 0.0000 0.0000"),
    (1.5, 4, 2, 4, "0.033041 0.064546 0.060005", "0.7242 0.8989 0.8356"),
    (1.5, 10, 3, 5, "0.000635 0.005153 0.003714", "0.1388 0.2780 0.2117"),
    (0.8, 4, 1, 30, "0.0000047 0.07643 0.000198", "1.9994 20.098 3.1748"),
]


def test_the_closed_form_gives_every_published_cell():
    found = {(c.load, c.post_action): f"{c.value:.4f}" for c in correction_coefficients()}
    assert len(found) == 135
    assert found == TABLE


def test_the_expanded_transition_gives_every_published_cell():
    solved = correction_coefficients(exact=True, waiting_places=1)
    assert {(c.load, c.post_action): f"{c.value:.4f}" for c in solved if c.customers == 1} == TABLE


@pytest.mark.parametrize(("rate", "k", "channels", "places", "losses", "lines"), COMPARISON)
def test_the_three_methods_side_by_side(rate, k, channels, places, losses, lines):
    model = queue(1 / rate, erlang(1, k), channels, places)
    found = [markov.solve(model, method=each) for each in ("auto", "correction", "exponential")]
    for measure, printed in (("loss_probability", losses), ("queue_length", lines)):
        for figures, text in zip(found, printed.split(), strict=True):
            assert f"{figures[measure].value:.{len(text.partition('.')[2])}f}" == text
    assert {(each.quality, each.error) for each in found[1]} == {("approximate", None)}


@pytest.mark.parametrize(
    ("k", "factor"), [(1, 1), (2.5, 0.5 / (1.2**2.5 - 1)), (np.inf, 0.5 / np.expm1(0.5))]
)
def test_any_post_action_from_one_up(k, factor):
    assert correction_coefficients(0.5, k)[0].value == pytest.approx(factor, rel=1e-12)
    assert correction_coefficients(0.5, k, exact=True)[0].value == pytest.approx(factor, rel=1e-9)
    service = fixed(1) if k == np.inf else Gamma(mean=1, shape=k)
    busy = markov.solve(queue(2, service), "busy_channels", method="correction")[0]
    assert busy.value == pytest.approx(0.5 / factor)


def test_exact_coefficients_make_the_birth_death_chain_true():
    factors = correction_coefficients(1.5, 4, 2, exact=True, waiting_places=4)
    chances = np.cumprod([1, *(1.5 / (c.value * min(c.customers, 2)) for c in factors)])
    chances /= chances.sum()
    expected = {query.measure: value for query, value in reference.figures("queue-erlang").items()}
    assert chances[-1] == pytest.approx(expected["loss_probability"], rel=1e-10)
    assert chances @ np.arange(7) == pytest.approx(expected["in_system"], rel=1e-10)


@pytest.mark.parametrize(
    ("model", "why"),
    [
        (queue(erlang(2, 2), erlang(1, 2)), "not Poisson"),
        (queue(2, Gamma(mean=1, shape=0.5)), "below 1"),
        (queue(9, erlang(1, 2), sources=3), "finite source"),
        (queue(1.25, erlang(1, 4)), "though the queue itself is not"),
    ],
)
def test_the_correction_refuses_where_it_does_not_apply(model, why):
    with pytest.raises(LimitError, match=why):
        markov.solve(model, method="correction")


@pytest.mark.parametrize(
    "arguments",
    [
        {"load": 0},
        {"load": "1"},
        {"load": []},
        {"post_action": 0.5},
        {"channels": 0},
        {"waiting_places": 2},
    ],
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(ModelError, match=next(iter(arguments))):
        correction_coefficients(**arguments)


def test_the_whole_distribution():
    found = [each.value for each in state_probabilities(queue(2, 1))]
    assert found == pytest.approx([0.5 ** (j + 1) for j in range(20)])
    assert len(state_probabilities(queue(2, erlang(1, 2), 2, 3))) == 6
    with pytest.raises(LimitError, match="overloaded"):
        state_probabilities(queue(1, 1))


def test_the_command_prints_either_table(capsys):
    assert main(["coefficients"]) == 0
    printed = capsys.readouterr().out
    assert all(cell in printed for cell in TABLE.values())
    command = "coefficients --load 1 -k 4 --channels 2 --exact --waiting-places 0 --json"
    assert main(command.split()) == 0
    # Erlang's loss formula holds for every law, so nothing needs correcting.
    results = json.loads(capsys.readouterr().out)["results"]
    assert [each["value"] for each in results] == pytest.approx([1, 1])
    assert main(["coefficients", "--load", "2", "--exact"]) == 4
