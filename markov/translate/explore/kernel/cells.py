"""The state in hand, kept both as cells and as packed words, with a trail to undo a move."""

from __future__ import annotations

from markov.translate.explore.kernel.pointers import routine
from markov.translate.explore.kernel.tables import NONE, NOWHERE, Machine


@routine
def put(x: Machine, cell: int, value: int) -> None:
    old = x.state[cell]
    if old != value and cell != NOWHERE:
        row = x.cells[cell]
        if row.before == NONE:
            row.before = old
            x.trail[x.run.changed] = cell
            x.run.changed += 1
        x.state[cell] = value
        x.words[row.word] ^= (old ^ value) << row.shift


@routine
def add(x: Machine, cell: int, change: int) -> None:
    put(x, cell, x.state[cell] + change)


@routine
def undo(x: Machine) -> None:
    for k in range(x.run.changed):
        cell = x.trail[k]
        row = x.cells[cell]
        x.words[row.word] ^= (x.state[cell] ^ row.before) << row.shift
        x.state[cell] = row.before
        row.before = NONE
    x.run.changed = 0


@routine
def load(x: Machine, state: int) -> None:
    """Take a stored state in hand. Neighbours are alike, so most words need no unpacking."""
    for word in range(x.run.words):
        bits = x.stored[state * x.run.words + word]
        if bits != x.words[word]:
            x.words[word] = bits
            for cell in range(x.word_cells[word], x.word_cells[word + 1]):
                x.state[cell] = (bits >> x.cells[cell].shift) & x.cells[cell].mask


@routine
def is_down(x: Machine, node: int) -> bool:
    return x.state[x.nodes[node].down] != 0


@routine
def system_is_down(x: Machine) -> bool:
    return is_down(x, x.lists[x.run.tops + 1 + x.state[x.run.mode]])
