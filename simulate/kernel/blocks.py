"""Which nodes are up. Votes follow their members at once, and other blocks wait for their turn."""

from __future__ import annotations

from simulate.kernel.ageing import touch
from simulate.kernel.heaps import push
from simulate.kernel.steps import hot_step, step
from simulate.kernel.world import EXCLUSIVE, NETWORK, NONE, PRIORITY_AND, STANDBY, VOTE, World

SWEEP_SHIFT = 32


@step
def call_block(w: World, index: int) -> None:
    """Gives the block a turn: in this sweep, unless the sweep has passed it."""
    links = w.links[index]
    if not links.dirty:
        links.dirty = True
        push(w, w.dirty, ((w.sweep + (index <= w.turn)) << SWEEP_SHIFT) + index, index)


@step
def offer(w: World, k: int) -> None:
    """Tells a standby block that the member on edge `k` is up and free."""
    edge = w.edges[k]
    links = w.links[edge.block]
    if not edge.in_offers:
        edge.in_offers = True
        push(w, links.offers, edge.place, k)
    if links.switch_back or links.filled < links.need:
        call_block(w, edge.block)


@step
def _announce(w: World, index: int) -> None:
    """Tells all that depends on a node, other than votes, of its change."""
    node = w.nodes[index]
    if node.watched and not node.noted:
        node.noted = True
        push(w, w.noted, index, index)
    for k in node.parents:
        edge = w.edges[k]
        block, links = w.nodes[edge.block], w.links[edge.block]
        if block.kind == STANDBY:
            if node.up and node.holder == NONE:
                offer(w, k)
            elif edge.holds and not edge.in_lost:
                edge.in_lost = True
                push(w, links.lost, 0, k)
                call_block(w, edge.block)
        elif block.kind == NETWORK:
            if (not block.up) if node.up else edge.on_path:
                call_block(w, edge.block)
        elif block.kind >= PRIORITY_AND:
            call_block(w, edge.block)
        elif block.kind != VOTE:
            for member in links.members:
                touch(w, w.edges[w.lists[member]].member)


@hot_step
def flip(w: World, index: int, up: bool) -> None:
    """Changes a node's state, and with it the votes above."""
    node = w.nodes[index]
    node.up = up
    change, depth = 2 * up - 1, 0
    while True:
        for k in node.parents:
            above = node.above if k == node.parents.start else w.edges[k].block
            block = w.nodes[above]
            block.margin += change
            if block.margin == up - 1 and block.kind <= EXCLUSIVE:
                block.up = up
                w.stack[depth] = above
                depth += 1
        if node.special:
            _announce(w, index)
        if not depth:
            return
        depth -= 1
        index = w.stack[depth]
        node = w.nodes[index]


@step
def set_up(w: World, index: int, up: bool) -> None:
    if w.nodes[index].up != up:
        flip(w, index, up)


@step
def is_connected(w: World, index: int) -> bool:
    """Searches breadth first, and marks the path: only its loss calls for a new search."""
    links = w.links[index]
    for member in links.members:
        edge = w.edges[w.lists[member]]
        edge.on_path = False
        w.junctions[edge.one].via = w.junctions[edge.other].via = NONE
    source, target = links.source, links.source + 1
    w.junctions[target].via = NONE
    w.stack[0], done, found = source, 0, 1
    while done < found and w.junctions[target].via == NONE:
        here = w.stack[done]
        done += 1
        for member in w.junctions[here].edges:
            edge = w.edges[w.lists[member]]
            there = edge.one + edge.other - here
            if there != source and w.junctions[there].via == NONE and w.nodes[edge.member].up:
                w.junctions[there].via = w.lists[member]
                w.stack[found] = there
                found += 1
    if w.junctions[target].via == NONE:
        return False
    while target != source:
        edge = w.edges[w.junctions[target].via]
        edge.on_path = True
        target = edge.one + edge.other - target
    return True


@step
def is_out_of_order(w: World, index: int) -> bool:
    """Whether the members that are down keep a priority block up, whatever else goes down."""
    links, chained = w.links[index], w.nodes[index].kind == PRIORITY_AND
    before, never = 0, w.round + 2
    for member in links.members:
        below = w.edges[w.lists[member]].member
        node, seen = w.nodes[below], w.links[below]
        stamp = never if node.up else w.round if seen.seen_up else seen.stamp
        if stamp < before + (not links.inclusive) and not node.up:
            return True
        if chained or not before:
            before = stamp
    return False


@step
def priority_is_up(w: World, index: int) -> bool:
    block = w.nodes[index]
    if block.kind == PRIORITY_AND:
        if block.margin:
            return True
    elif w.nodes[w.edges[w.lists[w.links[index].members.start]].member].up:
        return True
    return is_out_of_order(w, index)
