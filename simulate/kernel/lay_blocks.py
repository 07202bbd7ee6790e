"""Lays out nodes, the edges between them, and dependencies."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from markov.model.flat import FlatBlock, FlatStructure
from simulate.kernel import world
from simulate.kernel.memory import layout, table
from simulate.kernel.pools import Pools, extend
from simulate.kernel.rows import Dependency, Edge, Junction, Links, Node
from simulate.kernel.world import NONE

KINDS = {
    "vote": world.VOTE,
    "in_order": world.IN_ORDER,
    "exclusive": world.EXCLUSIVE,
    "standby": world.STANDBY,
    "network": world.NETWORK,
    "priority_and": world.PRIORITY_AND,
    "priority_or": world.PRIORITY_OR,
}


def lay_blocks(flat: FlatStructure, pools: Pools, watch_all: bool) -> dict[str, np.ndarray]:
    first = len(flat.parts)
    nodes = np.zeros(first + len(flat.blocks), layout(Node))
    links = np.zeros(len(nodes), layout(Links))
    nodes["up"] = links["seen_up"] = True
    nodes["holder"], nodes["watched"] = NONE, watch_all
    edges, edges_of = _edges(flat, nodes)
    singled_out = _singled_out(flat, nodes)
    junctions: list[dict[str, Any]] = []
    for index, block in enumerate(flat.blocks, first):
        own, members = edges_of[index - first], list(block.members)
        need = {"vote": block.need, "standby": block.need, "in_order": 1}.get(block.kind, 0)
        nodes["kind"][index], nodes["margin"][index] = KINDS[block.kind], len(own) - need
        row = links[index]
        row["members"], row["need"], row["inclusive"] = pools.listed(own), need, block.inclusive
        if block.kind != "vote":
            nodes["special"][members] = True
        if block.kind.startswith("priority"):
            nodes["watched"][members] = True
        elif block.kind == "network":
            row["source"] = len(junctions)
            edges["one"][own], edges["other"][own] = np.transpose(block.links) + len(junctions)
            junctions += ({"edges": pools.listed(each)} for each in _meeting(block, own))
        elif block.kind == "standby":
            edges["in_offers"][own] = True
            row["switch_back"] = block.switch_back
            row["symmetric"] = _is_symmetric(flat, block, singled_out)
            row["offers"] = pools.heap(len(own), own, range(len(own)))
            row["lost"] = pools.heap(need)
            row["holders"] = pools.heap(len(own) * block.switch_back)
    links["dirty"] = nodes["kind"] > world.EXCLUSIVE
    dependencies = _dependencies(flat, pools, nodes, links)
    nodes["special"] |= nodes["watched"]
    nodes["routes"] = _routes(flat)
    return {
        "nodes": nodes,
        "links": links,
        "edges": edges,
        "junctions": table(Junction, junctions),
        "dependencies": dependencies,
    }


def _edges(flat: FlatStructure, nodes: np.ndarray) -> tuple[np.ndarray, list[list[int]]]:
    """The edges in the order of their members, and for each block its own in listed order."""
    sizes = np.array([len(block.members) for block in flat.blocks], int)
    starts = np.cumsum(sizes) - sizes
    members = np.array([member for block in flat.blocks for member in block.members], int)
    order = np.argsort(members, kind="stable")
    edges = np.zeros(len(members), layout(Edge))
    edges["member"] = members[order]
    edges["block"] = len(flat.parts) + np.repeat(np.arange(len(sizes)), sizes)[order]
    edges["place"] = order - np.repeat(starts, sizes)[order]
    bounds = np.searchsorted(edges["member"], np.arange(len(nodes) + 1))
    nodes["parents"] = np.column_stack([bounds[:-1], bounds[1:]])
    nodes["above"] = np.append(edges["block"], NONE)[bounds[:-1]]
    where = np.argsort(order).tolist()
    return edges, [where[start : start + size] for start, size in zip(starts, sizes, strict=True)]


def _meeting(block: FlatBlock, own: list[int]) -> list[list[int]]:
    """The edges that meet at each junction of a network."""
    meeting: list[list[int]] = [[] for _ in range(max(1, *map(max, block.links)) + 1)]
    for edge, ends in zip(own, block.links, strict=True):
        for end in ends:
            meeting[end].append(edge)
    return meeting


def _singled_out(flat: FlatStructure, nodes: np.ndarray) -> set[int]:
    """The nodes that play some role besides standing in one block."""
    found = {*flat.tops, *np.flatnonzero(np.diff(nodes["parents"]) > 1).tolist()}
    for dependency in flat.dependencies:
        found |= {dependency.when, *dependency.fails, *(part for part, _ in dependency.loads)}
    return found.union(*(part.replaces for part in flat.parts))


def _is_symmetric(flat: FlatStructure, block: FlatBlock, singled_out: set[int]) -> bool:
    members = set(block.members)
    if max(members) >= len(flat.parts) or members & singled_out:
        return False
    if any(members & set(shock.fails) and members - set(shock.fails) for shock in flat.shocks):
        return False
    model = flat.parts[block.members[0]]
    return all(replace(flat.parts[member], name=model.name) == model for member in members)


def _dependencies(
    flat: FlatStructure, pools: Pools, nodes: np.ndarray, links: np.ndarray
) -> np.ndarray:
    names = flat.node_names
    by_trigger: dict[int, list[dict[str, Any]]] = {}
    for number, each in enumerate(flat.dependencies):
        alike = by_trigger.setdefault(each.when, [])
        alike.append(
            {
                "number": number,
                "fails": pools.listed(each.fails),
                "loads": pools.listed(part for part, _ in each.loads),
                "probability": each.probability if each.fails else 0.0,
                "stream": pools.stream("dependency", names[each.when], len(alike)),
            }
        )
    rows: list[dict[str, Any]] = []
    for trigger, alike in by_trigger.items():
        links["triggers"][trigger], nodes["watched"][trigger] = extend(rows, alike), True
    return table(Dependency, rows)


def _routes(flat: FlatStructure) -> list[int]:
    """The ways down to each node that are in service before any position is given out."""
    first, under = len(flat.parts), flat.nodes_under(*flat.tops)
    routes = [int(part not in under) for part in range(first)] + [0] * len(flat.blocks)
    for top in flat.tops:
        routes[top] = 1
    for index, block in reversed(list(enumerate(flat.blocks, first))):
        if routes[index] and block.kind != "standby":
            for member in block.members:
                routes[member] += 1
    return routes
