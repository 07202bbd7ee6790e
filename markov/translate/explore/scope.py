"""What a state graph can hold of a structure."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum, auto

from markov.model import Law, LimitError
from markov.model.flat import FlatPart, FlatStage, FlatStructure
from markov.model.laws import Fixed
from markov.translate.phases import erlang_count

SIMULATE = "`crossrel simulate` can estimate it"


class Timing(Enum):
    """How the schedule enters the graph."""

    CALENDAR = auto()
    """Its changes of mode are known in advance."""
    TICKS = auto()
    """Stages of fixed lengths follow by chance: the state counts the ticks of a common beat."""
    PHASES = auto()
    """Stages end at random times: the state holds the stage and its phase."""


def timing(flat: FlatStructure) -> Timing:
    if any(fixed_length(stage) is None or stage.on_failure is not None for stage in flat.stages):
        return Timing.PHASES
    certain = all(sum(chance > 0 for _, chance in stage.next) == 1 for stage in flat.stages)
    return Timing.CALENDAR if certain else Timing.TICKS


def fixed_length(stage: FlatStage) -> float | None:
    if isinstance(stage.duration, Fixed):
        return stage.duration.value
    return None if isinstance(stage.duration, Law) else stage.duration


def stage_law(stage: FlatStage) -> Law:
    return stage.duration if isinstance(stage.duration, Law) else Fixed(value=float(stage.duration))


def simplified(flat: FlatStructure, absorbing: bool = False) -> FlatStructure:
    """Without a schedule that changes nothing, or rules for what follows the end of the search."""
    if not flat.stages:
        return flat
    by_mode = (
        flat.tops,
        *(crew.on_duty for crew in flat.crews),
        *(tuple(map(number_key, way.load)) for part in flat.parts for way in part.ways),
    )
    if all(len(set(values)) == 1 for values in by_mode):
        return replace(flat, stages=())
    if absorbing:
        return replace(flat, stages=tuple(replace(s, on_failure=None) for s in flat.stages))
    return flat


def number_key(number: float) -> tuple[float, str | None]:
    """Equal for numbers that stay equal whatever values the parameters take."""
    return float(number), getattr(number, "text", None)


def life_laws(flat: FlatStructure) -> tuple[Law, ...]:
    return tuple(dict.fromkeys(way.life for part in flat.parts for way in part.ways))


def phase_laws(flat: FlatStructure) -> tuple[Law, ...]:
    """The laws that the graph needs as phases."""
    flat = simplified(flat)
    laws = (
        *life_laws(flat),
        *(part.repair for part in flat.parts),
        *(store.resupply for store in flat.stores),
        *(map(stage_law, flat.stages) if timing(flat) is Timing.PHASES else ()),
    )
    return tuple(law for law in dict.fromkeys(laws) if law is not None)


def check_keys(flat: FlatStructure, costs: bool) -> None:
    """Refuse, by name, a key that needs a part's true age; a phase does not tell that."""
    for index, part in enumerate(flat.parts):
        for key in _keys_needing_age(flat, index, part, costs):
            raise LimitError(
                f"'{key}' needs the true age of '{part.origin}', which a state graph does not"
                f" keep; {SIMULATE}"
            )


def _keys_needing_age(
    flat: FlatStructure, index: int, part: FlatPart, costs: bool
) -> Iterator[str]:
    ageing = [way.life for way in part.ways if erlang_count(way.life) != 1]
    if part.replace_at is not None and (ageing or (costs and part.replacement_cost > 0)):
        yield "replace_at"
    if not ageing:
        return
    if part.restoration != 1 and part.repair is not None:
        yield "restoration"
    for work in flat.maintenance:
        partial = work.restoration != 1 if work.to_age is None else work.to_age > 0
        if partial and index in work.parts:
            yield "restoration" if work.to_age is None else "to_age"
    age = part.initial_age
    if isinstance(age, Law) and not isinstance(age, Fixed) and len(ageing) > 1:
        yield "initial_age"
    oldest = age.support[1] if isinstance(age, Law) else age
    if any(life.support[1] <= oldest and life.support[1] < float("inf") for life in ageing):
        yield "initial_age"


def check_schedule(flat: FlatStructure, timed: bool) -> None:
    """Refuse where stages of fixed length keep a beat for long, which their phases would blur."""
    flat = simplified(flat)
    steady = timing(flat) is Timing.PHASES and None not in map(fixed_length, flat.stages)
    if steady and (timed or flat.inspections or flat.maintenance):
        what = "figures at a time" if timed else "the long run under inspections or maintenance"
        raise LimitError(
            f"with 'on_failure' and stages of fixed length, a state graph cannot give {what};"
            f" {SIMULATE}"
        )
