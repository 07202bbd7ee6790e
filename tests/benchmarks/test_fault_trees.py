"""The dynamic fault trees of the Quantitative Verification Benchmark Set, beside Storm."""

import json
import re
import time
import warnings

import pytest

import markov
import simulate

pytestmark = pytest.mark.filterwarnings("ignore::markov.ModelWarning")

MEASURES = ("unreliability", "mttf")
MISREAD = "ftpp.1-2-false.dft"
"""Storm lets the early phases of a cold spare run, and its symmetry reduction then changes the
figures again. With the phases written out as gates it agrees with us; see `written_out`."""
WRITTEN_OUT = {"unreliability": 6.263978231732908e-20, "mttf": 21438.122962254038}


@pytest.fixture(scope="module")
def trees(external):
    """For each file, what Storm gave and the seconds that it took, or why it gave nothing."""
    known = json.loads((external / "dft" / "expected.json").read_text())
    return {external / "dft" / name: case for name, case in known.items()}


def cases(trees, *, accepted=True):
    return [
        (path, measure, case["time"], case[measure])
        for path, case in trees.items()
        for measure in MEASURES
        if ("refused" not in str(case["mttf_storm"])) == accepted
    ]


def ours(path, measure, at):
    return markov.solve(markov.load(path), measure, () if measure == "mttf" else at)[0]


def storm(path, measure, at):
    """With symmetry reduction and, where Storm can use it, modularisation."""
    import stormpy
    import stormpy.dft

    settings = stormpy.dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = measure == "unreliability"
    formula = 'T=? [F "failed"]' if measure == "mttf" else f'P=? [F<={at} "failed"]'
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(str(path)))
        return stormpy.dft.analyze_dft(
            tree, stormpy.parse_properties(formula), environment=settings
        )[0]


def written_out(path, folder):
    """The same tree with each event of two phases as two events in a sequence."""
    text = re.sub(
        r'"(\w+)" (lambda=\S+ dorm=\S+) phases=2 interval=1;',
        r"\1 and \1_a \1_b;\n\1_order seq \1_a \1_b;\n\1_a \2;\n\1_b \2;",
        path.read_text(),
    )
    (folder / path.name).write_text(text)
    return folder / path.name


def clocked(work, *given):
    start = time.perf_counter()
    return work(*given), time.perf_counter() - start


def test_the_largest_of_each_family_match_storms_figures(trees, timed):
    last = {(case[0].name.split(".")[0], case[1]): case for case in cases(trees) if case[3]}
    found, _ = timed(lambda: [ours(*case[:3]) for case in last.values()])
    for figure, (path, measure, _, expected) in zip(found, last.values(), strict=True):
        expected = WRITTEN_OUT[measure] if path.name == MISREAD else expected
        assert figure.value == pytest.approx(expected, rel=1e-5, abs=0), path.name


@pytest.mark.full
def test_all_trees_beside_storm(trees, timed, score, tmp_path):
    pytest.importorskip("stormpy")
    every = cases(trees)
    found, _ = timed(lambda: [clocked(ours, *case[:3]) for case in every], rounds=1)
    our_time = their_time = worst = finished = 0
    for (figure, seconds), (path, measure, at, known) in zip(found, every, strict=True):
        assert figure.quality == "exact"
        if known is None:
            times = () if measure == "mttf" else at
            drawn = simulate.run(
                markov.load(path), measure, times, seed=1, runs=20_000, confidence=0.9999
            )
            assert drawn[0].low <= figure.value <= drawn[0].high, path.name
            continue
        theirs, spent = clocked(storm, path, measure, at)
        if path.name == MISREAD:
            theirs = storm(written_out(path, tmp_path), measure, at)
        worst = max(worst, abs(figure.value / theirs - 1))
        our_time, their_time, finished = our_time + seconds, their_time + spent, finished + 1
    assert worst < 1e-5
    left = len(every) - finished
    score(
        f"{len(every) // 2} fault trees, unreliability and MTTF: the slowest case",
        max(seconds for _, seconds in found),
        "s",
        at_most=10,
        detail=f"with loading; the {left} cases that Storm does not finish agree with simulation",
    )
    score(
        f"Fault trees: speed beside Storm, summed over the {finished} cases that it finishes",
        their_time / our_time,
        "times",
        at_least=10,
        detail=f"{our_time:.1f} s against {their_time:.1f} s; Storm is not run again on the {left}"
        " cases on which it is known to need over 10 s",
    )
    score(
        "Fault trees: largest relative difference from Storm",
        worst,
        "",
        at_most=1e-5,
        detail=f"for {MISREAD}, Storm is given the phases written out, since it misreads them",
    )


@pytest.mark.full
def test_overlapping_spares_are_solved_or_refused(trees, timed, score):
    def attempt(path, measure, at):
        try:
            return ours(path, measure, at)
        except markov.LimitError as refusal:
            assert "crossrel simulate" in str(refusal)
            return None

    every = cases(trees, accepted=False)
    found, seconds = timed(lambda: [attempt(*case[:3]) for case in every], rounds=1, warm_up=False)
    for figure, (path, measure, _, _) in zip(found, every, strict=True):
        if figure and measure == "mttf":
            drawn = simulate.run(
                markov.load(path), measure, seed=1, runs=50_000, confidence=0.9999
            )[0]
            assert drawn.low - figure.error <= figure.value <= drawn.high + figure.error, path.name
    score(
        f"Fault trees with overlapping spares, which Storm refuses: figures solved of {len(every)}",
        sum(figure is not None for figure in found),
        "figures",
        detail=f"{seconds:.0f} s in all; the others are refused at the limit on states",
    )
