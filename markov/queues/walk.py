"""The steps of Lindley's random walk on a grid: a service time less the gap to the next customer.

Index k of an array stands for k widths, and its upper half for negative times.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft

from markov.model import Law, Queue
from markov.queues.clockwork import simplest
from markov.queues.steady import Floats

_EVEN_BREAKS = 2000
_FOURIER_NOISE = 1e-15
_MOST_ATOMS = 20_000


class Walk(NamedTuple):
    """`clipped` is the mean square of the service time that lies beyond the grid."""

    steps: Floats
    width: float
    clipped: float = 0.0
    is_exact: bool = False


def rounded_walk(model: Queue, width: float, cells: int) -> Walk:
    service, clipped = _on_grid(model.service, width, cells)
    arrivals = _on_grid(model.arrivals, width, cells)[0]
    return Walk(_difference(service, arrivals, model.channels), width, clipped)


def exact_walk(model: Queue, width: float, cells: int) -> Walk:
    """For laws whose steps are all multiples of `width`."""
    service, arrivals = (
        _gathered(np.rint((times - times[0]) / width), chances, cells)
        for times, chances in (model.service.atoms, model.arrivals.atoms)
    )
    steps = np.roll(_difference(service, arrivals, model.channels), round(_offset(model) / width))
    return Walk(np.where(steps > _FOURIER_NOISE, steps, 0.0), width, is_exact=True)


def lattice_width(model: Queue) -> float:
    """The longest time of which every step is a multiple; 0 if there is none."""
    (served, first), (gaps, second) = model.service.atoms, model.arrivals.atoms
    if min(first.sum(), second.sum()) < 1 - 1e-12 or len(served) + len(gaps) > _MOST_ATOMS:
        return 0.0
    unit = float(max(served[-1], gaps[-1]))
    scale, wholes = 1, []
    for time in (*served.tolist(), *gaps.tolist()):
        wholes.append(simplest(time / unit))
        scale = math.lcm(scale, wholes[-1].denominator)
        if scale > 10**6:
            return 0.0
    services, arrivals = wholes[: len(served)], wholes[len(served) :]
    steps = [each - model.channels * arrivals[0] for each in services]
    steps += [each - arrivals[0] for each in arrivals]
    return math.gcd(*(int(step * scale) for step in steps)) * unit / scale


def _offset(model: Queue) -> float:
    return float(model.service.atoms[0][0] - model.channels * model.arrivals.atoms[0][0])


def _gathered(places: Floats, chances: Floats, cells: int) -> Floats:
    return np.bincount(places.astype(np.int64), chances, cells).astype(float, copy=False)


def _difference(service: Floats, arrivals: Floats, channels: int) -> Floats:
    return irfft(rfft(service) * np.conj(rfft(arrivals)) ** channels)


def _on_grid(law: Law, width: float, cells: int) -> tuple[Floats, float]:
    """Chances on the grid that keep the mean, and the mean square lost beyond its first quarter."""
    last = cells // 4
    breaks = np.append(np.arange(_EVEN_BREAKS), np.geomspace(_EVEN_BREAKS, last, 2000).round())
    times, weights = law.quadrature(width * breaks)
    places = np.minimum(times / width, last)
    lower = np.floor(places)
    upper = weights * (places - lower)
    chances = _gathered(lower, weights - upper, cells) + _gathered(lower + 1, upper, cells)
    beyond = np.maximum(times - last * width, 0.0)
    return chances, float((weights * beyond) @ (times + last * width))
