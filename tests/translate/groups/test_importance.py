import json
import math

import pytest

import markov
from markov import Exponential, Parallel, Part, Series, Structure, Weibull
from markov.model import Query
from markov.translate.figures import Options
from markov.translate.groups.fitting import solve_whole
from tests import reference
from tests.translate.groups.structures import FEATURES, structure
from validation.cli import main

NEVER = {"law": "exponential", "rate": 0}


def down_chance(data, time):
    asked = Query("unavailability") if time is None else Query("point_unavailability", time)
    return solve_whole(Structure.from_data(data).flat, [asked], Options())[asked].value


def with_part(data, name, part):
    return data | {"parts": data["parts"] | {name: part}}


def failed_for_good(data, name):
    changed = with_part(data, name, {"life": NEVER, "initial_failure": 1})
    for section in ("inspections", "maintenance"):
        rest = {
            key: each | {"parts": [part for part in each["parts"] if part != name]}
            for key, each in data.get(section, {}).items()
        }
        changed[section] = {key: each for key, each in rest.items() if each["parts"]}
    return changed


def check_against_solving_changed_models(seed):
    time = None if seed % 2 else 47.0
    model = structure(seed, seed % 4 > 0, [each for each in FEATURES if each != "costs"], parts=5)
    data = model.to_data()
    found, usual = (
        {each.part: each for each in markov.importance(model, time)},
        down_chance(data, time),
    )
    for name, part in data["parts"].items():
        sound = part | {"life": NEVER, "initial_failure": 0, "start_failure": 0}
        low = down_chance(with_part(data, name, sound), time)
        high = down_chance(failed_for_good(data, name), time)
        if name not in found:
            assert low == pytest.approx(high, rel=1e-8)
            continue
        assert found[name].birnbaum == pytest.approx(high - low, rel=1e-7, abs=1e-10)
        if usual:
            assert found[name].fussell_vesely == pytest.approx(1 - low / usual, rel=1e-7, abs=1e-9)
            assert found[name].raw == pytest.approx(high / usual, rel=1e-7)
            assert found[name].rrw == pytest.approx(usual / low if low else math.inf, rel=1e-7)


@pytest.mark.parametrize("seed", range(16))
def test_agrees_with_solving_changed_models(seed):
    check_against_solving_changed_models(seed)


def test_a_tiny_importance_keeps_its_digits():
    parts = {"bus": Part(Exponential(rate=0.1)), "unit": Part(Weibull(scale=1e5, shape=2), count=4)}
    blocks = {"units": Parallel(["unit"]), "top": Series(["bus", "units"])}
    bus, unit, *others = markov.importance(Structure(parts=parts, blocks=blocks, top="top"), 1)
    worn, whole = -math.expm1(-1e-10), -math.expm1(-0.1)
    assert (bus.part, len(others)) == ("bus", 3)
    assert bus.rrw == pytest.approx(whole / worn**4, rel=1e-10)
    assert unit.birnbaum == pytest.approx(math.exp(-0.1) * worn**3, rel=1e-10, abs=0)
    assert unit.fussell_vesely == pytest.approx(unit.birnbaum * worn / whole, rel=1e-10, abs=0)
    assert unit.relative_error < 1e-9


def test_a_shock_has_its_own_row():
    model = reference.load("common-cause")
    surge = next(each for each in markov.importance(model) if each.part == "surge")
    usual = reference.figures("common-cause")[Query("unavailability")]
    assert surge.raw == pytest.approx(1 / usual, rel=1e-9)
    assert surge.rrw == pytest.approx(usual / down_chance(model.to_data() | {"shocks": {}}, None))


def test_fitted_laws_make_it_approximate():
    model = reference.load("cold-weibull")
    first = markov.importance(model)[0]
    life, repair = (
        getattr(next(iter(model.parts.values())), key).mean for key in ("life", "repair")
    )
    usual = reference.figures("cold-weibull")[Query("unavailability")]
    assert first.quality == "approximate"
    assert first.raw == pytest.approx(repair / (life + repair) / usual, rel=first.relative_error)
    assert first.relative_error < 0.01


def test_without_repair_it_needs_a_time():
    with pytest.raises(markov.ModelError, match="needs a time"):
        markov.importance(reference.load("wear-vote"))


def test_command(capsys):
    assert main(["importance", str(reference.path("wear-vote")), "--at", "1 week", "--json"]) == 0
    results = json.loads(capsys.readouterr().out)["results"]
    assert [(each["part"], each["time"]) for each in results] == [
        ("a", 168),
        ("c", 168),
        ("b", 168),
    ]
