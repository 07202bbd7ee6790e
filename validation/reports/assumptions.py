"""What each common simplification would do to a model's figures."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from time import monotonic
from typing import Any

from markov.analysis import answer, has_memory, without_memory
from markov.model import Law, LimitError, Model, ModelError, Query, Queue, Structure
from markov.model.entry import Entry
from markov.model.laws import Exponential
from markov.translate.figures import Figure, Options

_MOST_LAWS = 8


@dataclass(frozen=True)
class Simplification:
    """The relative change in each figure; None where there is no figure to compare."""

    assumption: str
    changes: tuple[float | None, ...]


def simplifications(
    model: Model, figures: Sequence[Figure], options: Options, seconds: float
) -> tuple[list[Simplification], list[str]]:
    """Those that were solved, and the names of those that there was no time for."""
    asked = [Query(figure.measure, figure.time) for figure in figures]
    deadline = monotonic() + seconds
    solved, skipped = [], []
    for assumption, simpler, method in _simpler_models(model):
        if monotonic() > deadline:
            skipped.append(assumption)
            continue
        answers = answer(simpler, asked, method, options).values()
        changes = tuple(_change(old, new) for old, new in zip(figures, answers, strict=True))
        solved.append(Simplification(assumption, changes))
    return solved, skipped


def _change(old: Figure, new: Figure | LimitError) -> float | None:
    if isinstance(new, LimitError) or new.value is None or not old.value or math.isinf(old.value):
        return None
    return new.value / old.value - 1


def _simpler_models(model: Model) -> Iterator[tuple[str, Model, str]]:
    if has_memory(model):
        yield "every law is exponential", model, "exponential"
        laws = [law for law in model.laws() if not isinstance(law, Exponential)]
        for law in laws if 1 < len(laws) <= _MOST_LAWS else ():
            if math.isfinite(law.mean):
                yield f"{_uses(model, law)} is exponential", without_memory(model, law), "auto"
        if isinstance(model, Queue):
            yield "the published correction applies", model, "correction"
    if isinstance(model, Structure):
        for assumption, keys in _idealisations(model):
            try:
                simpler = model.replace(**keys)
            except ModelError:
                continue  # the rest of the model leans on what was taken away
            if simpler != model:
                yield assumption, simpler, "auto"


def _idealisations(model: Structure) -> Iterator[tuple[str, dict[str, Any]]]:
    def changed(entries: Mapping[str, Any], key: str, value: Any) -> dict[str, Any]:
        return {
            name: entry.replace(**{key: value}) if getattr(entry, key) != value else entry
            for name, entry in entries.items()
        }

    yield "no repair waits for a crew", {"parts": changed(model.parts, "crew", None)}
    yield "no repair waits for a spare", {"parts": changed(model.parts, "store", None)}
    yield "spares always start", {"parts": changed(model.parts, "start_failure", 0)}
    if any(block.kind == "standby" for block in model.flat.blocks):
        yield "spares do not age", {"parts": changed(model.parts, "dormancy", 0)}
    yield "there is no common cause", {"shocks": {}, "common_causes": {}}
    yield "no failure brings on another", {"dependencies": ()}
    yield "inspections miss nothing", {"inspections": changed(model.inspections, "finds", 1)}


def _uses(model: Model, law: Law) -> str:
    """Where the law stands, as in `pump life`."""
    places = [" ".join(place[-2:]) for place in _places(model, law, ())]
    return places[0] + (f" (with {len(places) - 1} like it)" if places[1:] else "")


def _places(value: Any, law: Law, place: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if isinstance(value, Law):
        yield from [place] * (value == law)
    elif isinstance(value, Entry | Mapping):
        for key, item in dict(value).items():
            yield from _places(item, law, (*place, key))
    elif isinstance(value, tuple):
        for index, item in enumerate(value, 1):
            yield from _places(item, law, (*place, f"entry {index}"))
