"""When fixed times can coincide with other events.

Phases turn such a tie into an even chance, however many there are. The figures then settle,
but perhaps on a wrong value, and no refinement shows it.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from markov.model import Law

HEAVY = 0.05
"""The least chance of a single time for its ties to count."""


def may_tie(
    laws: Sequence[Law], lives: Collection[Law], calendar: Sequence[float], time: float | None
) -> bool:
    """Whether one of `laws` can end at a calendar event, with another, or at the `time` asked."""
    set_times = {law: own for law in laws if (own := _set_times(law))}
    for law, own in set_times.items():
        if any(_divides(period, each) for period in calendar for each in own):
            return True
        if law not in lives:
            continue
        # Lives all start together, and with other fixed times they stay in step for ever.
        marks = [*calendar, *([time] if time else [])]
        if len(set_times) > 1 or any(_divides(each, mark) for each in own for mark in marks):
            return True
    return False


def _set_times(law: Law) -> list[float]:
    times, chances = law.atoms
    return times[chances >= HEAVY].tolist()


def _divides(short: float, long: float) -> bool:
    return math.isclose(round(long / short) * short, long, rel_tol=1e-9)
