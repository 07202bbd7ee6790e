"""The fixed-length test and Wald's test cut short, which a designed plan is set against."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from scipy.special import gammainc, gammainccinv

from markov.model.errors import LimitError, ModelError
from markov.planning import inputs
from markov.planning.plans import Plan

MOST_FAILURES = 2000


def check_demands(ratio: float, alpha: float, beta: float) -> None:
    inputs.above("ratio", ratio, 1)
    if inputs.share("alpha", alpha) + inputs.share("beta", beta) >= 1:
        raise ModelError("alpha and beta must add up to less than 1, or tossing a coin would do")


def closed_plan(accept: Iterable[float], reject: Iterable[float]) -> Plan:
    """The plan up to the first count at which one more failure always rejects."""
    accepts: list[float] = []
    rejects: list[float | None] = []
    for accept_at, reject_by in zip(accept, reject, strict=True):
        accepts.append(float(accept_at))
        if reject_by >= accept_at:
            break
        rejects.append(float(reject_by) if reject_by > 0 else None)
    return Plan(accepts, [*rejects[: len(accepts) - 1], accepts[-1]])


def fixed_length_plan(ratio: float, alpha: float, beta: float) -> Plan:
    """The shortest test of fixed length whose risks are at most `alpha` and `beta`."""
    check_demands(ratio, alpha, beta)
    rejecting = np.arange(1, MOST_FAILURES + 1)
    lengths = gammainccinv(rejecting, beta)
    enough = np.flatnonzero(gammainc(rejecting, lengths / ratio) <= alpha)
    if not enough.size:
        raise LimitError(
            f"telling mean lives apart at a ratio of {ratio:g} with these risks takes over "
            f"{MOST_FAILURES:,} failures: raise the ratio or the risks"
        )
    times = [float(lengths[enough[0]])] * int(rejecting[enough[0]])
    return Plan(times, [None] * (len(times) - 1) + times[-1:])


def wald_plan(ratio: float, alpha: float, beta: float, max_time: float | None = None) -> Plan:
    """Wald's straight boundaries for nominal risks, cut at `max_time`.

    By default they are cut at the length of the fixed-length test. There the likelier mean life
    wins. The true risks are not the nominal ones: see `Plan.risks`.
    """
    fixed = fixed_length_plan(ratio, alpha, beta).accept[-1]
    end = fixed if max_time is None else inputs.above("max_time", max_time)
    drift, jump = 1 - 1 / ratio, math.log(ratio)
    if end * drift / jump > 10 * MOST_FAILURES:
        raise LimitError(f"a plan as long as {end:g} has over {10 * MOST_FAILURES:,} rows")
    counts = np.arange(math.ceil(end * drift / jump))
    accept = (counts * jump + math.log((1 - alpha) / beta)) / drift
    reject = ((counts + 1) * jump - math.log((1 - beta) / alpha)) / drift
    return closed_plan(np.minimum(accept, end), reject)
