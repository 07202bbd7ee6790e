"""Solving one model at other values of its parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from markov.analysis import answer
from markov.model import LimitError, Model, ModelError, Query
from markov.model.numbers import WholeFormula
from markov.model.uses import formulas_in, names_in, with_sources
from markov.translate.figures import Answers, Figure, Options


def label(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={value:.10g}" for name, value in values.items())


def varied(model: Model, values: Mapping[str, float]) -> Model:
    """The model at these values; an error says which values it could not take."""
    try:
        return model.with_parameters(values)
    except ModelError as error:
        at = label(values)
        raise ModelError(replace(p, cause=f"{p.cause} (at {at})") for p in error.problems) from None


def answers_at(
    model: Model, values: Mapping[str, float], asked: Sequence[Query], method: str, options: Options
) -> Answers:
    return answer(varied(model, values), asked, method, options)


def figure_at(
    model: Model, values: Mapping[str, float], query: Query, method: str, options: Options
) -> Figure:
    figure = answers_at(model, values, [query], method, options)[query]
    if isinstance(figure, LimitError):
        raise LimitError(f"at {label(values)}: {figure}")
    return figure


def whole_parameters(model: Model) -> set[str]:
    """The parameters that feed a count, and so move in whole steps."""
    counts = (number for _, number in formulas_in(model) if isinstance(number, WholeFormula))
    names = with_sources({name for number in counts for name in names_in(number, model)}, model)
    return {name for name in names if model.parameters[name].is_integer()}


def value_of(model: Model, name: str, given: float | str) -> float:
    """A value for a parameter, which may be a formula or carry a unit."""
    model.require_parameters([name])
    return model.read_quantity(given)


def spaced(low: float, high: float, points: int, *, log: bool, whole: bool) -> list[float]:
    """Evenly or logarithmically spaced values, both ends included."""
    if log and not (low > 0 and high > 0):
        raise ModelError(f"a logarithmic range lies above 0, and {low:g} to {high:g} does not")
    values = (np.geomspace if log else np.linspace)(low, high, points)
    return list(
        dict.fromkeys(float(round(value) if whole else f"{value:.12g}") for value in values)
    )
