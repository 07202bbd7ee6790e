"""The figures that can be asked of a model."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from markov.model.entry import keyword
from markov.model.errors import ModelError, ModelWarning, did_you_mean

if TYPE_CHECKING:
    from markov.model.base import Model

Kind = Literal["structure", "chain", "queue"]

LONG_RUN = ("unavailability", "availability", "failure_frequency", "mut", "mdt", "mtbf")
AT_TIME = (
    "unreliability",
    "reliability",
    "point_unavailability",
    "point_availability",
    "mean_unavailability",
    "mean_availability",
    "failures",
)
QUEUE = (
    "loss_probability",
    "queue_length",
    "in_system",
    "waiting_time",
    "wait_probability",
    "busy_channels",
)
COMPLEMENT_OF = {
    "availability": "unavailability",
    "reliability": "unreliability",
    "point_availability": "point_unavailability",
    "mean_availability": "mean_unavailability",
}
CHANCES = frozenset(
    {
        *COMPLEMENT_OF,
        *COMPLEMENT_OF.values(),
        "loss_probability",
        "wait_probability",
        "state_probability",
    }
)
TIMED = frozenset({*AT_TIME, "cost"})

_PLAIN: dict[Kind, tuple[str, ...]] = {
    "structure": ("mttf", *LONG_RUN, "cost_rate", *AT_TIME, "cost"),
    "chain": ("mttf", *LONG_RUN, *AT_TIME),
    "queue": QUEUE,
}
_WITH_ARGUMENT: dict[Kind, dict[str, str]] = {
    "structure": {},
    "chain": {"state_probability": "STATE"},
    "queue": {"state_probability": "2", "waiting_quantile": "0.95"},
}


class Query(NamedTuple):
    """One figure: a measure, and the time where it takes one.

    A measure may carry an argument in brackets, as `waiting_quantile[0.95]` does.
    """

    measure: str
    time: float | None = None

    @property
    def name(self) -> str:
        return self.measure.partition("[")[0]

    @property
    def argument(self) -> str:
        return self.measure.partition("[")[2].removesuffix("]")

    def __str__(self) -> str:
        return self.measure if self.time is None else f"{self.measure} at {self.time:.10g}"


def read_measure(model: Model, given: str) -> str:
    """The measure's own spelling, if this kind of model has it."""
    found = re.fullmatch(r"([^\[]*)\[(.*)\]", given.strip())
    name = keyword(found[1] if found else given)
    examples = _WITH_ARGUMENT[model.KIND]
    if name in examples:
        if not found:
            raise ModelError(f"'{name}' takes an argument, as in {name}[{examples[name]}]")
        return f"{name}[{_read_argument(model, name, found[2].strip())}]"
    if found or name not in _PLAIN[model.KIND]:
        hint = did_you_mean(name, [*_PLAIN[model.KIND], *examples])
        raise ModelError(f"a {model.KIND} has no measure '{given}'{hint}")
    return name


def _read_argument(model: Any, name: str, argument: str) -> str:
    if name == "waiting_quantile":
        if not re.fullmatch(r"0?\.[0-9]*[1-9][0-9]*", argument):
            raise ModelError(f"the level of a quantile lies between 0 and 1, not '{argument}'")
    elif model.KIND == "queue":
        if not re.fullmatch(r"[0-9]{1,9}", argument):
            raise ModelError(f"a queue's state is its number of customers, not '{argument}'")
    elif argument not in model.states:
        raise ModelError(f"no state is called '{argument}'{did_you_mean(argument, model.states)}")
    return argument


def queries(
    model: Model, measures: str | Iterable[str] | None = None, at: Any = ()
) -> tuple[Query, ...]:
    """The figures asked for. Without `measures`, all that make sense for the model."""
    if not hasattr(model, "KIND"):
        raise TypeError(f"expected a model, not {type(model).__name__}; markov.load reads a file")
    times = _read_times(model, at)
    given = [measures] if isinstance(measures, str) else list(measures or ())
    names = list(dict.fromkeys(read_measure(model, name) for name in given))
    if not names:
        costed = getattr(model, "has_costs", False)
        names = [
            name
            for name in _PLAIN[model.KIND]
            if (times or name not in TIMED) and (costed or not name.startswith("cost"))
        ]
    timed = [name for name in names if name in TIMED]
    if timed and not times:
        raise ModelError(f"'{timed[0]}' needs a time: give --at T, or at=[T] in Python")
    if times and not timed:
        unused = "a time was given, but none of the measures is taken at a time"
        warnings.warn(unused, ModelWarning, stacklevel=3)
    return (
        *(Query(name) for name in names if name not in TIMED),
        *(Query(name, time) for time in times for name in timed),
    )


def _read_times(model: Model, at: Any) -> list[float]:
    if hasattr(at, "ravel"):
        at = at.ravel().tolist()
    given = () if at is None else [at] if isinstance(at, str | int | float) else at
    try:
        times = [model.read_time(time) for time in given]
    except ModelError as error:
        raise ModelError(problem.under("at") for problem in error.problems) from None
    for time in times:
        if not 0 <= time < math.inf:
            raise ModelError(f"at: a time must be 0 or more, not {time:g}")
    return list(dict.fromkeys(times))
