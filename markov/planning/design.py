"""The closed plan with exactly the asked risks and the least expected time.

Put a price on each wrong verdict. The plan that minimises the expected time at the acceptable
mean life plus the priced risks follows by backward induction over the count of failures. No
other plan with the same risks can be quicker, or it would cost less. So the two prices are tuned
until the true risks, which are evaluated exactly, are those asked.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from markov.model.errors import LimitError, ModelError
from markov.planning import inputs
from markov.planning.classical import closed_plan, fixed_length_plan
from markov.planning.plans import Plan
from markov.planning.search import Array, root

DEFAULT_LENGTH = 3
"""The longest time where none is given, in lengths of the fixed-length test."""
_USEFUL_LENGTH = 6  # hardly a test in 100,000 lasts longer, so more room saves nothing
_MOST_FAILURES = 400  # of the fixed-length test
_EXACT = 1e-6  # how near a risk must come, relative to itself
_NEAR_ENOUGH = 5e-4  # the same, absolute, where exactly the asked risk cannot be had


def design_plan(ratio: float, alpha: float, beta: float, max_time: float | None = None) -> Plan:
    """The plan with these true risks that is quickest, on average, at the acceptable mean life.

    No test lasts over `max_time`, by default three times the fixed-length test.
    """
    fixed = fixed_length_plan(ratio, alpha, beta)
    if len(fixed.accept) > _MOST_FAILURES:
        raise LimitError(
            f"a test with this ratio and these risks runs to {len(fixed.accept):,} failures or "
            f"more, and plans are designed up to {_MOST_FAILURES}: raise the ratio or the risks"
        )
    end = DEFAULT_LENGTH * fixed.accept[-1]
    if max_time is not None:
        end = min(inputs.above("max_time", max_time), _USEFUL_LENGTH * fixed.accept[-1])
    shortest = shortest_length(ratio, alpha, beta)
    if end < shortest:
        raise ModelError(
            f"no test can have these risks within a time of {end:g}: the longest time must be "
            f"at least {math.ceil(shortest * 1e4) / 1e4:.10g} rejectable mean lives"
        )
    most_alpha = -math.expm1(math.log(beta) / ratio)
    if alpha > most_alpha + _NEAR_ENOUGH:
        raise ModelError(
            f"no plan has risks as large as these at a ratio of {ratio:g}. The strictest plan for "
            f"beta = {beta:g} rejects at the first failure and accepts at {-math.log(beta):.6g}, "
            f"and its alpha is only {most_alpha:.4f}: ask for that alpha or less"
        )
    if alpha >= most_alpha * (1 - _EXACT):
        return Plan([-math.log(beta)], [-math.log(beta)])
    return _tuned(ratio, alpha, beta, end)


def shortest_length(ratio: float, alpha: float, beta: float) -> float:
    """The time that the most powerful test needs for these risks (Neyman and Pearson)."""

    def spare_alpha(log_time: float) -> float:
        time = math.exp(log_time)
        counts = np.arange(1, 2 * time + 50)
        bad, good = (np.append(0, gammaincc(counts, mean)) for mean in (time, time / ratio))
        return 1 - alpha - float(np.interp(beta, bad, good))

    return math.exp(root(spare_alpha, 0.0, 0.5))


def _tuned(ratio: float, alpha: float, beta: float, end: float) -> Plan:
    """Each risk falls as its own price rises, so two nested searches cannot go astray."""
    odds = math.log(alpha / beta)

    @cache
    def with_beta(log_price: float) -> Plan:
        nonlocal odds

        @cache
        def plan(log_odds: float) -> Plan:
            return _cheapest(ratio, math.exp(log_price), log_odds, end)

        def excess(log_odds: float) -> float:
            return _log_ratio(plan(log_odds).operating(1)[0].acceptance, beta)

        odds = float(np.clip(root(excess, odds, 0.1), odds - 60, odds + 60))
        return plan(odds)

    def excess(log_price: float) -> float:
        return _log_ratio(with_beta(log_price).operating(ratio)[0].rejection, alpha)

    # Wald's approximation of the time that a unit of alpha buys.
    information = 1 - (1 + math.log(ratio)) / ratio
    plan = with_beta(float(np.clip(root(excess, math.log(2 / information), 0.5), -40, 40)))
    risks = plan.risks(ratio)
    if max(abs(risks.alpha / alpha - 1), abs(risks.beta / beta - 1)) > 100 * _EXACT:
        raise LimitError(
            f"the search ended at risks of {risks.alpha:.6g} and {risks.beta:.6g}, not those "
            "asked: allow a little more time"
        )
    return plan


def _log_ratio(risk: float, asked: float) -> float:
    gap = math.log(max(risk, 1e-300) / asked)
    return 0.0 if abs(gap) < _EXACT / 10 else gap


class _Row(NamedTuple):
    """What acting well gains over rejecting at once, with some count of failures.

    It is known at `times`. Before them the test is rejected, and after them accepted.
    """

    failures: int
    times: Array
    gains: Array


class _Induction(NamedTuple):
    """Costs are expected ones at the acceptable mean life, where a rejection costs `price`.

    An acceptance costs `price * exp(log_odds)` times the likelihood ratio of the two mean lives.
    """

    ratio: float
    price: float
    log_odds: float
    end: float

    @property
    def drift(self) -> float:
        return 1 - 1 / self.ratio

    def even_time(self, count: int) -> float:
        """When accepting and rejecting cost the same."""
        return (self.log_odds + count * math.log(self.ratio)) / self.drift

    def gain_of_accepting(self, count: int, times: Array) -> Array:
        return -self.price * np.expm1(np.minimum(self.drift * (self.even_time(count) - times), 200))

    def accept_time(self, above: _Row) -> float:
        """Waiting pays while a failure could undo enough of a wrong acceptance to be worth it."""
        regret = above.gains - self.gain_of_accepting(above.failures, above.times)
        if regret[-1] >= self.ratio:
            return self.end
        if regret[0] <= self.ratio:
            return self.even_time(above.failures) - math.log1p(self.ratio / self.price) / self.drift
        return float(np.interp(-self.ratio, -regret, above.times))

    def row(self, above: _Row, accept: float, width: float) -> _Row:
        """The gains with one failure less than `above`, back to where rejecting is best."""
        count, step = above.failures - 1, min(0.02, self.end / 400)
        first = max(0, math.floor((accept - width) / step))
        times = np.append(np.arange(first, math.ceil(accept / step - 1e-9)) * step, accept)
        on_failure = np.interp(times, above.times, above.gains, left=0.0)
        # A failure takes `ratio` to come, on average.
        net = (on_failure[1:] + on_failure[:-1]) / 2 - self.ratio
        survival = np.exp((times[0] - times) / self.ratio)
        at_end = survival[-1] * self.gain_of_accepting(count, times[-1:])
        gains = np.cumsum(np.append(-np.diff(survival) * net, at_end)[::-1])[::-1] / survival
        losing = np.flatnonzero(gains <= 0)
        if not losing.size:
            return self.row(above, accept, 2 * width) if first else _Row(count, times, gains)
        k = losing[-1]
        if k == len(times) - 1:
            return self.closed_row(count)
        turn = np.interp(0.0, gains[k : k + 2], times[k : k + 2])
        return _Row(count, np.append(turn, times[k + 1 :]), np.append(0.0, gains[k + 1 :]))

    def closed_row(self, count: int) -> _Row:
        """A count at which the test never goes on."""
        return _Row(count, np.array([min(self.end, self.even_time(count))]), np.zeros(1))


def _cheapest(ratio: float, price: float, log_odds: float, end: float) -> Plan:
    induction = _Induction(ratio, price, log_odds, end)
    rows = max(1, math.ceil((end * induction.drift - log_odds) / math.log(ratio)))
    accept, reject = np.zeros((2, rows))
    above = induction.closed_row(rows)
    for count in reversed(range(rows)):
        accept[count] = min(end, max(induction.accept_time(above), 1e-9))
        reject[count] = above.times[0]
        width = 1.2 * (above.times[-1] - above.times[0]) + 2
        above = induction.row(above, accept[count], width)
    return closed_plan(accept, reject)
