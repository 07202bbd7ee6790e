"""The analytic figures of every block and part, and of crews and stores."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from markov.model import LimitError, Model, ModelError, Query, Structure
from markov.model.flat import FlatBlock, FlatPart, FlatStructure
from markov.model.support.tables import Results
from markov.translate.explore import assumptions
from markov.translate.figures import Figure, Options
from markov.translate.groups.costs import solve_costs
from markov.translate.groups.joined import solve_joined, weighted_sum
from markov.translate.groups.partition import Split
from markov.translate.groups.simplify import simplified, without_costs
from markov.translate.structure import solve_structure
from markov.translate.typical import solve_typical
from markov.translate.watching import Watch, groups_of

Answer = Figure | LimitError

_SIMULATE = "`crossrel operate` can estimate what cannot be solved."
_ZERO = Figure("", None, 0.0, 0.0, "exact", "by construction", None)
_LONG_RUN = {"failures": "failure_frequency", "work": "work_rate", "used": "use_rate"}


def breakdown(
    model: Model,
    until: float | str | None = None,
    *,
    copies: bool = False,
    tolerance: float = Options.tolerance,
    max_states: int = Options.max_states,
    phases: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> Results[Figure]:
    """Solve a structure for each block and part, up to a time or else in the long run.

    The measures are the shares of time `sound`, `degraded` and `failed`, and `failures`. Alone
    they are the system's, and `failed[pump]` is a part's or a block's. Over copies, shares are
    averaged and failures summed; `copies` adds each by itself. Crews have `work[name]` and stores
    `used[name]`. In the long run, totals give way to `failure_frequency`, `work_rate` and
    `use_rate`. If some figure is beyond the engine, the LimitError holds the others as `partial`.
    """
    if not isinstance(model, Structure):
        raise ModelError(f"this needs a structure of parts and blocks, and not a {model.KIND}")
    try:
        time = None if until is None else model.read_time(until)
    except ModelError as error:
        raise ModelError(problem.under("until") for problem in error.problems) from None
    if time is not None and not 0 < time < math.inf:
        raise ModelError(f"until: the time must be above 0 and finite, not {time:g}")
    solver = _Solver(model.flat, time, Options(tolerance, max_states, phases, progress))
    notes = assumptions(model.flat)
    figures: list[Figure] = []
    refused: dict[str, dict[str, None]] = {}
    for what, name, found in solver.answers(copies):
        if isinstance(found, LimitError):
            refused.setdefault(str(found), {})[name or "the system"] = None
            continue
        measure = (_LONG_RUN.get(what, what) if time is None else what) + f"[{name}]" * bool(name)
        own = tuple(dict.fromkeys((*notes, *found.assumptions)))
        figures.append(replace(found, measure=measure, time=time, assumptions=own))
    if refused:
        lines = (f"{_some(list(names))}: {reason}" for reason, names in refused.items())
        raise LimitError("\n".join((*lines, _SIMULATE)), Results(tuple(figures)))
    return Results(tuple(figures))


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4:,} more" if len(names) > 4 else "")


class _Solver:
    def __init__(self, flat: FlatStructure, time: float | None, options: Options) -> None:
        self._given, self._time, self._options = without_costs(flat), time, options
        self._flat = simplified(self._given)
        self._watch = Watch(self._flat)
        names = ("availability", "unavailability", "failure_frequency")
        if time is not None:
            names = ("mean_availability", "mean_unavailability", "failures")
        self._asked = [Query(name, time) for name in names]
        self._solved: dict[Hashable, list[Answer]] = {}
        self._refusals: dict[frozenset[int], LimitError] = {}

    def answers(self, copies: bool) -> Iterator[tuple[str, str, Answer]]:
        """What is measured, of what, and the answer."""
        flat = self._flat
        by_origin: dict[str, dict[str, dict[str, Answer]]] = {}
        typical: dict[str, dict[str, Answer]] = {}
        nodes: tuple[FlatPart | FlatBlock, ...] = (*flat.parts, *flat.blocks)
        for index, node in enumerate(nodes):
            if self._options.progress:
                self._options.progress(f"solving for {node.name}")
            each = by_origin.setdefault(node.origin, {})
            if not self._watch.favours_no_copy(index):
                each[node.name] = self._node(index)
                continue
            if node.origin not in typical:
                typical[node.origin] = self._typical(index)
            each[node.name] = typical[node.origin]
        whole = solve_structure(flat, self._asked, self._options)
        system = self._states([whole[query] for query in self._asked], flat.tops)
        yield from ((what, "", found) for what, found in system.items())
        for origin, each in by_origin.items():
            for what in system:
                weight = 1 if what == "failures" else 1 / len(each)
                yield what, origin, weighted_sum([(own[what], weight) for own in each.values()])
            for name, own in each.items() if copies and origin not in each else ():
                yield from ((what, name, found) for what, found in own.items())
        yield from (("work", *each) for each in self._totals("crews", "work_cost"))
        yield from (("used", *each) for each in self._totals("stores", "unit_cost"))

    def _node(self, node: int) -> dict[str, Answer]:
        return self._states(self._solve(self._watch.down, [node], self._asked), [node])

    def _typical(self, node: int) -> dict[str, Answer]:
        if node >= len(self._flat.parts):
            return self._node(node)
        group, copies = self._watch.copies_in_group(node)
        if len(copies) == 1:
            return self._node(node)
        found = solve_typical(group, copies, self._asked, self._options)
        return self._states([found[query] for query in self._asked], [node])

    def _states(self, own: list[Answer], nodes: Sequence[int]) -> dict[str, Answer]:
        up, down, failures = own
        if self._watch.may_degrade(nodes):
            sound, unsound = self._solve(self._watch.unsound, nodes, self._asked[:2])
            # Of the two differences, take that of the smaller terms.
            mostly_up = isinstance(up, Figure) and (up.value or 0.0) > 0.5
            more, less = (unsound, down) if mostly_up else (up, sound)
            degraded = weighted_sum([(more, 1.0), (less, -1.0)])
        else:
            sound, degraded = up, _ZERO if isinstance(up, Figure) else up
        return {"sound": sound, "degraded": degraded, "failed": down, "failures": failures}

    def _solve(
        self, watch: Callable[[Sequence[int]], Split], nodes: Sequence[int], asked: list[Query]
    ) -> list[Answer]:
        """Like things are solved once, and what holds a group that was refused not at all."""
        kinds = self._watch.kinds_under(nodes)
        for refused, reason in self._refusals.items():
            if refused <= kinds:
                return [reason] * len(asked)
        try:
            split = watch(nodes)
        except LimitError as error:
            return [error] * len(asked)
        key = (tuple(group.kind for group in split.groups), *split.gates.values(), len(asked))
        if key not in self._solved:
            flat = replace(self._flat, tops=(0,) * len(self._flat.modes))
            found = solve_joined(flat, split, asked, self._options, once=False)
            self._solved[key] = [found[query] for query in asked]
        answers = self._solved[key]
        if isinstance(answers[0], LimitError) and isinstance(answers[1], LimitError):
            self._refusals[kinds] = answers[0]
        return answers

    def _totals(self, section: str, price: str) -> Iterator[tuple[str, Answer]]:
        """Each crew's or store's total: the cost in its groups, if it alone has a price, of 1."""

        def priced(flat: FlatStructure, only: str | None = None) -> FlatStructure:
            listed = getattr(flat, section)
            prices = (replace(it, **{price: float(only in (None, it.name))}) for it in listed)
            changed: dict[str, Any] = {section: tuple(prices)}
            return replace(flat, **changed)

        query = Query("cost_rate" if self._time is None else "cost", self._time)
        terms: dict[str, list[tuple[Answer, float]]] = {
            entry.name: [] for entry in getattr(self._given, section)
        }
        solved: dict[tuple[int, int], Answer] = {}
        for group in groups_of(simplified(priced(self._given))) if terms else ():
            for index, entry in enumerate(getattr(group.flat, section)):
                if (group.kind, index) not in solved:
                    own = replace(group, flat=priced(group.flat, entry.name))
                    found = solve_costs(self._given, [own], [query], {}, self._options)
                    solved[group.kind, index] = found[query]
                terms[entry.name].append((solved[group.kind, index], 1.0))
        return ((name, weighted_sum(own) if own else _ZERO) for name, own in terms.items())
