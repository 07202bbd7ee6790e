"""Saves the figures of some model files, and later says whether they still hold."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from markov.analysis import answer
from markov.formats import load
from markov.formats.document import read_document
from markov.formats.text import read_text
from markov.model import Model, ModelError, Problem, Query, queries
from markov.model.entry import Entry
from markov.model.measures import CHANCES, read_measure
from markov.model.numbers import Stock, read_number
from markov.model.support.files import write_text
from markov.model.support.tables import Record, Results, cell, jsonable
from markov.translate.figures import Figure, Options
from validation.verdicts import Verdict

FORMAT = 1
CONFIDENCE = 0.999
_PRECISION = 0.01
_SECONDS = 60.0
_ROUNDING = 1e-12
_TOO_VAGUE = 0.2
"""A figure that is less certain than this share of itself confirms nothing."""

File = str | os.PathLike[str]
Progress = Callable[[str], None] | None
Real = Annotated[float, BeforeValidator(lambda x: math.inf if x == "inf" else read_number(x))]


class Saved(Entry):
    """A figure, which lies from `low` to `high`. All three are absent where it has no value."""

    measure: str
    time: Real | None = None
    engine: Literal["solve", "simulate"]
    value: Real | None = None
    low: Real | None = None
    high: Real | None = None

    def problems(self) -> Iterator[Problem]:
        if (self.low is None) != (self.high is None) or (self.low or 0) > (self.high or 0):
            yield Problem("'low' and 'high' go together, and in this order")
        elif self.low is None and self.value is not None:
            yield Problem("a 'value' needs its 'low' and 'high'")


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


@dataclass(frozen=True)
class Kept(Record):
    """A figure as a baseline holds it."""

    file: str
    measure: str
    time: float | None
    engine: str
    value: float | None
    low: float | None
    high: float | None

    def row(self) -> dict[str, Any]:
        spread = None if self.low is None or self.high is None else _width(self.low, self.high) / 2
        query = str(Query(self.measure, self.time))
        shown = {"value": self.value, "error": cell(spread, 2), "engine": self.engine}
        return {"file": self.file, "measure": query, **shown}


@dataclass(frozen=True)
class Drift(Record):
    """A saved figure beside today's. `change` is relative."""

    file: str
    measure: str
    time: float | None
    saved: Kept
    now: Kept
    change: float | None
    verdict: Verdict

    def row(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "measure": str(Query(self.measure, self.time)),
            "saved": self.saved.value,
            "now": self.now.value,
            "change": None if self.change is None else f"{100 * self.change:+.3g}%",
            "verdict": self.verdict,
        }

    def remarks(self) -> tuple[str, ...]:
        vague = "An inconclusive figure has too wide an interval, then or now, to show a change."
        return (vague,) if self.verdict == "inconclusive" else ()


def save_baseline(
    path: File,
    files: File | Iterable[File],
    measures: str | Iterable[str] | None = None,
    at: Any = (),
    *,
    parameters: Mapping[str, float | str] | None = None,
    simulate: bool = False,
    seed: int = 0,
    down: str | None = None,
    start: str | None = None,
    encoding: str | None = None,
    progress: Progress = None,
) -> Results[Kept]:
    """Write the figures of the model files to `path`, which changes only if all succeed.

    A figure is simulated if it cannot be solved, or with `simulate`. Measures and times go to
    the models that have them.
    """
    if Path(path).is_file() and Path(path).stat().st_size and '"baseline"' not in read_text(path):
        cause = "this is not a baseline, so it is left alone; the baseline's name comes first"
        raise ModelError(Problem(cause, file=str(path)))
    listed = dict.fromkeys([files] if isinstance(files, str | os.PathLike) else files)
    if not listed:
        raise ModelError("a baseline needs at least one model file")
    reading = {"down": down, "start": start, "encoding": encoding}
    models = {file: load(file, parameters, **reading) for file in listed}
    folder, entries, kept = Path(path).resolve().parent, [], []
    for file, asked in _questions(models, measures, at).items():
        name = Path(os.path.relpath(Path(file).resolve(), folder)).as_posix()
        engines = dict.fromkeys(asked, "simulate" if simulate else "solve")
        figures = _figures(models[file], name, engines, seed, progress)
        rows = [{k: v for k, v in each.to_dict().items() if k != "file"} for each in figures]
        given = {"parameters": parameters, **reading}
        entries.append({"file": name, **{k: v for k, v in given.items() if v}, "figures": rows})
        kept += figures
    data = jsonable({"format": FORMAT, "seed": seed, "baseline": entries})
    write_text(path, json.dumps(data, indent=1, ensure_ascii=False, allow_nan=False) + "\n")
    return Results(tuple(kept))


def compare_baseline(
    path: File, *, tolerance: float = 0.0, progress: Progress = None
) -> Results[Drift]:
    """Work each saved figure out again. It agrees if the two intervals meet.

    `tolerance` allows a further relative change, of a chance or its complement if that is less.
    """
    if not 0 <= tolerance < math.inf:
        raise ModelError(f"the tolerance must be 0 or more, not {tolerance}")
    baseline, folder = _read(path), Path(path).resolve().parent
    models = [
        load(folder / e.file, e.parameters, down=e.down, start=e.start, encoding=e.encoding)
        for e in baseline.baseline
    ]
    drifts = []
    for entry, model in zip(baseline.baseline, models, strict=True):
        try:
            asked = [queries(model, each.measure, each.time)[0] for each in entry.figures]
        except ModelError as error:
            raise ModelError(
                replace(p, file=f"{path}: {entry.file}") for p in error.problems
            ) from None
        engines = {query: each.engine for query, each in zip(asked, entry.figures, strict=True)}
        found = _figures(model, entry.file, engines, baseline.seed, progress)
        today = dict(zip(engines, found, strict=True))
        for query, each in zip(asked, entry.figures, strict=True):
            saved = Kept(entry.file, *query, each.engine, each.value, each.low, each.high)
            drifts.append(_drift(saved, today[query], tolerance))
    return Results(tuple(drifts))


def _read(path: File) -> Baseline:
    text, document = read_text(path), None
    try:
        document = read_document(text)
        if document.problems:
            raise ModelError(document.problems)
        data = document.data
        if not isinstance(data, dict) or not {"baseline", "seed"} & {str(k).lower() for k in data}:
            raise ModelError("this is not a baseline; `crossrel baseline save` writes one")
        if str(data.get("format", FORMAT)) != str(FORMAT):
            cause = f"this crossrel reads baselines of format {FORMAT}, not {data['format']}"
            raise ModelError(Problem(cause, ("format",)))
        return Baseline.from_data(data)
    except ModelError as error:
        raise ModelError(
            replace(p, file=str(path), line=p.line or (document and document.line_of(p.place)))  # type: ignore[arg-type]
            for p in error.problems
        ) from None


def _questions(
    models: Mapping[File, Model], measures: str | Iterable[str] | None, at: Any
) -> dict[File, tuple[Query, ...]]:
    """Every measure must suit some model, and every model some measure."""
    names = [measures] if isinstance(measures, str) else list(measures or ())
    suited: dict[File, list[str]] = {file: [] for file in models}
    for name in names:
        faults: list[Problem] = []
        for file, model in models.items():
            try:
                suited[file].append(read_measure(model, name))
            except ModelError as error:
                faults += (replace(problem, file=str(file)) for problem in error.problems)
        if len(faults) == len(models):
            raise ModelError(faults[0])
    only_queues = all(model.KIND == "queue" for model in models.values())
    asked = {}
    for file, model in models.items():
        if names and not suited[file]:
            raise ModelError(Problem(f"a {model.KIND} has none of these measures", file=str(file)))
        asked[file] = queries(
            model, suited[file], at if only_queues or model.KIND != "queue" else ()
        )
    return asked


def _figures(
    model: Model, file: str, engines: Mapping[Query, str], seed: int, progress: Progress
) -> list[Kept]:
    if progress:
        progress(file)
    solvable = [query for query, engine in engines.items() if engine == "solve"]
    found = {}
    for query, figure in (answer(model, solvable, "auto", Options()) if solvable else {}).items():
        if isinstance(figure, Figure):
            value = low = high = figure.value
            if value is not None and value < math.inf:
                error = Options.tolerance * value if figure.error is None else figure.error
                low, high = value - error, value + error
            found[query] = Kept(file, *query, "solve", value, low, high)
    found |= _simulated(model, file, [query for query in engines if query not in found], seed)
    return [found[query] for query in engines]


def _simulated(model: Model, file: str, asked: Sequence[Query], seed: int) -> dict[Query, Kept]:
    if not asked:
        return {}
    import simulate

    estimates = simulate.run(
        model,
        [query.measure for query in asked],
        [query.time for query in asked if query.time is not None],
        seed=seed,
        precision=_PRECISION,
        confidence=CONFIDENCE,
        max_seconds=_SECONDS,
    )
    if estimates.stopped == "interrupted":
        raise KeyboardInterrupt
    pairs = ((query, estimates[query]) for query in asked)
    return {q: Kept(file, *q, "simulate", each.value, each.low, each.high) for q, each in pairs}


def _drift(saved: Kept, now: Kept, tolerance: float) -> Drift:
    verdict: Verdict = "agree" if saved.low is None and now.low is None else "differ"
    if not (saved.low is None or saved.high is None or now.low is None or now.high is None):
        value = saved.low if saved.value is None else saved.value
        chance = Query(saved.measure).name in CHANCES
        size = 0.0 if value == math.inf else abs(min(value, 1 - value) if chance else value)
        slack = (tolerance + _ROUNDING) * size + 4 * math.ulp(value if size else 0.0)
        if now.low - slack <= saved.high and saved.low <= now.high + slack:
            widest = max(_width(saved.low, saved.high), _width(now.low, now.high))
            sampled = "simulate" in (saved.engine, now.engine)
            verdict = "inconclusive" if sampled and widest > 2 * _TOO_VAGUE * size else "agree"
    change = None
    if saved.value and now.value is not None and saved.value < math.inf:
        change = now.value / saved.value - 1
    return Drift(saved.file, saved.measure, saved.time, saved, now, change, verdict)


def _width(low: float, high: float) -> float:
    return 0.0 if low == high else high - low
