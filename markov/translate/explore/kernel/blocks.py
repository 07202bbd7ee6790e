"""Which blocks are up, who holds the positions of standby blocks, and who waits."""

from __future__ import annotations

from markov.translate.explore.kernel.cells import add, is_down, put
from markov.translate.explore.kernel.pointers import listed, routine
from markov.translate.explore.kernel.tables import (
    NETWORK,
    NOWHERE,
    PRIORITY_AND,
    STANDBY,
    VOTE,
    Machine,
)


@routine
def stir(x: Machine, block: int) -> None:
    """Note that the block has something to do on its next turn."""
    if not x.dirty[block]:
        x.dirty[block] = 1
        if x.run.dirty == 0 or block < x.run.first_dirty:
            x.run.first_dirty = block
        x.run.dirty += 1


@routine
def set_down(x: Machine, node: int, down: bool) -> None:
    if is_down(x, node) == down:
        return
    put(x, x.nodes[node].down, int(down))
    for link in listed(x, x.nodes[node].parents):
        parent = x.links[link].block
        block = x.nodes[parent]
        if not x.state[block.frozen]:
            add(x, block.lost, 1 if down else -1)
            if block.kind != VOTE or _vote_fails(x, parent) != is_down(x, parent):
                stir(x, parent)


@routine
def waits(x: Machine, node: int) -> bool:
    users = x.nodes[node].users
    return users != NOWHERE and x.state[users] == 0


@routine
def set_position(x: Machine, link: int, held: int) -> None:
    row = x.links[link]
    put(x, row.cell, held)
    put(x, x.nodes[row.member].held, held)
    block = x.nodes[row.block]
    if not (block.serving or x.state[block.users]):
        return
    # The member gains or loses a user, and so may all that lies under it.
    x.stack[0] = row.member
    size = 1
    while size:
        size -= 1
        node = x.nodes[x.stack[size]]
        add(x, node.users, 2 * held - 1)
        if node.users != NOWHERE and x.state[node.users] == held:
            for below in range(node.first_link, node.end_link):
                if node.kind != STANDBY or x.state[x.links[below].cell]:
                    x.stack[size] = x.links[below].member
                    size += 1


@routine
def take_turns(x: Machine) -> None:
    """One turn for each block, in order. A spare that is freed may leave work for the next."""
    node = x.run.first_dirty
    while x.run.dirty and node < x.run.nodes:
        if x.dirty[node]:
            block = x.nodes[node]
            if x.state[block.frozen]:
                down = is_down(x, node)
            elif block.kind == VOTE:
                down = _vote_fails(x, node)
            elif block.kind == STANDBY:
                down = _fill_positions(x, node) < block.need
            elif block.kind == NETWORK:
                down = not _connects(x, node)
            else:
                down = _failed_in_order(x, node)
            x.dirty[node] = 0
            x.run.dirty -= 1
            set_down(x, node, down)
        node += 1


@routine
def _vote_fails(x: Machine, node: int) -> bool:
    block = x.nodes[node]
    return block.end_link - block.first_link - x.state[block.lost] < block.need


@routine
def _fill_positions(x: Machine, node: int) -> int:
    block = x.nodes[node]
    filled = 0
    if not block.option:
        for link in range(block.first_link, block.end_link):
            if x.state[x.links[link].cell] and not is_down(x, x.links[link].member):
                filled += 1
    # With switch_back, a holder has no better claim than a free member.
    for link in range(block.first_link, block.end_link):
        member = x.links[link].member
        held = x.state[x.links[link].cell]
        if is_down(x, member):
            holds = 0
        elif held and not block.option:
            holds = 1
        else:
            holds = int(filled < block.need and held == x.state[x.nodes[member].held])
            filled += holds
        if holds != held:
            set_position(x, link, holds)
            if held:
                for other in listed(x, x.nodes[member].parents):
                    stir(x, x.links[other].block)
    return filled


@routine
def _connects(x: Machine, node: int) -> bool:
    block = x.nodes[node]
    for junction in range(block.option):
        x.junctions[junction] = junction == 0
    spreading = True
    while spreading and not x.junctions[1]:
        spreading = False
        for index in range(block.first_link, block.end_link):
            link = x.links[index]
            crossing = x.junctions[link.one_end] != x.junctions[link.other_end]
            if crossing and not is_down(x, link.member):
                x.junctions[link.one_end] = x.junctions[link.other_end] = 1
                spreading = True
    return x.junctions[1] != 0


@routine
def _rank(x: Machine, link: int) -> int:
    """0 for a member that is up. One that went down in this round comes after all others."""
    row = x.links[link]
    if not is_down(x, row.member):
        return 0
    return x.state[row.cell] if x.state[row.cell] else x.cells[row.cell].mask


@routine
def _failed_in_order(x: Machine, node: int) -> bool:
    block = x.nodes[node]
    fails, earlier = True, 0
    for link in range(block.first_link, block.end_link):
        rank = _rank(x, link)
        if block.kind == PRIORITY_AND or link == block.first_link:
            fails = fails and rank > 0 and rank + block.option > earlier
            earlier = rank
        elif rank:
            fails = fails and rank + block.option > earlier
    return fails


@routine
def close_round(x: Machine) -> None:
    """Rank the members of each priority block that are down, from 1 and without gaps."""
    for node in listed(x, x.run.gates):
        block = x.nodes[node]
        if x.state[block.frozen]:
            continue
        for link in range(block.first_link, block.end_link):
            put(x, x.links[link].cell, _rank(x, link))
        for given in range(1, block.end_link - block.first_link + 1):
            least = 0
            for link in range(block.first_link, block.end_link):
                rank = x.state[x.links[link].cell]
                if rank >= given and (least == 0 or rank < least):
                    least = rank
            if least == 0:
                break
            for link in range(block.first_link, block.end_link):
                if x.state[x.links[link].cell] == least:
                    put(x, x.links[link].cell, given)
