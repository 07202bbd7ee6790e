"""An order of the variables that keeps the decision diagram small."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from markov.solvers.estimate import Array
from markov.translate.groups.partition import Gate, Input, Output, gates_under

Link = tuple[int, int]

_FEW_GATES = 20
_SMALL = 13.0
"""The log of a size that is not worth improving on."""
_PULLS = 100


def variable_order(gates: Mapping[int, Gate], *tops: Input) -> list[int]:
    """The groups under the tops, in the order that promises the smallest diagram."""
    order = _depth_first(gates, *tops)
    used = {number: gates[number] for number in gates_under(gates, *tops)}
    if len(used) < _FEW_GATES or any(gate.links for gate in used.values()):
        return order
    return [order[index] for index in _pulled_together(used, order)]


def _pulled_together(gates: Mapping[int, Gate], order: Sequence[int]) -> list[int]:
    """Each gate pulls itself and its inputs towards their centre (FORCE; Aloul et al., 2003)."""
    of_group = {group: index for index, group in enumerate(order)}
    of_gate = {number: index for index, number in enumerate(gates, len(order))}
    inputs = [
        [
            of_group[each.group] if isinstance(each, Output) else of_gate[each]
            for each in gate.inputs
        ]
        for gate in gates.values()
    ]
    counts = (min(gate.fails_at, len(gate.inputs) - gate.fails_at + 1) for gate in gates.values())
    bits = np.log2([max(2, count + 1) for count in counts])
    best = np.arange(len(order))
    least = _log_size(inputs, bits, best)
    places = [float(place) for place in best]
    for own in inputs:
        places.append(sum(places[each] for each in own) / max(1, len(own)))
    pins = [(gate, each) for gate, own in enumerate(inputs) for each in (*own, len(order) + gate)]
    (pulling, pulled), place = np.array(pins).T, np.array(places)
    for pull in range(_PULLS if least > _SMALL else 0):
        centres = np.bincount(pulling, place[pulled]) / np.bincount(pulling)
        drawn = np.bincount(pulled, centres[pulling]) / np.maximum(np.bincount(pulled), 1)
        place = np.argsort(np.argsort(drawn, kind="stable"))
        ranks = np.argsort(np.argsort(place[: len(order)]))
        if pull % 3 == 0 and (size := _log_size(inputs, bits, ranks)) < least - 1:
            best, least = ranks, size + 1
    return [int(index) for index in np.argsort(best)]


def _log_size(inputs: Sequence[Sequence[int]], bits: Array, ranks: Array) -> float:
    """A gate needs its `bits` of memory from when its first input is known to when its last is."""
    known, change = ranks.tolist(), np.zeros(len(ranks))
    for own, held in zip(inputs, bits, strict=True):
        levels = [known[each] for each in own] or [0]
        known.append(max(levels))
        change[min(levels)] += held
        change[known[-1]] -= held
    return float(np.logaddexp2.reduce(np.cumsum(change)))


def _depth_first(gates: Mapping[int, Gate], *tops: Input) -> list[int]:
    """The groups under the tops, depth first, with inputs that share a group kept together."""
    support: dict[int, set[int]] = {}
    visits: dict[int, list[Input]] = {}
    for number in gates_under(gates, *tops):
        gate = gates[number]
        own = [{each.group} if isinstance(each, Output) else support[each] for each in gate.inputs]
        support[number] = set().union(*own)
        if gate.links:
            positions = link_order(gate.links)
        elif sum(map(len, own)) > len(support[number]):
            positions = _sharers_together(own)
        else:
            positions = list(range(len(own)))
        visits[number] = [gate.inputs[position] for position in reversed(positions)]
    order: dict[int, None] = {}
    pending = list(reversed(tops))
    while pending:
        each = pending.pop()
        if isinstance(each, Output):
            order[each.group] = None
        else:
            pending += visits.pop(each, ())
    return list(order)


def _sharers_together(supports: Sequence[set[int]]) -> list[int]:
    """What most inputs share says nothing about which belong together, and is passed over."""
    users: dict[int, list[int]] = {}
    for position, support in enumerate(supports):
        for group in support:
            users.setdefault(group, []).append(position)
    placed: dict[int, None] = {}
    for first in range(len(supports)):
        queue = [] if first in placed else [first]
        placed[first] = None
        for position in queue:
            for group in supports[position]:
                sharers = users.pop(group, [])
                if len(sharers) <= max(2, len(supports) // 2):
                    queue += (other for other in sharers if other not in placed)
                    placed.update(dict.fromkeys(sharers))
    return list(placed)


def link_order(links: Sequence[Link]) -> list[int]:
    """Outwards from the source, so that few junctions are half done at any time."""
    neighbours: dict[int, list[int]] = {}
    for one, other in links:
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    rank, queue = {0: 0}, [0]
    for junction in queue:
        for other in neighbours[junction]:
            if other not in rank:
                rank[other] = len(rank)
                queue.append(other)
    reached = [k for k, (one, _) in enumerate(links) if one in rank]
    apart = [k for k, (one, _) in enumerate(links) if one not in rank]
    return sorted(reached, key=lambda k: sorted(rank[end] for end in links[k])) + apart
