"""What a structure's build says about it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from markov.model import Query, Structure
from markov.model.flat import FlatStructure
from markov.model.laws import Exponential, Fixed, Law
from simulate.kernel.process import StructureProcess
from simulate.pilot import Pilot
from simulate.protocol import CUT, DOWN, UNTIL_FAILURE, UNTIL_HORIZON, Known
from simulate.systems.fates import Fates, ends
from simulate.systems.outlook import UNFAILING, LongRun, heavy_tail, once_failures_cease
from simulate.systems.settling import Timescales

_NEVER = "The system stays up even if every part that can fail does."
_DOOMED = "In the end, parts that are lost for good leave the system down."
_SPENT = "No part comes back for ever, so failures cease."
_ESCAPE = "Every run failed, but a history that escapes failure for good is not ruled out."


class StructureSystem:
    def __init__(self, structure: Structure) -> None:
        self.process = StructureProcess(structure.flat)
        self._flat, self._laws = structure.flat, structure.laws()
        self.setup = 1 + len(structure.flat.parts) / 2
        self._fates = Fates(structure.flat)

    @property
    def returns(self) -> bool:
        return not self._fates.lasting

    @property
    def comes_to_rest(self) -> bool:
        flat = self._flat
        ticking = flat.stages or flat.inspections or flat.maintenance or flat.shocks
        return not ticking and all(p.repair is None and p.replace_at is None for p in flat.parts)

    def known(self, query: Query) -> Known | None:
        name, fates = query.name, self._fates
        if name in UNFAILING:
            time = query.time or 0.0
            if fates.cannot_fail_by(time):
                return Known(0.0, "Too few parts can fail so early.")
            if name == "point_unavailability" and fates.is_up_at(time):
                return Known(0.0, "The parts have just been made new at this time.")
            return None
        if name == "cost_rate" and self.comes_to_rest and not self._flat.downtime_cost:
            return Known(0.0, "Nothing is repaired, so costs cease.")
        if name in ("cost", "cost_rate"):
            return None
        if fates.cannot_fail_by(math.inf):
            value = {"mttf": math.inf, "unavailability": 0.0}.get(name)
            return once_failures_cease(name, _NEVER) or Known(value, _NEVER)
        if fates.doomed:
            return (
                Known(1.0, _DOOMED)
                if name == "unavailability"
                else once_failures_cease(name, _DOOMED)
            )
        return once_failures_cease(name, _SPENT) if self._is_spent else None

    def long_run(self, states: Iterable[str], pilot: Pilot) -> LongRun:
        process, fates = self.process, self._fates
        if (hastened := _hastened(fates)) is not None:
            process, fates = StructureProcess(hastened), Fates(hastened)
        timescales = Timescales(fates)
        settling, outage = timescales.settling(self._laws), timescales.longest_outage
        if self._flat.dependencies and self.returns and not settling.doubt:
            recovery = _recovery(process, settling.scale, pilot)
            if recovery > settling.scale:
                settling, outage = replace(settling, scale=recovery, returns=False), recovery
        return LongRun(process, settling, dict.fromkeys(("down", "time"), outage))

    def life(self, pilot: Pilot) -> tuple[float, str]:
        lives = {way.life for part in self._flat.parts for way in part.ways}
        doubt = heavy_tail(lives) or ("" if self._fates.must_fail else _ESCAPE)
        skewed = [law for law in lives if ends(law) and 0 < law.post_action < 0.5]
        if not skewed:
            return 0.0, doubt
        # A law with rare long values holds much of its mean in lives far above the usual.
        usual = float(pilot.observe(self.process, 16, [math.inf], UNTIL_FAILURE, 2**12).end.mean())
        return 4 * max(min(law.mean, usual) / law.post_action for law in skewed), doubt

    @property
    def is_certain(self) -> bool:
        flat = self._flat
        chances = (
            *(chance for p in flat.parts for chance in (p.start_failure, p.initial_failure)),
            *(each.probability for each in flat.dependencies),
            *(each.finds for each in flat.inspections),
            *(chance for stage in flat.stages for _, chance in stage.next),
        )
        drawn = (*(p.initial_age for p in flat.parts), *(stage.duration for stage in flat.stages))
        laws = (*self._laws, *(each for each in drawn if isinstance(each, Law)))
        fixed = all(isinstance(law, Fixed) or not ends(law) for law in laws)
        return fixed and set(chances) <= {0, 1} and not any(shock.rate for shock in flat.shocks)

    @property
    def _is_spent(self) -> bool:
        flat = self._flat
        removals = any(
            each.duration and each.removed for each in (*flat.inspections, *flat.maintenance)
        )
        under = {node for node in flat.nodes_under(*flat.tops) if node < len(flat.parts)}
        standby = any(block.kind == "standby" for block in flat.blocks)
        relevant = set(self._fates.parts) if standby else under
        return len(set(flat.tops)) == 1 and not removals and relevant <= self._fates.finite


def _recovery(process: StructureProcess, scale: float, pilot: Pilot) -> float:
    """A scale over which runs that start with every part down become like the others.

    Dependencies can keep a system down for ages once it is down, however seldom it gets there.
    """
    parts = tuple(replace(part, initial_failure=1.0) for part in process.flat.parts)
    wrecked = StructureProcess(replace(process.flat, parts=parts))
    trial = scale
    while 0 < trial < math.inf:
        shares = []
        for start in (wrecked, process):
            paths = pilot.observe(start, 24, [3 * trial, 6 * trial], UNTIL_HORIZON, 2**17)
            if (paths.ending == CUT).any():
                return scale if trial == scale else math.inf
            shares.append(np.diff(paths.totals[:, :, DOWN]).mean() / (3 * trial))
        if shares[0] < shares[1] + 0.3:
            return trial if trial == scale else 3 * trial
        trial *= 4
    return trial


def _hastened(fates: Fates) -> FlatStructure | None:
    """The structure with the parts that it must lose lost at once, if its long run is the same.

    That is so when no other part can be lost and nothing depends on the order of the losses.
    """
    flat, lost = fates.flat, fates.lasting
    ordered = any(block.kind not in ("vote", "standby", "network") for block in flat.blocks)
    if not lost or ordered or any(stage.on_failure is not None for stage in flat.stages):
        return None
    waiting = {index for index in lost & fates.spares if not flat.parts[index].dormancy}
    if not lost <= fates.mortal - waiting or flat.idle_when_down:
        return None
    never = Exponential(rate=0)
    gone: dict[str, Any] = {"initial_failure": 1.0, "hidden": False, "replace_at": None}
    gone |= dict.fromkeys(("repair", "crew", "store"))
    parts = (
        replace(part, ways=tuple(replace(way, life=never) for way in part.ways), **gone)
        if index in lost
        else part
        for index, part in enumerate(flat.parts)
    )
    return replace(flat, parts=tuple(parts))
