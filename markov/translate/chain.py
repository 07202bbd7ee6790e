"""The figures of a chain that the user drew or brought: Markov, or semi-Markov with `after`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

from markov.model import Chain, Law, LimitError, MatrixChain, Query
from markov.solvers import Process
from markov.translate.chain_graph import chain_graph
from markov.translate.figures import Answers, Options
from markov.translate.measuring import measure
from markov.translate.phases import Phases, exact_phases, of_chain, refine

_FEW_STATES = 20_000
"""Exact phases beyond this many states are slower than the routes without phases."""


def solve_chain(model: Chain | MatrixChain, asked: Sequence[Query], options: Options) -> Answers:
    """Each figure by the most exact route that the chain's laws allow."""
    if isinstance(model, MatrixChain):
        return _on_graph(model, {}, asked, options, options.max_states)
    laws = model.laws()
    exact = all(exact_phases(law) is not None for law in laws)
    if exact:
        try:
            most = min(options.max_states, len(model.states) + _FEW_STATES)
            return _on_graph(model, {}, asked, options, most)
        except LimitError:
            if len(model.states) > options.max_states:
                raise
    from markov.translate.renewal.chain import at_times, embedded, semi_markov
    from markov.translate.renewal.equation import TooLarge

    process = semi_markov(model)
    answers = embedded(process, model.states, [q for q in asked if q.time is None], options)
    timed = [query for query in asked if query.time is not None]
    if options.phases is None:
        with suppress(TooLarge):
            return answers | at_times(process, timed, options)

    def compute(fits: Mapping[Law, Phases]) -> Answers:
        return _on_graph(model, fits, timed, options, options.max_states)

    try:
        return answers | (refine(laws, compute, options, of_chain(model)) if timed else {})
    except LimitError as error:
        return answers | dict.fromkeys(timed, error)


def _on_graph(
    model: Chain | MatrixChain,
    fits: Mapping[Law, Phases],
    asked: Sequence[Query],
    options: Options,
    max_states: int,
) -> Answers:
    graph = chain_graph(model, fits, max_states)
    named = {query.argument for query in asked if query.argument}
    return measure(
        Process.constant(graph.rates, graph.start, graph.down, counts_start=False),
        asked,
        options,
        method="phases" if len(graph.origins) > graph.origins[-1] + 1 and not fits else "",
        state_sets={name: graph.origins == model.states.index(name) for name in named},
    )
