"""Many sojourn problems on one chain."""

from __future__ import annotations

import numpy as np

from markov.solvers.balance import balance
from markov.solvers.classes import classify
from markov.solvers.estimate import Array
from markov.solvers.matrices import Matrix, as_rates, with_last_state
from markov.solvers.reduction import SparseFactors, factored

_QUICK = {"one pass", "GTH elimination", "Gauss-Seidel"}
_FACTORING = 3e8


class Sojourns:
    """Maps mass of either sign to the time that it spends in each state before it exits.

    Mass may enter the states that can be reached from `start`, and all of it must exit in the end.
    Once a solve proves hard, the chain is factored for the rest, if that can be done.
    """

    def __init__(self, rates: Matrix, exits: Array, start: Array) -> None:
        self.rates = with_last_state(rates, exits, np.zeros(len(exits)))
        self.classes = classify(self.rates, np.append(start, 0))
        self.factors: SparseFactors | None = None
        self.tried = False

    def __call__(self, mass: Array) -> Array:
        if self.factors:
            return self.factors.sojourn(np.append(0, mass))[1:]
        if mass.min() < 0:
            return np.asarray(self(np.maximum(mass, 0)) - self(np.maximum(-mass, 0)))
        found = balance(self.rates, self.classes, np.append(mass, 0))
        if not self.tried and not set(found.method.split(", ")) <= _QUICK:
            self.tried, end_first = True, np.roll(np.arange(len(mass) + 1), 1)
            rates = as_rates(self.rates[end_first][:, end_first])
            self.factors = factored(rates, _FACTORING, None)
        return np.asarray(found.value[:-1])
