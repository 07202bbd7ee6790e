"""From a flat structure to the image of a world."""

from __future__ import annotations

import math

import numpy as np

from markov.model.flat import FlatStructure
from markov.model.laws import Law
from simulate.kernel.image import Image, record
from simulate.kernel.lay_blocks import lay_blocks
from simulate.kernel.lay_calendar import lay_activities, lay_shocks, lay_stages
from simulate.kernel.lay_parts import lay_parts, lay_shop
from simulate.kernel.memory import layout, table
from simulate.kernel.pools import Pools
from simulate.kernel.rows import Match, Slot
from simulate.kernel.world import NONE, OPENING, STAGE_END, World

_CONSTANT = ("burdens", "dependencies", "shocks", "stages", "turns", "visits")
_BATCH = 64
_CACHED_PARTS = 1000
_SPAN_IN_SHORTEST_TIMES = 2.0**20


def lay_world(
    flat: FlatStructure, order_room: int, logged: bool = False, common_numbers: bool = False
) -> Image:
    pools = Pools(flat, common_numbers)
    tables = lay_blocks(flat, pools, watch_all=logged)
    tables |= lay_parts(flat, pools, tables["nodes"]["special"])
    tables |= lay_shop(flat, pools, order_room) | lay_shocks(flat, pools)
    tables |= lay_stages(flat, pools) | lay_activities(flat, pools)
    head = _head(flat, pools, tables)
    constants: dict[str, np.ndarray] = {name: tables.pop(name) for name in _CONSTANT}
    constants |= {
        "laws": pools.laws.array(),
        "lists": np.array(pools.lists, np.int32),
        "loads": np.array(pools.loads, float),
    }
    tables |= {
        "agenda": _empty_agenda(head["leaves"][0]),
        "shelf": _empty_agenda(head["leaves"][0] * flat.idle_when_down),
        "slots": table(Slot, ({"kind": kind, "index": index} for kind, index in pools.slots)),
        "entries": pools.entries(),
        "spent": np.zeros(head["regimes"][0]),
    }
    stack_size = sum(len(tables[name]) for name in ("nodes", "edges", "junctions"))
    return Image.of(head, tables, constants, pools.stream_keys, stack_size)


def _head(flat: FlatStructure, pools: Pools, tables: dict[str, np.ndarray]) -> np.ndarray:
    parts, count = tables["parts"], len(flat.parts)
    stage_slot = pools.slot(STAGE_END) if flat.stages else NONE
    opening_slot = pools.slot(OPENING) if parts["initial_failure"].any() else NONE
    shelf_slot = pools.slot(NONE) if flat.idle_when_down else NONE
    turning = np.flatnonzero(tables["links"]["dirty"]).tolist()
    moved = np.flatnonzero(parts["moved"]).tolist()
    mode = flat.stages[0].mode if flat.stages else 0
    timed = [each for each in pools.durations if not isinstance(each, Law) or len(each.atoms[0])]
    return record(
        World,
        part_count=count,
        node_count=len(tables["nodes"]),
        timer_count=len(tables["timers"]),
        shock_count=len(flat.shocks),
        activity_count=len(tables["activities"]),
        generator_count=len(pools.stream_keys),
        slot_count=len(pools.slots),
        batch=1 if len(pools.stream_keys) > 1 else _BATCH,
        leaves=1 << (len(pools.slots) - 1).bit_length(),
        foresight=len(pools.slots).bit_length() - 3 if count > _CACHED_PARTS else 0,
        timers_per_part=len(tables["timers"]) // count,
        modes=len(flat.modes),
        regimes=len(flat.modes) * (1 + flat.idle_when_down),
        stage_slot=stage_slot,
        opening_slot=opening_slot,
        shelf_slot=shelf_slot,
        up_load=pools.load([1.0] * len(flat.modes), stops_when_idle=True),
        tops=pools.listed(flat.tops),
        idles=flat.idle_when_down,
        has_ties=bool(timed) or opening_slot != NONE or bool((parts["initial_age"] != NONE).any()),
        has_calendar=bool(flat.stages or len(tables["activities"])),
        has_work_cost=bool(parts["work_cost"].any()),
        span=_span(pools),
        downtime_cost=flat.downtime_cost,
        failure_cost=flat.failure_cost,
        next_stage=NONE,
        stage_end=math.inf,
        diverted_at=-1.0,
        top=flat.tops[mode],
        regime=mode,
        round=1,
        turn=NONE,
        due=pools.heap(len(pools.slots)),
        dirty=pools.heap(len(turning), turning),
        noted=pools.heap(int(tables["nodes"]["watched"].sum())),
        moved=pools.heap(len(moved), moved),
        struck=pools.heap(len({part for each in flat.dependencies for part in each.fails})),
        reported=pools.heap(count),
        called=pools.heap(len(flat.crews)),
        resting=pools.heap(len(flat.crews)),
        stale=pools.heap(count, range(count)),
        up=True,
        first_failure=math.inf,
        likelihood=1.0,
    )


def _span(pools: Pools) -> float:
    means = (each.mean if isinstance(each, Law) else each for each in pools.durations)
    shortest = min((mean for mean in means if 0 < mean < math.inf), default=math.inf)
    if shortest > 1e290:
        return math.inf
    return 2.0 ** math.floor(math.log2(shortest)) * _SPAN_IN_SHORTEST_TIMES


def _empty_agenda(leaves: int) -> np.ndarray:
    agenda = np.zeros(2 * leaves, layout(Match))
    agenda["time"], agenda["slot"][leaves:] = math.inf, np.arange(leaves)
    return agenda
