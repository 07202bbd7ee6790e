"""The front door to closed forms."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from markov.analysis import answer
from markov.model import LimitError, Model, ModelError, Query, queries
from markov.model.measures import COMPLEMENT_OF, TIMED, read_measure
from markov.model.support.tables import Record, Results
from markov.symbolic.derivation import SECONDS, Derivation
from markov.symbolic.display import as_latex, as_text, expression
from markov.symbolic.leading import leading_term
from markov.symbolic.ratios import Ratio
from markov.symbolic.symbols import freed
from markov.translate.figures import Figure, Options

Names = str | Iterable[str]

_UNASKED_SECONDS = 2.0
"""The reliability is by far the dearest formula, so it gets little time unless it is asked for."""


def formula(
    model: Model,
    measure: str,
    *,
    symbols: Names | None = None,
    small: Names = (),
    laplace: bool = False,
    max_seconds: float = SECONDS,
) -> Any:
    """A measure as a sympy expression in the parameters, and in t if it is taken at a time.

    Parameters outside `symbols`, and whole numbers such as counts, stay at their values. With
    `small`, the result is the leading term as those parameters go to zero together; with
    `laplace`, the transform in s. It is None for a mean time between failures that cease.
    Where there is no closed form, a LimitError says why.
    """
    model, chosen, vanishing = _prepared(model, symbols, small, max_seconds)
    measure = _read(model, measure, laplace)
    return _expression(Derivation(model, chosen, max_seconds), measure, vanishing, laplace)


@dataclass(frozen=True)
class Written(Record):
    """A measure's formula and its leading term. `value` is given if there are no symbols."""

    measure: str
    laplace: bool
    formula: str | None
    latex: str | None
    leading: str | None
    leading_latex: str | None
    value: float | None
    error: float | None
    notes: tuple[str, ...]

    def remarks(self) -> tuple[str, ...]:
        return self.notes


def written(
    model: Model,
    measures: Sequence[str] | None,
    *,
    symbols: Names | None,
    small: Names,
    laplace: bool,
    max_seconds: float = SECONDS,
) -> Results[Written]:
    """Formulas as text. By default, those of the untimed measures and of the reliability."""
    model, chosen, vanishing = _prepared(model, symbols, small, max_seconds)
    brief = not (measures or laplace) and max_seconds == SECONDS
    if not measures:
        measures = [] if laplace else [query.measure for query in queries(model)]
        measures += ["reliability"] if model.KIND != "queue" or laplace else []
    names = dict.fromkeys(_read(model, measure, laplace) for measure in measures)
    derivation = cache(lambda: Derivation(model, chosen, max_seconds))

    def attempt(measure: str, in_s: bool, shrunk: list[str], notes: list[str]) -> Any:
        try:
            found = _expression(derivation(), measure, shrunk, in_s)
        except LimitError as error:
            what = "leading term" if shrunk else "Laplace transform" if in_s else "formula"
            notes.append(f"No {what}: {error}.")
            return None
        notes += _conditions(derivation(), measure)
        if found is None:
            notes.append("Failures cease in the long run, so there is no such mean.")
        return found

    def write(measure: str) -> Written:
        notes: list[str] = []
        in_s, value, error = laplace, None, None
        if brief and measure in TIMED:
            with suppress(LimitError):
                derivation().seconds = _UNASKED_SECONDS
        full = attempt(measure, in_s, [], notes)
        term = attempt(measure, in_s, vanishing, notes) if vanishing else None
        if full is None and not laplace and measure in TIMED and not measure.startswith("mean"):
            full = attempt(measure, True, [], [])
            in_s = full is not None
        if full is not None and full.is_finite and not full.free_symbols:
            value = float(full)
        if full is None and measure not in TIMED:
            figure = answer(model, [Query(measure)], "auto", Options())[Query(measure)]
            if isinstance(figure, Figure) and (value := figure.value) is not None:
                error = figure.error
                notes.append(f"The {figure.quality} number at the model's values is given instead.")
        texts = (None if each is None else way(each) for each in (full, term) for way in _WAYS)
        return Written(measure, in_s, *texts, value, error, tuple(dict.fromkeys(notes)))  # type: ignore[arg-type, call-arg]

    return Results(tuple(map(write, names)))


_WAYS = (as_text, as_latex)


def _conditions(derivation: Derivation, measure: str) -> list[str]:
    """Sentences on where a formula holds."""
    held = derivation.symbols.held
    notes = []
    if held:
        notes.append(f"Held fixed: {', '.join(f'{k} = {v:.12g}' for k, v in held.items())}.")
    if measure not in TIMED and derivation.closed_form(measure).condition is not None:
        notes.append("The queue is taken to be stable: the load on each channel is below 1.")
    return notes


def _prepared(
    model: Model, symbols: Names | None, small: Names, seconds: float
) -> tuple[Model, list[str] | None, list[str]]:
    if not seconds > 0:
        raise ModelError(f"max_seconds must be above 0, not {seconds}")
    chosen, vanishing = ([x] if isinstance(x, str) else list(x or ()) for x in (symbols, small))
    model.require_parameters([*chosen, *(name for name in vanishing if name != "t")])
    model = model.replace(claims=()) if model.claims else model
    model = freed(model, [*chosen, *vanishing])
    return model, None if symbols is None else [*chosen, *vanishing], vanishing


def _read(model: Model, given: str, laplace: bool) -> str:
    measure = read_measure(model, given)
    if laplace and (measure not in TIMED or measure.startswith("mean")):
        raise ModelError(
            f"'{measure}' has no Laplace transform; the reliability, the point availability,"
            " their complements and the failures have one"
        )
    return measure


def _expression(derivation: Derivation, measure: str, small: list[str], laplace: bool) -> Any:
    field, symbols = derivation.field, derivation.symbols
    for name in small:
        if name in symbols.held:
            raise ModelError(f"'{name}' cannot go to zero: it is a whole number, or tied to others")
    indices = {index for name in small for index in symbols.values[name].variables}
    if small and measure in COMPLEMENT_OF and not laplace:
        # The leading term of a chance near 1 would say nothing.
        rest = _expression(derivation, COMPLEMENT_OF[measure], small, laplace)
        if any(symbol.name in small for symbol in rest.free_symbols):
            return 1 - rest
    derivation.start_clock()
    if laplace:
        value: Ratio | float | None = derivation.transform(measure)
    else:
        if small and measure in TIMED and "t" not in small:
            # The transform's leading term is that of the function, and needs no roots.
            with suppress(LimitError):
                term = leading_term(field, derivation.transform(measure), indices)
                return expression(field, derivation.in_time(measure, term))
        value = derivation.closed_form(measure).value
    if small and isinstance(value, Ratio):
        value = leading_term(field, value, indices)
    return None if value is None else expression(field, value)
