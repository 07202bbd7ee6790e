"""Textbook results, and shortcuts that are known to be wrong, each a model file with claims.

The numbers in the files are invented, and only serve to try the formulas.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from flint import ctx

from markov.formats import load
from markov.model import Model, ModelError
from markov.model.claims import Claim
from markov.model.errors import did_you_mean
from markov.model.support.tables import Record, Results, cell
from validation.claims.probing import PRECISIONS
from validation.claims.results import Ruling, percent
from validation.claims.statement import Statement
from validation.claims.verification import verify
from validation.crosscheck import Comparison, check
from validation.verdicts import Verdict

TOLERANCE = 0.03
"""Within this the simulator must confirm the numeric engine."""
_SECONDS = 20.0


class Entry(NamedTuple):
    """The claims of a `shortcut` are expected to be refuted."""

    name: str
    path: Path
    shortcut: bool


@dataclass(frozen=True)
class Trial(Record):
    """One claim three ways: its formula's `value`, and both engines in `comparison`.

    The `verdict` is `agree` if the ruling is the expected one and the engines agree.
    """

    entry: str
    measure: str
    shortcut: bool
    value: float
    comparison: Comparison
    ruling: Ruling
    verdict: Verdict

    def row(self) -> dict[str, Any]:
        engines = self.comparison.row()
        expected = self.shortcut and self.ruling.verdict == "refuted"
        return {
            "entry": self.entry,
            "measure": engines["measure"],
            "formula": self.value,
            "chain": engines["analytic"],
            "simulation": engines["simulated"],
            "claim": self.ruling.verdict + ", as expected" * expected,
            "verdict": self.verdict,
        }

    def remarks(self) -> tuple[str, ...]:
        ruling = self.ruling
        if self.verdict != "agree":
            return (" ".join((f"{self.entry}:", *ruling.notes, *self.comparison.remarks())),)
        return tuple(
            f"{self.entry}: {ruling.formula} is within {percent(ruling.tolerance, '')} for {name}"
            f" from {cell(low, 3)} to {cell(high, 3)}."
            for name, (low, high) in ruling.holds_for.items()
        )


def entries(names: Iterable[str] = ()) -> list[Entry]:
    """The named entries, or all."""
    known = {
        path.stem: Entry(path.stem, path, folder == "shortcuts")
        for folder in ("results", "shortcuts")
        for path in sorted((Path(__file__).parent / folder).glob("*.yaml"))
    }
    wanted = list(dict.fromkeys(names)) or list(known)
    for name in wanted:
        if name not in known:
            hint = did_you_mean(name, known) or "; `crossrel catalogue --list` names them"
            raise ModelError(f"the catalogue has no entry '{name}'{hint}")
    return [known[name] for name in wanted]


def run(
    names: Iterable[str] = (), *, seed: int = 0, progress: Callable[[str], None] | None = None
) -> Results[Trial]:
    """Verify each claim, and set its value beside the numeric engine's and the simulator's."""

    def trials() -> Iterator[Trial]:
        for entry in entries(names):
            if progress:
                progress(entry.name)
            model = load(entry.path)
            for claim, ruling in zip(model.claims, verify(model, seed=seed), strict=True):
                yield _trial(entry, model, claim, ruling, seed)

    return Results(tuple(trials()))


def _trial(entry: Entry, model: Model, claim: Claim, ruling: Ruling, seed: int) -> Trial:
    statement = Statement(model, claim)
    time = statement.ranges["t"][1] if statement.timed else None
    with ctx.workprec(PRECISIONS[0]):
        value = float(statement.claimed(statement.nominal | {"t": time or 0.0}))
    (engines,) = check(
        model, statement.measure, time, tolerance=TOLERANCE, seed=seed, max_seconds=_SECONDS
    )
    solved = None if engines.analytic is None else engines.analytic.value
    fits = solved is not None and math.isclose(value, solved, rel_tol=claim.tolerance or 1e-6)
    verdict = engines.verdict
    if ruling.verdict == "inconclusive" and verdict == "agree":
        verdict = "inconclusive"
    elif (ruling.verdict == "refuted") != entry.shortcut or not (fits or entry.shortcut):
        verdict = "differ"
    return Trial(entry.name, statement.measure, entry.shortcut, value, engines, ruling, verdict)
