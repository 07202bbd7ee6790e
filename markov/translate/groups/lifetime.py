"""The mean time to failure, as the integral of the joined reliability."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from markov.model import LimitError
from markov.solvers.estimate import Array
from markov.translate.groups.edges import panel_edges
from markov.translate.groups.lone_source import LoneSource
from markov.translate.groups.many_periods import over_periods
from markov.translate.groups.partition import Output
from markov.translate.groups.quadrature import integrate
from markov.translate.groups.system import System

_NEGLIGIBLE = 1e-13
_LAST_TIME = 1e280
_MANY_PERIODS = 64
_LARGE = 300
_SMALL = 64
"""A chain of up to this many states is solved at any time for next to nothing."""


def suits_one_graph(system: System, max_states: int) -> bool:
    """Whether one linear solve on the graph of all groups beats following each through time.

    That is so where one group is large or follows a calendar, and the others add little to it.
    """
    sources, split = system.sources, system.split
    if any(isinstance(each, LoneSource) and not each.is_memoryless for each in sources.values()):
        return False
    root = split.tops[0]
    inputs = (root,) if isinstance(root, Output) else split.gates[root].inputs
    vital = {split.groups[each.group].kind for each in inputs if isinstance(each, Output)}
    whole = 1
    for kind, copies in Counter(group.kind for group in split.groups).items():
        states = max(1, sources[kind].states - (kind in vital))
        whole *= math.comb(states + copies - 1, copies)
    largest = max(each.states for each in sources.values())
    affordable = 30 * largest if largest > _LARGE else 0
    return whole <= min(max_states, max(affordable, 4 * _LARGE if system.calendars else 0))


def mean_life(system: System) -> Array:
    """The value and its upper bound, for a system that stays down once it is.

    Having all parts down does not settle whether failure is certain, since an order may have
    been missed. So the limit is taken of each group's own process.
    """
    if _may_last(system):
        return np.array([math.inf, math.inf])
    times, up = _survey(system)
    if up[-1] * times[-1] > _NEGLIGIBLE * (up @ times):
        if up[-1] * times[-1] > 0.999 * up[-20] * times[-20]:
            return np.array([math.inf, math.inf])
        raise LimitError("the reliability falls too slowly for its integral to be taken")
    beyond = np.cumsum((up * times)[::-1])[::-1]
    last = int(np.argmax(beyond <= 4 * _NEGLIGIBLE * beyond[0]))
    sources, calendars = system.sources.values(), system.calendars

    def reliability(some: Array) -> Array:
        return system.lasting(some)[:1]

    found, end = np.array([0.0, 2 * beyond[last]]), times[last]
    if any(each.period and end > _MANY_PERIODS * each.period for each in calendars):
        start, period = system.cycle
        if end > start + _MANY_PERIODS * period and not any(s.breaks(end)[1] for s in sources):
            one = panel_edges(sources, calendars, start, np.array([start + period]))
            found += over_periods(reliability, one, math.ceil((end - start) / period))
            end = start
    ends = np.array([end])
    # The bulk of the integral lies in the last octaves.
    edges = np.union1d(panel_edges(sources, calendars, 0.0, ends), times[times < end][-7:])
    return np.asarray(found + integrate(reliability, edges, ends)[0, :, 0])


def _may_last(system: System) -> bool:
    value, bound = system.final()[0, :, 0]
    if value == 0 and bound > 1e-250:
        raise LimitError("whether failure is certain cannot be told within the solvers' error")
    return bool(value > 0)


def _survey(system: System) -> tuple[Array, Array]:
    """The reliability at ever doubled times, until what is left of it cannot matter."""
    sources = system.sources.values()
    periods = [each.period or each.start for each in system.calendars]
    shortest = min([*(each.scales[0] for each in sources), *filter(None, periods)])
    longest = max([*(each.scales[1] for each in sources), *periods])
    if shortest == math.inf:
        shortest = longest = 1.0
    cheap = all(each.states <= _SMALL and not each.instants for each in sources)
    first = shortest / len(system.split.groups) / 2
    octaves = max(8, math.ceil(math.log2(4096 * longest / first))) if cheap else 8
    times, up = np.empty(0), np.empty(0)
    while first < _LAST_TIME:
        more = first * 2.0 ** np.arange(min(octaves, math.log2(_LAST_TIME) - math.log2(first) + 1))
        rows = system.lasting(more)[:, 0]
        times, up = np.append(times, more), np.append(up, rows[0])
        if up[-1] * max(times[-1], 64 * longest) <= _NEGLIGIBLE * (up @ times):
            break
        first = 2 * times[-1]
        octaves = 24 if cheap else int(np.clip(4 - math.log2(max(rows[1, -1], 1e-30)) / 2, 4, 24))
    return times, up
