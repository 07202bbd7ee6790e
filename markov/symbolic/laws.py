"""What is known of each law in closed form."""

from __future__ import annotations

from markov.model import Law, LimitError
from markov.model.laws import (
    BirnbaumSaunders,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    InverseGaussian,
    Lognormal,
    Mixture,
    PhaseType,
    Sum,
    Uniform,
    Weibull,
)
from markov.queues.pool import Pool
from markov.symbolic.ratios import Ratio
from markov.symbolic.symbols import Symbols

_MOST_PHASES = 500


def rate(law: Law, symbols: Symbols) -> Ratio | None:
    """The constant hazard of a law without memory; None for any other."""
    if isinstance(law, Exponential) and law.given_rate is not None:
        return symbols(law.given_rate)
    return 1 / mean(law, symbols) if _erlang_count(law, symbols) == 1 else None


def mean(law: Law, symbols: Symbols) -> Ratio:
    field = symbols.field
    match law:
        case Exponential(given_rate=float(given)):
            return 1 / symbols(given)
        case Weibull(given_scale=float(scale)):
            return symbols(scale) * field.gamma(1 + 1 / symbols(law.shape))
        case Lognormal(given_mu=float(mu), given_sigma=float(sigma)):
            return field.exp(symbols(mu) + symbols(sigma) ** 2 / 2)
        case Exponential() | Erlang() | Gamma() | Weibull() | Lognormal() | InverseGaussian():
            return symbols(law.mean)
        case Fixed():
            return symbols(law.value)
        case Uniform():
            return (symbols(law.low) + symbols(law.high)) / 2
        case BirnbaumSaunders():
            return symbols(law.median) * (1 + symbols(law.shape) ** 2 / 2)
        case Sum():
            return sum((mean(step, symbols) for step in law.steps.values()), field.of(0))
        case Mixture():
            return sum(
                (p * mean(each, symbols) for p, each in _branches(law, symbols)), field.of(0)
            )
    raise _unknown(law, "mean")


def mean_square(law: Law, symbols: Symbols) -> Ratio:
    field, square = symbols.field, mean(law, symbols) ** 2
    match law:
        case Exponential():
            return 2 * square
        case Erlang() | Gamma():
            return square * (1 + 1 / _shape(law, symbols))
        case Weibull():
            inverse = 1 / symbols(law.shape)
            return square * field.gamma(1 + 2 * inverse) / field.gamma(1 + inverse) ** 2
        case Lognormal(given_sigma=float(sigma)):
            return square * field.exp(symbols(sigma) ** 2)
        case Lognormal(given_cv=float(cv)) | InverseGaussian(cv=cv):
            return square * (1 + symbols(cv) ** 2)
        case Fixed():
            return square
        case Uniform():
            return square + (symbols(law.high) - symbols(law.low)) ** 2 / 12
        case Sum():
            steps = law.steps.values()
            return square + sum(mean_square(s, symbols) - mean(s, symbols) ** 2 for s in steps)
        case Mixture():
            branches = _branches(law, symbols)
            return sum((p * mean_square(each, symbols) for p, each in branches), field.of(0))
    raise _unknown(law, "variance")


def transform(law: Law, s: Ratio, symbols: Symbols) -> Ratio:
    """The mean of exp(-s X): the chance that the time ends before a clock of the rate s."""
    field = symbols.field
    if (hazard := rate(law, symbols)) is not None:
        return hazard / (hazard + s)
    match law:
        case Erlang() | Gamma():
            shape = _shape(law, symbols)
            return (1 + s * symbols(law.mean) / shape) ** -shape
        case Fixed():
            return field.exp(-s * symbols(law.value))
        case Uniform():
            low, high = s * symbols(law.low), s * symbols(law.high)
            return (field.exp(-low) - field.exp(-high)) / (high - low)
        case InverseGaussian():
            spread = symbols(law.cv) ** 2
            return field.exp((1 - field.sqrt(1 + 2 * s * symbols(law.mean) * spread)) / spread)
        case Sum():
            product = field.of(1)
            for step in law.steps.values():
                product *= transform(step, s, symbols)
            return product
        case Mixture():
            branches = _branches(law, symbols)
            return sum((p * transform(each, s, symbols) for p, each in branches), field.of(0))
    raise _unknown(law, "Laplace transform")


def survival(law: Law, symbols: Symbols) -> Ratio:
    """The chance of lasting beyond the time t."""
    field, t = symbols.field, symbols.time
    if (hazard := rate(law, symbols)) is not None:
        return field.exp(-hazard * t)
    if isinstance(law, Weibull):
        shape = symbols(law.shape)
        return field.exp(-((t * field.gamma(1 + 1 / shape) / mean(law, symbols)) ** shape))
    if isinstance(law, Mixture):
        branches = _branches(law, symbols)
        return sum((p * survival(each, symbols) for p, each in branches), field.of(0))
    if count := _erlang_count(law, symbols):
        progress, total = count * t / mean(law, symbols), field.of(1)
        for phase in range(count - 1, 0, -1):
            total = 1 + total * progress / phase
        return total * field.exp(-progress)
    raise _unknown(law, "survival function")


def phases(law: Law, symbols: Symbols) -> Pool:
    """The law's own phases, numbered as the numeric engine numbers them."""
    one = symbols.field.of(1)
    if (hazard := rate(law, symbols)) is not None:
        return Pool({0: one}, [{}], {0: hazard})
    if count := _erlang_count(law, symbols):
        step = count / mean(law, symbols)
        return Pool({0: one}, [*({k: step} for k in range(1, count)), {}], {count - 1: step})
    if isinstance(law, PhaseType):
        rows = [[symbols(entry) for entry in row] for row in law.generator]
        between = [{j: r for j, r in enumerate(row) if j != i and r} for i, row in enumerate(rows)]
        leave = {i: -total for i, row in enumerate(rows) if (total := sum(row))}
        return Pool(dict(_shares(law.initial, symbols)), between, leave)
    if isinstance(law, Mixture):
        pool = Pool({}, [], {})
        for chance, member in _branches(law, symbols):
            more = _shifted(phases(member, symbols), pool.phases)
            enter = {**pool.enter, **{k: chance * p for k, p in more.enter.items()}}
            pool = Pool(enter, [*pool.between, *more.between], {**pool.leave, **more.leave})
        return pool
    if isinstance(law, Sum):
        pool, *later = (phases(step, symbols) for step in law.steps.values())
        for each in later:
            more, between = _shifted(each, pool.phases), [dict(row) for row in pool.between]
            for phase, ending in pool.leave.items():
                between[phase] |= {k: ending * chance for k, chance in more.enter.items()}
            pool = Pool(pool.enter, [*between, *more.between], more.leave)
        return pool
    raise LimitError(f"the {law.NAMES[0]} law is not made of exponential phases")


def _shifted(pool: Pool, by: int) -> Pool:
    rows = (pool.enter, *pool.between, pool.leave)
    enter, *between, leave = ({k + by: value for k, value in row.items()} for row in rows)
    return Pool(enter, between, leave)


def _shape(law: Erlang | Gamma, symbols: Symbols) -> Ratio:
    return symbols(law.phases if isinstance(law, Erlang) else law.shape)


def _erlang_count(law: Law, symbols: Symbols) -> int | None:
    """The number of equal phases that the law has whatever the symbols are, if there is one."""
    if isinstance(law, Exponential):
        return 1
    if isinstance(law, Weibull):
        return 1 if symbols(law.shape).constant == 1 else None
    count = _shape(law, symbols).constant if isinstance(law, Erlang | Gamma) else None
    return int(count) if count and count.denominator == 1 and count <= _MOST_PHASES else None


def _shares(weights: tuple[float, ...], symbols: Symbols) -> list[tuple[int, Ratio]]:
    exact = [symbols(weight) for weight in weights]
    return [(index, weight / sum(exact)) for index, weight in enumerate(exact) if weight]


def _branches(law: Mixture, symbols: Symbols) -> list[tuple[Ratio, Law]]:
    return [(chance, law.laws[index]) for index, chance in _shares(law.weights, symbols)]


def _unknown(law: Law, what: str) -> LimitError:
    return LimitError(f"the {what} of the {law.NAMES[0]} law has no closed form here")
