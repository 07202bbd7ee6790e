"""Saves the figures of some model files, and later says whether they still hold."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from markov.analysis import answer
from markov.formats import load
from markov.formats.text import read_text
from markov.model import Model, ModelError, Problem, Query, queries
from markov.model.measures import CHANCES, read_measure
from markov.model.support.files import write_text
from markov.model.support.tables import Record, Results, cell, jsonable
from markov.translate.figures import Figure, Options
from validation.baseline_file import FORMAT, File, read_baseline
from validation.verdicts import Verdict

CONFIDENCE = 0.999
_PRECISION = 0.01
_SECONDS = 60.0
_ROUNDING = 1e-12
_TOO_VAGUE = 0.2
"""A figure that is less certain than this share of itself confirms nothing."""

Progress = Callable[[str], None] | None


@dataclass(frozen=True)
class Kept(Record):
    """A figure as a baseline holds it."""

    file: str
    measure: str
    time: float | None
    engine: str
    value: float | None
    error: float | None
    low: float | None
    high: float | None

    @property
    def interval(self) -> tuple[float, float] | None:
        """None for a figure that has no value."""
        if self.value is not None and self.error is not None:
            return self.value - self.error, self.value + self.error
        return None if self.low is None or self.high is None else (self.low, self.high)

    def row(self) -> dict[str, Any]:
        spread = self.interval and _width(*self.interval) / 2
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
        rows = [
            {
                key: item
                for key, item in each.to_dict().items()
                if key != "file" and item is not None
            }
            for each in figures
        ]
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
    baseline, folder = read_baseline(path), Path(path).resolve().parent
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
            saved = Kept(
                entry.file, *query, each.engine, each.value, each.error, each.low, each.high
            )
            drifts.append(_drift(saved, today[query], tolerance))
    return Results(tuple(drifts))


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
            value, error = figure.value, figure.error
            if value is None or value == math.inf:
                error = None if value is None else 0.0
            elif error is None:
                error = Options.tolerance * value
            found[query] = Kept(file, *query, "solve", value, error, None, None)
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
    return {
        q: Kept(file, *q, "simulate", each.value, None, each.low, each.high) for q, each in pairs
    }


def _drift(saved: Kept, now: Kept, tolerance: float) -> Drift:
    old, new = saved.interval, now.interval
    verdict: Verdict = "agree" if old is None and new is None else "differ"
    if old and new:
        value = old[0] if saved.value is None else saved.value
        chance = Query(saved.measure).name in CHANCES
        size = 0.0 if value == math.inf else abs(min(value, 1 - value) if chance else value)
        slack = (tolerance + _ROUNDING) * size + 4 * math.ulp(value if size else 0.0)
        if new[0] - slack <= old[1] and old[0] <= new[1] + slack:
            widest = max(_width(*old), _width(*new))
            sampled = "simulate" in (saved.engine, now.engine)
            verdict = "inconclusive" if sampled and widest > 2 * _TOO_VAGUE * size else "agree"
    change = None
    if saved.value and now.value is not None and saved.value < math.inf:
        change = now.value / saved.value - 1
    return Drift(saved.file, saved.measure, saved.time, saved, now, change, verdict)


def _width(low: float, high: float) -> float:
    return 0.0 if low == high else high - low
