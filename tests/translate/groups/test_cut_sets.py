import itertools
import json
import math

import pytest

import markov
from markov import Exponential, Parallel, Part, Series, Standby, Structure, Vote
from markov.model import Query
from markov.translate.figures import Options
from markov.translate.groups import cut_sets as module
from markov.translate.groups.fitting import solve_whole
from tests import reference
from tests.translate.groups.structures import structure
from validation.cli import main

UNIT = Part(Exponential(rate=0.01))


def listed(model, *given, **keys):
    return [each.parts for each in markov.cut_sets(model, *given, **keys)]


def can_fail_with(data, events):
    """Whether the system may go down if only these fail by themselves, in any order."""
    parts = {
        name: {"life": {"law": "exponential", "rate": int(name in events)}, "dormancy": 1}
        for name in data["parts"]
    }
    shocks = {name: shock for name, shock in data.get("shocks", {}).items() if name in events}
    flat = Structure.from_data(data | {"parts": parts, "shocks": shocks}).flat
    asked = Query("unreliability", 1.0)
    return solve_whole(flat, [asked], Options())[asked].value > 0


def check_against_trying_every_set(seed):
    model = structure(seed, False, ("shock", "dependency", "load"), parts=5)
    data, found = model.to_data(), []
    events = [*model.parts, *model.shocks]
    for size in range(len(events) + 1):
        for chosen in map(frozenset, itertools.combinations(events, size)):
            if not any(each <= chosen for each in found) and can_fail_with(data, chosen):
                found.append(chosen)
    assert sorted(map(sorted, listed(model))) == sorted(map(sorted, found))
    small = [each for each in found if len(each) <= 2]
    assert sorted(map(sorted, listed(model, max_order=2))) == sorted(map(sorted, small))


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_trying_every_set(seed):
    check_against_trying_every_set(seed)


def test_a_bridge_has_two_pairs_and_two_triples():
    model = markov.loads("""
        parts: {a: &u {life: {law: exponential, rate: 1}}, b: *u, c: *u, d: *u, e: *u}
        blocks:
          net:
            network: [[s, x, a], [s, y, b], [x, t, c], [y, t, d], [x, y, e]]
            source: s
            target: t
        top: net
    """)
    assert listed(model) == [("a", "b"), ("c", "d"), ("a", "d", "e"), ("b", "c", "e")]


@pytest.mark.parametrize(
    ("both", "expected"),
    [(Series, [("a", "b"), ("a", "spare"), ("b", "spare")]), (Parallel, [("a", "b", "spare")])],
)
def test_a_shared_spare_serves_only_one_block(both, expected):
    blocks = {"x": Standby(["a", "spare"]), "y": Standby(["b", "spare"]), "top": both(["x", "y"])}
    model = Structure(parts=dict.fromkeys(("a", "b", "spare"), UNIT), blocks=blocks, top="top")
    assert listed(model) == expected


def test_causes_are_listed_and_not_their_victims():
    assert listed(reference.load("common-cause")) == [("surge",), ("oil", "fan2"), ("fan1", "fan2")]


def test_each_top_has_its_own_sets():
    found = markov.cut_sets(reference.load("day-shift"))
    assert [(each.modes, each.parts) for each in found] == [
        (("day",), ("m[1]",)),
        (("day",), ("m[2]",)),
        (("night",), ("m[1]", "m[2]")),
    ]


def test_chances_rank_the_sets_and_need_independence():
    parts = {name: Part(Exponential(rate=rate)) for name, rate in (("a", 1), ("b", 2), ("c", 3))}
    model = Structure(parts=parts, blocks={"top": Vote(list(parts), need=2)}, top="top")
    first = markov.cut_sets(model, 0.1)[0]
    assert first.parts == ("b", "c")
    assert first.chance == pytest.approx(math.expm1(-0.2) * math.expm1(-0.3), rel=1e-12)
    assert markov.cut_sets(model)[0].chance is None
    uncertain = model.replace(dependencies=[{"when": "a", "fails": ["b"], "probability": 0.1}])
    assert [each.chance is None for each in markov.cut_sets(uncertain, 0.1)] == [True, False]
    assert markov.cut_sets(reference.load("rare-vote"))[0].chance is None


def test_too_many_sets_are_counted_and_the_small_ones_kept(monkeypatch):
    monkeypatch.setattr(module, "MOST_SETS", 1000)
    parts = {"unit": UNIT.replace(count=60), "bus": UNIT}
    blocks = {"units": Vote(["unit"], need=51), "top": Series(["units", "bus"])}
    model = Structure(parts=parts, blocks=blocks, top="top")
    with pytest.raises(markov.LimitError, match=f"{math.comb(60, 10) + 1:,} in all") as refusal:
        markov.cut_sets(model)
    assert (
        [each.parts for each in refusal.value.partial] == listed(model, max_order=9) == [("bus",)]
    )


def test_bad_input():
    with pytest.raises(markov.ModelError, match="this is a chain"):
        markov.cut_sets(reference.load("semi-markov"))
    with pytest.raises(markov.ModelError, match="max_order"):
        markov.cut_sets(reference.load("bridge"), max_order=0)


def test_command(capsys):
    assert main(["cut-sets", str(reference.path("bridge")), "--max-order", "2", "--json"]) == 0
    assert [each["order"] for each in json.loads(capsys.readouterr().out)["results"]] == [2, 2]
