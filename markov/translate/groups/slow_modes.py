"""The reliability of a large stiff chain as a few exponentials, from its slowest modes.

Arnoldi's method on the map from a distribution to its expected sojourns matches the moments of
the time to failure. The error is small beside 1, not beside a small chance, and is an estimate.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from markov import solvers
from markov.solvers.estimate import UNDERFLOW, Array

_MOST_MODES = 30
_AIM, _ENOUGH = 1e-7, 1e-5


class _Modes(NamedTuple):
    weights: Array
    rates: Array

    def at(self, times: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            terms = np.nan_to_num(np.exp(-np.outer(times, self.rates)))
        return np.asarray((terms @ self.weights).real)


class SlowModes:
    """For a chain that is certain to end in the `down` states."""

    def __init__(self, rates: Any, start: Array, down: Array) -> None:
        def sojourn(mass: Array) -> Array:
            if mass.min() < 0:
                return sojourn(np.maximum(mass, 0)) - sojourn(np.maximum(-mass, 0))
            if not (total := mass.sum()):
                return mass
            return np.asarray(total * solvers.absorption(rates, mass / total, down).sojourn.value)

        start = np.where(down, 0.0, start)
        usual = sojourn(start)
        self._probes = usual.sum() * np.geomspace(1e-12, 10, 60)
        # Measuring each state against its usual size keeps the projected chain stable.
        scale = usual / usual.sum() + start + UNDERFLOW
        length = np.sqrt(start @ (start / scale))
        basis, hessenberg = [start / length], np.zeros((_MOST_MODES + 1, _MOST_MODES))
        self._history: list[_Modes] = []
        for size in range(1, _MOST_MODES + 1):
            image = sojourn(basis[-1])
            for _ in range(2):
                overlap = np.array(basis) @ (image / scale)
                image = image - overlap @ np.array(basis)
                hessenberg[:size, size - 1] += overlap
            hessenberg[size, size - 1] = rest = np.sqrt(image @ (image / scale))
            self._history.append(_modes(hessenberg[:size, :size], length * np.sum(basis, axis=1)))
            if rest < 1e-13 * usual.sum():  # There are no further modes.
                self._history = self._history[-1:]
                break
            if size > 3 and self.at(self._probes)[1].max() < _AIM:
                break
            basis.append(image / rest)

    @property
    def serves(self) -> bool:
        return bool(self.at(self._probes)[1].max() < _ENOUGH)

    def at(self, times: Array) -> tuple[Array, Array]:
        """The reliability and its error, which is judged by what the last modes changed."""
        curves = np.array([modes.at(times) for modes in self._history[-3:]])
        value = np.clip(curves[-1], 0.0, 1.0)
        return value, 3 * np.ptp(curves, axis=0) + 1e-9 * value


def _modes(projected: Array, masses: Array) -> _Modes:
    """A mode that would grow is rounding's picture of one that is over at once."""
    times, vectors = np.linalg.eig(projected)
    weights = (masses @ vectors) * np.linalg.solve(vectors, np.eye(len(times))[0])
    lasting = times.real > 0
    return _Modes(weights[lasting], 1 / times[lasting])
