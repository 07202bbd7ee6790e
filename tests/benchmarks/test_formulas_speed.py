import random

import pytest

import markov
import validation
from validation import catalogue


def tangled(states, symbols, moves):
    """A ring with random chords, so that elimination fills in; each rate mixes two symbols."""
    draw, names = random.Random(states), "abcd"[:symbols]
    transitions = [
        markov.Transition(str(state), str(target), f"{draw.randint(1, 3)}*{one} + {other}")
        for state in range(states)
        for target in {(state + 1) % states, *draw.sample(range(states), moves - 1)} - {state}
        for one, other in [draw.choices(names, k=2)]
    ]
    parameters = {name: 0.3 * (k + 1) for k, name in enumerate(names)}
    down = [str(states - 1)]
    return markov.Chain(start="0", down=down, transitions=transitions, parameters=parameters)


@pytest.mark.parametrize(("states", "symbols", "target"), [(12, 4, 2), (40, 2, 20)])
@pytest.mark.parametrize("dense", [False, pytest.param(True, marks=pytest.mark.full)])
def test_closed_forms(timed, score, states, symbols, target, dense):
    model, measures = tangled(states, symbols, states if dense else 4), ("mttf", "unavailability")
    found, seconds = timed(lambda: [markov.formula(model, each) for each in measures], rounds=1)
    for formula, figure in zip(found, markov.solve(model, measures), strict=True):
        values = {symbol: model.parameters[symbol.name] for symbol in formula.free_symbols}
        assert len(values) == symbols
        assert float(formula.xreplace(values)) == pytest.approx(figure.value, rel=1e-9)
    moves = "every move" if dense else "4 moves a state"
    case = f"closed forms, {states} states and {symbols} symbols, {moves}"
    score(case, seconds, "s", at_most=target, detail="MTTF and unavailability, factored")


def test_a_proof(timed, score):
    model = markov.load(catalogue.entries(["bridge"])[0].path)
    rulings, seconds = timed(lambda: validation.verify(model))
    assert rulings.verdict == "proved"
    score("proving R(t) and the MTTF of the bridge", seconds, "s")


@pytest.mark.full
def test_the_whole_catalogue(timed, score):
    trials, seconds = timed(catalogue.run, rounds=1, warm_up=False)
    assert {trial.verdict for trial in trials} == {"agree"}
    score(
        "`crossrel catalogue`", seconds, "s", at_most=60, detail=f"{len(trials)} claims, three ways"
    )
