"""How long a structure can take to forget its start, from its laws and its calendar.

These are rough and lean to the long side. They set the first warm-up, which is then tested.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache

from markov.model.flat import FlatBlock, FlatPart, FlatStructure, FlatWay
from markov.model.laws import Exponential, Law
from simulate.long_run import Settling
from simulate.systems.fates import Fates, ends
from simulate.systems.outlook import heavy_tail

_MOST_BEATS = 64
_MOST_PERIODS = 2000


class Timescales:
    def __init__(self, fates: Fates) -> None:
        self.fates, self.flat = fates, fates.flat
        self._moments = cache(_moments)
        self._mode_shares = self._shares_of_modes()
        self._outages = [self._outage(index) for index in fates.parts]
        self._service = [1.0 for _ in fates.parts]
        self._turns = [0.0]
        self._follow_standby_blocks()

    @property
    def longest_outage(self) -> float:
        return max(self._outages)

    def settling(self, laws: tuple[Law, ...]) -> Settling:
        fates = self.fates
        memories = [self._memory(index) for index in fates.parts]
        regular = [cycle for scale, cycle in memories if scale > _MOST_BEATS * cycle > 0]
        # A regular cycle averages out in a long window, unless it must drift against another.
        others = len(regular) > 1 or self.flat.stages or self._periods()
        scales = [
            min(scale, _MOST_BEATS * cycle)
            if cycle and (scale == math.inf or not others)
            else scale
            for scale, cycle in memories
        ]
        period = _common_period(self._periods())
        beat = max(regular, default=0.0)
        if period > _MOST_PERIODS * max(self._periods(), default=0.0):
            period, beat = 0.0, max(beat, *self._periods())
        scale = max(*scales, *self._turns, *self._outages, self._backlog(), self._calendar())
        return Settling(scale, period, beat, not fates.lasting, heavy_tail(laws))

    def _shares_of_modes(self) -> list[float]:
        times = [0.0 for _ in self.flat.modes]
        for stage in self.flat.stages:
            times[stage.mode] += min(self._moments(stage.duration)[0], 1e300)
        return [time / sum(times) for time in times] if any(times) else [1.0]

    def _over_modes(self, factors: tuple[float, ...] | tuple[bool, ...]) -> float:
        return sum(f * share for f, share in zip(factors, self._mode_shares, strict=True))

    def _outage(self, index: int) -> float:
        """How long a failure that is put right in the end can keep a part down."""
        flat, part = self.flat, self.flat.parts[index]
        time = self._drawn_out(part.repair)
        if part.crew is not None:
            time /= self._over_modes(flat.crews[part.crew].on_duty) or 1.0
        if part.store is not None:
            time += self._drawn_out(flat.stores[part.store].resupply)
        waits = [a.every / a.finds for a in flat.inspections if a.finds and index in a.parts]
        waits += [a.every for a in flat.maintenance if index in a.parts]
        return time + max(waits, default=0.0)

    def _drawn_out(self, law: Law | float | None) -> float:
        """The mean, stretched for a law with rare long values."""
        mean, variance = self._moments(law)
        return mean * max(1.0, variance / mean / mean) if 0 < mean < math.inf else 0.0

    def _way_life(self, index: int, way: FlatWay) -> float:
        """The clock time that a unit of the way's age takes; inf if it never ages."""
        slowed = math.prod(min(factor, 1.0) or 1.0 for factor in self.fates.load_factors[index])
        speed = self._over_modes(way.load) * slowed * self._service[index]
        return 1 / speed if speed and ends(way.life) else math.inf

    def _life(self, index: int) -> float:
        ways = self.flat.parts[index].ways
        life = min(self._way_life(index, way) * self._moments(way.life)[0] for way in ways)
        rate = sum(shock.rate for shock in self.flat.shocks if index in shock.fails)
        return min(life, 1 / rate) if rate else life

    def _follow_standby_blocks(self) -> None:
        """Find how seldom each spare serves, and how long positions take to get shuffled."""
        flat, count = self.flat, len(self.flat.parts)
        lives = [self._life(index) for index in range(count)]
        for block in flat.blocks:
            if block.kind not in ("standby", "in_order"):
                continue
            groups = [[n for n in flat.nodes_under(m) if n < count] for m in block.members]
            spans = [min(lives[index] for index in group) for group in groups]
            share, takers = 1.0, max(block.need, 1) - block.switch_back
            for place, group in enumerate(groups):
                for index in () if self._waits_new(block, group) else group:
                    self._service[index] *= max(share, min(flat.parts[index].dormancy, 1.0), 1e-30)
                if place >= takers and self.fates.lasting.isdisjoint(group):
                    absent = sum(self._outages[index] / (lives[index] or 1.0) for index in group)
                    share *= min(1.0, max(block.need, 1) * absent) or 1.0
            spans = [span for span in spans if span < math.inf]
            alike = len({flat.parts[index].origin for group in groups for index in group}) == 1
            if any(not self.fates.lasting.isdisjoint(group) for group in groups):
                self._turns.append(sum(spans) / max(block.need, 1) / 2)
            if not (block.switch_back or (alike and len(groups[0]) == 1)):
                self._turns += spans

    def _waits_new(self, block: FlatBlock, group: list[int]) -> bool:
        """Whether a member is new whenever it waits, so that waiting keeps no old age alive."""
        alone = len(group) == 1 and not block.switch_back and group[0] not in self.fates.lasting
        return alone and not self.flat.parts[group[0]].dormancy

    def _memory(self, index: int) -> tuple[float, float]:
        """The time for a part to forget its age, and its cycle if it goes round and round."""
        part = self.flat.parts[index]
        if index in self.fates.lasting:
            return self._time_to_be_lost(index, part), 0.0
        if all(isinstance(way.life, Exponential) for way in part.ways):
            return 0.0, 0.0
        renewals = [
            each.every / each.restoration
            for each in self.flat.maintenance
            if index in each.parts and each.restoration and each.to_age is None
        ]
        spans = {
            way: pace * self._moments(way.life)[0]
            for way in part.ways
            if (pace := self._way_life(index, way)) < math.inf
        }
        if not spans or min(renewals, default=math.inf) < min(spans.values()):
            return min(renewals, default=0.0), 0.0
        way = min(spans, key=spans.__getitem__)
        mean, variance = self._moments(way.life)
        life, spread = spans[way], variance / mean / mean
        if part.replace_at is not None and part.replace_at < mean:
            life, spread = life * part.replace_at / mean, float(way.life.cdf(part.replace_at)) / 8
        repair, repair_variance = self._moments(part.repair)
        cycle = life + repair
        spread = (spread * life * life + repair_variance) / cycle / cycle
        if part.restoration < 1:
            # Without any restoration the ages grow for ever.
            return (cycle / part.restoration if part.restoration else math.inf), 0.0
        # A renewal process loses its phase at the rate 2 pi^2 variance / mean^3.
        return cycle * max(1.0, spread, 1 / (20 * spread) if spread else math.inf), cycle

    def _time_to_be_lost(self, index: int, part: FlatPart) -> float:
        """A twelfth of a time by which its loss is all but sure, since a warm-up is 12 scales."""
        tails = [
            pace * float(way.life.inverse_survival(1e-7)) / 12
            for way in part.ways
            if (pace := self._way_life(index, way)) < math.inf
        ]
        tails += [1.4 / s.rate for s in self.flat.shocks if s.rate and index in s.fails]
        if not tails:
            return 0.0
        time = min(tails) if index in self.fates.finite else max(tails)
        if part.replace_at is not None:
            chance = max(float(way.life.cdf(part.replace_at)) for way in part.ways)
            time = max(time, 1.4 * part.replace_at / chance) if chance else time
        if part.store is not None:
            time += (
                self.flat.stores[part.store].stock * (self._life(index) + self._outages[index]) / 6
            )
        return time

    def _backlog(self) -> float:
        """The time for the queue at a crew to find its level."""
        times = [0.0]
        for number, crew in enumerate(self.flat.crews):
            served = [i for i, part in enumerate(self.flat.parts) if part.crew == number]
            mean = max((self._outages[index] for index in served), default=0.0)
            load = sum(self._outages[index] / (self._life(index) or 1.0) for index in served)
            slack = (1 - math.sqrt(min(load / crew.size, 1.0))) ** 2
            times.append(mean / crew.size / max(slack, 1 / max(len(served), 1)))
        return max(times)

    def _calendar(self) -> float:
        flat = self.flat
        firsts = [each.first / 6 for each in (*flat.inspections, *flat.maintenance)]
        lap = sum(self._drawn_out(stage.duration) for stage in flat.stages)
        rarest = min((p for stage in flat.stages for _, p in stage.next if p), default=1.0)
        return max([lap / rarest if not _is_fixed_round(flat) else lap / 6, *firsts])

    def _periods(self) -> list[float]:
        flat = self.flat
        periods = [each.every for each in (*flat.inspections, *flat.maintenance)]
        if flat.stages and _is_fixed_round(flat):
            periods.append(sum(self._moments(stage.duration)[0] for stage in flat.stages))
        return periods


def _moments(law: Law | float | None) -> tuple[float, float]:
    return (law.mean, law.variance) if isinstance(law, Law) else (law or 0.0, 0.0)


def _is_fixed_round(flat: FlatStructure) -> bool:
    return all(
        _moments(stage.duration)[1] == 0
        and stage.on_failure is None
        and [to for to, chance in stage.next if chance] == [(place + 1) % len(flat.stages)]
        for place, stage in enumerate(flat.stages)
    )


def _common_period(periods: list[float]) -> float:
    """The least common multiple; 0 without periods, and huge if they have none."""
    if not periods:
        return 0.0
    ratios = [Fraction(period / periods[0]).limit_denominator(10**6) for period in periods]
    return periods[0] * min(math.lcm(*(ratio.numerator or 1 for ratio in ratios)), 10**100)
