"""A model's state graph, for looking at and for other tools."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from markov.model import Chain, Law, LimitError, MatrixChain, Model, ModelError, Structure
from markov.translate.chain_graph import chain_graph
from markov.translate.explore import StateGraph, explore, phase_laws
from markov.translate.explore.kernel import tables
from markov.translate.explore.naming import state_names
from markov.translate.explore.timeline import Instant
from markov.translate.figures import Options
from markov.translate.phases import Phases, exact_phases

if TYPE_CHECKING:
    import networkx as nx

_MOST_NAMED = 100_000


def state_graph(
    model: Model, *, phases: int | None = None, max_states: int = _MOST_NAMED
) -> nx.DiGraph:
    """The states of a structure or a chain, under readable names, as a networkx graph.

    A node has `down`, and `start`, its chance at time 0. An edge has a `rate`. Under a calendar
    the graph is a MultiDiGraph, whose other edges have an `event` and its `chance` instead.
    A law that is not made of exponential phases becomes an Erlang law of the same mean, with
    `phases` phases; without `phases` it raises LimitError.
    """
    import networkx as nx

    options = Options(max_states=max_states, phases=phases)
    if not isinstance(model, Structure):
        chain = _chain_graph(model, options)
        result = nx.DiGraph()
        _add_states(result, chain.names, chain.rates, chain.down, chain.start)
        return result
    graph = _structure_graph(model, options)
    process, timeline = graph.process, graph.layout.timeline
    stages = (*process.lead_in, *process.cycle)
    stretches = (*timeline.lead_in, *timeline.cycle)
    regimes = {each.setting: stage.regime for each, stage in zip(stretches, stages, strict=True)}
    states = [graph.states_of(regime) for regime in regimes.values()]
    every = iter(state_names(graph, np.concatenate(states)))
    names = {key: [next(every) for _ in own] for key, own in zip(regimes, states, strict=True)}
    result = nx.MultiDiGraph() if timeline.instants else nx.DiGraph()
    for setting, regime in regimes.items():
        start = process.initial * (setting == 0)
        _add_states(result, names[setting], _with_blips(regime.rates, regime), regime.down, start)
    jumps = {each.instant: stage.jump for each, stage in zip(stretches, stages, strict=True)}
    for instant, index in timeline.instants.items():
        jump, event = jumps[index], _event(graph, instant)
        assert jump is not None
        for i, j, chance in _entries(_with_blips(jump.chances, jump)):
            source, target = names[instant.source][i], names[instant.target][j]
            if source != target:
                result.add_edge(source, target, event=event, chance=chance)
    return result


def to_chain(
    model: Model, *, phases: int | None = None, max_states: int = Options.max_states
) -> MatrixChain:
    """The model as one matrix of rates, which `save` can write for other tools.

    Its down states have the label `down`. `phases` is as for `state_graph`.
    """
    if isinstance(model, MatrixChain):
        return model
    options = Options(max_states=max_states, phases=phases)
    names: Sequence[str] | None
    if isinstance(model, Structure):
        graph = _structure_graph(model, options)
        graph.layout.require_plain_chain()
        regime, start = graph.process.lead_in[0].regime, graph.process.start
        rates, down = regime.rates, regime.down
        names = state_names(graph, graph.states_of(regime)) if graph.size <= _MOST_NAMED else None
    else:
        chain = _chain_graph(model, options)
        rates, down, start, names = chain.rates, chain.down, chain.start, chain.names
    if np.count_nonzero(start) > 1:
        raise LimitError(
            "the model starts in one of several states by chance; a chain file has one"
        )
    rates = sparse.csr_array(sparse.triu(rates, 1) + sparse.tril(rates, -1))
    return MatrixChain(
        rates=rates,
        start=int(start.argmax()),
        down=down,
        labels={"down": down},
        state_names=names,
        time_unit=model.time_unit,
    )


def _fits(laws: Iterable[Law], count: int | None) -> Mapping[Law, Phases]:
    fits = {}
    for law in laws:
        if (own := exact_phases(law)) is not None:
            fits[law] = own
        elif count is None or law.mean == np.inf:
            hint = (
                "; phases=N puts an Erlang law in its place"
                if count is None
                else " and has no mean"
            )
            raise LimitError(f"the {law.NAMES[0]} law is not made of exponential phases{hint}")
        else:
            fits[law] = Phases.erlang(count, count / law.mean)
    return fits


def _chain_graph(model: Model, options: Options) -> Any:
    if not isinstance(model, Chain | MatrixChain):
        raise ModelError(f"a state graph is made of a structure or a chain, not of a {model.KIND}")
    return chain_graph(model, _fits(model.laws(), options.phases), options.max_states)


def _structure_graph(model: Structure, options: Options) -> StateGraph:
    fits = _fits(phase_laws(model.flat), options.phases)
    return explore(model.flat, fits, options, forget=False)


def _with_blips(moves: Any, owner: Any) -> Any:
    return moves if owner.blips is None else moves + owner.blips


def _entries(matrix: Any) -> Iterator[tuple[int, int, float]]:
    entries = sparse.coo_array(matrix, copy=True)
    entries.sum_duplicates()
    return zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)


def _add_states(result: Any, names: Sequence[str], rates: Any, down: Any, start: Any) -> None:
    for index, name in enumerate(names):
        result.add_node(name, down=bool(down[index]), start=float(start[index]))
    result.add_edges_from(
        (names[i], names[j], {"rate": r}) for i, j, r in _entries(rates) if i != j
    )


def _event(graph: StateGraph, instant: Instant) -> str:
    flat, settings = graph.layout.flat, list(graph.layout.timeline.settings)
    before, after = settings[instant.source], settings[instant.target]
    activities = (*flat.maintenance, *flat.inspections)
    happenings = [flat.modes[after.mode]] * (before.mode != after.mode)
    for kind, index in instant.actions:
        if kind == tables.TICK:
            happenings.append("tick")
        else:
            ending = activities[index].duration and kind != tables.TAKE_OUT
            happenings.append("end of " * bool(ending) + activities[index].name)
    return ", ".join(dict.fromkeys(happenings))
