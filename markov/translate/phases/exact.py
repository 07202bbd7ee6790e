"""Laws that are made of exponential phases to begin with."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
from scipy import sparse

from markov.model import limits
from markov.model.laws import Erlang, Exponential, Gamma, Law, Mixture, PhaseType, Sum, Weibull
from markov.translate.phases.record import Phases


def erlang_count(law: Law) -> int | None:
    """k, if the law is k equal exponential phases in a row, each of rate k / `law.mean`."""
    if isinstance(law, Exponential) or (isinstance(law, Weibull) and law.shape == 1):
        return 1
    if isinstance(law, Erlang | Gamma) and law.shape.is_integer() and law.shape <= limits.PHASES:
        return int(law.shape)
    return None


@lru_cache(maxsize=1024)
def exact_phases(law: Law) -> Phases | None:
    """The law's own phases, or None if it has none. A life that never ends has no exit."""
    if isinstance(law, Exponential):
        return Phases.erlang(1, law.rate)
    if count := erlang_count(law):
        return Phases.erlang(count, count / law.mean)
    if isinstance(law, PhaseType):
        return Phases.of(law.chain.initial, law.chain.rates, law.chain.exits, "phase-type")
    found = [exact_phases(member) for member in members(law)]
    if not found or None in found:
        return None
    return assemble(law, [each for each in found if each is not None])


def members(law: Law) -> tuple[Law, ...]:
    """The laws that a mixture or a sum is made of."""
    if isinstance(law, Mixture):
        return tuple(member for _, member in law.branches)
    return tuple(law.steps.values()) if isinstance(law, Sum) else ()


def assemble(law: Law, parts: Sequence[Phases]) -> Phases:
    """The phases of a mixture or a sum, from those of its `members`."""
    if not isinstance(law, Mixture):
        return reduce(in_turn, parts)
    chances = [chance for chance, _ in law.branches]
    return Phases.of(
        np.concatenate([p * part.initial for p, part in zip(chances, parts, strict=True)]),
        sparse.block_diag([part.rates for part in parts]),
        np.concatenate([part.exits for part in parts]),
        " or ".join(part.label for part in parts),
    )


def in_turn(first: Phases, second: Phases) -> Phases:
    """One time and then another."""
    handover = sparse.csr_array(first.exits[:, None]) @ sparse.csr_array(second.initial[None, :])
    return Phases.of(
        np.append(first.initial, np.zeros(second.count)),
        sparse.block_array([[first.rates, handover], [None, second.rates]]),
        np.append(np.zeros(first.count), second.exits),
        f"{first.label} then {second.label}",
    )
