"""Votes and networks as functions in a decision diagram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

from markov.model import LimitError
from markov.solvers.estimate import Array
from markov.translate.groups.diagram import DOWN, UP, Diagram
from markov.translate.groups.ordering import Link, link_order
from markov.translate.groups.partition import Gate, Input, Output, gates_under

_MOST_NETWORK_STATES = 1_000_000
Pieces = frozenset[frozenset[int]]


def literal(diagram: Diagram, level: int, patterns: Array, output: Output) -> int:
    """One output, where the variable at `level` has one value for each row of `patterns`."""
    counts = patterns[:, output.entry].tolist()
    return diagram.node(level, (DOWN if count >= output.at_least else UP for count in counts))


def function(
    diagram: Diagram, gates: Mapping[int, Gate], top: Input, read: Callable[[Output], int]
) -> int:
    """The top as a function in the diagram. `read` gives the function of each output."""
    built: dict[int, int] = {}

    def of(each: Input) -> int:
        return read(each) if isinstance(each, Output) else built[each]

    for number in gates_under(gates, top):
        gate = gates[number]
        inputs = list(map(of, gate.inputs))
        if gate.links:
            built[number] = _network(diagram, inputs, gate.links)
        else:
            built[number] = _vote(diagram, inputs, gate.fails_at)
    return of(top)


def _vote(diagram: Diagram, inputs: list[int], fails_at: int) -> int:
    """`rest[k]` is down when at least k of the inputs taken so far are."""
    rest = [DOWN] + [UP] * fails_at
    last_first = sorted(inputs, key=diagram.levels.__getitem__, reverse=True)
    for taken, each in enumerate(last_first, 1):
        fewest = max(1, fails_at - (len(inputs) - taken))
        for k in range(min(taken, fails_at), fewest - 1, -1):
            rest[k] = diagram.choose(each, rest[k - 1], rest[k])
    return rest[fails_at]


def _network(diagram: Diagram, inputs: list[int], links: Sequence[Link]) -> int:
    """Link by link; a state says which of the junctions still in play are connected so far."""
    order = link_order(links)
    uses = Counter(end for link in links for end in link)
    start: Pieces = frozenset()
    layers: list[dict[Pieces, tuple[Pieces | int, Pieces | int]]] = []
    states, total = {start}, 0
    for position in order:
        link = links[position]
        uses.subtract(link)
        done = {end for end in link if not uses[end]}
        layer = {
            state: (_trimmed(state, done, uses), _trimmed(_linked(state, link), done, uses))
            for state in states
        }
        layers.append(layer)
        states = {each for both in layer.values() for each in both if not isinstance(each, int)}
        total += len(states)
        if total > _MOST_NETWORK_STATES:
            raise LimitError("the network is too closely meshed for a decision diagram")
    later: dict[Pieces | int, int] = {}
    for position, layer in zip(reversed(order), reversed(layers), strict=True):
        later |= {UP: UP, DOWN: DOWN}
        later = {
            state: diagram.choose(inputs[position], later[cut], later[whole])
            for state, (cut, whole) in layer.items()
        }
    return later[start]


def _linked(state: Pieces, link: Link) -> list[frozenset[int]]:
    touched = [piece for piece in state if not piece.isdisjoint(link)]
    return [*state.difference(touched), frozenset(link).union(*touched)]


def _trimmed(pieces: Iterable[frozenset[int]], done: set[int], uses: Counter[int]) -> Pieces | int:
    """The state without the junctions that have no link left, or the outcome if that is known."""
    kept = [piece - (done - {0, 1}) for piece in pieces]
    for terminal in (0, 1):
        piece = next((each for each in kept if terminal in each), frozenset((terminal,)))
        if piece >= {0, 1}:
            return UP
        if not any(uses[junction] for junction in piece):
            return DOWN
    return frozenset(piece for piece in kept if len(piece) > 1)
