"""The front door to claims, and the helper for other people's tests."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from numbers import Real
from typing import Any

from markov.formats import load
from markov.model import Model, ModelError, Problem
from markov.model.claims import Claim
from markov.symbolic.symbols import base_parameters, freed
from validation.claims import wording
from validation.claims.judging import Judge
from validation.claims.results import WORST_FIRST, Ruling, Rulings, Verdict
from validation.claims.statement import Point, Statement
from validation.studies.parameters import whole_parameters

DEFAULT_SECONDS = 60.0
NUMBER_TOLERANCE = 1e-6
_MOST_COUNTS = 24

Progress = Callable[[str], None] | None
Given = Claim | Mapping[str, Any]


def verify(
    model: Model,
    claims: Given | Iterable[Given] | None = None,
    *,
    max_seconds: float = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress = None,
) -> Rulings:
    """Prove or refute the model's claims, or the given ones instead.

    A claim is a `Claim` or a dict of its keys. In a dict, `formula` may be a Python function
    that takes parameters, and t, by name. `max_seconds` is for each claim; `seed` is the
    simulator's, where that is needed.
    """
    if not 0 < max_seconds < math.inf:
        raise ModelError(f"max_seconds must be above 0, not {max_seconds}")
    given = [claims] if isinstance(claims, Claim | Mapping | str) else claims
    listed = list(model.claims if given is None else given)
    if not listed:
        raise ModelError(
            "there is nothing to verify; add claims such as"
            " `claims: [{measure: mttf, formula: 1/lam}]`"
        )
    functions = [_function_in(each) for each in listed]
    stated = [
        each if function is None else {**each, "formula": 0}  # type: ignore[dict-item]
        for each, function in zip(listed, functions, strict=True)
    ]
    read = model.replace(claims=stated).claims
    bare = model.replace(claims=())
    statements = [_statement(bare, claim, functions[k], k) for k, claim in enumerate(read)]
    return Rulings(tuple(_ruling(each, max_seconds, seed, progress) for each in statements))


def assert_agrees(
    model: Model | str | os.PathLike[str],
    measure: str | None = None,
    claimed: str | float | Callable[..., float] | None = None,
    *,
    tolerance: float | None = None,
    over: Mapping[str, tuple[float | str, float | str]] | None = None,
    at: float | str | None = None,
    proved: bool = False,
    max_seconds: float = DEFAULT_SECONDS,
) -> Rulings:
    """Fail a test, with the reasons, unless a formula, function or number fits the model.

    A number is taken at the model's own values, by default to a millionth. Without a measure,
    the model's own claims are tried. With `proved`, a claim that only holds fails too.
    """
    __tracebackhide__ = True
    claims = None
    if (measure, claimed, tolerance, over, at) != (None,) * 5:
        if measure is None or claimed is None:
            raise ModelError("give both a measure and what is claimed for it, or neither")
        if tolerance is None and isinstance(claimed, Real):
            tolerance = NUMBER_TOLERANCE
        keys = {"tolerance": tolerance, "over": over or {}, "at": at}
        claims = {"measure": measure, "formula": claimed, **keys}
    loaded = model if isinstance(model, Model) else load(model)
    rulings = verify(loaded, claims, max_seconds=max_seconds)
    accepted = ("proved",) if proved else ("proved", "holds")
    lines = [
        line
        for each in rulings
        if each.verdict not in accepted
        for line in (
            f"{each.claim}: {each.verdict}{', but is not proved' * (each.verdict == 'holds')}",
            *(f"  {note}" for note in each.notes),
        )
    ]
    if lines:
        raise AssertionError("\n".join(lines))
    return rulings


def _function_in(claim: Any) -> Callable[..., float] | None:
    formula = claim.get("formula") if isinstance(claim, Mapping) else None
    return formula if callable(formula) else None


def _statement(
    model: Model, claim: Claim, function: Callable[..., float] | None, index: int
) -> Statement:
    place = ("claims", index, "over")
    if claim.tolerance is None:
        # Ranges only guide the search for a counterexample, so they must not cut a derivation.
        base = {*base_parameters(model), "t"}
        over = {name: ends for name, ends in claim.over.items() if name in base}
        claim = claim.model_copy(update={"over": over})
    try:
        statement = Statement(freed(model, claim.over), claim, function)
    except ModelError as error:
        raise ModelError(problem.under(*place) for problem in error.problems) from None
    for name in whole_parameters(statement.model) & statement.ranges.keys():
        if not all(end.is_integer() for end in statement.ranges[name]):
            cause = f"'{name}' is a count, so the ends of its range must be whole numbers"
            raise ModelError(Problem(cause, (*place, name)))
    for name in statement.ranges:
        if claim.tolerance is not None and name != "t" and (cause := _refused(statement, name)):
            raise ModelError(Problem(cause, (*place, name)))
    return statement


def _refused(statement: Statement, name: str) -> str:
    """Why the model cannot take an end of this range, wherever the other ranges stand."""
    ranges = {key: ends for key, ends in statement.ranges.items() if key != "t"}
    settings = [{}, *({key: ends[side] for key, ends in ranges.items()} for side in (0, 1))]
    # A range from 0 is a fair way to say "however small".
    for end in filter(None, ranges[name]):
        for others in settings:
            try:
                statement.model.with_parameters({**others, name: end})
                break
            except ModelError as error:
                fault = error.problems[0]
        else:
            return f"the model cannot take {name} = {end:.12g}: {fault}"
    return ""


def _ruling(statement: Statement, seconds: float, seed: int, progress: Progress) -> Ruling:
    """No algebra reaches across counts, so an identity that names one is tried at several."""
    first = Judge(statement, seconds, seed, progress).ruling()
    if statement.claim.tolerance is not None or first.verdict in ("refuted", "inconclusive"):
        return first
    others, complete = _other_counts(statement)
    verdict: Verdict = first.verdict
    also = []
    for counts in others:
        with suppress(ModelError):
            varied = replace(statement, model=statement.model.with_parameters(counts))
            found = Judge(varied, seconds / max(len(others), 3), seed, progress).ruling()
            if found.verdict == "refuted":
                own = wording.values({name: statement.nominal[name] for name in counts})
                return replace(found, notes=(*found.notes, f"It does fit for {own}."))
            if counts.keys() <= statement.ranges.keys():
                verdict = min(verdict, found.verdict, key=WORST_FIRST.index)
            if found.verdict in (first.verdict, "proved"):
                also.append(wording.values(counts))
    notes = [f"The same was found for {'; '.join(also)}."] if also else []
    verdict = "holds" if verdict == "proved" and not complete else verdict
    return replace(first, verdict=verdict, notes=(*first.notes, *notes))


def _other_counts(statement: Statement) -> tuple[list[Point], bool]:
    """Those in the claim's ranges, and whether that is all of them; then some neighbours."""
    whole = sorted(whole_parameters(statement.model) & statement.nominal.keys())
    ranged = {name: statement.ranges[name] for name in whole if name in statement.ranges}

    def neighbours() -> Iterator[Point]:
        for name in whole:
            if name in statement.mentioned and name not in ranged:
                counts = (statement.nominal[name] + step for step in (1, -1, 2))
                yield from ({name: count} for count in counts if count > 0)

    steps = [range(int(low), int(high) + 1)[: _MOST_COUNTS + 1] for low, high in ranged.values()]
    grid = list(islice(product(*steps), _MOST_COUNTS + 1)) if ranged else []
    complete = len(grid) <= _MOST_COUNTS
    if not complete:
        grid[-1] = tuple(int(high) for _, high in ranged.values())
    inside = [dict(zip(ranged, map(float, counts), strict=True)) for counts in grid]
    return [*inside, *islice(neighbours(), _MOST_COUNTS)], complete
