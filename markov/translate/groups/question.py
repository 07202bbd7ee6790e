"""The input of cut sets and importance: a structure, and a time or the long run."""

from __future__ import annotations

from markov.model import Model, ModelError, Structure, queries
from markov.model.flat import FlatStructure


def read_question(
    model: Model, at: float | str | None, subject: str
) -> tuple[FlatStructure, float | None]:
    if not isinstance(model, Structure):
        raise ModelError(f"{subject} need a structure of parts, and this is a {model.KIND}")
    if at is None:
        return model.flat, None
    return model.flat, queries(model, "point_unavailability", [at])[0].time
