"""Solves one structure again and again, with only the rates of its graphs worked out afresh.

A graph of some thousand states is solved in less time than it takes to check a model and write
its tables. So where the varied parameters feed nothing but rates and chances, all of that is
skipped: their formulas are evaluated, and the edges multiplied out.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from markov.model import Law, LimitError, Model, ModelError, Query, Structure
from markov.model.entry import Entry
from markov.model.formulas import parse
from markov.model.laws import Erlang, Exponential
from markov.model.numbers import Formula, Scope, WholeFormula, read_number, within
from markov.model.uses import names_in
from markov.translate.coupled import UNTIL_FAILURE, horizon_of
from markov.translate.explore.building import prepare
from markov.translate.explore.driver import Found, find_states
from markov.translate.explore.graph import StateGraph
from markov.translate.explore.layout import Layout, Request
from markov.translate.explore.reuse import rerated
from markov.translate.explore.sheet import Complement, Origin, PhaseNumber
from markov.translate.figures import Answers, Figure, Options

Values = Mapping[str, float]

_CHANCES = ("start_failure", "initial_failure", "probability", "finds", "beta")
_RATES = ("given_rate", "given_mean", "rate", "dormancy", "load", "loads")


_Formula = Callable[[Values], float]


class _Kept(NamedTuple):
    layout: Layout
    found: Found
    asked: list[Query]
    varying: list[tuple[int, _Formula]]


class Rerater:
    """Stands for `solve`, which solves `model` at some values of the parameters `names`.

    It calls `solve` until that gives exact figures from one graph, and keeps such a graph if it
    gives the same figures. It calls `solve` again for values that would change the graph's shape.
    """

    def __init__(
        self,
        model: Model,
        names: Collection[str],
        solve: Callable[[Values], Answers],
        options: Options,
    ) -> None:
        self._model, self._solve, self._options = model, solve, options
        self._varied = set(names)
        for name, value in model.parameters.items():
            if self._depends(value):
                self._varied.add(name)
        self._uses = list(self._uses_in(model, "")) if isinstance(model, Structure) else []
        self._hopeful = (
            isinstance(model, Structure)
            and all(key in (*_CHANCES, *_RATES) for key, _ in self._uses)
            and all(part.initial_age == 0 for part in model.parts.values())
        )
        self._graphs: list[_Kept] = []
        self._first: Answers = {}

    def __call__(self, values: Values) -> Answers:
        if not (self._hopeful and (scope := self._scope_of_same_shape(values))):
            return self._solve(values)
        if self._graphs:
            with suppress(ModelError):
                if answers := self._rerated(scope):
                    return answers
            return self._solve(values)
        self._first = self._solve(values)
        with suppress(LimitError):
            self._graphs = list(self._explored(values))
        self._hopeful = bool(self._graphs) and _agree(self._first, self._rerated(scope))
        return self._first

    def _depends(self, number: Any) -> bool:
        if not isinstance(number, Formula | WholeFormula):
            return False
        return not self._varied.isdisjoint(names_in(number, self._model))

    def _uses_in(self, value: Any, key: str, rerates: bool = True) -> Iterator[tuple[str, Any]]:
        """Each number that the varied parameters feed, with its key; '' inside other laws."""
        if self._depends(value):
            yield key * rerates, value
        elif isinstance(value, Entry):
            rerates &= isinstance(value, Exponential | Erlang) or not isinstance(value, Law)
            for field in value.model_fields_set - {"parameters", "claims"}:
                yield from self._uses_in(getattr(value, field), field, rerates)
        elif isinstance(value, Mapping | tuple):
            for item in value.values() if isinstance(value, Mapping) else value:
                yield from self._uses_in(item, key, rerates)

    def _scope_of_same_shape(self, values: Values) -> Scope | None:
        """The parameters at these values, if no rate is 0 there and no chance 0 or 1."""
        known: dict[str, float] = {}
        scope = Scope(known, self._model.time_unit)
        with suppress(ModelError), within(scope):
            for name, given in {**self._model.parameters, **values}.items():
                known[name] = read_number(given)
            for key, formula in self._uses:
                if not 0 < parse(formula.text).value(known) < (1 if key in _CHANCES else np.inf):
                    return None
            return scope
        return None

    def _explored(self, values: Values) -> Iterator[_Kept]:
        model = self._model.with_parameters(values)
        figures = [each for each in self._first.values() if _from_one_graph(each)]
        if len(figures) < len(self._first) or not isinstance(model, Structure):
            return
        most = max(each.states or 1 for each in figures if isinstance(each, Figure))
        options = replace(self._options, max_states=most)
        for absorbing in (False, True):
            if asked := [q for q in self._first if (q.name in UNTIL_FAILURE) == absorbing]:
                request = Request((), absorbing, any(q.name.startswith("cost") for q in asked))
                layout = prepare(model.flat, {}, request, horizon_of(asked))
                formulas = enumerate(map(self._formula, layout.origins))
                varying = [(index, formula) for index, formula in formulas if formula]
                yield _Kept(layout, find_states(layout, options, traced=True), asked, varying)

    def _rerated(self, scope: Scope) -> Answers:
        answers: Answers = {}
        for layout, found, asked, varying in self._graphs:
            numbers = layout.arrays["numbers"].copy()
            for index, work_out in varying:
                numbers[index] = work_out(scope.parameters)
                if not numbers[index] > 0:
                    return {}
            again = StateGraph(layout, rerated(found, numbers), self._options)
            answers |= again.measure(asked, self._options)
        return {query: _with_notes(answers[query], first) for query, first in self._first.items()}

    def _formula(self, origin: Origin) -> _Formula | None:
        """How to work a number of the graph out, if the varied parameters feed it."""
        if isinstance(origin, Complement):
            chance = self._formula(origin.chance)
            return chance and (lambda values: 1 - chance(values))
        if not isinstance(origin, PhaseNumber):
            return parse(cast(Formula, origin).text).value if self._depends(origin) else None
        if origin.source is None:
            return None
        if mean := self._formula(getattr(origin.law, "given_mean", None) or 0.0):
            phases = getattr(origin.law, "phases", 1)
            return lambda values: phases / mean(values)
        return self._formula(getattr(origin.law, "given_rate", None) or 0.0)


def _from_one_graph(each: Figure | LimitError) -> bool:
    return (
        isinstance(each, Figure)
        and each.quality == "exact"
        and each.method.startswith("state graph")
    )


def _with_notes(each: Figure | LimitError, first: Figure | LimitError) -> Figure | LimitError:
    if isinstance(each, Figure) and isinstance(first, Figure):
        return replace(
            each, assumptions=tuple(dict.fromkeys((*first.assumptions, *each.assumptions)))
        )
    return each


def _agree(one: Answers, other: Answers) -> bool:
    def same(a: Any, b: Any) -> bool:
        if not isinstance(b, Figure) or None in (a.value, b.value, b.error):
            return False
        return bool(a.value == b.value or abs(a.value - b.value) <= a.error + b.error)

    return all(same(each, other.get(query)) for query, each in one.items())
