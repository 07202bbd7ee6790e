"""Models that played no part in shaping the rule for the error of phase fits, with their figures.

The figures come from embedded chains, insensitivity, convolution and Laplace inversion over
scipy's distributions. Where there is no formula they are stored from long simulations.
"""

import math
from itertools import cycle, pairwise, product
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

import markov
from tests import law_grid
from tests.law_grid import lognormal, weibull


class Case(NamedTuple):
    name: str
    model: object
    figures: dict
    at: tuple = ()
    doubt: float = 1e-7
    """The relative error of `figures` themselves."""


def dn(cv):
    return lambda m: (markov.InverseGaussian(mean=m, cv=cv), stats.invgauss(cv**2, scale=m / cv**2))


def normal(cv):
    return lambda m: (
        markov.Normal(mean=m, sd=cv * m),
        stats.truncnorm(-1 / cv, np.inf, m, cv * m),
    )


def uniform(half):
    return lambda m: (
        markov.Uniform(m * (1 - half), m * (1 + half)),
        stats.uniform(m * (1 - half), 2 * half * m),
    )


LAWS = {
    **{f"weibull {shape}": weibull(shape) for shape in (0.6, 0.85, 1.2, 1.8, 3, 5)},
    **{f"lognormal {cv}": lognormal(cv) for cv in (0.12, 0.3, 0.5, 1, 1.5)},
    **{f"dn {cv}": dn(cv) for cv in (0.3, 0.5, 1.2)},
    **{f"normal {cv}": normal(cv) for cv in (0.1, 0.25, 0.5)},
    **{f"uniform {half}": uniform(half) for half in (0.25, 0.5, 1)},
    "dm 0.6": lambda m: (
        markov.BirnbaumSaunders(median=m, shape=0.6),
        stats.fatiguelife(0.6, scale=m),
    ),
    "gamma 2.6": lambda m: (markov.Gamma(mean=m, shape=2.6), stats.gamma(2.6, scale=m / 2.6)),
    "fixed": law_grid.FAMILIES["fixed"],
}


def quadrature(law):
    """Times and weights for an expectation, by Gauss's rule between quantiles."""
    x, w = np.polynomial.legendre.leggauss(24)
    edges = np.concatenate([[0], np.geomspace(1e-12, 0.5, 28)])
    chances = np.concatenate([(a + b + (b - a) * x) / 2 for a, b in pairwise(edges)])
    weights = np.concatenate([(b - a) * w / 2 for a, b in pairwise(edges)])
    return np.append(law.ppf(chances), law.isf(chances)), np.tile(weights, 2)


def during(births, law):
    """A birth process over one random time: where it ends, and its time in each state."""
    speed, (times, weights) = max(births), quadrature(law)
    step = np.diag(1 - np.append(births, 0) / speed) + np.diag(np.array(births) / speed, 1)
    counts = np.arange(400)[:, None]
    ends, stays, power = 0, 0, np.eye(len(step))
    exactly, more = (
        f(counts, speed * times) @ weights for f in (stats.poisson.pmf, stats.poisson.sf)
    )
    for now, later in zip(exactly, more, strict=True):
        ends, stays, power = ends + now * power, stays + later * power / speed, power @ step
    ends[:, -1] += more[-1]
    stays[:, -1] += max(law.mean() - stays[0].sum(), 0) * (more[-1] > 1e-12)
    return ends, stays


def one_server(births, law):
    """The share of time with each number present, by the chain seen as each service starts."""
    ends, stays = during(births, law)
    starts = np.ones(len(births) + 1)
    for n in range(2, len(births)):
        starts[n] = starts[1:n] @ ends[1:n, n + 1 :].sum(axis=1) / ends[n, n]
    times = starts[1:-1] @ stays[1:-1]
    times[0] = ends[1, 1] / births[0]
    return times / times.sum()


def time_to_fill(births, law):
    ends, stays = during(births, law)
    top = len(births)
    moves, spent = np.zeros((top, top)), stays[:top, :top].sum(axis=1)
    moves[1:, :-1], moves[0, 1], spent[0] = ends[1:top, 1:top], 1, 1 / births[0]
    return np.linalg.solve(np.eye(top) - moves, spent)[0]


def bank(life, repair, count, need, dormancy=None, crew=1):
    unit = {"count": count, "life": life} | ({"repair": repair, "crew": "team"} if repair else {})
    return markov.Structure(
        crews={"team": {"size": crew}} if repair else {},
        parts={"unit": unit | ({} if dormancy is None else {"dormancy": dormancy})},
        blocks={"bank": {"vote" if dormancy is None else "standby": ["unit"], "need": need}},
        top="bank",
    )


def general_repair(name, mean, count, need, dormancy):
    (repair, r), rate, spare = LAWS[name](mean), 0.01, 1 if dormancy is None else dormancy
    births = [rate * (min(up, need) + spare * max(up - need, 0)) for up in range(count, 0, -1)]
    shares, last = one_server(births, r), count - need
    figures = {
        "mttf": time_to_fill(births[: last + 1], r),
        "unavailability": shares[last + 1 :].sum(),
        "failure_frequency": shares[last] * births[last],
    }
    model = bank(markov.Exponential(rate=rate), repair, count, need, dormancy)
    return Case(f"repair: {name} of {mean}, {need} of {count}, {dormancy}", model, figures)


def general_life(name, mean, count, need, crew):
    """With exponential repairs the long run depends on the life only through its mean."""
    life, x = LAWS[name](100.0)
    births = np.arange(count, 0, -1) / x.mean()
    shares = np.cumprod([1, *(births * mean / np.minimum(np.arange(1, count + 1), crew))])
    shares, last = shares / shares.sum(), count - need
    figures = {
        "unavailability": shares[last + 1 :].sum(),
        "failure_frequency": shares[last] * births[last],
    }
    model = bank(life, markov.Exponential(mean=mean), count, need, crew=crew)
    return Case(f"life: {name}, repair {mean}, {need} of {count}", model, figures)


def cold_spares(name, count, time):
    """The lives add up. Two lattices are extrapolated."""
    life, x = LAWS[name](100.0)

    def on_lattice(cells):
        masses = total = np.diff(x.cdf(np.linspace(0, time, cells + 1)))
        for _ in range(count - 2):
            total = signal.convolve(total, masses, method="direct")[:cells]
        return total @ x.cdf(time - (np.arange(cells) + (count - 1) / 2) * time / cells)

    coarse, fine = on_lattice(4000), on_lattice(8000)
    figures = {"unreliability": fine + (fine - coarse) / 3}
    doubt = abs(fine / coarse - 1) + 1e-7 if coarse else 0
    model = bank(life, None, count, 1, 0)
    return Case(f"spares: {count} of {name} at {time}", model, figures, (time,), doubt)


def cold_pair(life_name, repair_name, mean):
    (life, x), (repair, r) = LAWS[life_name](100.0), LAWS[repair_name](mean)
    early = law_grid.integral(lambda t: x.cdf(t) * r.pdf(t), x, r)
    down = law_grid.integral(lambda t: x.cdf(t) * r.sf(t), x, r)
    figures = {
        "mttf": x.mean() * (1 + 1 / early) if early else math.inf,
        "unavailability": down / (x.mean() + down),
    }
    return Case(f"pair: {life_name}, {repair_name} of {mean}", bank(life, repair, 2, 1, 0), figures)


def inverse(transform, time):
    """Abate and Whitt's Euler summation."""
    k = np.arange(120)
    terms = (-1.0) ** k * transform((20 + 2j * math.pi * k) / (2 * time)).real
    sums = math.exp(10) / time * (np.cumsum(terms) - terms[0] / 2)
    return sums[-21:] @ stats.binom.pmf(np.arange(21), 20, 0.5)


def warm_pair(name, mean, time, as_chain):
    (repair, r), rate, first = LAWS[name](mean), 0.01, 0.013
    times, weights = quadrature(r)

    def unreliability(s):
        mended = np.exp(-np.outer(s + rate, times)) @ weights
        begun = first / (first + s)
        return begun * rate * (1 - mended) / (s + rate) / (1 - begun * mended) / s

    moves = [
        {"from": "two", "to": "one", "rate": first},
        {"from": "one", "to": "none", "rate": rate},
        {"from": "one", "to": "two", "after": repair},
    ]
    model = (
        markov.Chain(start="two", down=["none"], transitions=moves)
        if as_chain
        else bank(markov.Exponential(rate=rate), repair, 2, 1, 0.3)
    )
    label = f"{'chain' if as_chain else 'mission'}: {name} of {mean} at {time}"
    return Case(label, model, {"unreliability": inverse(unreliability, time)}, (time,), 1e-5)


def queue(service, rate, channels, places):
    return markov.Queue(
        arrivals=markov.Exponential(rate=rate),
        service=service,
        channels=channels,
        waiting_places=places,
    )


def one_channel(name, load, places):
    service, s = LAWS[name](1.0)
    shares = one_server([load] * (places + 1), s)
    figures = {"loss_probability": shares[-1], "in_system": shares @ np.arange(places + 2)}
    return Case(f"queue: M/{name}/1/{places}", queue(service, load, 1, places), figures)


def fixed_channels(channels, load, places):
    """Crommelin's chain. There are so many `places` that the limit is not felt."""
    present = np.arange(300)
    left = np.maximum(present - channels, 0)
    moves = stats.poisson.pmf(present - left[:, None], channels * load)
    shares = np.linalg.matrix_power(moves / moves.sum(axis=1, keepdims=True), 4096)[0]
    model = queue(markov.Fixed(1), channels * load, channels, places)
    return Case(f"queue: M/D/{channels}/{places}", model, {"queue_length": shares @ left})


def by_formula():
    """Each case as a function and its arguments."""
    names, spread = list(LAWS), list(LAWS)[:-1]
    banks = cycle([(3, 2, None), (4, 2, None), (3, 1, 0.2), (5, 3, 0), (6, 3, None)])
    for name, mean in product(names, (2, 25)):
        yield general_repair, (name, mean, *next(banks))
    for name, rest in zip(spread, cycle([(5, 3, 2, 1), (20, 2, 1, 1), (1, 3, 1, 2)])):
        yield general_life, (name, *rest)
    for name, rest in zip(spread * 2, cycle([(2, 170), (3, 200), (2, 60), (4, 450), (3, 90)])):
        yield cold_spares, (name, *rest)
    for number, life in enumerate(spread):
        for skip, mean in ((3, 30), (10, 60), (17, 8)):
            yield cold_pair, (life, names[(5 * number + skip) % len(names)], mean)
    for number, name in enumerate(names):
        yield warm_pair, (name, *[(5, 300), (30, 70), (1, 2000)][number % 3], False)
        if number % 2 == 0:
            yield warm_pair, (name, 20, 150, True)
            yield one_channel, (name, 0.8, 2 + number // 2)
    for arguments in ((2, 0.8, None), (7, 0.9, None), (3, 0.7, 40), (5, 0.6, 30)):
        yield fixed_channels, arguments


def is_plausible(case):
    """Not so rare that it never happens, nor all but certain."""
    chance = case.figures.get("unreliability", 0.5)
    return 1e-12 < chance < 1 - 1e-6 and case.figures.get("mttf", 0) < 1e12
