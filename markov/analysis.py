"""The analytic side's front door: picks the route for a model and gathers its figures."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from markov.model import (
    Chain,
    LimitError,
    MatrixChain,
    Model,
    ModelError,
    Query,
    Queue,
    Structure,
    queries,
)
from markov.model.errors import did_you_mean
from markov.model.laws import Exponential, Law
from markov.model.support.tables import Results
from markov.translate.figures import Answers, Figure, Options

METHODS = ("auto", "exponential", "correction")


def solve(
    model: Model,
    measures: str | Iterable[str] | None = None,
    at: Any = (),
    *,
    method: str = "auto",
    tolerance: float = Options.tolerance,
    max_states: int = Options.max_states,
    phases: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Results[Figure]:
    """Solve a model. Each figure comes with its error, its quality and its assumptions.

    `tolerance` is the relative error to aim for where a figure cannot be exact, and `phases`
    fixes the number of phases for each fitted law instead. If some figure is beyond the engine,
    the LimitError holds the others as `partial`.
    """
    options = Options(tolerance, max_states, phases, progress)
    answers = answer(model, queries(model, measures, at), method, options)
    figures = Results(tuple(each for each in answers.values() if isinstance(each, Figure)))
    if len(figures) < len(answers):
        raise LimitError(refusal(answers), figures)
    return figures


def answer(model: Model, asked: Sequence[Query], method: str, options: Options) -> Answers:
    """For each query, in order, its figure or the reason why there is none."""
    check_method(model, method)
    try:
        if method == "exponential" and has_memory(model):
            answers = _as_if_exponential(model, asked, options)
        else:
            answers = _route(model, asked, method, options)
    except LimitError as error:
        return dict.fromkeys(asked, error)
    return {query: answers[query] for query in asked}


def check_method(model: Model, method: str) -> None:
    """Refuse a method that is unknown, or not for this kind of model."""
    if method not in METHODS:
        raise ModelError(f"unknown method '{method}'{did_you_mean(method, METHODS)}")
    if method == "correction" and not isinstance(model, Queue):
        raise ModelError(f"the method 'correction' is for queues, and this is a {model.KIND}")


def has_memory(model: Model) -> bool:
    """Whether any law is other than exponential."""
    return not all(isinstance(law, Exponential) for law in model.laws())


def without_memory(model: Model, only: Law | None = None) -> Model:
    """The model with every law, or `only` one, replaced by the exponential of the same mean."""
    return model.map_laws(lambda law: _exponential(law) if only in (None, law) else law)


def refusal(answers: Answers) -> str:
    """Why figures are missing, each reason once."""
    by_reason: dict[str, list[str]] = {}
    for query, each in answers.items():
        if isinstance(each, LimitError):
            by_reason.setdefault(str(each), []).append(str(query))
    lines = [
        reason if len(missing) == len(answers) else f"{', '.join(missing)}: {reason}"
        for reason, missing in by_reason.items()
    ]
    if not any("simulate" in line for line in lines):
        lines.append("`crossrel simulate` can estimate what cannot be solved.")
    return "\n".join(lines)


def _route(model: Model, asked: Sequence[Query], method: str, options: Options) -> Answers:
    if isinstance(model, Structure):
        from markov.translate.structure import solve_structure

        return solve_structure(model.flat, asked, options)
    if isinstance(model, Queue):
        from markov.queues import solve_queue

        return solve_queue(model, asked, options, correction=method == "correction")
    from markov.translate.chain import solve_chain

    assert isinstance(model, Chain | MatrixChain)
    return solve_chain(model, asked, options)


def _as_if_exponential(model: Model, asked: Sequence[Query], options: Options) -> Answers:
    note = "Every law was replaced by the exponential law of the same mean."
    return {
        query: each
        if isinstance(each, LimitError)
        else replace(
            each,
            error=None,
            quality="approximate",
            method=f"exponential assumption; {each.method}",
            assumptions=(note, *each.assumptions),
        )
        for query, each in _route(without_memory(model), asked, "auto", options).items()
    }


def _exponential(law: Law) -> Law:
    if isinstance(law, Exponential):
        return law
    if law.mean == float("inf"):
        raise LimitError(f"{law!r} has no finite mean, so no exponential law can stand for it")
    return Exponential(mean=float(law.mean))
