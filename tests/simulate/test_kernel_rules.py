"""Histories worked out by hand from fixed times, one or more for each rule of a structure."""

import math

import numpy as np
import pytest

from markov import Structure
from simulate.kernel import log
from simulate.kernel.process import StructureProcess
from simulate.protocol import COST, DOWN, FAILURES, IS_DOWN, UNTIL_HORIZON
from simulate.sampling.streams import stream

NEVER = {"law": "exponential", "rate": 0}


def fixed(value):
    return {"law": "fixed", "value": value}


def part(life=None, repair=None, **keys):
    if "failures" not in keys:
        keys["life"] = NEVER if life is None else fixed(life)
    return keys if repair is None else {**keys, "repair": fixed(repair)}


def system(block=None, *, blocks=(), top=None, **keys):
    """Parts are the keys of one letter. `block` is the top, and otherwise the part `a` is."""
    parts = {name: keys.pop(name) for name in list(keys) if len(name) == 1}
    blocks = {**dict(blocks), **({"all": block} if block else {})}
    top = top or ("all" if block else "a")
    return Structure.from_data({"parts": parts, "blocks": blocks, "top": top, **keys})


def modes(**durations):
    return [{"mode": mode, "duration": duration} for mode, duration in durations.items()]


def play(model, until, logged=False):
    process, halt = StructureProcess(model.flat, logged=logged), np.zeros(1, np.uint8)
    return process.play(stream(1), 1, [until], UNTIL_HORIZON, 10**7, halt, log_room=int(logged))


A_OR_B, A_AND_B = {"parallel": ["a", "b"]}, {"series": ["a", "b"]}
A_THEN_B = {"standby": ["a", "b"]}
ONE_CREW = {"crews": {"crew": {"size": 1}}}
TRAINS = {"one": {"series": ["a", "b"]}, "two": {"series": ["c", "d"]}}
BRIDGE = [["s", "x", "a"], ["s", "y", "b"], ["x", "y", "c"], ["x", "t", "d"], ["y", "t", "e"]]
SHARING = {"left": {"standby": ["a", "c"]}, "right": {"standby": ["b", "c"]}}
TWO_WAYS = {
    "seen": {"life": fixed(25), "hidden": True},
    "other": {"life": fixed(7), "hidden": True},
}

# Each case: the model, the end of the run, and the times at which the system goes down and up.
CASES = {
    "a part fails and is repaired": (system(a=part(10, 2)), 25, [10, 12, 22, 24]),
    "a vote": (
        system({"vote": ["a", "b", "c"], "need": 2}, a=part(10, 5), b=part(12, 9), c=part(19, 1)),
        24,
        [12, 15, 19, 20],
    ),
    "a repair ends before a failure of the same instant": (
        system(A_OR_B, a=part(0.1, 0.2), b=part(0.3, 1)),
        0.35,
        [],
    ),
    "a network uses links both ways": (
        system(
            {"network": BRIDGE, "source": "s", "target": "t"},
            a=part(1),
            b=part(),
            c=part(5, 2),
            d=part(),
            e=part(2),
        ),
        10,
        [5, 7],
    ),
    "a crew takes the highest priority next": (
        system(
            top="c",
            a=part(1, 10, crew="crew"),
            b=part(2, 10, crew="crew"),
            c=part(3, 4, crew="crew", priority=1),
            **ONE_CREW,
        ),
        16,
        [3, 15],
    ),
    "and among equals the longest in its queue, then the first in the file": (
        system(
            top="b",
            **{
                name: part(life, 10, crew="crew")
                for name, life in zip("abcd", (3, 3, 2, 1), strict=True)
            },
            **ONE_CREW,
        ),
        42,
        [3, 41],
    ),
    "a cold spare": (system(A_THEN_B, a=part(10), b=part(7)), 30, [17]),
    "a warm spare": (system(A_THEN_B, a=part(10), b=part(7, dormancy=0.5)), 30, [12]),
    "a repaired member waits": (system(A_THEN_B, a=part(10, 2), b=part(7, 50)), 28, [27]),
    "or switches back": (
        system({**A_THEN_B, "switch_back": True}, a=part(10, 2), b=part(5, 50)),
        40,
        [35, 36],
    ),
    "a spare fails to start": (
        system(A_THEN_B, a=part(10, 9), b=part(7, 2, start_failure=1)),
        20,
        [10, 19],
    ),
    "no part fails to start at time 0": (
        system(A_THEN_B, a=part(5, start_failure=1), b=part(1)),
        9,
        [6],
    ),
    "a shared spare goes to the first block": (
        system(top="right", blocks=SHARING, a=part(5), b=part(5), c=part()),
        9,
        [5],
    ),
    "switching back frees a shared spare": (
        system(
            top="right",
            blocks={**SHARING, "left": {**SHARING["left"], "switch_back": True}},
            a=part(5, 3),
            b=part(6),
            c=part(),
        ),
        20,
        [6, 8],
    ),
    "the sound parts of a failed train keep their ages": (
        system(
            {"standby": ["one", "two"]},
            blocks=TRAINS,
            a=part(6, 1),
            b=part(8),
            c=part(10),
            d=part(),
        ),
        30,
        [18],
    ),
    "a part under no top is in service": (
        system(
            blocks={"aside": {"standby": ["b", "c"]}},
            a=part(),
            b=part(),
            c=part(4),
            dependencies=[{"when": "c", "fails": ["a"]}],
        ),
        9,
        [4],
    ),
    "nothing ages while the system is idle": (
        system(A_AND_B, a=part(10, 30), b=part(25, 1), idle_when_down=True),
        90,
        [10, 40, 50, 80, 85, 86],
    ),
    "loads scale age, also across idle spells": (
        system(
            A_AND_B,
            a=part(3, 20),
            b=part(8, load={"day": 1, "night": 2}),
            schedule=modes(day=24, night=24),
            idle_when_down=True,
        ),
        60,
        # b has age 3 at 23, 4 at 24 and 8 at 26, when a fails again too.
        [3, 23, 26],
    ),
    "ways compete, each with its own load": (
        system(
            a=part(
                failures={"x": {"life": fixed(9), "load": {"night": 0}}, "y": {"life": fixed(30)}}
            ),
            schedule=modes(day=4, night=6),
        ),
        40,
        [21],
    ),
    "a life ends with its stage": (
        system(a=part(0.3, load={"night": 0}), schedule=modes(day=0.1, night=0.7)),
        3,
        [1.7],
    ),
    "a change of mode can be a failure": (
        system(top={"day": "a", "night": "b"}, a=part(), b=part(1), schedule=modes(day=4, night=6)),
        15,
        [4, 10, 14],
    ),
    "a crew works its shifts": (
        system(
            a=part(10, 12, crew="crew"),
            schedule=modes(day=8, night=16),
            crews={"crew": {"size": 1, "modes": ["day"]}},
        ),
        55,
        [10, 52],
    ),
    "a failure changes the mode": (
        system(
            A_OR_B,
            top={"fly": "a", "land": "b"},
            a=part(3, 4),
            b=part(2, load={"fly": 0}),
            schedule=[{"mode": "fly", "duration": 50, "on_failure": "land"}, *modes(land=6)],
        ),
        9.5,
        [3, 3, 5, 9],
    ),
    "stages follow as they are told": (
        system(
            top={"x": "a", "y": "a", "z": "b"},
            a=part(),
            b=part(0.5),
            schedule=[{"mode": "x", "duration": fixed(1), "next": {"z": 1}}, *modes(y=5, z=2)],
        ),
        5,
        [1, 3, 4],
    ),
    "a store runs out": (
        system(a=part(2, 1, store="kit"), stores={"kit": {"stock": 1, "resupply": fixed(10)}}),
        17,
        [2, 3, 5, 13, 15, 16],
    ),
    "and may never be supplied": (
        system(a=part(2, 1, store="kit"), stores={"kit": {"stock": 1}}),
        50,
        [2, 3, 5],
    ),
    "a store may have many open orders": (
        system(a=part(1, 1, store="kit"), stores={"kit": {"stock": 500, "resupply": fixed(2000)}}),
        2002.5,
        [*range(1, 1002), 2002],
    ),
    "a dependency fails a waiting part": (
        system(
            A_THEN_B,
            a=part(6),
            b=part(50, 5),
            c=part(4),
            dependencies=[{"when": "c", "fails": ["b"]}],
        ),
        12,
        [6, 9],
    ),
    "a dependency loads a part": (
        system(a=part(20), b=part(4, 2), dependencies=[{"when": "b", "loads": {"a": 5}}]),
        20,
        [10.4],
    ),
    "a hidden failure waits for an inspection": (
        system(
            a=part(7, 2, hidden=True),
            inspections={"test": {"every": 10, "first": 5, "parts": ["a"]}},
        ),
        28,
        [7, 17, 24, 27],
    ),
    "an inspection may restore": (
        system(
            a=part(7, hidden=True),
            inspections={"test": {"every": 10, "parts": ["a"], "restores": True}},
        ),
        19,
        [7, 10, 17],
    ),
    "an inspection sees only the ways that it names": (
        system(
            a=part(repair=1, failures=TWO_WAYS),
            inspections={
                "partial": {"every": 10, "parts": ["a.seen"]},
                "full": {"every": 30, "parts": ["a"]},
            },
        ),
        32,
        [7, 31],
    ),
    "maintenance renews, but not in the shop": (
        system(a=part(7, 5), maintenance={"service": {"every": 8, "parts": ["a"]}}),
        29,
        [7, 12, 23, 28],
    ),
    "maintenance in the instant of a failure hides it": (
        system(a=part(8, 5), maintenance={"service": {"every": 8, "parts": ["a"]}}),
        30,
        [],
    ),
    "maintenance may take off some of the age": (
        system(
            a=part(14), maintenance={"service": {"every": 8, "parts": ["a"], "restoration": 0.5}}
        ),
        31.5,
        # The ages after each service are 4 and 6. The part fails at 24 and is renewed to age 7.
        [31],
    ),
    "or set it back": (
        system(a=part(10), maintenance={"service": {"every": 8, "parts": ["a"], "to_age": 3}}),
        17,
        [15, 16],
    ),
    "a part removed for work is down, and new afterwards": (
        system(
            a=part(11),
            maintenance={
                "service": {"every": 10, "parts": ["a"], "duration": 2, "part_is": "removed"}
            },
        ),
        25,
        [10, 12, 20, 22],
    ),
    "a part that is off does not age": (
        system(
            a=part(11, 1, hidden=True),
            inspections={"test": {"every": 10, "parts": ["a"], "duration": 2, "part_is": "off"}},
        ),
        25,
        [13, 23],
    ),
    "a starting age": (system(a=part(10, 1, initial_age=6)), 17, [4, 5, 15, 16]),
    "a starting age beyond the life": (system(a=part(10, 1, initial_age=fixed(12))), 5, [0, 1]),
    "a failure at the outset": (system(a=part(10, 1, initial_failure=1)), 5, [0, 1]),
    "replacement at an age": (
        system(
            a=part(failures={"x": {"life": fixed(9), "load": {"night": 2}}}, replace_at=6),
            schedule=modes(day=14, night=99),
        ),
        30,
        [17.5],
    ),
    "a repair may leave some of the age": (
        system(a=part(8, 1, restoration=0.25)),
        15.5,
        [8, 9, 11, 12, 14, 15],
    ),
    "a repair may replace the whole unit": (
        system(A_AND_B, a=part(6, 1, replaces="all"), b=part(8)),
        15,
        [6, 7, 13, 14],
    ),
    "priority and, in order": (system({"priority_and": ["a", "b"]}, a=part(2), b=part(3)), 9, [3]),
    "priority and, out of order until a repair": (
        system({"priority_and": ["a", "b"]}, a=part(3), b=part(2, 4)),
        9,
        [8],
    ),
    "priority and, together": (system({"priority_and": ["a", "b"]}, a=part(2), b=part(2)), 9, [2]),
    "priority and, together but strict": (
        system({"priority_and": ["a", "b"], "inclusive": False}, a=part(2), b=part(2)),
        9,
        [],
    ),
    "a victim comes a round after its trigger": (
        system(
            {"priority_and": ["a", "b"], "inclusive": False},
            a=part(2),
            b=part(),
            dependencies=[{"when": "a", "fails": ["b"]}],
        ),
        9,
        [2],
    ),
    "priority or": (system({"priority_or": ["a", "b"]}, a=part(3), b=part(2, 4)), 9, [6]),
    "in order": (system({"in_order": ["a", "b"]}, a=part(3), b=part(2)), 9, [5]),
    "exclusive": (
        system(top="b", blocks={"either": {"exclusive": ["a", "b"]}}, a=part(3, 4), b=part(5)),
        12,
        [9],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_history(case):
    model, until, turns = CASES[case]
    notes = play(model, until, logged=True)[1]
    seen = notes[np.isin(notes["kind"], (log.SYSTEM_DOWN, log.SYSTEM_UP))]
    assert seen["time"].tolist() == pytest.approx(turns)

    # Without a log, parts may take the short path.
    totals = play(model, until)[0].totals[0, 0]
    ends = [*turns, until]
    assert totals[DOWN] == pytest.approx(sum(ends[1::2]) - sum(ends[: len(ends) // 2 * 2 : 2]))
    assert totals[FAILURES] == math.ceil(len(turns) / 2)
    assert totals[IS_DOWN] == len(turns) % 2


def test_a_figure_at_the_time_of_an_event_is_read_after_it():
    model = system(a=part(0.1, 0.2))
    assert [play(model, time)[0].totals[0, 0, IS_DOWN] for time in (0.1, 0.3, 0.7)] == [1, 0, 1]


def test_costs():
    model = system(
        a=part(10, 4, crew="crew", store="kit", repair_cost=100),
        b=part(replacement_cost=1000),
        crews={"crew": {"size": 1, "work_cost": 1}},
        stores={"kit": {"stock": 5, "unit_cost": 10_000}},
        maintenance={"service": {"every": 20, "parts": ["b"], "cost": 100_000}},
        downtime_cost=10,
        failure_cost=1_000_000,
    )
    # Down from 10 to 14 and from 24 on: 5 h of work, one repair done and two units taken.
    assert play(model, 25)[0].totals[0, 0, COST] == 2_121_155


def test_the_calendar_stays_in_step_over_a_million_stages():
    model = system(
        top={"day": "a", "night": "b"},
        a=part(0.05, load={"day": 0}),
        b=part(),
        schedule=modes(day=0.1, night=0.2),
        maintenance={"service": {"every": 0.3, "parts": ["a"]}},
    )
    assert play(model, 150_000)[0].totals[0, 0, FAILURES] == 0


def test_short_repairs_stay_sharp_after_long_lives():
    totals = play(system(a=part(1e13, 0.001)), 1.05e14)[0].totals[0, 0]
    assert totals[FAILURES] == 10
    assert totals[DOWN] == pytest.approx(0.01, rel=1e-6)


def test_the_log_says_why_parts_fail_and_which_took_the_system_down():
    model = system(
        A_AND_B,
        a=part(),
        b=part(5),
        c=part(9),
        dependencies=[{"when": "c", "loads": {"a": 2}}, {"when": "b", "fails": ["a"]}],
    )
    notes = play(model, 6, logged=True)[1]
    told = notes[np.isin(notes["kind"], (log.FAILED, log.FAILED_AS_VICTIM, log.SYSTEM_DOWN))]
    assert told[["kind", "subject", "value"]].tolist() == [
        (log.FAILED, 1, 0),
        (log.FAILED_AS_VICTIM, 0, 1),
        (log.SYSTEM_DOWN, 1, 1),
    ]
