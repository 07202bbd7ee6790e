"""A claim beside its model, whether it is written as a formula or as a Python function."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb

from markov.model import Model, ModelError
from markov.model.claims import Claim
from markov.model.errors import did_you_mean
from markov.model.measures import CHANCES, TIMED, read_measure
from markov.model.uses import with_sources
from markov.symbolic import balls
from markov.symbolic.balls import Ball, ball
from markov.symbolic.symbols import base_parameters, worked_out

Point = dict[str, float]
"""A value for each base parameter, and for t if the measure takes a time."""

_FUNCTION_ERROR = 1e-10
_CHANCE_ERROR = 1e-14


@dataclass(frozen=True)
class Statement:
    """With a `function`, the claim's formula is only a stand-in. The model holds no claims."""

    model: Model
    claim: Claim
    function: Callable[..., float] | None = None

    @cached_property
    def measure(self) -> str:
        return read_measure(self.model, self.claim.measure)

    @property
    def timed(self) -> bool:
        return self.measure in TIMED

    @property
    def is_chance(self) -> bool:
        return self.measure.partition("[")[0] in CHANCES

    @property
    def text(self) -> str:
        if self.function is None:
            return self.claim.formula
        return f"{getattr(self.function, '__name__', 'function')}({', '.join(self._arguments)})"

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        ranges = {name: (float(low), float(high)) for name, (low, high) in self.claim.over.items()}
        return ranges if self.claim.at is None else ranges | {"t": (float(self.claim.at),) * 2}

    @cached_property
    def nominal(self) -> Point:
        return base_parameters(self.model)

    @cached_property
    def mentioned(self) -> set[str]:
        """The names that the claim uses, itself or through derived parameters."""
        names = self._arguments if self.function else self.claim.names(self.model)
        return with_sources(names, self.model)

    def with_time(self, point: Point) -> Point:
        """The point with the claim's own time, which may be a formula over the parameters."""
        if self.claim.at is None:
            return point
        time = worked_out(self.claim.at, self.model, self._values(point), ball, balls.FUNCTIONS)
        return point | {"t": float(time)}

    def claimed(self, point: Point) -> Ball:
        """What the claim gives; not a number where it has no real value."""
        if self.function is None and self.claim.is_infinite(self.model):
            return arb(math.inf)
        values = self._values(point)
        if self.function is None:
            return worked_out(self.claim.formula, self.model, values, ball, balls.FUNCTIONS)
        return self._called(self.function, values)

    def _values(self, point: Point) -> dict[str, Ball]:
        values = {name: ball(value) for name, value in point.items()}
        for name, number in self.model.parameters.items():
            if name not in values:
                values[name] = worked_out(number, self.model, values, ball, balls.FUNCTIONS)
        return values

    @cached_property
    def _arguments(self) -> tuple[str, ...]:
        """The function takes parameters by name. It may spell `lambda` as `lambda_`."""
        known = [*self.model.parameters, *["t"] * self.timed]
        wanted: list[str] = []
        for name, each in self._signature.items():
            if each.kind is each.VAR_KEYWORD:
                wanted += known
            elif name in known or name.removesuffix("_") in known:
                wanted.append(name if name in known else name.removesuffix("_"))
            elif each.default is each.empty and each.kind is not each.VAR_POSITIONAL:
                hint = did_you_mean(name, known)
                raise ModelError(f"the function takes '{name}', which is not a parameter{hint}")
        return tuple(dict.fromkeys(wanted))

    @cached_property
    def _signature(self) -> Mapping[str, inspect.Parameter]:
        assert self.function is not None
        return inspect.signature(self.function).parameters

    def _called(self, function: Callable[..., Any], values: Mapping[str, Ball]) -> Ball:
        arguments = {}
        for name in self._arguments:
            number = float(values[name])
            spelt = (
                f"{name}_"
                if name not in self._signature and f"{name}_" in self._signature
                else name
            )
            # A count must serve in range() and comb().
            arguments[spelt] = int(number) if number.is_integer() and abs(number) < 1e9 else number
        try:
            value = function(**arguments)
        except (ArithmeticError, ValueError):
            return arb(math.nan)
        if isinstance(value, complex) or not math.isfinite(value):
            return arb(math.inf if value == math.inf else math.nan)
        # The function works in floats, whose rounding must not refute it.
        size = min(abs(value), abs(1 - value)) if self.is_chance else abs(value)
        return arb(float(value), float(_FUNCTION_ERROR * size + _CHANCE_ERROR * self.is_chance))
