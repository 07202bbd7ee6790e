"""Pairs of parts with every kind of law, and their figures by renewal theory.

The figures come from scipy's distributions and quadrature, so they share nothing with the project.
"""

import math
from itertools import pairwise, product

import numpy as np
from scipy import integrate, stats

import markov


def weibull(shape):
    return lambda mean: (
        markov.Weibull(mean=mean, shape=shape),
        stats.weibull_min(shape, scale=mean / math.gamma(1 + 1 / shape)),
    )


def lognormal(cv):
    return lambda mean: (
        markov.Lognormal(mean=mean, cv=cv),
        stats.lognorm(math.sqrt(math.log1p(cv**2)), scale=mean / math.hypot(1, cv)),
    )


FAMILIES = {
    "weibull 0.7": weibull(0.7),
    "weibull 1.5": weibull(1.5),
    "weibull 2.5": weibull(2.5),
    "weibull 4": weibull(4),
    "lognormal 0.2": lognormal(0.2),
    "lognormal 0.7": lognormal(0.7),
    "lognormal 2": lognormal(2),
    "dn": lambda m: (markov.InverseGaussian(mean=m, cv=0.8), stats.invgauss(0.64, scale=m / 0.64)),
    "normal": lambda m: (markov.Normal(mean=m, sd=m / 3), stats.truncnorm(-3, np.inf, m, m / 3)),
    "uniform": lambda m: (markov.Uniform(m / 5, 1.8 * m), stats.uniform(m / 5, 1.6 * m)),
    "fixed": lambda m: (markov.Fixed(m), stats.uniform(m * (1 - 1e-9), m * 2e-9)),
}


def integral(function, *laws, end=math.inf):
    chances = 10.0 ** -np.array([0.3, 1, 2, 4, 7, 11, 16])
    marks = np.concatenate([[0], *(np.append(law.ppf(chances), law.isf(chances)) for law in laws)])
    edges = np.unique(np.minimum(marks[np.isfinite(marks)], end))
    pieces = (integrate.fixed_quad(function, a, b, n=60)[0] for a, b in pairwise(edges))
    return float(sum(pieces))


def pair(life, repair, kind):
    unit = {"count": 2, "life": life} | ({"repair": repair, "crew": "team"} if repair else {})
    return markov.Structure(
        crews={"team": {"size": 1}} if repair else {},
        parts={"unit": unit},
        blocks={"pair": {kind: ["unit"]}},
        top="pair",
    )


def cold_pair(life_name, repair_name, repair_mean):
    """Each cycle is a new life beside a new repair, and lasts as long as the longer."""
    (life, x), (repair, r) = FAMILIES[life_name](100.0), FAMILIES[repair_name](repair_mean)
    early = integral(lambda t: x.cdf(t) * r.pdf(t), x, r)
    down = integral(lambda t: x.cdf(t) * r.sf(t), x, r)
    figures = {
        "mttf": x.mean() * (1 + 1 / early) if early else math.inf,
        "unavailability": down / (x.mean() + down),
        "failure_frequency": early / (x.mean() + down),
    }
    return pair(life, repair, "standby"), (), figures


def hot_pair(repair_name, repair_mean, rate=0.01):
    """With exponential lives each cycle starts with a repair."""
    repair, r = FAMILIES[repair_name](repair_mean)
    exposed = integral(lambda t: np.exp(-rate * t) * r.sf(t), r, stats.expon(scale=1 / rate))
    down = integral(lambda t: -np.expm1(-rate * t) * r.sf(t), r, stats.expon(scale=1 / rate))
    early = rate * exposed
    cycle = r.mean() + (1 - early) / (2 * rate)
    figures = {
        "mttf": (1 / (2 * rate) + exposed) / early,
        "unavailability": down / cycle,
        "failure_frequency": early / cycle,
    }
    return pair(markov.Exponential(rate=rate), repair, "parallel"), (), figures


def unrepaired_pair(life_name, time):
    life, x = FAMILIES[life_name](100.0)
    half = integral(lambda t: x.cdf(time - t) * x.pdf(t), x, end=time / 2)
    return pair(life, None, "standby"), [time], {"unreliability": 2 * half - x.cdf(time / 2) ** 2}


def cases():
    """The whole grid, but for pairs that fail less than once in 1e12 lives."""
    for number, (life, repair) in enumerate(product(FAMILIES, repeat=2)):
        for mean in (40.0, 10.0, 0.2)[number % 3 :: -1]:
            model, at, figures = cold_pair(life, repair, mean)
            if figures["mttf"] < 1e14:
                yield f"cold, {life}, {repair} of {mean:g}", model, at, figures
                break
    for repair, mean in product(FAMILIES, (1.0, 50.0)):
        yield f"hot, {repair} of {mean:g}", *hot_pair(repair, mean)
    for life, time in product(list(FAMILIES)[:-1], (120.0, 250.0)):
        yield f"unrepaired, {life} at {time:g}", *unrepaired_pair(life, time)
