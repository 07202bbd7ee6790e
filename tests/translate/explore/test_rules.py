"""Each rule of a structure, on the smallest case that can be worked by hand."""

from math import exp

import numpy as np
import pytest

import markov
from markov.model import LimitError, queries
from markov.translate.coupled import solve_coupled
from markov.translate.explore import assumptions
from markov.translate.figures import Options
from tests import reference


def rate(value):
    return {"law": "exponential", "rate": value}


def part(fails, mends=None, **keys):
    return {"life": rate(fails), **({"repair": rate(mends)} if mends else {}), **keys}


def answers(measures, at=(), **keys):
    model = markov.Structure.from_data({"top": "top", **keys})
    return list(solve_coupled(model.flat, {}, queries(model, measures, at), Options()).values())


def solved(measures, at=(), **keys):
    return pytest.approx([each.value for each in answers(measures, at, **keys)], rel=1e-9, abs=0)


def long_run(moves):
    """The stationary distribution of a few states, from {(source, target): rate}."""
    size = 1 + max(map(max, moves))
    generator = np.zeros((size, size))
    for (source, target), value in moves.items():
        generator[source, [source, target]] += -value, value
    return np.linalg.solve(np.vstack([generator.T[1:], np.ones(size)]), np.eye(size)[-1])


@pytest.mark.parametrize("name", [*reference.names("core", "operations"), "farm", "rare-vote"])
def test_reference_models_as_one_graph(name):
    expected = reference.figures(name)
    found = solve_coupled(reference.load(name).flat, {}, list(expected), Options())
    for query, value in expected.items():
        assert found[query].quality == "exact"
        assert found[query].value == pytest.approx(value, rel=1e-9, abs=0)


def test_a_spare_may_fail_to_start_but_the_first_unit_does_not():
    parts = {"unit": part(0.1, count=3, start_failure=0.25)}
    assert solved("mttf", parts=parts, blocks={"top": {"standby": ["unit"]}}) == [25]


def test_switching_back_spares_the_spare():
    parts = {"main": part(0.1, 1), "spare": part(0.5)}
    blocks = {"top": {"standby": ["main", "spare"], "switch_back": True}}
    # Three spells of the main unit are expected, each with a spell of 1 / 1.5 on the spare.
    assert solved("mttf", parts=parts, blocks=blocks) == [3 * (10 + 1 / 1.5)]


def test_a_system_that_lacks_members_from_the_start_has_not_failed():
    blocks = {"a": {"standby": ["unit"]}, "b": {"standby": ["unit"]}, "top": {"series": ["a", "b"]}}
    found = solved(["mttf", "failures"], [5], parts={"unit": part(0.1, 1)}, blocks=blocks)
    assert found == [0, 0]


def test_a_trigger_that_is_down_from_the_start_does_not_fire():
    parts = {"unit": part(0.1), "top": part(0.01)}
    blocks = {"a": {"standby": ["unit"]}, "b": {"standby": ["unit"]}}
    rule = {"when": "b", "fails": ["top"]}
    assert solved("mttf", parts=parts, blocks=blocks, dependencies=[rule]) == [100]


def test_initial_failure_counts_as_a_failure_at_time_0():
    parts = {"top": part(0.1, initial_failure=0.3)}
    expected = [7, 0.3, 1 - 0.7 * exp(-1)]
    assert solved(["mttf", "failures"], [0, 10], parts=parts) == expected


def test_many_like_draws_are_binomial():
    parts = {"unit": part(0, count=60, initial_failure=0.1)}
    blocks = {"top": {"vote": ["unit"], "need": 59}}
    expected = 0.9**60 + 60 * 0.1 * 0.9**59
    assert solved("point_availability", [1], parts=parts, blocks=blocks) == [expected]


@pytest.mark.parametrize(
    ("age", "mean"),
    [(3, (2 + 3) / (1 + 3)), ({"law": "uniform", "low": 0, "high": 3}, 1 + np.log(4) / 3)],
)
def test_initial_age_conditions_the_phases(age, mean):
    life = {"law": "erlang", "mean": 2, "phases": 2}
    assert solved("mttf", parts={"top": {"life": life, "initial_age": age}}) == [mean]


def test_a_repair_replaces_the_rest_of_its_unit():
    parts = {"a": part(0.1, 1, replaces="top"), "b": part(0.3, replacement_cost=5)}
    # Both up, a down, b down, both down.
    shares = long_run({(0, 1): 0.1, (0, 2): 0.3, (1, 0): 1, (1, 3): 0.3, (2, 3): 0.1, (3, 0): 1})
    blocks = {"top": {"parallel": ["a", "b"]}}
    found = solved(["unavailability", "cost_rate"], parts=parts, blocks=blocks)
    assert found == [shares[3], 5 * (shares[1] + shares[3])]


def test_keys_of_age_change_nothing_without_ageing():
    parts = {"top": part(0.1, 0.9, replace_at=3, restoration=0, initial_age=2)}
    assert solved(["mttf", "unavailability"], parts=parts) == [10, 0.1]


@pytest.mark.parametrize("part_is", ["off", "removed"])
def test_a_test_that_takes_time(part_is):
    test = {"every": 10, "parts": ["top"], "restores": True, "duration": 2, "part_is": part_is}
    failed = 1 - exp(-0.8)
    down = 8 - failed / 0.1 + 2 * (failed if part_is == "off" else 1)
    found = solved(
        ["unavailability", "failure_frequency"],
        parts={"top": part(0.1, hidden=True)},
        inspections={"test": test},
    )
    assert found == [down / 10, (failed if part_is == "off" else 1) / 10]


def test_a_removed_part_hands_its_position_to_a_spare():
    found = solved(
        "unreliability",
        [9, 11, 19],
        parts={"main": part(0), "spare": part(0, start_failure=0.2)},
        blocks={"top": {"standby": ["main", "spare"]}},
        maintenance={"service": {"every": 10, "parts": ["main"], "duration": 2}},
    )
    assert found == [0, 0.2, 0.2]


def test_an_inspection_sees_only_the_ways_that_it_names():
    ways = {"stuck": {"life": rate(0.1)}, "worn": {"life": rate(0.3)}}
    found = solved(
        "point_unavailability",
        [5],
        parts={"top": {"failures": ways, "hidden": True}},
        inspections={"test": {"every": 5, "parts": ["top.stuck"], "restores": True, "finds": 0.8}},
    )
    assert found == [(1 - exp(-2)) * (1 - 0.25 * 0.8)]


def test_every_kind_of_cost():
    found = solved(
        "cost_rate",
        parts={"top": part(0.1, 0.5, crew="crew", store="kit", repair_cost=3)},
        crews={"crew": {"size": 1, "work_cost": 7}},
        stores={"kit": {"stock": 0, "resupply": rate(0.25), "unit_cost": 11}},
        downtime_cost=13,
        failure_cost=17,
    )
    assert found == [(3 + 7 * 2 + 11 + 13 * (4 + 2) + 17) / (10 + 4 + 2)]


def test_a_queue_for_stock_leaves_the_queue_for_the_crew_alone():
    def unavailability(crew):
        parts = {"a": part(1, 2, store="kit"), "b": part(2, 3, store="kit", **crew)}
        [figure] = answers(
            "unavailability",
            parts=parts | {"top": part(3, 5, crew="crew", initial_failure=1)},
            crews={"crew": {"size": 2, "modes": ["day"]}},
            stores={"kit": {"stock": 1, "resupply": rate(1)}},
            schedule=[{"mode": "night", "duration": 1}, {"mode": "day", "duration": 1}],
        )
        return figure.value

    # The crew has a repairer for each of its parts, so `b` cannot hold `top` up.
    assert unavailability({"crew": "crew"}) == pytest.approx(unavailability({}), rel=1e-9)


def test_work_at_time_0_is_paid_for():
    work = {"every": 4, "first": 0, "parts": ["top"], "cost": 2, "to_age": 1}
    found = solved(
        "cost", [0, 9], parts={"top": part(1, replacement_cost=5)}, maintenance={"m": work}
    )
    assert found == [7, 21]


@pytest.mark.parametrize(
    ("day", "share"),
    [
        ({"duration": rate(1 / 3)}, 6 / (6 + 3)),
        ({"duration": 3, "next": {"day": 0.25, "night": 0.75}}, 6 / (6 + 4)),
    ],
)
def test_stages_that_follow_by_chance(day, share):
    night = {"duration": 6 if "next" in day else {"law": "erlang", "mean": 6, "phases": 3}}
    found = solved(
        "unavailability",
        parts={"sound": part(0), "broken": part(0, initial_failure=1)},
        top={"day": "sound", "night": "broken"},
        schedule=[{"mode": "day", **day}, {"mode": "night", **night}],
    )
    assert found == [share]


def test_a_failure_that_changes_the_mode_still_counts():
    found = solved(
        ["failure_frequency", "unavailability"],
        parts={"engine": part(0.1, 0.5, load={"ground": 0}), "chock": part(0)},
        top={"flight": "engine", "ground": "chock"},
        schedule=[
            {"mode": "flight", "duration": rate(0.2), "on_failure": "ground"},
            {"mode": "ground", "duration": rate(0.3)},
        ],
    )
    # In flight, on the ground, on the ground in repair, from where each start is a failure.
    shares = long_run({(0, 1): 0.2, (1, 0): 0.3, (0, 2): 0.1, (2, 1): 0.5})
    assert found == [0.1 * shares[0] + 0.3 * shares[2], 0]


@pytest.mark.parametrize(
    ("block", "chance"),
    [
        ({"priority_and": ["a", "b"]}, (1 + 4) / 7),
        ({"priority_and": ["a", "b"], "inclusive": False}, 1 / 7),
        ({"priority_or": ["b", "a"]}, (2 + 4) / 7),
        ({"priority_or": ["b", "a"], "inclusive": False}, 2 / 7),
    ],
)
def test_a_shock_is_a_tie_in_a_priority_block(block, chance):
    parts, shocks = {"a": part(1), "b": part(2)}, {"both": {"rate": 4, "fails": ["a", "b"]}}
    assert solved("unavailability", parts=parts, blocks={"top": block}, shocks=shocks) == [chance]


def test_a_victim_fails_after_its_trigger():
    found = solved(
        "unavailability",
        parts={"a": part(1), "b": part(0)},
        blocks={"top": {"priority_and": ["a", "b"], "inclusive": False}},
        dependencies=[{"when": "a", "fails": ["b"], "probability": 0.3}],
    )
    assert found == [0.3]


def test_parts_in_order_and_parts_that_exclude_each_other():
    parts = {"a": part(1), "b": part(3)}
    assert solved("mttf", parts=parts, blocks={"top": {"in_order": ["a", "b"]}}) == [4 / 3]
    blocks = {"one": {"exclusive": ["a", "b"]}}
    assert solved("unavailability", parts=parts, blocks=blocks, top="b") == [3 / 4]


def test_events_that_coincide_but_for_rounding_are_one_instant():
    # Maintenance comes first in an instant, so the inspection never finds anything to pay for.
    found = solved(
        "cost_rate",
        parts={"top": part(1, 1, hidden=True, repair_cost=1)},
        maintenance={"service": {"every": 0.1, "parts": ["top"]}},
        inspections={"test": {"every": 0.3 * (1 - 1e-16), "parts": ["top"]}},
    )
    assert found == [0]


def test_a_calendar_that_never_repeats_has_figures_at_a_time_only():
    work = {
        name: {"every": every, "parts": ["top"]}
        for name, every in zip("abc", (1, 2**0.5, 3**0.5), strict=True)
    }
    long, timed = answers(
        ["unavailability", "point_unavailability"], [2.9], parts={"top": part(1)}, maintenance=work
    )
    assert "calendar" in str(long)
    assert timed.value == pytest.approx(1 - exp(2 * 2**0.5 - 2.9), rel=1e-9)


@pytest.mark.parametrize(
    ("key", "own", "work"),
    [
        ("replace_at", {"replace_at": 5}, {}),
        ("restoration", {"restoration": 0.5}, {}),
        ("restoration", {}, {"restoration": 0.5}),
        ("to_age", {}, {"to_age": 1}),
    ],
)
def test_keys_that_need_a_true_age_are_refused_by_name(key, own, work):
    parts = {"top": {"life": {"law": "erlang", "mean": 9, "phases": 2}, "repair": rate(1), **own}}
    [refusal] = answers(
        "mttf", parts=parts, maintenance={"m": {"every": 7, "parts": ["top"], **work}}
    )
    assert isinstance(refusal, LimitError)
    assert f"'{key}'" in str(refusal) and "crossrel simulate" in str(refusal)


def test_fixed_stages_cut_short_by_failure_are_exact_only_until_the_first():
    first, later = answers(
        ["unreliability", "point_unavailability"],
        [25],
        parts={"top": part(0.1, 1, load={"ground": 0})},
        schedule=[
            {"mode": "flight", "duration": 4, "on_failure": "ground"},
            {"mode": "ground", "duration": 6},
        ],
    )
    assert first.value == pytest.approx(1 - exp(-1.2), rel=1e-9)
    assert "'on_failure'" in str(later)


def test_assumptions_name_default_dormancy_and_the_order_of_ties():
    assert assumptions(reference.load("warm-standby").flat) == ()
    cold, order = assumptions(reference.load("shared-spare").flat)
    assert "'left', 'right'" in cold and "'spare'" not in cold
    assert "file order" in order
