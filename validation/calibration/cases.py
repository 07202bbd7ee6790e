"""Invented models whose figures have closed forms, so neither engine is taken on trust."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import markov
from markov.model import Model, Query


@dataclass(frozen=True)
class Case:
    """`runs` or `precision` stops it. A `designs` above 0 shares so many pilots among the seeds."""

    family: str
    name: str
    text: str
    truths: dict[Query, float]
    runs: int | None = None
    precision: float | None = None
    technique: str = "plain"
    designs: int = 0

    @property
    def model(self) -> Model:
        return markov.loads(self.text)


def _exponential(mean: float) -> str:
    return f"{{law: exponential, mean: {mean}}}"


def _vote(count: int, need: int, life: str, repair: str = "", crew: bool = False) -> str:
    keys = f"count: {count}, life: {life}" + (repair and f", repair: {repair}")
    return (
        "crews: {team: {size: 1}}\n" * crew
        + f"parts: {{unit: {{{keys}{', crew: team' * crew}}}}}\n"
        + f"blocks: {{group: {{vote: [unit], need: {need}}}}}\ntop: group"
    )


def _figures(time: float | None = None, **values: float) -> dict[Query, float]:
    return {Query(name, time): value for name, value in values.items()}


def _one_crew(count: int, need: int, life: float, repair: float) -> tuple[str, dict[Query, float]]:
    """A birth and death chain in the number of units down."""
    weights = [math.perm(count, down) * (repair / life) ** down for down in range(count + 1)]
    spare = count - need
    flows = [weights[down] * (count - down) / life for down in range(spare + 1)]
    figures = _figures(
        unavailability=sum(weights[spare + 1 :]) / sum(weights),
        failure_frequency=flows[-1] / sum(weights),
        mdt=sum(weights[spare + 1 :]) / flows[-1],
        mttf=sum(sum(weights[: down + 1]) / flow for down, flow in enumerate(flows)),
    )
    return _vote(count, need, _exponential(life), _exponential(repair), crew=True), figures


def _one_unit(life: float, repair: float, time: float) -> tuple[str, dict[Query, float]]:
    share, pace = repair / (life + repair), 1 / life + 1 / repair
    settled = -math.expm1(-pace * time)
    mean = share * (1 - settled / pace / time)
    figures = _figures(
        time,
        unreliability=-math.expm1(-time / life),
        point_unavailability=share * settled,
        mean_unavailability=mean,
        failures=time * (1 - mean) / life,
    )
    return _vote(1, 1, _exponential(life), _exponential(repair)), figures


def _worn_pair(life: float, repair: float) -> tuple[str, dict[Query, float]]:
    """Independent units, so only the means matter in the long run."""
    share = repair / (life + repair)
    laws = f"{{law: weibull, mean: {life}, shape: 3}}", f"{{law: lognormal, mean: {repair}, cv: 1}}"
    figures = _figures(unavailability=share**2, mtbf=repair / 2 / share**2, mdt=repair / 2)
    return _vote(2, 1, *laws), figures


def _worn_vote(time: float) -> tuple[str, dict[Query, float]]:
    lost = -math.expm1(-((time / 1000) ** 2))
    life = "{law: weibull, scale: 1000, shape: 2}"
    return _vote(4, 2, life), _figures(time, unreliability=4 * lost**3 * (1 - lost) + lost**4)


def _queue(service: str, **keys: Any) -> str:
    rest = "".join(f", {key}: {value}" for key, value in keys.items())
    return f"queue: {{arrivals: {_exponential(1)}, service: {service}{rest}}}"


def _finite_queue(load: float, places: int) -> tuple[str, dict[Query, float]]:
    weights = [load**present for present in range(places + 2)]
    figures = _figures(loss_probability=weights[-1] / sum(weights))
    return _queue(_exponential(load), waiting_places=places), figures


_SKEWED = (
    _vote(1, 1, "{law: lognormal, mu: 0, sigma: 1.5}"),
    _figures(mttf=math.exp(1.5**2 / 2)),
)
_PROOF_TEST = (
    f"parts: {{valve: {{life: {_exponential(1000)}, hidden: true}}}}\n"
    "inspections: {test: {every: 100, parts: [valve], restores: true}}\ntop: valve",
    _figures(unavailability=1 + math.expm1(-0.1) / 0.1, failure_frequency=-math.expm1(-0.1) / 100),
)
_TWO_ENDS = (
    "chain: {start: new, down: [lost, shop], transitions: [{from: new, to: lost, rate: 1}, "
    "{from: new, to: work, rate: 9}, {from: work, to: shop, rate: 1}, "
    "{from: shop, to: work, rate: 4}]}",
    _figures(unavailability=0.1 + 0.9 * 0.2, failure_frequency=0.9 * 0.8),
)
_SEMI_MARKOV = (
    "chain: {start: work, down: [shop], transitions: [{from: work, to: shop, rate: 0.01}, "
    "{from: shop, to: work, after: {law: lognormal, mean: 10, cv: 2}}]}",
    _figures(unavailability=1 / 11, mut=100.0),
)
_FIXED_SERVICE = (
    _queue("{law: fixed, value: 0.9}"),
    _figures(waiting_time=0.81 / 0.2, in_system=0.9 + 0.81 / 0.2),
)
_QUANTILE = (
    _queue(_exponential(0.5)),
    {Query("waiting_quantile[0.95]"): math.log(10), Query("wait_probability"): 0.5},
)

CASES = (
    Case("plain", "one unit, 3 failures expected", *_one_unit(1000, 10, 30), runs=100),
    Case("plain", "one unit, 20 failures expected", *_one_unit(1000, 10, 50), runs=400),
    Case("plain", "one unit, stopped at ±10%", *_one_unit(100, 10, 50), precision=0.1),
    Case("plain", "lognormal life, sigma 1.5", *_SKEWED, runs=100),
    Case("long run", "duplex with one crew", *_one_crew(2, 1, 200, 10), runs=100),
    Case("long run", "duplex, stopped at ±5%", *_one_crew(2, 1, 50, 10), precision=0.05),
    Case("long run", "chain with a skewed repair", *_SEMI_MARKOV, runs=100),
    Case("long run", "Weibull pair", *_worn_pair(100, 10), runs=400),
    Case("long run", "proof test", *_PROOF_TEST, runs=200),
    Case("long run", "chain with two closed classes", *_TWO_ENDS, runs=200),
    Case("rare event", "2 of 5 with one crew", *_one_crew(5, 2, 1e4, 5), 2000, None, "auto", 10),
    Case("rare event", "1 of 6 with one crew", *_one_crew(6, 1, 1e6, 2), 3000, None, "auto", 10),
    Case("rare event", "Weibull pair", *_worn_pair(1e5, 1), 200, None, "auto", 10),
    Case("rare event", "2 of 4 Weibull, no repair", *_worn_vote(20), 2000, None, "auto", 10),
    Case("queue", "M/M/1/6", *_finite_queue(0.7, 5), runs=200, designs=50),
    Case("queue", "M/D/1 at load 0.9", *_FIXED_SERVICE, runs=100, designs=10),
    Case("queue", "M/M/1", *_QUANTILE, runs=100, designs=10),
    Case("queue", "M/M/1/26, rare loss", *_finite_queue(0.5, 25), 64, None, "auto", 10),
)

CHECKED = Case("check", "duplex with one crew", *_one_crew(2, 1, 30, 10), runs=3000)
