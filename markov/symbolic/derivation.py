"""Chooses the route to each closed form, and holds the result against the numeric engine."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar, cast

from flint import ctx

from markov.analysis import answer
from markov.model import LimitError, Model, Query, Queue, Structure
from markov.model.flat import FlatStructure
from markov.model.measures import COMPLEMENT_OF, LONG_RUN, TIMED
from markov.queues.steady import load_of, top_of
from markov.symbolic import chains, independent, laplace, queues
from markov.symbolic.balls import value_at
from markov.symbolic.graphs import Graph, graph_of
from markov.symbolic.ratios import Ratio
from markov.symbolic.symbols import Symbols, typical_time
from markov.translate.figures import Options

T = TypeVar("T")

SECONDS = 20.0
"""The time that the algebra for one figure may take."""


class ClosedForm(NamedTuple):
    """`value` is infinite, or None for a mean of something that ceases, where it is no ratio.

    It holds only where `condition`, if there is one, is above 0.
    """

    value: Ratio | float | None
    method: str
    condition: Ratio | None = None


class Derivation:
    """The closed forms of one model, in the `chosen` parameters or all that can vary."""

    def __init__(
        self, model: Model, chosen: Collection[str] | None = None, seconds: float = SECONDS
    ) -> None:
        self.symbols = Symbols(model, chosen, seconds)
        self.field, self.model, self.seconds = self.symbols.field, self.symbols.model, seconds
        self._given = model
        self._found: dict[Hashable, Any] = {}

    @cached_property
    def s(self) -> Ratio:
        """The variable of Laplace transforms."""
        name = "s"
        while name in self.model.parameters:
            name += "_"
        return self.field.symbol(name)

    def start_clock(self) -> None:
        """Give the next piece of work its full time."""
        self.field.allow(self.seconds)

    def closed_form(self, measure: str) -> ClosedForm:
        """The formula, in t if the measure takes a time, or a LimitError that says why not."""

        def confirmed() -> ClosedForm:
            form = self._derived(Query(measure))
            self._confirm(form, measure)
            return form

        self.start_clock()
        try:
            return self._once(("formula", measure), confirmed)
        finally:
            self.start_clock()

    def _once(self, key: Hashable, work: Callable[[], T]) -> T:
        """A refusal is remembered too, since it may have taken all the time that there was."""
        if key not in self._found:
            try:
                self._found[key] = work()
            except LimitError as error:
                self._found[key] = error
            except ZeroDivisionError:
                self._found[key] = LimitError("the derivation divides by a rate that is 0")
        if isinstance(found := self._found[key], LimitError):
            raise found
        return cast(T, found)

    def transform(self, measure: str) -> Ratio:
        """The Laplace transform of a figure in time; of a mean, that of t times the mean."""
        if measure in COMPLEMENT_OF:
            whole = 1 / self.s ** (2 if measure.startswith("mean") else 1)
            return whole - self.transform(COMPLEMENT_OF[measure])
        if measure == "mean_unavailability":
            return self.transform("point_unavailability") / self.s
        if measure not in TIMED or measure == "cost":
            raise LimitError(f"'{measure}' has no Laplace transform here")
        graph = self._graph(until_failure=measure == "unreliability", timed=True)
        work = partial(chains.transform, self.field, graph, measure, self.s)
        return self._once(("transform", measure), work)

    def in_time(self, measure: str, transform: Ratio) -> Ratio:
        """The figure whose `transform` this is."""
        t = self.symbols.time
        function = laplace.inverse(self.field, transform, self.s, t)
        return function / t if measure.startswith("mean") else function

    def _derived(self, query: Query) -> ClosedForm:
        model, name = self.model, query.name
        if isinstance(model, Queue):
            return self._of_queue(model, query)
        if name in COMPLEMENT_OF:
            form = self._derived(Query(COMPLEMENT_OF[name]))
            assert isinstance(form.value, Ratio)
            return form._replace(value=1 - form.value)
        if name.startswith("cost"):
            raise LimitError("costs are not derived in closed form")
        if name in LONG_RUN:
            down, frequency, method = self._once("long run", self._long_run)
            if name in ("unavailability", "failure_frequency"):
                return ClosedForm(down if name == "unavailability" else frequency, method)
            share = {"mut": 1 - down, "mdt": down, "mtbf": self.field.of(1)}[name]
            return ClosedForm(share / frequency if frequency else None, method)
        if name in TIMED:
            return self._timed(name)
        flat = self._independent
        if name == "mttf" and flat and flat.tops[0] < len(flat.parts):
            life = independent.mean_life(flat.parts[flat.tops[0]], self.symbols)
            return ClosedForm(math.inf if life is None else life, "the mean life")
        graph = self._graph(until_failure=name == "mttf", timed=False)
        if name == "mttf":
            life = chains.mean_time_to_failure(self.field, graph)
            return ClosedForm(math.inf if life is None else life, _named(graph))
        return ClosedForm(chains.state_probability(self.field, graph, query), _named(graph))

    @cached_property
    def _independent(self) -> FlatStructure | None:
        flat = self.model.flat if isinstance(self.model, Structure) else None
        return flat if flat and independent.is_independent(flat) else None

    def _long_run(self) -> tuple[Ratio, Ratio, str]:
        if flat := self._independent:
            with suppress(LimitError):
                return *independent.down_and_failures(flat, self.symbols), "independent parts"
        graph = self._graph(until_failure=False, timed=False)
        return *chains.down_and_failures(self.field, graph), _named(graph)

    def _timed(self, name: str) -> ClosedForm:
        if (flat := self._independent) and name != "mean_unavailability":
            in_series = all(b.kind == "vote" and b.need == len(b.members) for b in flat.blocks)
            for_ever = all(part.repair is None for part in flat.parts)
            if for_ever or (in_series and name == "unreliability"):
                with suppress(LimitError):
                    chance = independent.unreliability(flat, self.symbols)
                    return ClosedForm(chance, "independent parts")
        function = self.in_time(name, self.transform(name))
        return ClosedForm(
            function, _named(self._graph(until_failure=name == "unreliability", timed=True))
        )

    def _of_queue(self, model: Queue, query: Query) -> ClosedForm:
        if top_of(model) is not None:
            return ClosedForm(queues.finite(model, query, self.symbols), "the queue's chain")
        assert isinstance(self._given, Queue)
        if load_of(self._given) >= 1:
            raise LimitError("the queue is overloaded at the model's values")
        value = queues.unlimited(model, query, self.symbols)
        return ClosedForm(value, "the stable queue", queues.slack(model, self.symbols))

    def _graph(self, *, until_failure: bool, timed: bool) -> Graph:
        work = partial(graph_of, self.symbols, until_failure=until_failure, timed=timed)
        return self._once(("graph", until_failure, timed), work)

    def _confirm(self, form: ClosedForm, measure: str) -> None:
        model, values = self.model, dict(self.symbols.free)
        if isinstance(model, Queue) and top_of(model) is None and load_of(model) >= 1:
            model = self._given
            values = {name: model.parameters[name] for name in values}
        query = Query(measure, typical_time(model) if measure in TIMED else None)
        figure = answer(model, [query], "auto", Options())[query]
        if isinstance(figure, LimitError):
            raise LimitError(f"the numeric engine cannot confirm the formula: {figure}")
        value = number_at(form.value, values | {"t": query.time or 0.0})
        if value is None or figure.value is None or math.inf in (value, figure.value):
            same = value == figure.value
        else:
            error = 1e-2 * figure.value if figure.error is None else 10 * figure.error
            same = abs(value - figure.value) <= error + 1e-8 * figure.value + 1e-300
        if not same:
            raise LimitError(
                f"the derived formula gives {value} where the numeric engine gives {figure.value},"
                " so it is not used; please report this fault"
            )


def number_at(value: Ratio | float | None, values: Mapping[str, float]) -> float | None:
    """A closed form's value as a float."""
    if not isinstance(value, Ratio):
        return value
    with ctx.workprec(4096):
        return float(value_at(value, values))


def _named(graph: Graph) -> str:
    return f"a chain of {len(graph.rates)} states"
