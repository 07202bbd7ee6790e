"""Small models with figures that were worked out apart from the project."""

import json
from pathlib import Path

import markov
from markov.model import Query

FOLDER = Path(__file__).parent
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def names(*groups):
    return [name for name, case in EXPECTED.items() if case["group"] in groups]


def path(name):
    return FOLDER / "models" / f"{name}.yaml"


def load(name):
    return markov.load(path(name))


def figures(name):
    """The expected value of each query. They are given to 12 digits."""
    return {
        Query(each["measure"], each["time"]): each["value"] for each in EXPECTED[name]["figures"]
    }


def request(name):
    """The `measures` and `at` arguments that ask for all of a model's expected figures."""
    asked = figures(name)
    return {
        "measures": list(dict.fromkeys(query.measure for query in asked)),
        "at": sorted({query.time for query in asked if query.time is not None}),
    }
