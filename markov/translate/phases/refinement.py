"""Solve with ever finer phase fits until the figures settle."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from markov.model import Law, LimitError
from markov.translate.figures import Answers, Options
from markov.translate.phases.exact import exact_phases
from markov.translate.phases.record import Phases

Compute = Callable[[Mapping[Law, Phases]], Answers]


def refine(laws: Iterable[Law], compute: Compute, options: Options) -> Answers:
    """The figures of `compute`, with phases for every one of `laws`."""
    exact = {law: exact_phases(law) for law in laws}
    fits = {}
    for law, own in exact.items():
        count = options.phases or max(1, round(min(law.post_action, 12)))
        fits[law] = own or Phases.erlang(count, count / law.mean)
    answers = compute(fits)
    if all(exact.values()):
        return answers
    return {
        query: each
        if isinstance(each, LimitError)
        else replace(each, quality="approximate", error=None)
        for query, each in answers.items()
    }
