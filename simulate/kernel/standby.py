"""Positions in standby blocks, and which parts wait."""

from __future__ import annotations

from simulate.kernel import log
from simulate.kernel.blocks import offer
from simulate.kernel.heaps import pop, push
from simulate.kernel.log import note
from simulate.kernel.rows import Links
from simulate.kernel.steps import step
from simulate.kernel.world import NONE, STANDBY, World


@step
def _reroute(w: World, index: int, change: int) -> None:
    """Opens or closes one way down to a node, and passes it on if that was the only one."""
    w.stack[0], depth = index, 1
    while depth:
        depth -= 1
        index = w.stack[depth]
        node = w.nodes[index]
        node.routes += change
        if node.routes != (change > 0):
            continue
        if index >= w.part_count:
            for member in w.links[index].members:
                edge = w.edges[w.lists[member]]
                if edge.holds or node.kind != STANDBY:
                    w.stack[depth] = edge.member
                    depth += 1
        elif not w.parts[index].moved:
            w.parts[index].moved = True
            push(w, w.moved, index, index)


@step
def _seat(w: World, k: int, holds: bool) -> None:
    """The member on edge `k` takes or leaves its position."""
    edge = w.edges[k]
    member, links, change = w.nodes[edge.member], w.links[edge.block], 2 * holds - 1
    edge.holds, member.holder = holds, k if holds else NONE
    links.filled += change
    note(w, log.TOOK_POSITION if holds else log.LEFT_POSITION, edge.member, float(edge.block))
    if not w.started:
        edge.held_at_start = holds
    elif not links.symmetric:
        w.away += -1 if holds == edge.held_at_start else 1
    if w.nodes[edge.block].routes:
        _reroute(w, edge.member, change)
    if holds:
        if links.switch_back and not edge.in_holders:
            edge.in_holders = True
            push(w, links.holders, -edge.place, k)
    elif member.up:
        for other in member.parents:
            if w.nodes[w.edges[other].block].kind == STANDBY:
                offer(w, other)


@step
def _first_free(w: World, links: Links) -> int:
    while links.offers.size:
        k = w.entries[links.offers.start].item
        member = w.nodes[w.edges[k].member]
        if member.up and member.holder == NONE:
            return k
        w.edges[pop(w, links.offers)].in_offers = False
    return NONE


@step
def _last_holder(w: World, links: Links) -> int:
    while not w.edges[w.entries[links.holders.start].item].holds:
        w.edges[pop(w, links.holders)].in_holders = False
    return w.entries[links.holders.start].item


@step
def fill_positions(w: World, index: int) -> bool:
    """A standby block's turn. Returns whether it is up."""
    links = w.links[index]
    while links.lost.size:
        k = pop(w, links.lost)
        edge = w.edges[k]
        edge.in_lost = False
        if not w.nodes[edge.member].up:
            _seat(w, k, False)
    while links.filled < links.need or links.switch_back:
        k = _first_free(w, links)
        if k == NONE:
            break
        if links.filled == links.need:
            last = _last_holder(w, links)
            if w.edges[last].place < w.edges[k].place:
                break
            _seat(w, last, False)
        _seat(w, k, True)
    return links.filled == links.need
