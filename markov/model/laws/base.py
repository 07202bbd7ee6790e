"""What every law of a life, a repair or any other duration offers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from markov.model.entry import Entry
from markov.model.errors import ModelError, Problem
from markov.model.laws.numerics import TAIL_CHANCES, Array, first_time, panel_rule


class Law(Entry):
    """The law of a positive random time.

    Its functions take a number or an array and keep their relative accuracy far into both
    tails. A new law supplies `mean`, `variance`, `_cumulative_hazard` and `_log_pdf`.
    """

    NAMES: ClassVar[tuple[str, ...]] = ()
    """What a file calls it; the first is used when saving."""
    FORMS: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """The sets of keys that can state it, where there is a choice."""

    @property
    def mean(self) -> float:
        raise NotImplementedError

    @property
    def variance(self) -> float:
        raise NotImplementedError

    @property
    def post_action(self) -> float:
        """mean² / variance: 1 without memory, inf for a fixed time, 0 for an infinite variance."""
        if self.variance == math.inf:
            return 0.0
        return self.mean / self.variance * self.mean if self.variance else math.inf

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest time that it can take."""
        return 0.0, math.inf

    @property
    def atoms(self) -> tuple[Array, Array]:
        """The times that have a chance of their own, ascending, and those chances."""
        return np.empty(0), np.empty(0)

    @property
    def corners(self) -> Array:
        """The positive times at which the density or the distribution is not smooth."""
        return np.array([end for end in self.support if 0 < end < math.inf])

    def cdf(self, t: Any) -> Any:
        """The chance of having ended by `t`, inclusive."""
        return -np.expm1(-self.cumulative_hazard(t))

    def sf(self, t: Any) -> Any:
        """The chance of lasting beyond `t`."""
        return np.exp(-self.cumulative_hazard(t))

    def cumulative_hazard(self, t: Any) -> Any:
        """-log sf(t)."""
        return self._on_support(self._cumulative_hazard, t, 0.0, math.inf)

    def pdf(self, t: Any) -> Any:
        """The density, apart from any `atoms`."""
        return np.exp(self.log_pdf(t))

    def log_pdf(self, t: Any) -> Any:
        return self._on_support(self._log_pdf, t, -math.inf, -math.inf)

    def hazard(self, t: Any) -> Any:
        """pdf / sf; inf where nothing survives."""
        return self._on_support(self._hazard, t, 0.0, math.inf)

    def quantile(self, p: Any) -> Any:
        """The first time at which `cdf` reaches `p`."""
        with np.errstate(divide="ignore"):
            return self.inverse_cumulative_hazard(-np.log1p(-_chances(p)))

    def inverse_survival(self, p: Any) -> Any:
        """The first time at which `sf` has fallen to `p`."""
        with np.errstate(divide="ignore"):
            return self.inverse_cumulative_hazard(-np.log(_chances(p)))

    def inverse_cumulative_hazard(self, level: Any) -> Any:
        """The first time at which `cumulative_hazard` reaches `level`."""
        levels = np.asarray(level, dtype=float)
        low, high = self.support
        times = np.where(levels > 0, high, low)
        inside = (levels > 0) & (levels < math.inf)
        with np.errstate(all="ignore"):
            times[inside] = np.clip(self._inverse(levels[inside]), low, high)
        return times[()]

    @cached_property
    def landmarks(self) -> Array:
        """Ascending times between which the law is smooth and changes little, tails included."""
        return self._marks()

    def quadrature(self, breaks: Any = (), until: float = math.inf) -> tuple[Array, Array]:
        """Times and weights such that `weights @ g(times)` is the expectation of g.

        The function g must be smooth, and change moderately, between consecutive `breaks`.
        Times beyond `until` are left out.
        """
        first, last = np.minimum(self.landmarks[[0, -1]], until)
        edges = np.unique(np.clip(np.append(self.landmarks, breaks), first, last))
        times, widths = panel_rule(edges[:-1], edges[1:])
        weights = widths * np.nan_to_num(self.pdf(times), posinf=0.0)
        # Each panel gets its true mass, which also takes care of poles of the density.
        levels = np.minimum(self.cumulative_hazard(edges), 1e300)
        masses = np.exp(-levels[:-1]) * -np.expm1(-np.maximum(np.diff(levels), 0.0))
        totals = weights.sum(axis=1, keepdims=True)
        shares = np.divide(weights, totals, out=np.zeros_like(weights), where=totals > 0)
        shares[totals[:, 0] == 0, -1] = 1.0
        before, beyond = -math.expm1(-levels[0]), math.exp(-levels[-1]) * (last < until)
        return (
            np.concatenate([[first], times.ravel(), [last]]),
            np.concatenate([[before], (shares * masses[:, None]).ravel(), [beyond]]),
        )

    def remarks(self) -> tuple[str, ...]:
        """Sentences on how the law was read, where that may surprise."""
        return ()

    def to_data(self) -> dict[str, Any]:
        return {"law": self.NAMES[0], **super().to_data()}

    def problems(self) -> Iterator[Problem]:
        given = set(self._given()) - {"description"}
        if self.FORMS and all(given != set(form) for form in self.FORMS):
            forms = ", or ".join(" and ".join(f"'{key}'" for key in form) for form in self.FORMS)
            yield Problem(f"the {self.NAMES[0]} law takes {forms}")

    def _marks(self) -> Array:
        levels = np.concatenate([-np.log1p(-TAIL_CHANCES), -np.log(TAIL_CHANCES)])
        times = np.concatenate([self.inverse_cumulative_hazard(levels), self.corners])
        return np.unique(times[(times > 1e-290) & (times < 1e290)])

    def _cumulative_hazard(self, t: Array) -> Array:
        raise NotImplementedError

    def _log_pdf(self, t: Array) -> Array:
        raise NotImplementedError

    def _hazard(self, t: Array) -> Array:
        level = self._cumulative_hazard(t)
        return np.where(level < math.inf, np.exp(self._log_pdf(t) + level), math.inf)

    def _inverse(self, levels: Array) -> Array:
        return first_time(self.cumulative_hazard, levels, *self.support)

    def _on_support(
        self, function: Callable[[Array], Array], t: Any, before: float, after: float
    ) -> Any:
        times = np.asarray(t, dtype=float)
        low, high = self.support
        values = np.where(times < low, before, np.where(times >= high, after, math.nan))
        inside = (times >= low) & (times < high)
        if inside.any():
            with np.errstate(all="ignore"):
                values[inside] = function(times[inside])
        return values[()]


def _chances(given: Any) -> Array:
    chances = np.asarray(given, dtype=float)
    if not np.all((chances >= 0) & (chances <= 1)):
        raise ModelError("a chance must be from 0 to 1")
    return chances
