import math
import warnings

import pytest
from hypothesis import given, settings, strategies as st

import markov
import simulate
from markov import ModelError, ModelWarning
from markov.formats import dumps
from markov.formats.galileo import read_galileo

E = math.exp(-1)
FAILS = 1 - E
ABC = "A lambda=1 dorm=0; B lambda=1 dorm=0; C lambda=1 dorm=0;"


def read(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        return read_galileo(text.replace("; ", ";\n"), "tree.dft")


def figures(text):
    return tuple(each.value for each in markov.solve(read(text), ["unreliability", "mttf"], 1))[
        ::-1
    ]


# The unreliability at time 1 and the mean time to failure, in closed form.
TREES = {
    "or": (f"T or A B; {ABC}", 1 - E**2, 1 / 2),
    "and": (f"T and A B; {ABC}", FAILS**2, 3 / 2),
    "1of3": (f"T 1of3 A B C; {ABC}", 1 - E**3, 1 / 3),
    "vot3": (f"T vot3 A B C; {ABC}", FAILS**3, 11 / 6),
    "pand": (f"T pand A B; {ABC}", FAILS**2 / 2, math.inf),
    "por": (f"T por A B; {ABC}", (1 - E**2) / 2, math.inf),
    "seq": (f"T and A B; S seq A B; {ABC}", 1 - 2 * E, 2),
    "seq after a gate": (f"T or B; S seq G B; G and A C; {ABC}", 1 - 2 * E - E**2, 5 / 2),
    "mutex": (f"T or B; M mutex A B; {ABC}", (1 - E**2) / 2, math.inf),
    "cold spare": (f"T csp A B; {ABC}", 1 - 2 * E, 2),
    "dorm is 1 unless given": ("T csp A B; A lambda=1; B lambda=1;", FAILS**2, 3 / 2),
    "warm spare": ("T wsp A B; A lambda=1; B lambda=1 dorm=0.5;", 1 - 3 * E + 2 * E**1.5, 5 / 3),
    "shared spare": (f"T or X Y; X wsp A C; Y wsp B C; {ABC}", 1 - 3 * E**2, 1),
    "subtree as spare": (f"T wsp A M; M or B C; {ABC}", FAILS**2, 3 / 2),
    "spare gate as trigger": (f"T or D; F fdep S D; S csp A B; D lambda=0; {ABC}", 1 - 2 * E, 2),
    "fdep": (f"T and A B; F fdep C A B; {ABC}", 1 - E * (1 - FAILS**2), 2 / 3),
    "pdep draws once": (
        "T and A B; F pdep=0.5 X A B; X lambda=1; A lambda=0; B lambda=0;",
        FAILS / 2,
        math.inf,
    ),
    "fdep waits for a seq": (
        "T or B; S seq A B; F fdep X B; X lambda=1; A lambda=1; B lambda=0;",
        FAILS**2,
        3 / 2,
    ),
    "a trigger fails first": ("T pand A X; F fdep X A; X lambda=1; A lambda=0;", 0, math.inf),
    "inclusive": ("T pand A B; F fdep X A B; X lambda=1; A lambda=0; B lambda=0;", FAILS, 1),
    "exclusive": ("T pand< A B; F fdep X A B; X lambda=1; A lambda=0; B lambda=0;", 0, math.inf),
    "phases": ("T lambda=1 phases=2 interval=1;", 1 - 2 * E, 2),
    "one phase": ("T lambda=1 phases=1 interval=1;", FAILS, 1),
    "cold phases": ("T wsp A B; A lambda=1; B lambda=1 phases=2 dorm=0;", 1 - 2.5 * E, 3),
    "prob": ("T or A P; A lambda=1; P prob=0.25;", 1 - 0.75 * E, 0.75),
    "no output": (f"T or A S; S seq B C; {ABC}", FAILS, 1),
}


@pytest.mark.parametrize("case", TREES)
def test_gates_and_attributes_mean_what_they_should(case):
    text, *expected = TREES[case]
    assert figures(f"toplevel T; {text}") == pytest.approx(expected, rel=1e-9)


def test_the_simulator_reads_them_alike():
    for text, expected, _ in TREES.values():
        found = simulate.run(
            read(f"toplevel T; {text}"), "unreliability", 1, seed=1, runs=20_000, confidence=0.9999
        )[0]
        assert found.low <= expected <= found.high, text


def test_repair_is_a_rate():
    model = read("toplevel T; T and A B; A lambda=1 repair=9; B lambda=1 repair=9;")
    found = markov.solve(model, ["unavailability", "mttf"])
    assert [each.value for each in found] == pytest.approx([0.01, (3 + 9) / 2], rel=1e-9)


def test_the_result_says_which_order_was_taken():
    model = read(f"toplevel T; {TREES['inclusive'][0]}")
    assert "simultaneous" in " ".join(markov.solve(model, "mttf")[0].assumptions)
    model = read(f"toplevel X; X wsp A C; Y wsp B C; F fdep D A B; D lambda=1; {ABC}")
    assert "file order" in " ".join(markov.solve(model, "mttf")[0].assumptions)


def test_layout_comments_and_names_are_free():
    text = """// a tree
        TopLevel “the top”; /* two
        lines; */ "the top" AND "a.1" "a_1"
            "b[//]";;
        "a.1" Lambda = 1.0E0; a_1 lambda=+2. ; "b[//]" lambda=.3e1 dorm=1; // done"""
    model = read_galileo(text)
    rates = {name: part.life.rate for name, part in model.parts.items()}
    assert list(rates.values()) == [1, 2, 3]
    assert (rates["a_1"], rates["b(//)"]) == (2, 3)
    assert markov.loads(dumps(model)) == model


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("T or A; A lambda=1 cov=0.9;", 3, "attribute 'cov' is not supported"),
        ("T or A; A lambda=1 repl=2;", 3, "attribute 'repl' is not supported"),
        ("T or A; A lamda=1;", 3, "did you mean 'lambda'"),
        ("T 2insp4 A; A lambda=1;", 2, "gate '2insp4' is not supported"),
        ("T xor A; A lambda=1;", 2, "gate 'xor' is not supported"),
        ("param x; T lambda=1;", 2, "'param' is not supported"),
        ("T or Pump; pump lambda=1;", 2, "did you mean 'pump'"),
        ("T 2of3 A B; A lambda=1; B lambda=1;", 2, "has 2 input"),
        ("T vot3 A B; A lambda=1; B lambda=1;", 2, "must count from 1"),
        ("T 2of3 A A B; A lambda=1; B lambda=1;", 2, "listed more than once"),
        ("T or G; G or T;", 2, "cycle"),
        ("T lambda=1; T lambda=2;", 3, "defined already, in line 2"),
        ("T lambda=1; toplevel T;", 3, "named already"),
        ("T lambda=0,5;", 2, "decimals with a point"),
        ("T lambda=-1;", 2, "0 or more"),
        ("T lambda=nan;", 2, "must be a number"),
        ("T lambda=1e999;", 2, "too large"),
        ("T lambda=1e-999;", 2, "too small"),
        ("T lambda=1 lambda=2;", 2, "given twice"),
        ("T lambda=1 prob=0.5;", 2, "either 'lambda' or 'prob'"),
        ("T prob=2;", 2, "from 0 to 1"),
        ("T lambda=1 phases=1.5;", 2, "whole number"),
        ("T lambda=1 phases=99999;", 2, "from 1 to 10,000"),
        ("T lambda=0.00", 2, "does not end with ';'"),
        ("T or A\nA lambda=1;", 2, "is a ';' missing?"),
        ('T or "A;\nA lambda=1;', 2, "quotation mark"),
        ("T lambda=1; /* open", 3, "never closed"),
        ("T fdep A B; A lambda=1; B lambda=1;", 1, "cannot be the top"),
        ("T or A; F fdep A T; A lambda=1;", 3, "'T' is a gate"),
        ("T or A; S seq A T; A lambda=1;", 3, "'T' is a gate"),
        ("T or B; S seq G B; G or A; A lambda=1 repair=1; B lambda=1;", 3, "with 'repair'"),
        (f"T or X Y; X wsp A B; Y wsp A C; {ABC}", 4, "same primary"),
    ],
)
def test_refuses_with_the_line_and_the_cause(text, line, cause):
    with pytest.raises(ModelError) as refusal:
        read(f"toplevel T; {text}")
    found = [(each.file, each.line) for each in refusal.value.problems if cause in each.cause]
    assert ("tree.dft", line) in found


def test_lists_every_fault_but_not_without_end():
    with pytest.raises(ModelError) as refusal:
        read("toplevel T; T or A B C; A lambda=x; B cov=1;")
    assert [each.line for each in refusal.value.problems] == [2, 3, 4]
    with pytest.raises(ModelError, match="further faults are not listed") as refusal:
        read("what; " * 100_000)
    assert len(refusal.value.problems) < 100


def test_a_tree_that_is_too_deep_is_refused():
    gates = "".join(f"G{k} or G{k + 1}; " for k in range(5000))
    with pytest.raises(ModelError, match="nested more than"):
        read(f"toplevel G0; {gates} G5000 lambda=1;")


def test_warns_of_a_cold_gate_with_a_hot_spare(tmp_path):
    file = tmp_path / "tree.dft"
    file.write_text("toplevel T;\nT csp A B;\nA lambda=1;\nB lambda=1;\n", encoding="utf-16")
    with pytest.warns(ModelWarning, match="tree.dft:2: .*waits with dorm=1"):
        markov.load(file)


WORDS = "T A B C and or 2of3 vot2 pand por seq mutex wsp fdep pdep= lambda= prob= dorm= phases="
WORDS = [*WORDS.split(), "repair=", "toplevel", ";", '"', "/*", "*/", "//", "\n", "0", "1", ".5"]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(WORDS), max_size=12))
def test_any_text_gives_a_model_or_a_located_refusal(words):
    try:
        assert read(f"toplevel T; {ABC} T {' '.join(words)};").top
    except ModelError as error:
        assert all(each.file == "tree.dft" and each.line for each in error.problems)
