"""What a structure's build says about it."""

from __future__ import annotations

import math
from collections.abc import Iterable

from markov.model import Query, Structure
from markov.model.laws import Exponential
from simulate.kernel.process import StructureProcess
from simulate.pilot import Pilot
from simulate.protocol import Known
from simulate.systems.fates import Fates
from simulate.systems.outlook import UNFAILING, LongRun, heavy_tail, once_failures_cease
from simulate.systems.settling import Timescales

_NEVER = "The system stays up even if every part that can fail does."
_DOOMED = "Parts that are not put right for ever take the system down for good in the end."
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
                return Known(0.0, "The parts that can fail so early cannot take the system down.")
            if name == "point_unavailability" and fates.is_up_at(time):
                return Known(0.0, "The parts have just been made new at this time.")
            return None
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
        timescales = Timescales(self._fates)
        unseen = dict.fromkeys(("down", "time"), timescales.longest_outage)
        return LongRun(self.process, timescales.settling(self._laws), unseen)

    def life(self, pilot: Pilot) -> tuple[float, str]:
        lives = {way.life for part in self._flat.parts for way in part.ways}
        doubt = heavy_tail(lives) or ("" if self._fates.must_fail else _ESCAPE)
        # A law with rare long values holds much of its mean in lives of this length.
        tails = [
            law.mean / law.post_action
            for law in lives
            if not isinstance(law, Exponential) and 0 < law.post_action < 0.25
        ]
        return min(tails, default=0.0), doubt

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
