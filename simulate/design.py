"""Chooses the experiments that answer a set of queries."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import cast

from markov.model import Chain, MatrixChain, Model, ModelError, Query, Queue, Structure
from markov.model.errors import ModelWarning, did_you_mean
from markov.model.measures import CHANCES
from simulate.estimators.readings import Chance, Inverse, Mean, Reading
from simulate.horizon import at_times, to_failure
from simulate.long_run import long_run
from simulate.pilot import Pilot
from simulate.protocol import Experiment, Known, Plan
from simulate.systems.outlook import LongRun, System

_PILOT_EVENTS = 2**18
_SLOW = 1e8
"""Plain sampling that needs more events than this is worth trying to beat."""
_GAIN = 3.0
"""A weighted event costs more than a plain one, so it must save this factor."""


def check_technique(technique: str) -> None:
    if technique in ("auto", "plain"):
        return
    from simulate.rare import TECHNIQUES

    if technique not in TECHNIQUES:
        hint = did_you_mean(str(technique), ("auto", "plain", *TECHNIQUES))
        raise ModelError(f"unknown technique '{technique}'{hint}")


def design(
    model: Model, queries: Sequence[Query], technique: str, precision: float, pilot: Pilot
) -> Plan:
    """The plan for queries that hold no complements. `precision` is what will be aimed for."""
    if isinstance(model, Queue):
        from simulate.queues import plan

        if technique not in ("auto", "plain"):
            raise ModelError(f"the technique '{technique}' is not for queues")
        return plan(model, queries, pilot, split=technique == "auto")
    system = _system(model)
    known = {query: fact for query in queries if (fact := system.known(query)) is not None}
    # A known figure is sampled all the same where that is cheap, as a test of the argument.
    sampled = [q for q in queries if q.time is not None or q not in known or system.comes_to_rest]
    timed = [query for query in sampled if query.time is not None]
    lasting = [query for query in sampled if query.time is None and query.name != "mttf"]
    experiments = [at_times(system.process, timed)] if timed else []
    weighable = set(timed)
    if Query("mttf") in sampled:
        unseen, doubt = system.life(pilot)
        experiments.append(to_failure(system.process, pilot, unseen, doubt))
        weighable |= set() if doubt else {Query("mttf")}
    if lasting:
        outlook = system.long_run([query.argument for query in lasting if query.argument], pilot)
        readings = _long_run_readings(lasting, outlook)
        experiments.append(
            long_run(outlook.process, readings, outlook.settling, system.setup, pilot)
        )
        if system.returns and outlook.settling.returns and not outlook.settling.doubt:
            weighable.update(lasting)
    if system.is_certain:
        known = _of_one_run(experiments[: len(experiments) - bool(lasting)], pilot) | known
    experiments = [replace(each, setup=system.setup) for each in experiments]
    open_queries = [query for query in queries if query in weighable and query not in known]
    if technique != "plain" and open_queries:
        experiments = _with_rare(model, experiments, open_queries, technique, precision, pilot)
    return experiments, known


def _system(model: Model) -> System:
    if isinstance(model, Structure):
        from simulate.systems.structure import StructureSystem

        return StructureSystem(model)
    from simulate.systems.chain import ChainSystem

    return ChainSystem(cast(Chain | MatrixChain, model))


def _of_one_run(experiments: list[Experiment], pilot: Pilot) -> dict[Query, Known]:
    facts = {}
    for experiment in experiments:
        tally = pilot.tally(experiment, events=1)[0]
        for query, reading in experiment.readings.items():
            found = reading.interval(tally, 0.5)
            if not found.final:
                facts[query] = Known(found.value, "Nothing is left to chance: all runs are alike.")
    return facts


def _long_run_readings(queries: Sequence[Query], outlook: LongRun) -> dict[Query, Reading]:
    def mean(column: str, per: str, most: float = math.inf) -> Mean:
        unseen = (outlook.unseen.get(column, 0.0), outlook.unseen.get(per, 0.0))
        # Where failures may cease, a few could be stragglers, so they are not taken at their word.
        counted = column == "failures" and outlook.settling.returns
        return Mean(column, per, "count" if counted else "amount", most, unseen)

    def share(inside: str, outside: str) -> Reading:
        return Chance(mean(inside, "time", 1.0), mean(outside, "time", 1.0))

    by_name: dict[str, Reading] = {
        "unavailability": share("down", "up"),
        "failure_frequency": mean("failures", "time"),
        "mtbf": Inverse(mean("failures", "time")),
        "mut": Inverse(mean("failures", "up")),
        "mdt": mean("down", "failures"),
        "cost_rate": mean("cost", "time"),
    }
    return {
        query: by_name.get(query.name) or share(f"in {query.argument}", f"out {query.argument}")
        for query in queries
    }


def _with_rare(
    model: Model,
    plain: list[Experiment],
    queries: list[Query],
    technique: str,
    precision: float,
    pilot: Pilot,
) -> list[Experiment]:
    """Hands each query to a rare-event experiment, if one is asked for or does better."""
    least = dict.fromkeys(queries, math.inf)
    if technique == "auto":
        for experiment in plain:
            least |= _costs(experiment, least, precision, pilot, _PILOT_EVENTS)
        least = {query: cost / _GAIN for query, cost in least.items() if cost > _SLOW}
    if not least:
        return plain
    from simulate.rare import experiments

    candidates = [
        replace(each, setup=max(each.setup, plain[0].setup))
        for each in experiments(model, list(least), technique, pilot)
    ]
    chosen: dict[Query, int] = {}
    for number, candidate in enumerate(candidates):
        rivalled = {
            query: least[query]
            for query in candidate.readings
            if query in least
            and (least[query] < math.inf or sum(query in each.readings for each in candidates) > 1)
        }
        costs = _costs(candidate, rivalled, precision, pilot, 4 * _PILOT_EVENTS)
        for query in least.keys() & candidate.readings.keys():
            cost = costs.get(query, math.inf)
            if cost < least[query] or (least[query] == math.inf and query not in chosen):
                least[query], chosen[query] = cost, number
    if technique != "auto" and not chosen:
        message = f"the technique '{technique}' suits none of these figures; sampling plainly"
        warnings.warn(message, ModelWarning, stacklevel=2)
    shares = [(each, {q for q in each.readings if q not in chosen}) for each in plain]
    shares += [(each, {q for q in chosen if chosen[q] == n}) for n, each in enumerate(candidates)]
    return [_only(experiment, kept) for experiment, kept in shares if kept]


def _only(experiment: Experiment, kept: set[Query]) -> Experiment:
    narrow = experiment.narrowed(frozenset(kept))
    readings = {query: each for query, each in narrow.readings.items() if query in kept}
    return replace(narrow, readings=readings, setup=experiment.setup)


def _costs(
    experiment: Experiment,
    queries: Mapping[Query, float],
    precision: float,
    pilot: Pilot,
    events: int,
) -> dict[Query, float]:
    """For each of the queries that it reads, the events needed to reach the precision."""
    wanted = {query for query in experiment.readings if query in queries}
    if not wanted:
        return {}
    tally, _, spent = pilot.tally(_only(experiment, wanted), events, least_runs=32)
    costs = {}
    for query in wanted:
        interval = experiment.readings[query].interval(tally, 0.05)
        costs[query] = spent * (interval.precision(query.name in CHANCES) / precision) ** 2
        if query.name in CHANCES and (interval.value or 0.0) > 0.5:
            # It is success that is rare, and driving the system to failure is no help.
            costs[query] = 0.0
    return costs
