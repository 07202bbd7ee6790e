"""Chooses how each kind of group is solved, and keeps what can serve again."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial

from markov.model import LimitError
from markov.translate.coupled import solve_coupled
from markov.translate.explore import explore, phase_laws
from markov.translate.figures import Options
from markov.translate.groups.chain_source import ChainSource
from markov.translate.groups.figure_source import FigureSource
from markov.translate.groups.fitting import Fits
from markov.translate.groups.lone_source import LoneSource, lone_source
from markov.translate.groups.partition import Group
from markov.translate.groups.source import Source
from markov.translate.groups.traits import has_calendar
from markov.translate.phases import Phases


class Sources:
    """The sources of some groups, one for each kind."""

    def __init__(self, groups: Iterable[Group], options: Options) -> None:
        self._groups = {group.kind: group for group in groups}
        self._options = options
        found = ((kind, lone_source(group)) for kind, group in self._groups.items())
        self.lone = {kind: source for kind, source in found if source is not None}
        self._chains: dict[int, tuple[float | None, list[Phases], Source]] = {}

    def others(self, lone: Mapping[int, LoneSource]) -> list[Group]:
        """The groups that need a state graph, if these are the ones that do not."""
        return [group for kind, group in self._groups.items() if kind not in lone]

    def make(
        self, lone: Mapping[int, LoneSource], fits: Fits, horizon: float | None
    ) -> dict[int, Source]:
        """With a `horizon`, nothing beyond that time will be asked."""
        sources: dict[int, Source] = dict(lone)
        others = self.others(lone)
        for done, group in enumerate(others):
            if self._options.progress and len(others) > 1:
                self._options.progress(f"group {done + 1:,} of {len(others):,}")
            sources[group.kind] = self._chain(group, fits, horizon)
        return sources

    def _chain(self, group: Group, fits: Fits, horizon: float | None) -> Source:
        horizon = horizon if has_calendar(group.flat) else None
        own = [fits[law] for law in phase_laws(group.flat)]
        if group.kind in self._chains:
            old_horizon, old, source = self._chains[group.kind]
            if old_horizon in (None, horizon) and all(
                a is b for a, b in zip(old, own, strict=True)
            ):
                return source
        source = _explored(group, fits, self._options, horizon)
        self._chains[group.kind] = horizon, own, source
        return source


def _explored(group: Group, fits: Fits, options: Options, horizon: float | None) -> Source:
    observed = [entry.nodes for entry in group.entries]
    try:
        graph = explore(
            group.flat, fits, options, observed=observed, absorbing=group.absorbing, horizon=horizon
        )
    except LimitError as error:
        if group.entries or has_calendar(group.flat):
            raise
        solve = partial(solve_coupled, group.flat, fits, options=options)
        return FigureSource(solve, group.absorbing, error)
    return ChainSource(group, graph, options.progress)
