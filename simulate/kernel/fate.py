"""Whether the system is bound to stay as it is, however long the calendar ticks on."""

from __future__ import annotations

from simulate.kernel.steps import step
from simulate.kernel.world import (
    AWAITS_UNIT,
    EXCLUSIVE,
    HIDDEN,
    NONE,
    PRIORITY_AND,
    SOUND,
    STANDBY,
    World,
)


@step
def _foresee_block(w: World, index: int) -> None:
    """Errs only by allowing a change that cannot come."""
    block, links = w.nodes[index], w.links[index]
    may_be_up = stays_up = 0
    varies = False
    for k in links.members:
        edge = w.edges[w.lists[k]]
        member, node = w.links[edge.member], w.nodes[edge.member]
        shared = block.kind == STANDBY and node.parents.stop - node.parents.start > 1
        may_be_up += member.may_be_up
        stays_up += not member.may_be_down and not shared
        varies |= shared or (member.may_be_up and member.may_be_down)
    if block.kind <= EXCLUSIVE or block.kind == STANDBY:
        links.may_be_up, links.may_be_down = may_be_up >= links.need, stays_up < links.need
    else:
        links.may_be_up = block.up or varies
        links.may_be_down = not block.up or (
            varies and not (block.kind == PRIORITY_AND and stays_up > 0)
        )


@step
def is_frozen(w: World) -> bool:
    for index in range(w.part_count):
        part, links, up = w.parts[index], w.links[index], w.nodes[index].up
        stranded = part.state == AWAITS_UNIT and w.stores[part.store].resupply == NONE
        curable = part.findable if part.state == HIDDEN else part.curable
        links.may_be_up = part.state == SOUND or (curable and not stranded)
        links.may_be_down = part.mortal or not up
    for index in range(w.part_count, w.node_count):
        _foresee_block(w, index)
    for k in w.tops:
        top = w.links[w.lists[k]]
        if top.may_be_down if w.up else top.may_be_up:
            return False
    return True
