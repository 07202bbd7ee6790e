"""A world before its start, and its loading into memory."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simulate.kernel.memory import layout
from simulate.kernel.rows import Generator, Note, Supply
from simulate.kernel.world import World
from simulate.sampling.streams import Stream

_CACHE_LINE = 64


def address(array: np.ndarray) -> int:
    return int(array.__array_interface__["data"][0])


def record(row: type, **fields: Any) -> np.ndarray:
    """One row. An array stands for its address, and the caller must keep it alive."""
    made = np.zeros(1, layout(row))
    for name, value in fields.items():
        made[name] = address(value) if isinstance(value, np.ndarray) else value
    return made


@dataclass(frozen=True, eq=False)
class Image:
    """`block` holds the World and, at the offsets in `places`, the tables that change."""

    block: np.ndarray
    places: Mapping[str, tuple[int, np.dtype[Any], int]]
    constants: Mapping[str, np.ndarray]
    stream_keys: np.ndarray
    stack_size: int

    @classmethod
    def of(
        cls,
        head: np.ndarray,
        changing: Mapping[str, np.ndarray],
        constants: Mapping[str, np.ndarray],
        stream_keys: Iterable[int],
        stack_size: int,
    ) -> Image:
        pieces, places = bytearray(), {}
        for name, rows in {"head": head, **changing}.items():
            places[name] = (len(pieces), rows.dtype, len(rows))
            pieces += rows.tobytes() + bytes(-rows.nbytes % _CACHE_LINE)
        keys = np.array(list(stream_keys), np.uint64)
        return cls(np.frombuffer(bytes(pieces), np.uint8), places, constants, keys, stack_size)

    def view(self, name: str, block: np.ndarray | None = None) -> np.ndarray:
        """A table that changes, as it is at first or in a loaded `block`."""
        offset, dtype, count = self.places[name]
        block = self.block if block is None else block
        return block[offset : offset + count * dtype.itemsize].view(dtype)


class Loaded:
    """A private copy of an image, with all its addresses set. It serves one thread."""

    def __init__(self, image: Image, stream: Stream, log_room: int = 0) -> None:
        self.image = image
        room = np.empty(len(image.block) + _CACHE_LINE, np.uint8)
        self.block = room[-address(room) % _CACHE_LINE :][: len(image.block)]
        self.block[:] = image.block
        self.generators = np.zeros(len(image.stream_keys), layout(Generator))
        self.generators["key"] = image.stream_keys
        self.generators["state"][0] = stream
        self.log = np.empty(log_room, layout(Note))
        self.head = self.block[: layout(World).itemsize].view(layout(World))
        base = address(self.block)
        supplies = int(image.view("timers")["supply"].max(initial=0)) + 1
        self._own = {
            "generators": self.generators,
            "supplies": np.zeros(supplies, layout(Supply)),
            "drawn": np.empty(supplies * int(self.head["batch"][0])),
            "stack": np.empty(image.stack_size, np.int32),
            "log": self.log,
        }
        for name, rows in (*image.constants.items(), *self._own.items()):
            self.head[name] = address(rows)
        for name, (offset, _, _) in image.places.items():
            self.head["address" if name == "head" else name] = base + offset
        self.head["size"], self.head["log_room"] = len(self.block), log_room

    @property
    def stream(self) -> Stream:
        return self.generators["state"][0]
