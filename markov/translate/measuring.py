"""From a Markov process with up and down states to the figures that were asked for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from markov.model.errors import LimitError
from markov.model.measures import TIMED, Query
from markov.solvers import (
    Estimate,
    Jump,
    Process,
    Regime,
    SolverLimit,
    average,
    observe,
    time_to_failure,
    until_failure,
)
from markov.solvers.estimate import Array
from markov.solvers.failures import failure_chances, failure_rates, failures_at_start
from markov.translate.figures import Answers, Figure, Options

_LEAST_ERROR = 1e-11
"""No figure claims to be better than this, relative to its size."""
_NEAR_ONE = 1e-12
_EXACT = 1e-6
_OUT_OF_RANGE = "Failures do happen, but too rarely for floating point: under 1e-250 per unit time."

_Found = Iterator[tuple[Query, Estimate]]

# What each measure at a time reads: a column, and whether that is summed over time.
_READS = {
    "unreliability": ("down", False),
    "reliability": ("up", False),
    "point_unavailability": ("down", False),
    "point_availability": ("up", False),
    "mean_unavailability": ("down", True),
    "mean_availability": ("up", True),
    "failures": ("failures", True),
    "cost": ("cost", True),
}
_OTHER = {"down": "up", "up": "down"}
_LONG_RUN = {
    "unavailability": "down",
    "availability": "up",
    "failure_frequency": "failures",
    "cost_rate": "cost",
}


def measure(
    process: Process,
    queries: Iterable[Query],
    options: Options,
    *,
    method: str = "",
    assumptions: Sequence[str] = (),
    downtime_cost: float = 0.0,
    failure_cost: float = 0.0,
    state_sets: Mapping[str, Any] | None = None,
) -> Answers:
    """Every query's figure, or why the solvers have none.

    `method` says where the process came from. `state_sets` has the states, as indices or a mask,
    that each argument of `state_probability` stands for.
    """
    meter = _Meter(process, options, downtime_cost, failure_cost, state_sets or {})
    answers: Answers = dict.fromkeys(queries, LimitError("not solved"))
    jobs: dict[Callable[[list[Query]], _Found], list[Query]] = {}
    for query in answers:
        jobs.setdefault(meter.job(query), []).append(query)
    for job, asked in jobs.items():
        try:
            for query, found in job(asked):
                named = replace(found, method="; ".join(filter(None, (method, found.method))))
                answers[query] = figure_of(query, named, process.size, tuple(assumptions))
        except SolverLimit as limit:
            answers.update(dict.fromkeys(asked, LimitError(str(limit))))
        except MemoryError:
            reason = f"there is not enough memory to solve {process.size:,} states"
            answers.update(dict.fromkeys(asked, LimitError(reason)))
    return answers


def figure_of(query: Query, found: Estimate, states: int, notes: tuple[str, ...]) -> Figure:
    """An estimate as a result. An infinite error marks a value beyond floating point."""
    value = None if found.value is None else float(found.value)
    error = float(found.error)
    if error == math.inf:
        return Figure(
            *query, value, None, "approximate", found.method, states, (*notes, _OUT_OF_RANGE)
        )
    if value is None or value == math.inf:
        return Figure(*query, value, 0.0, "exact", found.method, states, notes)
    quality: Any = "approximate" if "Krylov" in found.method and error > _EXACT * value else "exact"
    return Figure(*query, value, error, quality, found.method, states, notes)


def floored(found: Estimate) -> Estimate:
    """The estimate with no smaller error than any figure may claim."""
    if not 0 < found.value < math.inf:
        return found
    return replace(found, error=max(found.error, _LEAST_ERROR * found.value))


def chance_of(own: Estimate, other: Estimate) -> Estimate:
    """A chance, given its complement too. Only the smaller of the two has all its digits."""
    if own.value <= 0.5:
        return floored(own)
    error = floored(other).error + _NEAR_ONE if other.value or other.error else 0.0
    return Estimate(1 - other.value, error, own.method)


def per_failure(share: Estimate, frequency: Estimate) -> Estimate:
    """A share of time over the failure frequency; its value is None where failures cease."""
    if frequency.value <= 2 * frequency.error:
        if not frequency.error:
            return Estimate(None, 0.0, frequency.method)
        return Estimate(math.inf if share.value > 1e-100 else None, math.inf, frequency.method)
    value = share.value / frequency.value
    error = (share.error + value * frequency.error) / (frequency.value - frequency.error)
    return floored(Estimate(value, error, frequency.method))


@dataclass(frozen=True, eq=False)
class _Meter:
    """Reads a process through columns: `down`, `up`, `failures`, `cost` or a set of states."""

    process: Process
    options: Options
    downtime_cost: float
    failure_cost: float
    state_sets: Mapping[str, Any]

    def job(self, query: Query) -> Callable[[list[Query]], _Found]:
        """The computation that answers this query, along with others of its kind."""
        if query.name == "mttf":
            return self.mttf
        if query.name in ("unreliability", "reliability"):
            return self.first_failure
        return self.at_times if query.name in TIMED else self.long_run

    def mttf(self, asked: list[Query]) -> _Found:
        yield asked[0], floored(time_to_failure(self.process, self.options.progress))

    def first_failure(self, asked: list[Query]) -> _Found:
        return replace(self, process=until_failure(self.process)).at_times(asked)

    def at_times(self, asked: list[Query]) -> _Found:
        wanted = [_READS[query.name] for query in asked]
        wanted += [(_OTHER[name], summed) for name, summed in wanted if name in _OTHER]
        if any(query.time == 0 for query in asked):
            # The mean over no time at all is the figure at that instant.
            wanted += [(name, False) for name, _ in wanted if name in _OTHER]
        columns = list(dict.fromkeys(wanted))
        times = sorted({query.time or 0.0 for query in asked})
        vectors, counts = self._columns([name for name, _ in columns])
        summed = np.array([summed for _, summed in columns])
        table = observe(self.process, times, vectors, summed, self.options.progress, counts)
        row = {time: number for number, time in enumerate(times)}
        at_start = failures_at_start(self.process)
        for query in asked:
            (name, is_sum), time = _READS[query.name], query.time or 0.0
            if name in _OTHER:
                is_sum = is_sum and time > 0
                own, other = (
                    _scaled(table[row[time], columns.index((each, is_sum))], time if is_sum else 1)
                    for each in (name, _OTHER[name])
                )
                yield query, chance_of(own, other)
            else:
                found = table[row[time], columns.index((name, True))]
                more = at_start * (self.failure_cost if name == "cost" else 1)
                yield query, floored(replace(found, value=found.value + more))

    def long_run(self, asked: list[Query]) -> _Found:
        names = ["down", "up", "failures"]
        names += ["cost" for query in asked if query.name == "cost_rate"]
        names += [f"{side} {q.argument}" for q in asked if q.argument for side in ("in", "outside")]
        vectors, counts = self._columns(names)
        table = average(self.process, vectors, self.options.progress, counts)
        found = {name: table[number] for number, name in enumerate(names)}
        shares = {"mut": found["up"], "mdt": found["down"], "mtbf": Estimate(1.0, 0.0, "")}
        for query in asked:
            if query.name in shares:
                yield query, per_failure(shares[query.name], found["failures"])
            elif query.argument:
                yield (
                    query,
                    chance_of(found[f"in {query.argument}"], found[f"outside {query.argument}"]),
                )
            elif (name := _LONG_RUN[query.name]) in _OTHER:
                yield query, chance_of(found[name], found[_OTHER[name]])
            else:
                yield query, floored(found[name])

    def _columns(self, names: list[str]) -> tuple[Callable[..., Array], Callable[..., Array]]:
        """What each state earns in these columns per unit time, and at the end of a stage."""

        def per_time(regime: Regime) -> Array:
            return np.column_stack([self._per_time(name, regime) for name in names])

        def per_jump(before: Regime, jump: Jump | None, after: Regime) -> Array:
            failures = failure_chances(before, jump, after)
            own = 0.0 if jump is None or jump.costs is None else jump.costs
            earned = {"failures": failures, "cost": own + self.failure_cost * failures}
            return np.column_stack([earned.get(name, 0 * failures) for name in names])

        return per_time, per_jump

    def _per_time(self, name: str, regime: Regime) -> Array:
        down = np.asarray(regime.down, dtype=bool)
        if name in _OTHER:
            return down if name == "down" else ~down
        if name == "failures":
            return failure_rates(regime)
        if name == "cost":
            own = 0.0 if regime.costs is None else regime.costs
            return own + self.downtime_cost * down + self.failure_cost * failure_rates(regime)
        side, _, states = name.partition(" ")
        inside = np.zeros(len(down), bool)
        inside[self.state_sets[states]] = True
        return inside if side == "in" else ~inside


def _scaled(found: Estimate, divisor: float) -> Estimate:
    return Estimate(found.value / divisor, found.error / divisor, found.method)
