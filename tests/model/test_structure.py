import pickle

import pytest

import markov
from markov import Exponential, ModelError, Parallel, Part, Series, Standby, Structure, Vote
from markov.model import Query, queries

LIFE = Exponential(mean=100)
PART = Part(LIFE, Exponential(mean=1))


def members(flat, name):
    block = next(block for block in flat.blocks if block.name == name)
    return [flat.node_names[member] for member in block.members]


def test_parameters_follow_those_that_are_set():
    model = Structure(
        parameters={"a": 2, "b": "3*a", "n": "a + 1"},
        parts={"x": Part(Exponential(mean="b"), count="n")},
        blocks={"all": Series(["x"])},
        top="all",
    )
    changed = model.with_parameters({"a": 4})
    assert [part.ways[0].life.mean for part in model.flat.parts] == [6] * 3
    assert [part.ways[0].life.mean for part in changed.flat.parts] == [12] * 5
    assert pickle.loads(pickle.dumps(changed)) == changed != model


def test_equal_values_of_different_parameters_are_different_laws():
    parts = {name: Part(Exponential(rate=name)) for name in "ab"}
    model = Structure(parameters={"a": 1, "b": 1}, parts=parts, top="a")
    assert len(model.laws()) == 2


def test_models_are_frozen():
    with pytest.raises(ValueError, match="frozen"):
        PART.count = 2


def test_standby_blocks_take_turns_in_file_order_after_those_inside():
    blocks = {
        "top": Series(["right", "left"]),
        "left": Standby(["train", "c"]),
        "right": Standby(["b", "c"]),
        "train": Series(["inner"]),
        "inner": Standby(["a"]),
    }
    flat = Structure(parts=dict.fromkeys("abc", PART), blocks=blocks, top="top").flat
    assert [block.name for block in flat.blocks] == ["inner", "train", "left", "right", "top"]


def test_a_copied_block_has_its_own_parts_dependencies_and_tests():
    flat = Structure(
        parts={"pump": PART.replace(count=2, hidden=True), "oil": PART, "tug": PART},
        blocks={
            "ship": Parallel(["pump", "oil", "tug"], count=2, shared=["tug"]),
            "fleet": Vote(["ship"], need=1),
        },
        top="fleet",
        dependencies=[{"when": "oil", "fails": ["pump[2]"]}],
        shocks={
            "storm": {"rate": 1, "fails": ["oil"]},
            "fire": {"rate": 1, "fails": ["oil"], "per_copy": "ship"},
        },
        inspections={"test": {"every": 10, "stagger": 3, "parts": ["pump"]}},
    ).flat
    names = flat.node_names
    assert members(flat, "ship[2]") == ["ship[2]/pump[1]", "ship[2]/pump[2]", "ship[2]/oil", "tug"]
    assert [(names[d.when], *(names[p] for p in d.fails)) for d in flat.dependencies] == [
        ("ship[1]/oil", "ship[1]/pump[2]"),
        ("ship[2]/oil", "ship[2]/pump[2]"),
    ]
    assert [shock.fails for shock in flat.shocks] == [(4, 5), (4,), (5,)]
    assert [(test.first, test.parts) for test in flat.inspections] == [(10, (0, 1)), (13, (2, 3))]


def test_a_beta_factor_moves_a_share_of_the_rate_to_a_shock():
    flat = Structure(
        parts={"x": PART.replace(count=2)},
        blocks={"pair": Parallel(["x"])},
        top="pair",
        common_causes={"ccf": {"parts": ["x"], "beta": "10%"}},
    ).flat
    assert [(shock.rate, shock.fails) for shock in flat.shocks] == [(pytest.approx(0.001), (0, 1))]
    assert flat.parts[1].ways[0].life.rate == pytest.approx(0.009)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"top": "two"}, r"top: 'two' stands for 2 copies"),
        ({"top": "two[3]"}, "copies 1 to 2"),
        ({"top": {"day": "one"}}, "no mode is called 'day'"),
        ({"blocks": {"one": Series(["two"])}}, "name of a part too"),
        ({"blocks": {"a": Series(["b"]), "b": Series(["a"])}}, "cycle: a -> b -> a"),
        ({"blocks": {"a": Vote(["two"], need=3)}}, "need is 3, but the block has only 2"),
        ({"blocks": {"a": Standby(["one", "one"])}}, "listed more than once"),
        ({"parts": {"one": PART.replace(crew="x")}}, "no crew is called 'x'"),
        ({"parts": {"one": PART.replace(store="x")}}, "no store is called 'x'"),
        ({"parts": {"one": PART.replace(load={"x": 2})}}, "no mode is called 'x'"),
        ({"parts": {"one": {"life": LIFE, "crew": "x"}}}, "no meaning without 'repair'"),
        ({"parts": {"one": {"life": LIFE, "failures": {"a": {"life": LIFE}}}}}, "not both"),
        ({"parts": {"o.ne": PART}}, "holds '.'"),
        ({"inspections": {"i": {"every": 1, "parts": ["one"]}}}, "no hidden failure"),
        ({"inspections": {"i": {"every": 1, "parts": ["one.x"]}}}, "no way to fail called 'x'"),
        ({"dependencies": [{"when": "two", "fails": ["one"]}]}, "one is wanted"),
        ({"parameters": {"t": 1}}, "reserved"),
        ({"parameters": {"a": "b", "b": 1}}, "no parameter is called 'b'"),
        ({"format": 2}, "reads format 1"),
        ({"claims": [{"measure": "mtff", "formula": 1}]}, "did you mean 'mttf'"),
    ],
)
def test_bad_structures_are_refused(keys, cause):
    sound = {"parts": {"one": PART, "two": PART.replace(count=2)}, "top": "one"}
    with pytest.raises(ModelError, match=cause):
        Structure(**sound | keys)


def test_a_hidden_failure_that_nothing_finds_draws_a_warning():
    text = "{parts: {a: {life: {law: exponential, mean: 9}, hidden: true}}, top: a}"
    with pytest.warns(markov.ModelWarning, match="'a' fails hidden"):
        model = markov.loads(text)
    assert not model.replace(inspections={"i": {"every": 1, "parts": ["a"]}}).warnings()


def test_a_misspelt_state_draws_a_warning():
    moves = [markov.Transition("up", "Down", 1), markov.Transition("down", "up", 1)]
    assert markov.Chain(start="up", down=["down"], transitions=moves).warnings() == (
        "the up state 'Down' is never left",
        "the state 'down' is never entered",
    )


def test_queries():
    model = Structure(parts={"a": PART}, top="a")
    assert queries(model, ["MTTF", "point unavailability"], ["1 day"]) == (
        Query("mttf"),
        Query("point_unavailability", 24),
    )
    assert all(query.time is None for query in queries(model))
    for measures, at, cause in [
        ("unreliability", (), "needs a time"),
        (None, [-1], "0 or more"),
        ("queue_length", (), "no measure"),
    ]:
        with pytest.raises(ModelError, match=cause):
            queries(model, measures, at)
