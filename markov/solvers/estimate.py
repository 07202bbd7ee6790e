"""What the solvers give back, and how they refuse."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Progress = Callable[[str], None] | None

EPSILON = 2.0**-52
ROUNDING = 1e-13
"""The relative error granted to a short computation that never subtracts."""
TINY = 1e-300
"""Chances below this are taken as 0, well before floating point loses their digits."""
UNDERFLOW = 1e-250
"""An absolute error that covers everything that was taken as 0."""


class SolverLimit(RuntimeError):
    """No method reached a figure that can be trusted within the limits on time and memory."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A number or an array, its absolute `error` in the same shape, and how it was found."""

    value: Any
    error: Any
    method: str

    def dot(self, vectors: Array) -> Estimate:
        """The expectation of each column of `vectors` under this distribution."""
        return Estimate(self.value @ vectors, self.error @ abs(vectors), self.method)

    def __getitem__(self, index: Any) -> Estimate:
        return Estimate(self.value[index], self.error[index], self.method)


def joined(methods: Iterable[str]) -> str:
    """The names of several methods as one, each once."""
    return ", ".join(dict.fromkeys(name for each in methods for name in each.split(", ") if name))
