"""Numbers the states, through an open hash table whose slots hold a tag and a state."""

from __future__ import annotations

from typing import Any

from markov.translate.explore.kernel.pointers import prefetch, routine
from markov.translate.explore.kernel.tables import BATCH, BLIP, STOP, Machine

_GOLDEN = 0x9E3779B97F4A7C15 - 2**64
_LOW = 2**32 - 1


@routine
def _hash(words: Any, start: int, count: int) -> int:
    mixed = 0
    for word in range(start, start + count):
        mixed = (mixed ^ words[word]) * _GOLDEN
        mixed ^= (mixed >> 32) & _LOW
    mixed *= _GOLDEN
    return mixed ^ ((mixed >> 32) & _LOW)


@routine
def index_stored(x: Machine) -> None:
    """Enter the stored states in a table that has been replaced by an empty one."""
    for state in range(x.run.indexed, x.run.states):
        mixed = _hash(x.stored, state * x.run.words, x.run.words)
        slot = mixed & (x.run.slots - 1)
        while x.slots[slot]:
            slot = (slot + 1) & (x.run.slots - 1)
        x.slots[slot] = (mixed & ~_LOW) | (state + 1)
    x.run.indexed = x.run.states


@routine
def add_edge(x: Machine, place: int) -> None:
    """The next edge leads to the state in hand, whose instant stands at `place`."""
    start = x.run.batched * x.run.words
    for word in range(x.run.words):
        x.batch[start + word] = 0 if place == STOP else x.words[word]
    if place == STOP:
        regime = x.cells[x.run.regime]
        x.batch[start + regime.word] |= x.state[x.run.regime] << regime.shift
        x.batch[start] |= STOP
    mixed = _hash(x.batch, start, x.run.words)
    prefetch(x.slots, mixed & (x.run.slots - 1))
    x.hashes[x.run.batched] = mixed
    x.run.batched += 1
    if x.run.batched == BATCH:
        find_targets(x)


@routine
def find_targets(x: Machine) -> None:
    width = x.run.words
    for k in range(x.run.batched):
        tag = x.hashes[k] & ~_LOW
        slot = x.hashes[k] & (x.run.slots - 1)
        while x.slots[slot]:
            if x.slots[slot] & ~_LOW == tag:
                start = ((x.slots[slot] & _LOW) - 1) * width
                differing = 0
                for word in range(width):
                    differing |= x.stored[start + word] ^ x.batch[k * width + word]
                if not differing:
                    break
            slot = (slot + 1) & (x.run.slots - 1)
        if not x.slots[slot]:
            for word in range(width):
                x.stored[x.run.states * width + word] = x.batch[k * width + word]
            x.run.resting += x.batch[k * width] & x.cells[x.run.step].mask < BLIP
            x.run.states += 1
            x.slots[slot] = tag | x.run.states
        x.targets[x.run.edges] = (x.slots[slot] & _LOW) - 1
        x.run.edges += 1
    x.run.indexed = x.run.states
    x.run.batched = 0
