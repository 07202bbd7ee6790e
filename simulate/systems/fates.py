"""Which parts of a structure can fail, must fail, or stay failed, and what follows for its top."""

from __future__ import annotations

import math
from collections import Counter
from functools import cached_property

from markov.model.flat import FlatActivity, FlatBlock, FlatPart, FlatStructure, FlatWay
from markov.model.laws import Exponential, Law
from simulate.systems.logic import nodes_down


def ends(law: Law) -> bool:
    return not (isinstance(law, Exponential) and law.rate == 0)


class Fates:
    """Every answer errs to the safe side: what is not shown to be sure is taken as open."""

    def __init__(self, flat: FlatStructure) -> None:
        self.flat = flat
        self.parts = range(len(flat.parts))
        self._may_fail_by: float | None = None
        self._shocks = [shock for shock in flat.shocks if shock.rate > 0]
        self._shocked = {part for shock in self._shocks for part in shock.fails}
        self._dependent = {p for each in flat.dependencies if each.probability for p in each.fails}
        standbys = [block for block in flat.blocks if block.kind == "standby"]
        self._standby_places = Counter(member for block in standbys for member in block.members)
        self.spares = flat.nodes_under(*self._standby_places)
        self.load_factors: dict[int, list[float]] = {part: [] for part in self.parts}
        for dependency in flat.dependencies:
            for part, factor in dependency.loads:
                self.load_factors[part].append(factor)

    @cached_property
    def lasting_modes(self) -> set[int]:
        """The modes that are sure to come again and again, if no failure steps in."""
        stages = self.flat.stages
        later = []
        for start in range(len(stages)):
            found, pending = set[int](), [start]
            while pending:
                fresh = {stage for stage, chance in stages[pending.pop()].next if chance} - found
                found |= fresh
                pending += fresh
            later.append({stages[stage].mode for stage in found})
        return set.intersection(*later) if later else {0}

    @cached_property
    def finite(self) -> set[int]:
        """The parts that come up again only so many times."""
        flat = self.flat
        renewed = {part for each in flat.maintenance for part in each.parts}
        renewed |= {part for each in flat.inspections if each.restores for part in each.parts}
        renewed |= {other for part in flat.parts for other in part.replaces}
        inspected = {part for each in flat.inspections if each.finds for part in each.parts}
        return {
            index
            for index, part in enumerate(flat.parts)
            if index not in renewed
            and (not self._mended(part) or (index not in inspected and self._all_hidden(index)))
        }

    @cached_property
    def mortal(self) -> set[int]:
        """The parts that end up down for good, if only they stay in service."""
        found = self.finite & self._wearing
        for index, way in self._unfound_ways:
            if way.life.support[1] == math.inf and self._is_memoryless_killer(index, way):
                found.add(index)
        return self._with_victims(found)

    @cached_property
    def lasting(self) -> set[int]:
        """The parts that may be lost for good."""
        flat = self.flat
        kept = {part for each in flat.maintenance for part in each.parts}
        unmended = {i for i, part in enumerate(flat.parts) if not self._mended(part)}
        stuck = {i for i in unmended if flat.parts[i].repair is not None}
        restored = {
            index
            for each in flat.inspections
            for index in each.parts
            if each.restores and each.finds and self._all_hidden(index)
        }
        lost = (unmended - kept - restored) | (stuck - restored)
        lost |= {
            index
            for index, part in enumerate(flat.parts)
            if part.crew is not None
            and not any(flat.crews[part.crew].on_duty[mode] for mode in self.lasting_modes)
        }
        lost |= {index for index, _ in self._unfound_ways} | (self._unfound_strikes() - kept)
        return lost & self._fallible(math.inf)

    @cached_property
    def doomed(self) -> bool:
        """Whether the system's time up is finite.

        While it is up, some mortal part under the top is up and in service, and so is ageing.
        """
        flat, mortal = self.flat, self.mortal
        if flat.idle_when_down or any(stage.on_failure is not None for stage in flat.stages):
            # The mode that wears a part out may then never be spent with the system up.
            mortal = {i for i in mortal if all(all(way.load) for way in flat.parts[i].ways)}
        down = nodes_down(flat, mortal)
        return all(down[top] for top in flat.tops)

    @cached_property
    def must_fail(self) -> bool:
        """Whether no history puts the system out of the reach of failure."""
        if not self.lasting:
            return True
        down = nodes_down(self.flat, self._with_victims(self._wearing), self._can_be_forced)
        tops = self.flat.tops
        return any(down[tops[mode]] for mode in self.lasting_modes) or all(down[t] for t in tops)

    def cannot_fail_by(self, time: float) -> bool:
        if (self._may_fail_by is None or time < self._may_fail_by) and self._tops_hold(
            self._fallible(time)
        ):
            return True
        self._may_fail_by = time if self._may_fail_by is None else min(self._may_fail_by, time)
        return False

    def is_up_at(self, time: float) -> bool:
        """Whether enough parts have just been made new at this time."""
        flat = self.flat
        if any(each.duration for each in (*flat.maintenance, *flat.inspections)):
            return False
        fresh = {
            index
            for each in flat.maintenance
            for index in each.parts
            if _is_due(each, time) and each.restoration == 1 and flat.parts[index].repair is None
        }
        for each in flat.inspections:
            if _is_due(each, time) and each.restores and each.finds == 1:
                seen = zip(each.parts, each.ways, strict=True)
                fresh |= {i for i, ways in seen if ways is None and self._only_restored(i)}
        fresh = {i for i in fresh - self._dependent if not flat.parts[i].start_failure}
        return bool(fresh) and self._tops_hold(self._fallible(time) - fresh)

    def _mended(self, part: FlatPart) -> bool:
        if part.repair is None or not ends(part.repair):
            return False
        if part.crew is not None and not any(self.flat.crews[part.crew].on_duty):
            return False
        resupply = part.repair if part.store is None else self.flat.stores[part.store].resupply
        return resupply is not None and ends(resupply)

    def _strikes_hidden(self, index: int) -> list[bool]:
        """For each cause of the part's failure other than its ways, whether it is hidden."""
        part = self.flat.parts[index]
        hidden = [
            part.hidden if shock.hidden is None else shock.hidden
            for shock in self._shocks
            if index in shock.fails
        ]
        if index in self._dependent or part.start_failure or part.initial_failure:
            hidden.append(part.hidden)
        return hidden

    def _all_hidden(self, index: int) -> bool:
        ways = self.flat.parts[index].ways
        return all(way.hidden for way in ways) and all(self._strikes_hidden(index))

    def _only_restored(self, index: int) -> bool:
        found_by = (each for each in self.flat.inspections if index in each.parts)
        return self._all_hidden(index) and all(each.restores for each in found_by)

    @cached_property
    def _unfound_ways(self) -> list[tuple[int, FlatWay]]:
        """Hidden ways to fail that no inspection sees and no maintenance undoes."""
        flat = self.flat
        kept = {part for each in flat.maintenance for part in each.parts}
        seen = {
            (index, number)
            for each in flat.inspections
            for index, ways in zip(each.parts, each.ways, strict=True)
            for number in (range(len(flat.parts[index].ways)) if ways is None else ways)
            if each.finds
        }
        return [
            (index, way)
            for index, part in enumerate(flat.parts)
            for number, way in enumerate(part.ways)
            if way.hidden and ends(way.life) and index not in kept and (index, number) not in seen
        ]

    def _unfound_strikes(self) -> set[int]:
        seen = {
            index
            for each in self.flat.inspections
            for index, ways in zip(each.parts, each.ways, strict=True)
            if each.finds and ways is None
        }
        return {i for i in self.parts if i not in seen and any(self._strikes_hidden(i))}

    def _is_memoryless_killer(self, index: int, way: FlatWay) -> bool:
        """Whether this unfound way must strike in the end, however often the part is repaired."""
        replaced = any(index in part.replaces for part in self.flat.parts)
        free = index in self._wearing and all(self.load_factors[index]) and all(way.load)
        return free and not replaced and isinstance(way.life, Exponential)

    @cached_property
    def _wearing(self) -> set[int]:
        """The parts that cannot stay up for ever in service."""
        held = Counter[int]()
        for block in self.flat.blocks:
            if block.kind == "exclusive":
                held.update(2 * block.members)
            elif block.kind == "in_order":
                # Those behind the first are sure to get their turn only if none of them waits.
                held.update(block.members * (1 if self.spares.isdisjoint(block.members) else 2))
        loose = {index for index in self.parts if held[index] < 2 and self._wears(index)}
        for block in self.flat.blocks:
            if block.kind == "in_order" and not (loose & self.finite).issuperset(block.members):
                loose.difference_update(block.members[1:])
        return loose

    def _wears(self, index: int) -> bool:
        part = self.flat.parts[index]
        return index in self._shocked or (
            all(self.load_factors[index])
            and any(
                ends(way.life)
                and (part.replace_at is None or way.life.support[0] == 0)
                and (all(way.load) or any(way.load[mode] for mode in self.lasting_modes))
                for way in part.ways
            )
        )

    def _with_victims(self, down: set[int]) -> set[int]:
        """Adds the parts without repair that a trigger, itself sure to go down, takes with it."""
        flat, down = self.flat, set(down)
        bound = {m for b in flat.blocks if b.kind in ("in_order", "exclusive") for m in b.members}
        while True:
            sure = nodes_down(flat, down - self.spares)
            victims = {
                index
                for each in flat.dependencies
                for index in each.fails
                if each.probability == 1 and sure[each.when] and flat.parts[index].repair is None
            }
            victims = (victims & self.finite) - bound - down
            if not victims:
                return down
            down |= victims

    def _fallible(self, time: float) -> set[int]:
        """The parts that may have been down by this time."""
        flat = self.flat
        found = {
            index
            for each in (*flat.maintenance, *flat.inspections)
            for index in each.parts
            if each.duration and each.removed and each.first <= time * (1 + 1e-9)
        }
        found |= self._shocked if time else set()
        for index, part in enumerate(flat.parts):
            speed = math.prod(max(1.0, f) for f in (part.dormancy, *self.load_factors[index]))
            aged = part.initial_age != 0
            if part.initial_failure or any(
                ends(way.life)
                and (aged or (any(way.load) and way.life.support[0] < _age(way, speed, time)))
                for way in part.ways
            ):
                found.add(index)
        if found:
            found |= self._dependent | {i for i in self.parts if flat.parts[i].start_failure}
        return found

    def _tops_hold(self, fallible: set[int]) -> bool:
        shared = {member for member, places in self._standby_places.items() if places > 1}
        down = nodes_down(self.flat, fallible, lambda block: block.kind != "exclusive", shared)
        return not any(down[top] for top in self.flat.tops)

    def _can_be_forced(self, block: FlatBlock) -> bool:
        """The order that takes it down can always come about while the later members come back."""
        later = self.flat.nodes_under(*block.members[1:])
        return block.kind != "exclusive" and later.isdisjoint(self.lasting)


def _age(way: FlatWay, speed: float, time: float) -> float:
    return max(way.load) * speed * time * (1 + 1e-9)


def _is_due(activity: FlatActivity, time: float) -> bool:
    due = activity.first + max(0, round((time - activity.first) / activity.every)) * activity.every
    return math.isclose(due, time, rel_tol=1e-13)
