"""The joined groups through time: at an instant, summed up to one, and in the long run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache, cached_property

import numpy as np

from markov.model.flat import FlatStructure
from markov.solvers.estimate import UNDERFLOW, Array
from markov.translate.groups.diagram import UP, Diagram
from markov.translate.groups.edges import panel_edges
from markov.translate.groups.instants import Instants, common_period, distinct, schedule_of
from markov.translate.groups.join import Chances, Join, count_readers
from markov.translate.groups.logic import function, literal
from markov.translate.groups.ordering import variable_order
from markov.translate.groups.partition import Input, Output, Split
from markov.translate.groups.quadrature import Curves, integrate
from markov.translate.groups.source import Source
from markov.translate.groups.sums import Sums

_OFF_BEAT = (3 - math.sqrt(5)) / 2
"""A share of a period at which no event of a real calendar falls."""


class System:
    """Results are arrays [row, 2, time]: rows up, down and failures; values and upper bounds."""

    def __init__(self, flat: FlatStructure, split: Split, sources: Mapping[int, Source]) -> None:
        self.split, self.sources = split, sources
        self._schedule = schedule_of(flat) if len(set(split.tops)) > 1 else None
        self.calendars = [each.instants for each in sources.values() if each.instants]
        self.calendars += [self._schedule[0]] if self._schedule else []

    def at(self, times: Array, flows: bool = False, settled: bool = False) -> Array:
        """Without `flows` there is no third row; with it, that is the failure intensity."""
        result = np.empty((2 + flows, 2, len(times)))
        for top, chosen in self.by_top(times):
            found = self.chances(times[chosen], flows, settled)
            result[:, :, chosen] = self._joined(top, found, len(times[chosen]), flows)
        return result

    def lasting(self, times: Array) -> Array:
        """As `at`, with one top, for a mean time to failure."""
        found = {kind: source.lasting(times) for kind, source in self.sources.items()}
        return self._joined(self.split.tops[0], found, len(times), False)

    def totals(self, times: Array, flows: bool) -> Array:
        """The time up, the time down and the number of failures until each ascending time."""
        result = np.zeros((2 + flows, 2, len(times)))
        if times[-1] > 0:
            for source in self.sources.values():
                source.expect(float(times[-1]))
            edges = panel_edges(self.sources.values(), self.calendars, 0.0, times)
            ends = times[times > 0]
            result[:, :, times > 0] = integrate(lambda t: self.at(t, flows), edges, ends)
        if flows:
            result[2] += self.at(np.zeros(1))[1] + self._at_events(0.0, times, settled=False)
        return result

    def long_run(self) -> Array:
        """The shares of time up and down and the failure frequency, as for one time."""
        if not any(each.period for each in self.calendars):
            return self.final()
        start, period = self.cycle
        result = self.over_cycle(lambda times: self.at(times, True, True))
        result[2] += self._at_events(start, np.array([start + period]), settled=True) / period
        return result

    def final(self) -> Array:
        """The long run where that does not depend on the calendar."""
        found = {kind: source.average() for kind, source in self.sources.items()}
        result = self._joined(self.split.tops[0], found, 1, True)
        if not result[:, 1].all():
            # Tell what cannot happen from what is too unlikely for floating point.
            possible = {kind: Chances(*map(np.sign, each)) for kind, each in found.items()}
            with np.errstate(all="ignore"):
                result[:, 1] += UNDERFLOW * (
                    self._joined(self.split.tops[0], possible, 1, True)[:, 0] > 0
                )
        return result

    def over_cycle(self, curves: Curves) -> Array:
        """The average of settled curves over one period of the whole calendar."""
        start, period = self.cycle
        ends = np.array([start + period])
        edges = panel_edges(self.sources.values(), self.calendars, start, ends)
        return integrate(curves, edges, ends) / period

    def chances(self, times: Array, flows: bool, settled: bool) -> dict[int, Chances]:
        """Those of each kind of group."""
        return {
            kind: (source.settled if settled else source.at)(times, flows)
            for kind, source in self.sources.items()
        }

    def by_top(self, times: Array) -> Iterator[tuple[Input, Array]]:
        """Each top that is in force at some of the times, and at which."""
        tops = self._tops_at(times)
        for index in np.unique(tops):
            yield self.split.tops[index], tops == index

    @cached_property
    def cycle(self) -> tuple[float, float]:
        """A time from which the whole calendar repeats, and its period."""
        periods = [each.period for each in self.calendars if each.period]
        start = max(each.start for each in self.calendars) + _OFF_BEAT * min(periods)
        return start, common_period(periods)

    @cached_property
    def _joins(self) -> Callable[[Input], Join]:
        variables = [self.sources.get(group.kind) for group in self.split.groups]
        readers = count_readers(self.split)
        return cache(lambda top: Join(self.split, variables, top, readers))  # type: ignore[arg-type]

    def _joined(self, top: Input, found: Mapping[int, Chances], times: int, flows: bool) -> Array:
        join, groups = self._joins(top), self.split.groups
        rows = join(lambda group: found[groups[group].kind], 2 * times, flows).reshape(-1, 2, times)
        rows[:, 1] = rows.max(axis=1) * (1 + join.rounding)
        return rows

    def _tops_at(self, times: Array) -> Array:
        """For each time, the first mode that has the top then in force."""
        if self._schedule is None:
            return np.zeros(len(times), int)
        instants, modes = self._schedule
        first = np.array([self.split.tops.index(top) for top in self.split.tops])
        return np.asarray(first[modes[instants.stage(instants.passed(times))]])

    def _at_events(self, start: float, ends: Array, settled: bool) -> Array:
        """The failures that the events of the calendar bring about, from `start` to each end."""
        striking: list[Instants | None] = [
            source.instants for source in self.sources.values() if source.falls_at_events
        ]
        striking += [self._schedule[0]] if self._schedule else []
        events = [each.events(start, ends[-1]) for each in striking if each]
        times = distinct(np.concatenate([[], *events]))
        failures = np.zeros((2, len(times) + 1))
        changes = np.column_stack([self._tops_at(times * (1 - 1e-10)), self._tops_at(times)])
        for before, after in np.unique(changes, axis=0):
            chosen = np.flatnonzero((changes == (before, after)).all(axis=1))
            tops = self.split.tops[before], self.split.tops[after]
            failures[:, chosen + 1] = self._falls(*tops, times[chosen], settled)
        return np.cumsum(failures, axis=1)[:, np.searchsorted(times, ends * (1 + 1e-12), "right")]

    def _falls(self, before: Input, after: Input, times: Array, settled: bool) -> Array:
        """All groups may jump at once, so here a value is a pattern before and one after."""
        groups, gates, diagram = self.split.groups, self.split.gates, Diagram()
        order = variable_order(gates, before, after)
        level = {group: index for index, group in enumerate(order)}

        def reader(side: int) -> Callable[[Output], int]:
            def read(output: Output) -> int:
                source = self.sources[groups[output.group].kind]
                patterns = source.patterns[source.steps[:, side]]
                return literal(diagram, level[output.group], patterns, output)

            return read

        was, now = (
            function(diagram, gates, top, reader(k)) for k, top in enumerate((before, after))
        )
        found = {kind: source.across(times, settled) for kind, source in self.sources.items()}
        sums = Sums(diagram, diagram.choose(was, UP, now))
        return sums([found[groups[group].kind] for group in order], (), 2 * len(times))[1].reshape(
            2, -1
        )
