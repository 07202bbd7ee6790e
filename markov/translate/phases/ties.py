"""What phases blur, and no refinement shows.

Where a set time ends at the very instant of another event, phases turn the tie into an even
chance, however many there are. Where parts fail at set times, phases let them drift out of step.
The figures then settle, but on a wrong value. Here that harm is sized, as a relative doubt.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from markov.model import Law, Query
from markov.model.laws.numerics import Array
from markov.translate.phases.ladder import COUNTS, Ladder
from markov.translate.phases.record import Phases
from markov.translate.phases.timetable import Clock, Timetable
from markov.translate.phases.trials import Trials, fitted_parts, from_scale

_SHARP = 400
"""A law of more post-action than this is, to any number of phases, a fixed time."""
_NEAR = 0.15
"""Times that differ by more than this show the refinement that it has not told them apart."""
_NUDGE = 0.004
_LEAST_PROBE = 16
_PROBE_WORK = 4e8
_MOST_IN_A_ROW = 6


def evident_doubt(table: Timetable, query: Query) -> float:
    """The least doubt, which is known before any refinement."""
    return _shared(table) + _in_step(table, query, 1.0)


def doubts(table: Timetable, trials: Trials, scaled: Array) -> Array:
    """For each query, where its figure came out as `scaled`; NaN is for no figure."""
    counts = {law: max(t.fits[law].count for t in trials.made) for law in trials.made[0].fits}
    sharp = [law for law in counts if law.post_action > _SHARP]
    found = np.array(
        [
            _in_step(table, query, from_scale(query, value))
            + _sample_ties(table, counts, query.time)
            + sum(_beat(clock, counts, query) for clock in table.clocks)
            for query, value in zip(trials.queries, np.nan_to_num(scaled), strict=True)
        ]
    )
    tied = np.array([_may_tie(table, sharp, query.time) for query in trials.queries])
    if (tied & (found < math.inf) & ~np.isnan(scaled)).any():
        found += np.where(tied, _jumps(sharp, trials), 0.0)
    return found


def _parts(laws: Iterable[Law]) -> set[Law]:
    return {part for law in laws for part in fitted_parts(law)}


def _shared(table: Timetable) -> float:
    """A life as long as a repair: one fit stands for both, so a nudge cannot part them."""
    both = _parts(table.lives) & _parts(table.jobs)
    return math.inf if any(law.variance == 0 for law in both) else 0.0


def _may_tie(table: Timetable, sharp: Sequence[Law], time: float | None) -> bool:
    """Whether a `sharp` law can end close to a calendar event, another one, or `time`."""
    if lives := _parts(table.lives).intersection(sharp):
        started = lives & _parts(clock.law for clock in table.clocks)
        if table.series or len(sharp) > 1 or (time and started):
            return True
    if not table.on_cue:
        return False
    jobs = [
        (part.mean, count)
        for law, count in table.jobs.items()
        for part in fitted_parts(law)
        if part in sharp
    ]
    gaps, ends = table.gaps(time), np.zeros(1)
    for _ in range(min(sum(count for _, count in jobs), _MOST_IN_A_ROW)):
        ends = np.unique(np.add.outer(ends, [length for length, _ in jobs]))[:500]
        if _meets(ends, gaps, _NEAR).any():
            return True
    return False


def _jumps(sharp: Sequence[Law], trials: Trials) -> Array:
    """Half the jump that each figure makes as the sharp times pass their values, with a margin.

    With n phases a jump J adds J sqrt(n / 2 pi) to the slope of the figure in the log of the
    time, whereas the slope of a smooth figure is a + b / n.
    """
    cheap = [trial for trial in trials.made if trial.work <= _PROBE_WORK] or trials.made[:1]
    finest = max(reversed(cheap), key=lambda trial: min(trial.fits[law].count for law in sharp))
    reached = min(finest.fits[law].count for law in sharp)
    top = max(reached, _LEAST_PROBE if finest.work < _PROBE_WORK / 20 else _LEAST_PROBE // 2)
    counts = np.array([count for count in COUNTS if count <= top][-3:])
    # Unequal nudges part the times from each other too.
    factors = {law: 1 + _NUDGE * (-1) ** i / (1 + 0.3 * i) for i, law in enumerate(sharp)}
    slopes = []
    for count in counts.tolist():
        plain = {law: Phases.erlang(count, count / law.mean) for law in sharp}
        nudged = {
            law: replace(fit, rates=fit.rates * factors[law], exits=fit.exits * factors[law])
            for law, fit in plain.items()
        }
        here, there = (trials.probe({**finest.fits, **fits}).values for fits in (plain, nudged))
        slopes.append((there - here) / _NUDGE)
    weights = np.linalg.inv(np.column_stack([np.sqrt(counts), 1 / counts, np.ones(3)]))[0]
    return np.asarray(np.nan_to_num(2 * abs(weights @ np.array(slopes)), nan=math.inf))


def _in_step(table: Timetable, query: Query, value: float) -> float:
    """Lives that start together may end together. With set repairs they stay in step for ever."""
    clocks = [clock for clock in table.clocks if len(clock.law.atoms[0])]
    locked = sum(_heaviest(clock.law) * _heaviest(clock.pause) >= 0.01 for clock in clocks)
    if locked and locked + bool(table.series) > 1:
        return math.inf
    long_run = query.time is None and query.name != "mttf"
    if long_run and not table.renews:
        return 0.0
    chance = 0.0
    for one, other in combinations(clocks, 2):
        (times, own), (ends, theirs) = one.law.atoms, other.law.atoms
        met = _meets(times / one.speed, ends / other.speed, 1e-9)
        met &= times / one.speed <= (query.time or math.inf) * (1 + 1e-9)
        chance += float(own[met].sum() * theirs.max())
    return chance / (1.0 if query.time is None else min(max(value, 1e-300), 1.0))


def _sample_ties(table: Timetable, fitted: Iterable[Law], time: float | None) -> float:
    """The chance that a law with several set times, which is fitted as a smooth one, ties."""
    doubt, lives = 0.0, _parts(table.lives)
    set_times = {law: law.atoms[0] for law in fitted if len(law.atoms[0])}
    for law, times in set_times.items():
        if law.post_action > _SHARP:
            continue
        marks = [table.gaps(time)] if table.on_cue else []
        rivals = _parts(table.jobs) if law in lives else lives
        marks += [own for other, own in set_times.items() if other in rivals]
        if marks:
            doubt += float(law.atoms[1][_meets(times, np.concatenate(marks), 1e-9)].sum())
    return doubt


def _beat(clock: Clock, counts: Mapping[Law, int], query: Query) -> float:
    """A regular life makes figures rise in steps, which die away sooner with phases than without.
    A total over k lives is then off by up to half a step in k."""
    law, age = clock.law, (query.time or 0.0) * clock.speed
    if age < (1 - 1e-9) * law.support[0] or not age:
        return 0.0
    lives, at_a_point = age / law.mean, query.name.startswith("point_")
    if law in counts and Ladder(law).is_erlang(counts[law]) and law.post_action > counts[law]:
        true, seen = (math.exp(-2 * math.pi**2 * lives / n) for n in (law.post_action, counts[law]))
        if seen > 0.2 or not clock.recurs:
            return 0.0
        return (true - seen) * (2.0 if at_a_point else 0.7 / max(lives, 1.0))
    if not (step := _heaviest(law)) or not any(part.variance for part in fitted_parts(law)):
        return 0.0
    if at_a_point:
        return math.inf if lives < 10 else 2 * step
    return 2 * step / max(float(law.cdf(age)), step) / max(lives, 1.0)


def _heaviest(law: Law | None) -> float:
    return 0.0 if law is None else float(law.atoms[1].max(initial=0.0))


def _meets(times: Array, marks: Array, within: float) -> Array:
    """Which of `times` lie this close, relatively, to one of `marks`."""
    marks = np.sort(marks)
    low, high = (np.searchsorted(marks, times * (1 + side * within)) for side in (-1, 1))
    return np.asarray(high > low)
