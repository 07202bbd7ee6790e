import math

import pytest

import markov
from markov import Empirical, Exponential, Fixed, LimitError, Part, Structure
from tests.law_grid import pair

RATE = 0.01


def day_shift(repair, count=1):
    return Structure(
        schedule=[{"mode": "day", "duration": 8}, {"mode": "night", "duration": 16}],
        crews={"team": {"size": 1, "modes": ["day"]}},
        parts={"a": Part(Exponential(rate=RATE), repair, crew="team", count=count)},
        blocks={"all": {"parallel": ["a"]}},
        top="all",
    )


def inspected(repair):
    return Structure(
        parts={"a": Part(Exponential(rate=RATE), repair, hidden=True)},
        inspections={"test": {"every": 72, "parts": ["a"]}},
        top="a",
    )


def backed_up(battery, outage):
    return Structure(
        parts={"mains": Part(Exponential(rate=RATE), outage), "battery": Part(battery, dormancy=0)},
        blocks={"supply": {"standby": ["mains", "battery"]}},
        top="supply",
    )


def alone(life, **more):
    return Structure(parts={"a": Part(life, Exponential(mean=0.1))}, top="a", **more)


@pytest.mark.parametrize(
    ("model", "measure", "at"),
    [
        (day_shift(Fixed(8)), "unavailability", ()),
        (day_shift(Fixed(7.95)), "unavailability", ()),
        (day_shift(Fixed(4), count=2), "unavailability", ()),
        (day_shift(Empirical([2, 8])), "unavailability", ()),
        (inspected(Fixed(24)), "point_unavailability", 96),
        (backed_up(Fixed(4), Fixed(4)), "mttf", ()),
        (alone(Fixed(9), maintenance={"swap": {"every": 9, "parts": ["a"]}}), "mtbf", ()),
        (pair(Fixed(100), Exponential(mean=30), "parallel"), "mttf", ()),
        (pair(Fixed(10), Exponential(mean=1), "standby"), "point_unavailability", 2000),
        (pair(Empirical([1, 3]), Exponential(mean=1), "standby"), "failures", 4),
    ],
)
def test_a_tie_that_matters_is_refused(model, measure, at):
    with pytest.raises(LimitError, match="crossrel simulate"):
        markov.solve(model, measure, at, max_states=150)


def test_a_repair_that_ends_long_before_the_next_inspection():
    # A round begins with a repair if the part failed in the one before.
    whole, short = (-math.expm1(-RATE * exposed) for exposed in (72, 48))
    repairs = whole / (1 + whole - short)
    true = 1 - repairs / RATE / 72
    (figure,) = markov.solve(inspected(Fixed(24)), "unavailability")
    assert abs(figure.value - true) <= figure.error < 2e-3 * true


def test_a_fixed_life_that_starts_at_a_random_moment():
    # The battery runs until it is flat. If the mains are back by then, they last a second time.
    true = 4 + (2 - math.exp(-4 / 3)) / RATE
    (figure,) = markov.solve(backed_up(Fixed(4), Exponential(mean=3)), "mttf")
    assert abs(figure.value - true) <= figure.error < 2e-3 * true


def test_failures_between_the_ends_of_fixed_lives():
    (figure,) = markov.solve(alone(Fixed(10)), "failures", at=25)
    assert abs(figure.value - 2) <= figure.error < 0.05


def test_lives_that_restart_together_stay_tied():
    model = Structure(
        parts={"a": Part(Fixed(10), Exponential(mean=1), count=2)},
        blocks={"line": {"series": ["a"]}},
        top="line",
        idle_when_down=True,
    )
    with pytest.raises(LimitError, match="crossrel simulate"):
        markov.solve(model, "unavailability")
