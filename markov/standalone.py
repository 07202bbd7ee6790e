"""The chain solvers on their own, for a matrix or a graph that you already have."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from markov import solvers
from markov.model import Chain, LimitError, MatrixChain, Model, ModelError
from markov.model.errors import did_you_mean
from markov.model.support.tables import Record, cell, html_table, text_table
from markov.solvers.estimate import Array, Estimate
from markov.solvers.limiting import mean_time
from markov.solvers.matrices import Matrix, as_rates, row_sums, sources

_SHOWN = 20
_FASTEST = 1e100


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Record):
    """A `value` and its absolute `error`: numbers, or arrays over `times`, `states` or both.

    Where there are states, `solution[state]` is that state's value.
    """

    value: Any
    error: Any
    method: str
    times: Any = None
    states: Sequence[Hashable] | None = None

    def __getitem__(self, state: Hashable) -> Any:
        if self.states is None or state not in self.states:
            raise KeyError(f"no figure for the state {state!r}")
        return self.value[..., self.states.index(state)][()]

    def __float__(self) -> float:
        return float(self.value)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"states": self.states and list(map(str, self.states))}

    def _rows(self) -> list[dict[str, Any]]:
        axes = {"time": self.times, "state": self.states}
        axes = {name: each for name, each in axes.items() if each is not None}
        value, error = np.asarray(self.value), np.asarray(self.error)
        places = (np.unravel_index(k, value.shape) for k in range(min(value.size, _SHOWN)))
        return [
            {name: each[k] for (name, each), k in zip(axes.items(), place, strict=True)}
            | {"value": float(value[place]), "error": cell(float(error[place]), 2)}
            for place in places
        ]

    def _footnote(self) -> str:
        more = np.size(self.value) - _SHOWN
        return f"by {self.method}" + (f"; {more:,} more rows are in .value" if more > 0 else "")

    def __repr__(self) -> str:
        return f"{text_table(self._rows())}\n* {self._footnote()}"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return f"{html_table(self._rows())}<p>{self._footnote()}</p>"


class ChainSolver:
    """A continuous-time Markov chain, solved so that tiny figures keep their digits.

    `rates` is a square array or scipy matrix with a row for each source state (a generator will
    do), a directed networkx graph whose edges have a `rate`, or a chain from `markov.load`.
    `start` is a state, or chances as an array or a mapping; by default the first state.
    A `reward` is an array or a mapping of what each state earns per unit time, or a set of states
    that earn 1. Without one, figures are given for every state.
    """

    def __init__(
        self, rates: Any, start: Any = None, *, progress: Callable[[str], None] | None = None
    ) -> None:
        self._progress = progress
        names: Sequence[Hashable] | None = None
        if isinstance(rates, Chain | MatrixChain):
            from markov.translate.chain_graph import chain_graph

            graph = chain_graph(rates)
            rates, names, start = graph.rates, graph.names, graph.start if start is None else start
        elif isinstance(rates, Model):
            raise ModelError(f"this is a {rates.KIND}, not a chain: use markov.solve")
        elif hasattr(rates, "is_directed"):
            rates, names = _from_graph(rates), tuple(rates)
        self._rates = _checked(rates, names)
        self.states: Sequence[Hashable] = names or range(self._rates.shape[0])
        self._places = {name: place for place, name in enumerate(names or ())}
        self._start = self._weights(self.states[0] if start is None else start, "start")
        if self._start.min() < 0 or abs(self._start.sum() - 1) > 1e-9:
            raise ModelError("start: the chances must be 0 or more, and sum to 1")

    def __repr__(self) -> str:
        return f"ChainSolver({len(self.states):,} states, {self._rates.nnz:,} transitions)"

    def long_run(self, reward: Any = None) -> Solution:
        """The share of time in each state in the long run, or the reward per unit time."""
        weights = None if reward is None else self._weights(reward, "reward")
        with _limits():
            found = solvers.long_run(self._rates, self._start, self._progress)
        if weights is None:
            return _solution(found, states=self.states)
        return _solution(found.dot(weights))

    def transient(self, at: Any, reward: Any = None) -> Solution:
        """The chance of each state, or the expected reward, at one time or at each of several."""
        return self._at(at, reward, cumulative=False)

    def cumulative(self, until: Any, reward: Any = None) -> Solution:
        """The expected time in each state, or the total reward, from time 0 until each time."""
        return self._at(until, reward, cumulative=True)

    def time_to(self, targets: Any = None, reward: Any = None) -> Solution:
        """The mean time, or reward earned, until one of `targets` is entered.

        It is infinite if that is not certain. The default targets are the absorbing states.
        """
        weights = None if reward is None else self._weights(reward, "reward")
        with _limits():
            target = self._targets(targets)
            return _solution(mean_time(self._rates, self._start, target, self._progress, weights))

    def absorption(self, targets: Any = None) -> Solution:
        """For each of `targets`, the chance that it is the first of them to be entered."""
        target = self._targets(targets)
        with _limits():
            found = solvers.absorption(self._rates, self._start, target, self._progress).chances
        return _solution(
            found[target], states=[self.states[k] for k in np.flatnonzero(target).tolist()]
        )

    def _at(self, given: Any, reward: Any, cumulative: bool) -> Solution:
        times = _numbers(given, "the times")
        if times.ndim > 1 or (times < 0).any():
            raise ModelError("give one time or a list of times, each 0 or more")
        weights = None if reward is None else self._weights(reward, "reward")
        with _limits():
            found = solvers.transient(
                self._rates, self._start, times.ravel(), weights, cumulative, self._progress
            )
        states = self.states if weights is None else None
        return _solution(found, times, states) if times.ndim else _solution(found[0], None, states)

    def _targets(self, given: Any) -> Array:
        if given is None:
            target = np.diff(self._rates.indptr) == 0
        else:
            listed = self._place(given) is None and isinstance(
                given, list | tuple | range | np.ndarray
            )
            if listed and not all(isinstance(each, bool | np.bool_) for each in given):
                given = set(given)
            target = self._weights(given, "targets") != 0
        if not target.any():
            raise ModelError("targets: name at least one state; by default, those that absorb")
        return np.asarray(target)

    def _place(self, state: Any) -> int | None:
        if self._places:
            return self._places.get(state) if isinstance(state, Hashable) else None
        return int(state) if isinstance(state, int | np.integer) and state in self.states else None

    def _weights(self, given: Any, what: str) -> Array:
        """A number for each state, from one state, a set of them, a mapping or an array."""
        if self._place(given) is not None or isinstance(given, str | int | np.integer):
            given = {given}
        if isinstance(given, set | frozenset):
            given = dict.fromkeys(given, 1.0)
        if not isinstance(given, Mapping):
            weights = _numbers(given, f"{what} (or a set of states)")
            if weights.shape != (len(self.states),):
                raise ModelError(
                    f"{what}: give a number for each of the {len(self.states):,} states,"
                    " a mapping, or a set of states"
                )
            return weights
        weights = np.zeros(len(self.states))
        for state, weight in zip(given, _numbers([*given.values()], what), strict=True):
            if (place := self._place(state)) is None:
                hint = did_you_mean(str(state), map(str, self._places))
                raise ModelError(f"{what}: there is no state {state!r}{hint}")
            weights[place] = weight
        return weights


@contextmanager
def _limits() -> Iterator[None]:
    try:
        yield
    except solvers.SolverLimit as limit:
        raise LimitError(str(limit)) from None


def _solution(found: Estimate, times: Any = None, states: Any = None) -> Solution:
    value, error = (each if np.ndim(each) else float(each) for each in (found.value, found.error))
    return Solution(value, error, found.method, times, states)


def _numbers(given: Any, what: str) -> Array:
    try:
        if np.iscomplexobj(given):
            raise TypeError
        numbers = np.asarray(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"{what} must be real numbers") from None
    if not np.isfinite(numbers).all():
        raise ModelError(f"{what} must be finite")
    return numbers


def _from_graph(graph: Any) -> Matrix:
    if not graph.is_directed():
        raise ModelError("the graph must be directed; to_directed() gives each edge both ways")
    places = {node: place for place, node in enumerate(graph)}
    ends, rates = np.zeros((2, graph.number_of_edges()), np.int32), []
    for number, (source, target, data) in enumerate(graph.edges(data=True)):
        if (rate := data.get("rate", data.get("weight"))) is None:
            raise ModelError(f"the edge from {source!r} to {target!r} has no 'rate'")
        ends[:, number] = places[source], places[target]
        rates.append(0.0 if source == target else rate)
    values = _numbers(rates, "the rates")
    if values.ndim > 1 or (values < 0).any():
        raise ModelError("each edge's rate must be one number, 0 or more")
    return csr_array((values, tuple(ends)), shape=(len(places), len(places)))


def _checked(given: Any, names: Sequence[Hashable] | None) -> Matrix:
    matrix = given if issparse(given) else _numbers(given, "the rates")
    if matrix.ndim != 2 or not 0 < matrix.shape[0] == matrix.shape[1]:
        raise ModelError(f"the rates must be a square matrix, not one of shape {matrix.shape}")
    matrix = csr_array(matrix)
    _numbers(matrix.data, "the rates")
    rates, diagonal = as_rates(matrix), matrix.diagonal()
    for at in np.flatnonzero((rates.data < 0) | (rates.data > _FASTEST))[:1]:
        source, target = (
            names[k] if names else int(k) for k in (sources(rates)[at], rates.indices[at])
        )
        raise ModelError(
            f"the rate from {source!r} to {target!r} is {rates.data[at]:g},"
            f" but must lie between 0 and {_FASTEST:g}"
        )
    leaving = row_sums(rates)
    if (diagonal < 0).any() and not np.allclose(-diagonal, leaving, 1e-6, 0):
        turned = np.allclose(-diagonal, row_sums(rates.T), 1e-6, 0)
        hint = "; its columns do, so transpose it" if turned else ""
        raise ModelError(f"the rows of a generator must sum to 0{hint}")
    if (diagonal > 0).any() and np.allclose(diagonal + leaving, 1, 1e-9, 0):
        raise ModelError("these look like the chances of a discrete-time chain, not like rates")
    return rates
