"""The file that holds a baseline."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from markov.formats.document import read_document
from markov.formats.text import read_text
from markov.model import ModelError, Problem
from markov.model.entry import Entry
from markov.model.numbers import Stock, describe, read_number

FORMAT = 1

File = str | os.PathLike[str]


def _read_real(given: Any) -> float:
    number = math.inf if given == "inf" else read_number(given)
    if math.isnan(number):
        raise ModelError(f"expected a number or 'inf', not {describe(given)}")
    return float(number)


Real = Annotated[float, BeforeValidator(_read_real)]


class Saved(Entry):
    """A solved figure with its `error`, or a simulated one that lies from `low` to `high`."""

    measure: str
    time: Real | None = None
    engine: Literal["solve", "simulate"]
    value: Real | None = None
    error: Real | None = None
    low: Real | None = None
    high: Real | None = None

    def problems(self) -> Iterator[Problem]:
        ends = [each for each in (self.low, self.value, self.high) if each is not None]
        if self.engine == "solve":
            if (self.low, self.high) != (None, None) or (self.value is None) != (
                self.error is None
            ):
                yield Problem("a solved figure has a 'value' with its 'error', or neither")
            elif (self.error or 0) < 0:
                yield Problem("must be 0 or more", ("error",))
        elif (
            self.error is not None
            or ends != sorted(ends)
            or (ends and None in (self.low, self.high))
        ):
            yield Problem("a simulated figure has 'low' and 'high', with its 'value' between them")


class SavedModel(Entry):
    """`file` is relative to the baseline. The keys after it say how the file is read."""

    file: str
    parameters: Mapping[str, float | str] = Field(default_factory=dict)
    down: str | None = None
    start: str | None = None
    encoding: str | None = None
    figures: Annotated[tuple[Saved, ...], Field(min_length=1)]


class Baseline(Entry):
    format: Stock
    seed: Annotated[int, Field(ge=0)]
    baseline: Annotated[tuple[SavedModel, ...], Field(min_length=1)]


def read_baseline(path: File) -> Baseline:
    text, document = read_text(path), None
    try:
        document = read_document(text)
        if document.problems:
            raise ModelError(document.problems)
        data = document.data
        if not isinstance(data, dict) or not {"baseline", "seed"} & {str(k).lower() for k in data}:
            raise ModelError("this is not a baseline; `crossrel baseline save` writes one")
        if (version := read_number(data.get("format", FORMAT))) != FORMAT:
            cause = f"this crossrel reads baselines of format {FORMAT}, not {version:g}"
            raise ModelError(Problem(cause, ("format",)))
        return Baseline.from_data(data)
    except ModelError as error:
        raise ModelError(
            replace(p, file=str(path), line=p.line or (document and document.line_of(p.place)))  # type: ignore[arg-type]
            for p in error.problems
        ) from None
