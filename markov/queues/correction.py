"""Abramov and Lenshin's correction of the M/M/n service rates for post-action."""

from __future__ import annotations

import math
from dataclasses import replace

from markov.model import LimitError, Query, Queue
from markov.queues.birth_death import birth_death, memoryless, rates_of
from markov.queues.steady import Steady, top_of
from markov.translate.figures import Figure, Options

CAUTION = (
    "The published correction is exact only for P(1)/P(0) of a single channel with room to "
    "wait. Elsewhere it can be further off than ignoring post-action."
)


def published(load: float, post_action: float, busy: int = 1) -> float:
    """The factor on the service rate with `busy` channels at work; `load` is λ/μ.

    It is ρ / ((1 + ρ/K)^K - 1), with ρ = load / busy and K = max(1, post_action / busy²).
    """
    share, phases = load / busy, max(post_action / busy**2, 1.0)
    if phases == 1:
        return 1.0
    growth = share if phases == math.inf else phases * math.log1p(share / phases)
    return share * math.exp(-growth) / -math.expm1(-growth)


def corrected(model: Queue, options: Options) -> Steady:
    """The birth-death chain with the corrected rates."""
    post_action = model.service.post_action
    if model.sources is not None:
        raise _not_for("a finite source")
    if not memoryless(model.arrivals):
        raise _not_for("arrivals that are not Poisson")
    if post_action < 1 - 1e-9:
        raise _not_for(f"a service law with K = {post_action:.4g}, which is below 1")
    load = model.service.mean / model.arrivals.mean
    births, deaths = rates_of(model, options)
    for busy in range(1, model.channels + 1):
        last = None if busy == model.channels else busy + 1
        deaths[busy:last] *= published(load, post_action, busy)
    if not deaths[1:].min() > 1e-300 * births[0]:
        raise _not_for(f"a load of {load:.4g}, at which its coefficient vanishes")
    if top_of(model) is None and births[-1] >= deaths[-1] * (1 - 1e-12):
        raise LimitError(
            "the published correction slows the service so much that its chain is overloaded, "
            "though the queue itself is not; the method 'auto' solves it"
        )
    return birth_death(model, births, deaths, "published correction coefficients")


def corrected_figure(steady: Steady, query: Query) -> Figure:
    figure = steady.figure(query)
    return replace(figure, error=None, quality="approximate", assumptions=(CAUTION,))


def _not_for(what: str) -> LimitError:
    return LimitError(
        f"the published correction does not apply to {what}; the method 'auto' solves such queues"
    )
