"""Writes shocks, beta-factor causes and dependencies out flat."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from markov.model.errors import Place
from markov.model.flat import FlatDependency, FlatPart, FlatShock, FlatStructure, FlatWay
from markov.model.laws import Exponential
from markov.model.nodes import Copy, Nodes
from markov.model.numbers import Formula, Scope, read_number, within
from markov.model.units import read_quantity

if TYPE_CHECKING:
    from markov.model.structure import Structure


def with_causes(flat: FlatStructure, structure: Structure, nodes: Nodes) -> FlatStructure:
    shocks = [
        FlatShock(label, shock.rate, parts, shock.hidden)
        for name, shock in structure.shocks.items()
        for label, parts in _struck(("shocks", name, "fails"), shock.fails, shock.per_copy, nodes)
    ]
    with within(Scope(structure.parameters, structure.time_unit)):
        parts, common = _beta_factors(flat.parts, structure, nodes)
    dependencies = tuple(_dependencies(structure, nodes))
    return replace(flat, parts=parts, shocks=(*shocks, *common), dependencies=dependencies)


def _listed(names: tuple[str, ...], place: Place, context: Copy, nodes: Nodes) -> tuple[int, ...]:
    found = (nodes.find_parts(name, (*place, k), context) for k, name in enumerate(names))
    return tuple(sorted({part for parts in found for part in parts}))


def _struck(
    place: Place, names: tuple[str, ...], per_copy: str | None, nodes: Nodes
) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The name and victims of one cause or, with `per_copy`, of one for each copy of a block."""
    contexts = nodes.contexts(per_copy, (*place[:2], "per_copy"), own=True) if per_copy else [{}]
    for context in contexts:
        prefix = "".join(f"{owner}[{index}]/" for owner, index in context.items())
        yield f"{prefix}{place[1]}", _listed(names, place, context, nodes)


def _beta_factors(
    parts: tuple[FlatPart, ...], structure: Structure, nodes: Nodes
) -> tuple[tuple[FlatPart, ...], list[FlatShock]]:
    shocks: list[FlatShock] = []
    shares: dict[int, list[str]] = {}
    for name, cause in structure.common_causes.items():
        place = ("common_causes", name, "parts")
        beta = _term(cause.beta, structure)
        for label, struck in _struck(place, cause.parts, cause.per_copy, nodes):
            if not _alike([parts[index] for index in struck], place, nodes):
                continue
            for way in parts[struck[0]].ways:
                rate = read_number(f"{beta} * {_rate_term(way, structure)}")
                shocks.append(FlatShock(label, rate, struck, way.hidden, way.name))
            for index in struck:
                shares.setdefault(index, []).append(beta)
                if read_number(" + ".join(shares[index])) > 1:
                    nodes.refuse(f"the betas of '{parts[index].name}' sum to more than 1", place)
    lessened = list(parts)
    for index, betas in shares.items() if not nodes.problems else ():
        rest = f"(1 - ({' + '.join(betas)}))"
        ways = (
            replace(
                way, life=Exponential.from_data({"rate": f"{rest} * {_rate_term(way, structure)}"})
            )
            for way in parts[index].ways
        )
        lessened[index] = replace(parts[index], ways=tuple(ways))
    return tuple(lessened), shocks


def _alike(parts: list[FlatPart], place: Place, nodes: Nodes) -> bool:
    """A beta factor is a share of one constant rate, so the parts must have one."""
    for part in parts:
        if not all(isinstance(way.life, Exponential) for way in part.ways):
            nodes.refuse(f"'{part.name}' has no constant failure rate; use a shock", place)
            return False
        same = len(part.ways) == len(parts[0].ways) and all(
            (one.name, one.hidden) == (other.name, other.hidden)
            and math.isclose(one.life.mean, other.life.mean, rel_tol=1e-12)
            for one, other in zip(part.ways, parts[0].ways, strict=True)
        )
        if not same:
            nodes.refuse(
                f"'{part.name}' and '{parts[0].name}' fail differently; use a shock", place
            )
            return False
    return bool(parts)


def _term(number: float, structure: Structure) -> str:
    """The number as a bracketed piece of a larger formula."""
    names = frozenset(structure.parameters)
    if isinstance(number, Formula) and not read_quantity(number.text, structure.time_unit, names):
        return f"({number.text})"
    return f"({float(number)!r})"


def _rate_term(way: FlatWay, structure: Structure) -> str:
    assert isinstance(way.life, Exponential)
    if way.life.given_rate is None:
        return f"(1 / {_term(way.life.mean, structure)})"
    return _term(way.life.given_rate, structure)


def _dependencies(structure: Structure, nodes: Nodes) -> Iterator[FlatDependency]:
    for index, dependency in enumerate(structure.dependencies):
        place = ("dependencies", index)
        for context in nodes.contexts(dependency.when, (*place, "when"), own=False) or [{}]:
            when = nodes.find_one(dependency.when, (*place, "when"), context)
            fails = _listed(dependency.fails or (), (*place, "fails"), context, nodes)
            loads = tuple(
                (part, factor)
                for name, factor in (dependency.loads or {}).items()
                for part in nodes.find_parts(name, (*place, "loads", name), context)
            )
            if when is not None:
                yield FlatDependency(when, fails, dependency.probability, loads)
