"""Runs the compiled search: gives it room, watches the limits, and reports progress."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from markov.model import LimitError
from markov.translate.explore.kernel import tables as t
from markov.translate.explore.kernel.pointers import handle
from markov.translate.explore.kernel.search import search
from markov.translate.explore.layout import Layout
from markov.translate.explore.scope import SIMULATE
from markov.translate.figures import Options

_WORK_PER_CALL = 30_000_000
_HALTED_PER_STATE = 4
_OMISSIONS_PER_STATE = 60
_BYTES_PER_STATE = 500
_LEAST_BYTES = 1_000_000_000
_MOST_INDEX = 2**31 - 2**24


class SizeLimit(LimitError):
    """The graph is too large."""


class Likely(NamedTuple):
    """Follow a failure only if the chance of the path to it reaches `threshold`.

    `pace` is the rate at which the calendar, or the time asked, cuts a path short.
    """

    threshold: float
    pace: float


@dataclass(frozen=True, eq=False)
class Found:
    """The states, resting or halted, as rows of words, and their edges in CSR form.

    State 0 is the instant at time 0. A row of `trace` holds an edge's multiplicity and then the
    numbers that it multiplies. `omitted` has the rate of each state's moves that were left out,
    and an estimate of the part of it that would leave the system down; `left_out` is the chance
    of all the paths that end in such a move, and `likeliest` the largest of these.
    """

    stored: np.ndarray
    offsets: np.ndarray
    targets: np.ndarray
    rates: np.ndarray
    costs: np.ndarray | None
    trace: np.ndarray | None
    omitted: np.ndarray | None
    left_out: float
    likeliest: float
    began_down: bool


def memory_limit(options: Options) -> int:
    """The bytes that a graph may take; solving it takes as much again, or twice."""
    limit = max(_LEAST_BYTES, _BYTES_PER_STATE * options.max_states)
    with suppress(AttributeError, ValueError, OSError):
        limit = min(limit, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 3)
    return limit


def too_large(options: Options, what: str = "") -> SizeLimit:
    what = what or f"has more than {options.max_states:,} states, which is the limit"
    return SizeLimit(f"the state graph {what}; --max-states raises it, or {SIMULATE}")


def too_heavy(options: Options) -> SizeLimit:
    allowed = f"{memory_limit(options) / 1e9:.1f} GB"
    what = f"needs more than the {allowed} that go with the limit of {options.max_states:,} states"
    return too_large(options, what)


def find_states(
    layout: Layout, options: Options, traced: bool = False, likely: Likely | None = None
) -> Found:
    try:
        return _Search(layout, options, traced, likely).finish()
    except MemoryError:
        raise SizeLimit(f"the state graph does not fit in memory; {SIMULATE}") from None


class _Search:
    def __init__(
        self, layout: Layout, options: Options, traced: bool, likely: Likely | None
    ) -> None:
        self._options = options
        tables, run = layout.arrays, layout.run
        loads = tables["parts"]["end_load"] - tables["parts"]["first_load"]
        run = run._replace(trace_width=4 + int(loads.max(initial=0)) if traced else 0, states=1)
        run = run._replace(**likely._asdict()) if likely else run
        cells = len(tables["cells"])
        scratch = {
            "state": cells,
            "trail": cells,
            "words": run.words,
            "dirty": run.nodes,
            "marks": run.nodes,
            "stack": 2 * run.nodes + len(tables["links"]) + 1,
            "junctions": 2 * len(tables["links"]) + 3,
            "factors": 3 + len(tables["loads"]),
            "agenda": 2 * len(tables["units"]),
            "moves": 2 * run.most_moves,
            "batch": t.BATCH * run.words,
            "hashes": t.BATCH,
        }
        weighted = int(likely is not None)
        self._per_state = {
            "stored": run.words,
            "offsets": 1,
            "weights": weighted,
            "omitted": 2 * weighted,
        }
        self._per_edge = {"targets": 1, "rates": 1, "costs": run.costed, "trace": run.trace_width}
        empty = dict.fromkeys((*self._per_state, *self._per_edge, "slots"), 0)
        self._arrays = arrays = {
            **tables,
            **{name: np.zeros(size, t.ARRAYS[name]) for name, size in (scratch | empty).items()},
            "run": np.array([run], t.ARRAYS["run"]),
            "word_cells": np.searchsorted(tables["cells"]["word"], np.arange(run.words + 1)),
        }
        self._run = arrays["run"][0]
        self._make_room(64, 512 + run.most_moves)
        mode = tables["cells"][run.mode]
        arrays["stored"][0] = t.BEGIN
        arrays["stored"][mode["word"]] |= next(iter(layout.timeline.settings)).mode << mode["shift"]
        arrays["weights"][:1] = 1.0
        self._work_per_edge = 16 + run.words + run.nodes // (4 if run.pruning else 16)

    def finish(self) -> Found:
        run, arrays, options = self._run, self._arrays, self._options
        while True:
            tried = int(run["edges"] + run["omissions"])
            search(handle(arrays), tried + _WORK_PER_CALL // self._work_per_edge + 1)
            states, edges = int(run["states"]), int(run["edges"])
            halted = states - run["resting"]
            if max(run["resting"], (halted - 1000) / _HALTED_PER_STATE) > options.max_states:
                raise too_large(options)
            if run["omissions"] > _OMISSIONS_PER_STATE * options.max_states:
                raise too_large(options)
            if run["expanded"] == states:
                break
            if options.progress and states > 20_000:
                options.progress(f"exploring: {int(run['resting']):,} states")
            # Room for little more than the limit, so that passing it is noticed at once.
            enough = states + (options.max_states - run["resting"]) + options.max_states // 16
            self._make_room(
                _grown(run["state_room"], states + run["moves"], enough),
                _grown(run["edge_room"], edges + run["most_moves"], _MOST_INDEX),
            )
        del arrays["slots"]
        self._resize(states, edges)
        return Found(
            arrays["stored"][: states * run["words"]].reshape(states, -1),
            arrays["offsets"],
            arrays["targets"],
            arrays["rates"],
            arrays["costs"] if run["costed"] else None,
            arrays["trace"].reshape(edges, -1) if run["trace_width"] else None,
            arrays["omitted"].reshape(-1, 2)[:states] if run["threshold"] else None,
            float(run["left_out"]),
            float(run["likeliest"]),
            bool(run["began_down"]),
        )

    def _make_room(self, states: int, edges: int) -> None:
        run, slots = self._run, 1 << (3 * states // 2).bit_length()
        sizes = self._sizes(states, edges)
        needed = 8 * slots + sum(size * t.ARRAYS[name].itemsize for name, size in sizes.items())
        if needed > memory_limit(self._options) or max(states, edges) > _MOST_INDEX:
            raise too_heavy(self._options)
        self._resize(states, edges)
        run["state_room"], run["edge_room"] = states, edges
        if slots > run["slots"]:
            self._arrays["slots"] = np.zeros(slots, np.int64)
            run["slots"], run["indexed"] = slots, 0

    def _sizes(self, states: int, edges: int) -> dict[str, int]:
        return {name: each * (states + 1) for name, each in self._per_state.items()} | {
            name: each * edges for name, each in self._per_edge.items()
        }

    def _resize(self, states: int, edges: int) -> None:
        # In place, so that the largest arrays are remapped rather than held twice.
        for name, size in self._sizes(states, edges).items():
            self._arrays[name].resize(size, refcheck=False)


def _grown(room: int, needed: int, enough: int) -> int:
    if needed <= room:
        return int(room)
    return int(max(needed, min(enough, room * 8 if room < 100_000 else room * 5 // 4)))
