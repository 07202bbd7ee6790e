"""A model's numbers as exact ratios in its parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from markov.model import Law, LimitError, Model, ModelError
from markov.model.formulas import parse
from markov.model.numbers import Formula
from markov.model.units import read_quantity
from markov.model.uses import formulas_in, names_in, with_sources
from markov.symbolic.field import Field
from markov.symbolic.ratios import Ratio

_CHANCES = ("start_failure", "initial_failure", "probability", "finds", "beta", "weights", "next")
_GOLDEN = (math.sqrt(5) - 1) / 2
_FLOAT_DIGITS = 15


def base_parameters(model: Model) -> dict[str, float]:
    """Those that do not derive from others."""
    return {
        name: float(value) for name, value in model.parameters.items() if not names_in(value, model)
    }


def freed(model: Model, names: Collection[str]) -> Model:
    """The model in which these parameters stand for themselves, as they would after `--set`."""
    derived = sorted(set(names) - {*base_parameters(model), "t"})
    feeding = {name for _, number in formulas_in(model) for name in names_in(number, model)}
    for name in derived:
        if name not in with_sources(feeding, model):
            sources = " or ".join(
                f"'{each}'" for each in sorted(names_in(model.parameters[name], model))
            )
            raise ModelError(
                f"'{name}' derives from other parameters and the model does not use it, so it"
                f" cannot vary alone; vary {sources} instead, or write the model with '{name}'"
            )
    return model.with_parameters({name: float(model.parameters[name]) for name in derived})


def worked_out(
    number: float | str,
    model: Model,
    values: Mapping[str, Any],
    numeral: Callable[[Any], Any],
    functions: Mapping[str, Callable[[Any], Any]],
) -> Any:
    """A number or formula in any arithmetic. `numeral` takes decimal text or a Fraction."""
    text = number if isinstance(number, str) else getattr(number, "text", None)
    if text is None:
        return numeral(repr(float(number)))
    if quantity := read_quantity(text, model.time_unit, frozenset(model.parameters)):
        return numeral(quantity.numeral) * numeral(quantity.factor)
    return parse(text).build(values, numeral, functions)


def on_an_edge(model: Model) -> list[Formula]:
    """The formulas that are now 0, or a chance of 1, which leaves moves out of the graph."""
    return [
        number
        for key, number in formulas_in(model)
        if number == 0 or (number == 1 and key in _CHANCES)
        if isinstance(number, Formula) and names_in(number, model)
    ]


def typical_time(model: Model) -> float:
    """A time by which the model has had a fair chance to fail."""
    clocks: list[Law | float | None] = [
        *(
            way.life
            for part in getattr(getattr(model, "flat", None), "parts", ())
            for way in part.ways
        ),
        *(each.after or each.rate for each in getattr(model, "transitions", ())),
    ]
    if hasattr(model, "rates"):
        clocks += model.rates.data[:1000].tolist()
    means = sorted(c.mean if isinstance(c, Law) else 1 / c for c in clocks if c)
    finite = [mean for mean in means if mean < math.inf] or [1.0]
    return float(f"{0.7 * finite[-1 if model.KIND == 'chain' else len(finite) // 2]:.2g}")


class Symbols:
    """`model` is the given one at generic values of its `free` parameters.

    A graph's shape follows the values: a rate of 0 or a chance of 1 leaves moves out. At generic
    values it has every move that it can have. A parameter that cannot move alone, such as a
    count, is `held`.
    """

    def __init__(self, model: Model, chosen: Collection[str] | None, seconds: float) -> None:
        self.field = Field(seconds)
        self.rounded = False
        """Whether some number has so many digits that it is likely a rounded float."""
        base = base_parameters(model)
        wanted = {name: value for name, value in base.items() if chosen is None or name in chosen}
        self.model, self.free = self._generic(model, wanted)
        self.held = {name: value for name, value in base.items() if name not in self.free}
        self.values: dict[str, Ratio] = {}
        for name, value in model.parameters.items():
            free = name in self.free
            self.values[name] = self.field.symbol(name, value >= 0) if free else self(value)
        self.time = self.values["t"] = self.field.symbol("t")
        for number in on_an_edge(self.model):
            if self(number).constant is None:
                raise LimitError(f"'{number.text}' is {number:g} here, but not for all values")

    def __call__(self, number: float | str) -> Ratio:
        """A number of the model, or the text of a formula, with derived parameters expanded."""
        return worked_out(number, self.model, self.values, self._numeral, self.field.functions)

    def _numeral(self, given: str | Fraction) -> Ratio:
        if isinstance(given, Fraction):
            return self.field.of(given)
        if len(given) > 1000 or len(given.lower().partition("e")[2]) > 4:
            raise LimitError("a number has too many digits")
        self.rounded |= len(Decimal(given).normalize().as_tuple().digits) >= _FLOAT_DIGITS
        return self.field.of(Fraction(given))

    def _generic(self, model: Model, wanted: dict[str, float]) -> tuple[Model, dict[str, float]]:
        def moved(place: int, value: float, step: float) -> float:
            share = step * (0.3 + place * _GOLDEN % 1)
            return float(f"{value * (1 + share) if value else abs(share):.14g}")

        free = {name: moved(k, value, -0.1) for k, (name, value) in enumerate(wanted.items(), 1)}
        with suppress(ModelError):
            return model.with_parameters(free), free
        free = {}
        for place, (name, value) in enumerate(wanted.items(), 1):
            for step in (-0.1, 0.1, -1e-4, 1e-4):
                self.field.watch()
                with suppress(ModelError):
                    model = model.with_parameters({name: moved(place, value, step)})
                    free[name] = model.parameters[name]
                    break
        return model, free
