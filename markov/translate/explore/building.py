"""From a structure to its state graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from markov.model import Law
from markov.model.flat import FlatStructure
from markov.translate.explore.graph import StateGraph
from markov.translate.explore.layout import Layout, Request, lay_tables
from markov.translate.explore.reuse import found_or_kept
from markov.translate.explore.scope import check_keys, simplified
from markov.translate.explore.timeline import lay_out
from markov.translate.figures import Options
from markov.translate.phases import Phases


def explore(
    flat: FlatStructure,
    phases: Mapping[Law, Phases],
    options: Options,
    *,
    observed: Sequence[int | Sequence[int]] = (),
    absorbing: bool = False,
    costs: bool = False,
    horizon: float | None = None,
    lump: bool = True,
    forget: bool = True,
) -> StateGraph:
    """The state graph, or a LimitError. `phases` may leave out the laws that have their own.

    Each entry of `observed` is a node, or several that are only counted. With `absorbing`, the
    search ends in one sink where the system is down. A `horizon` says that no later time is
    wanted. Without `lump`, identical things stay apart; without `forget`, a structure that is
    never mended keeps what can no longer matter.
    """
    entries = tuple(tuple(e) if isinstance(e, Sequence) else (int(e),) for e in observed)
    request = Request(entries, absorbing, costs, lump, forget)
    return build(prepare(flat, phases, request, horizon), options)


def build(layout: Layout, options: Options) -> StateGraph:
    return StateGraph(layout, found_or_kept(layout, options), options)


def prepare(
    flat: FlatStructure, phases: Mapping[Law, Phases], request: Request, horizon: float | None
) -> Layout:
    check_keys(flat, request.costs)
    flat = simplified(flat, request.absorbing)
    return lay_tables(flat, phases, lay_out(flat, horizon), request)
