"""Where nothing is ever mended, forget what can no longer matter.

A node that is down stays down, and one that is *safe* stays up. Neither depends on its members
any more. Whatever can no longer reach a watched node is put in one fixed condition, down, so
that states which differ only there become one.
"""

from __future__ import annotations

from markov.translate.explore.kernel.blocks import set_position
from markov.translate.explore.kernel.cells import is_down, put
from markov.translate.explore.kernel.pointers import listed, routine
from markov.translate.explore.kernel.tables import (
    FAILED,
    PART,
    PRIORITY_AND,
    PRIORITY_OR,
    STANDBY,
    VOTE,
    Machine,
)

SAFE = 1
WANTED = 2
"""Its being up matters, or for a standby block what it does with its positions."""
SERVED = 4
"""Its being in service matters."""


@routine
def prune(x: Machine) -> None:
    for node in range(x.run.nodes):
        x.marks[node] = SAFE if not is_down(x, node) and _is_safe(x, node) else 0
    for node in listed(x, x.run.watched):
        _want(x, node)
    while x.run.stacked:
        x.run.stacked -= 1
        entry = x.stack[x.run.stacked]
        if entry & SERVED:
            _follow_service(x, entry >> 3)
        else:
            _follow_value(x, entry >> 3)
    for node in range(x.run.nodes):
        mark = x.marks[node]
        if not mark & WANTED or (mark & SAFE and node >= x.run.parts):
            _freeze(x, node, 0 if mark & WANTED else 1)


@routine
def _is_safe(x: Machine, node: int) -> bool:
    """Whether a node that is up will stay so."""
    row = x.nodes[node]
    if row.kind == PART:
        return x.parts[node].sturdy != 0
    if x.state[row.frozen]:
        return True
    safe, earlier, gap, broken = 0, 0, False, False
    for link in range(row.first_link, row.end_link):
        safe += x.marks[x.links[link].member]
        rank = x.state[x.links[link].cell]
        if rank:
            broken = broken or gap or row.kind == PRIORITY_OR or rank + row.option <= earlier
            earlier = rank
        else:
            gap = True
    if row.kind == PRIORITY_AND:
        return broken or safe > 0
    if row.kind == PRIORITY_OR:
        return broken or x.marks[x.links[row.first_link].member] != 0
    return row.kind == VOTE and safe >= row.need


@routine
def _mark(x: Machine, node: int, mark: int) -> None:
    if not x.marks[node] & mark:
        x.marks[node] |= mark
        x.stack[x.run.stacked] = node << 3 | mark
        x.run.stacked += 1


@routine
def _want(x: Machine, node: int) -> None:
    if not is_down(x, node):
        _mark(x, node, WANTED)


@routine
def _follow_value(x: Machine, node: int) -> None:
    row = x.nodes[node]
    if x.marks[node] & SAFE:
        return
    if row.kind == PART:
        for other in listed(x, x.parts[node].needs):
            _want(x, other)
        if x.parts[node].minds_waiting:
            _mark(x, node, SERVED)
    for link in range(row.first_link, row.end_link):
        member = x.links[link].member
        _want(x, member)
        if row.kind == STANDBY and not is_down(x, member):
            for rival in listed(x, x.nodes[member].parents):
                if x.nodes[x.links[rival].block].kind == STANDBY:
                    _mark(x, x.links[rival].block, WANTED)


@routine
def _follow_service(x: Machine, node: int) -> None:
    for link in listed(x, x.nodes[node].parents):
        block = x.links[link].block
        if x.nodes[block].kind == STANDBY:
            if is_down(x, node):
                continue
            _mark(x, block, WANTED)
        if not x.nodes[block].serving:
            _mark(x, block, SERVED)


@routine
def _freeze(x: Machine, node: int, down: int) -> None:
    row = x.nodes[node]
    put(x, row.down, down)
    if row.kind == PART:
        put(x, x.parts[node].status, FAILED)
        for life in listed(x, x.parts[node].lives):
            put(x, x.clocks[life].cell, 0)
    elif not x.state[row.frozen]:
        put(x, row.frozen, 1)
        put(x, row.lost, 0)
        for link in range(row.first_link, row.end_link):
            if row.kind == STANDBY and x.state[x.links[link].cell]:
                set_position(x, link, 0)
            put(x, x.links[link].cell, 0)
