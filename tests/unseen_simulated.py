"""Models without a formula. `python -m tests.unseen_simulated` stores their simulated figures."""

import json
from pathlib import Path

import markov
import simulate
from markov import Exponential, Fixed, InverseGaussian, Lognormal, Normal, Part, Uniform, Weibull
from tests.unseen_laws import LAWS, Case, bank, queue

STORED = Path(__file__).with_name("reference") / "simulated-laws.json"
QUEUE = ("loss_probability", "queue_length")
LONG_RUN = ("mttf", "unavailability")
MISSION = ("unreliability", "failures")


def models():
    for name, channels, load, places in (
        ("fixed", 2, 0.9, 3),
        ("fixed", 3, 0.8, 2),
        ("fixed", 4, 0.95, 6),
        ("fixed", 6, 1.1, 4),
        ("fixed", 10, 0.9, 5),
        ("fixed", 20, 1.0, 3),
        ("normal 0.1", 3, 0.9, 4),
        ("uniform 0.5", 4, 0.85, 3),
        ("lognormal 0.3", 5, 0.9, 5),
        ("weibull 3", 8, 0.95, 4),
        ("lognormal 1.5", 3, 0.8, 6),
    ):
        model = queue(LAWS[name](1.0)[0], load * channels, channels, places)
        yield f"queue: M/{name}/{channels}/{places}", model, QUEUE, ()
    regular = markov.Queue(
        arrivals=Uniform(0.1, 0.6), service=Lognormal(mean=1, cv=0.4), channels=3, waiting_places=2
    )
    yield "queue: uniform/lognormal/3/2", regular, QUEUE, ()
    for name, model in {
        "weibull, fixed, 2 of 3": bank(Weibull(mean=100, shape=2.2), Fixed(25), 3, 2),
        "dn, uniform, warm": bank(InverseGaussian(mean=100, cv=0.6), Uniform(20, 50), 3, 2, 0.4),
        "normal, lognormal": bank(Normal(mean=100, sd=25), Lognormal(mean=20, cv=0.6), 2, 1),
        "fixed, two fitters": bank(Exponential(mean=100), Fixed(30), 5, 3, crew=2),
        "two kinds": markov.Structure(
            crews={"team": {"size": 1}},
            parts={
                "a": Part(Weibull(mean=100, shape=1.6), Fixed(20), crew="team"),
                "b": Part(Lognormal(mean=150, cv=0.7), Uniform(10, 40), crew="team"),
            },
            blocks={"pair": {"parallel": ["a", "b"]}},
            top="pair",
        ),
    }.items():
        yield f"mixed: {name}", model, LONG_RUN, ()
        yield f"mixed: {name} at 250", model, MISSION, (250,)


def cases():
    stored = json.loads(STORED.read_text())
    return [Case(name, model, at=at, **stored[name]) for name, model, _, at in models()]


if __name__ == "__main__":
    stored = {}  # The doubt is three standard errors.
    for name, model, measures, at in models():
        found = simulate.run(
            model, measures, at, seed=1, workers=1, precision=2e-3, max_seconds=7, technique="plain"
        )
        stored[name] = {
            "figures": {each.measure: each.value for each in found},
            "doubt": max(0.75 * (each.high - each.low) / each.value for each in found),
        }
    STORED.write_text(json.dumps(stored, indent=1) + "\n")
