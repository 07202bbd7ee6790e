"""Tables about queues: correction coefficients, and the whole distribution of the state."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

from markov.model import LimitError, ModelError, Query, Queue
from markov.model.laws import Exponential, Fixed, Gamma
from markov.model.support.tables import Record, Results, cell
from markov.queues.correction import CAUTION, published
from markov.queues.evident import SAME, never_waits
from markov.queues.routes import solve_queue
from markov.queues.steady import ROUNDING, load_of, top_of
from markov.translate.figures import Figure, Options, Quality

PUBLISHED_LOADS = tuple(tenths / 10 for tenths in range(1, 16))
PUBLISHED_POST_ACTIONS = tuple(range(2, 11))
_SHOWN_OF_LINE = 10
_MOST_ROWS = 100_000
_UNLISTED = 1e-6
_EXACT = (
    "With these factors on its service rates, the birth-death chain has the true probabilities."
)


@dataclass(frozen=True)
class Coefficient(Record):
    """The factor on the rate of service with so many `customers` in the system."""

    load: float
    post_action: float
    customers: int
    value: float
    error: float | None
    quality: Quality
    assumptions: tuple[str, ...] = ()

    def row(self) -> dict[str, Any]:
        shown = super().row() | {"error": cell(self.error, 2)}
        return {key: value for key, value in shown.items() if key != "assumptions"}

    def remarks(self) -> tuple[str, ...]:
        return self.assumptions


def correction_coefficients(
    load: float | Iterable[float] = PUBLISHED_LOADS,
    post_action: float | Iterable[float] = PUBLISHED_POST_ACTIONS,
    channels: int = 1,
    *,
    exact: bool = False,
    waiting_places: int | None = None,
) -> Results[Coefficient]:
    """The factors that adapt the service rates of M/M/n to post-action K = mean² / variance.

    `load` is λ/μ, for all channels together. The published factors depend on the number of busy
    channels alone. The `exact` ones, for Poisson arrivals and gamma service, differ from state
    to state; of an unlimited line the first ten places are listed.
    """
    loads, post_actions = _positive(load, "load"), _positive(post_action, "post_action")
    if math.inf in loads:
        raise ModelError("load: must be finite")
    if not exact and min(post_actions) < 1:
        raise ModelError("post_action: the published coefficients need a K of 1 or more")
    if not exact and waiting_places is not None:
        raise ModelError("waiting_places: only the exact coefficients depend on them")
    found: list[Coefficient] = []
    for offered in loads:
        for k in post_actions:
            model = Queue(
                arrivals=Exponential(rate=offered),
                service=Fixed(value=1) if k == math.inf else Gamma(mean=1, shape=k),
                channels=channels,
                waiting_places=waiting_places,
            )
            found += (_exact if exact else _published)(model, offered, k)
    return Results(tuple(found))


def state_probabilities(
    model: Queue,
    up_to: int | None = None,
    *,
    tolerance: float = Options.tolerance,
    max_states: int = Options.max_states,
) -> Results[Figure]:
    """The long-run share of time with 0, 1, ... `up_to` customers in a queue.

    By default all states are listed, or of an unlimited queue all but a millionth of the time.
    """
    if not isinstance(model, Queue):
        raise ModelError("state_probabilities takes a queue")
    if up_to is not None and not (isinstance(up_to, Integral) and up_to >= 0):
        raise ModelError(f"up_to: must be a whole number, 0 or more, not {up_to!r}")
    options = Options(tolerance, max_states)
    last = top_of(model) if up_to is None else up_to
    if last is not None:
        return Results(_states(model, last, options))
    _require_stable(model)
    last = model.channels + 31
    while True:
        figures, listed = _states(model, last, options), 0.0
        for count, figure in enumerate(figures, 1):
            listed += figure.value or 0.0
            faded = count > model.channels and (figure.value or 0.0) < _UNLISTED**2 * listed
            if faded or listed >= 1 - _UNLISTED:
                return Results(figures[:count])
        last *= 4


def _states(model: Queue, last: int, options: Options) -> tuple[Figure, ...]:
    if last > _MOST_ROWS:
        raise LimitError(f"the table would have more than {_MOST_ROWS:,} states")
    asked = [Query(f"state_probability[{state}]") for state in range(last + 1)]
    answers, figures = solve_queue(model, asked, options), []
    for query in asked:
        figure = answers[query]
        if isinstance(figure, LimitError):
            raise figure
        figures.append(figure)
    return tuple(figures)


def _require_stable(model: Queue) -> None:
    if top_of(model) is None and load_of(model) > 1 - SAME and not never_waits(model):
        raise LimitError(
            f"the queue is overloaded, with a load of {load_of(model):.6g} on each channel, so no "
            "state has a long-run probability; limit the waiting places"
        )


def _published(model: Queue, load: float, k: float) -> Iterator[Coefficient]:
    for busy in range(1, model.channels + 1):
        yield Coefficient(load, k, busy, published(load, k, busy), None, "approximate", (CAUTION,))


def _exact(model: Queue, load: float, k: float) -> Iterator[Coefficient]:
    """With Poisson arrivals the flow down from j equals the flow up to it, λ P(j - 1)."""
    _require_stable(model)
    states = _states(model, top_of(model) or model.channels + _SHOWN_OF_LINE, Options())
    for customers, pair in enumerate(pairwise(states), 1):
        below, here = (each.value or 0.0 for each in pair)
        if min(below, here) < 1e-280:
            raise LimitError(f"the states around {customers:,} customers are too rare for floats")
        value = load * below / (here * min(customers, model.channels))
        shares = [None if each.error is None else each.error / (each.value or 1) for each in pair]
        error = None if None in shares else value * (sum(filter(None, shares)) + ROUNDING)
        quality: Quality = (
            "exact" if {each.quality for each in pair} == {"exact"} else "approximate"
        )
        notes = dict.fromkeys((_EXACT, *pair[0].assumptions, *pair[1].assumptions))
        yield Coefficient(load, k, customers, value, error, quality, tuple(notes))


def _positive(given: Any, name: str) -> list[float]:
    numbers = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    for number in numbers or [None]:
        if isinstance(number, bool) or not isinstance(number, Real) or not float(number) > 0:
            raise ModelError(f"{name}: must be a number above 0, not {number!r}")
    return list(dict.fromkeys(map(float, numbers)))
