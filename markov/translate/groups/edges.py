"""Where to cut the time axis so that quadrature can overlook nothing."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable

import numpy as np

from markov.solvers.estimate import Array
from markov.translate.groups.instants import Instants, distinct
from markov.translate.groups.source import Source

_GROWTH = 3.0


def panel_edges(
    sources: Collection[Source], calendars: Iterable[Instants], start: float, ends: Array
) -> Array:
    """From `start` to the last of `ends`, with short panels after the start and each event.

    A start after 0 is in the long run, where only groups on the calendar still change.
    """
    end = float(ends[-1])
    events = distinct(np.concatenate([[start, end], *(c.events(start, end) for c in calendars)]))
    fastest = min((each.scales[0] for each in sources if each.instants), default=math.inf)
    graded = events[:-1, None] + _growing(4 * fastest, np.diff(events).max())
    edges = [events, graded[graded < events[1:, None]]]
    if start == 0:
        edges += [_growing(min(each.scales[0] for each in sources), end), _breaks(sources, end)]
    inner = np.concatenate(edges)
    return np.unique(np.concatenate([distinct(inner[inner < end]), ends]))


def _growing(first: float, last: float) -> Array:
    if first >= last:
        return np.empty(0)
    return np.exp(np.arange(math.log(first), math.log(last), math.log(_GROWTH)))


def _breaks(sources: Iterable[Source], end: float) -> Array:
    """Every kink; and of the smooth sources' breaks, enough to have one in each of their panels."""
    kept: list[float] = []
    spans: list[tuple[float, float]] = []
    for source in sources:
        times, has_kinks = source.breaks(end)
        if has_kinks:
            kept += times.tolist()
        else:
            spans += zip(times[1:].tolist(), times[:-1].tolist(), strict=True)
    last = -math.inf
    for stop, begin in sorted(spans):
        if last <= begin:
            kept.append(last := stop)
    return np.array(kept)
