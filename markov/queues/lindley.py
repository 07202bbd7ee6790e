"""Waits in an unlimited line under any two laws, where they follow Lindley's recursion.

That is so for one channel, and for a fixed service time, where the channels take customers in
turn. The laws are put on a grid, and the walk is split into its ladders by Fourier transforms
(Wiener-Hopf). Grids grow finer and longer until the figures settle.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.fft import irfft, rfft

from markov.model import Law, Query, Queue
from markov.queues.birth_death import can_tie
from markov.queues.steady import Floats, top_of
from markov.translate.figures import Figure, Options

MEANS = ("waiting_time", "queue_length", "in_system")
_MOST_CELLS = 2**21
_EVEN_BREAKS = 2000
_NOISE = 1e-11


def by_lindley(model: Queue, asked: Sequence[Query], options: Options) -> dict[Query, Figure]:
    """The figures that this route can give. They may fall short of the tolerance."""
    known = MEANS if can_tie(model) else (*MEANS, "wait_probability", "waiting_quantile")
    asked = [query for query in asked if query.name in known]
    in_turn = model.channels == 1 or not model.service.variance
    spread = math.sqrt(model.service.variance + model.channels * model.arrivals.variance)
    if not (asked and in_turn and 0 < spread < math.inf) or top_of(model) is not None:
        return {}
    gap = model.channels * model.arrivals.mean
    drift = gap - model.service.mean
    tails = sum(float(law.inverse_survival(1e-7)) for law in (model.arrivals, model.service))
    span = 4 * (tails + gap) + 40 * spread**2 / drift + min(gap**3 / spread**2 / 2, 1000 * spread)
    width = max(min(spread, model.arrivals.mean, model.service.mean) / 16, span / 2**17)
    for law in (model.arrivals, model.service):
        if not law.variance and law.mean > width:
            width = law.mean / math.floor(law.mean / width)
    cells = 1 << math.ceil(math.log2(span / width))
    found: list[Floats] = []
    errors = np.full(len(asked), math.inf)
    while cells <= _MOST_CELLS:
        found.append(_figures(model, asked, width, cells))
        if len(found) > 2:
            errors = np.maximum(abs(found[-1] - found[-2]), abs(found[-2] - found[-3]) / 4)
            errors += _NOISE * np.array([_unit(model, query, spread) for query in asked])
            if np.all(errors <= 0.03 * options.tolerance * found[-1]):
                break
        width, cells = width / 2, cells * 4
    figures = {}
    for query, value, error in zip(asked, found[-1].tolist(), errors.tolist(), strict=True):
        if error < 0.3 * value or (value == 0 and query.argument and error < 1e-4 * spread):
            short = f"The tolerance of {options.tolerance:g} was not reached on the finest grid."
            notes = (short,) if error > options.tolerance * value > 0 else ()
            figures[query] = Figure(
                query.measure, None, value, error, "approximate", "Wiener-Hopf grid", None, notes
            )
    return figures


def _unit(model: Queue, query: Query, spread: float) -> float:
    """The size of figure that rounding errors are relative to."""
    if query.name == "waiting_quantile":
        return spread / (1 - float(query.argument))
    return {"wait_probability": 1, "waiting_time": spread}.get(
        query.name, spread / model.arrivals.mean
    )


def _figures(model: Queue, asked: Sequence[Query], width: float, cells: int) -> Floats:
    """Index k of an array stands for k widths, and the upper half for negative times."""
    half = cells // 2
    service, clipped = _on_grid(model.service, width, cells)
    gaps = np.conj(rfft(_on_grid(model.arrivals, width, cells)[0])) ** model.channels
    steps = irfft(rfft(service) * gaps)
    # The transform of these tails is (1 - E[z^step]) / (1 - 1/z), which has no root at z = 1.
    below = np.concatenate([[0.0], np.cumsum(steps[half:])])
    above = np.cumsum(steps[half - 1 : 0 : -1])[::-1]
    transform = rfft(np.concatenate([below[-1:], -above, below[:-1]]))
    logs = np.log(np.maximum(abs(transform), 1e-300)) + 1j * np.unwrap(np.angle(transform))
    ladder = -irfft(logs)
    ladder[0], ladder[half:] = 0.0, 0.0
    waits = irfft(np.exp(rfft(ladder) - ladder.sum()))[:half]
    longer = np.cumsum(waits[::-1])[::-1]
    longer[0] = longer[1] + (waits[0] * steps[0] + waits[1:] @ steps[:half:-1]) / 2
    times = np.maximum(np.arange(half) - 0.5, 0) * width
    drift = model.channels * model.arrivals.mean - model.service.mean
    mean = width * (np.arange(cells) @ ladder) + clipped / (2 * drift)
    figures = {
        "waiting_time": mean,
        "queue_length": mean / model.arrivals.mean,
        "in_system": (mean + model.service.mean) / model.arrivals.mean,
        "wait_probability": longer[0],
    }
    return np.array(
        [
            np.interp(float(query.argument) - 1, -longer, times, right=math.nan)
            if query.argument
            else figures[query.name]
            for query in asked
        ]
    )


def _on_grid(law: Law, width: float, cells: int) -> tuple[Floats, float]:
    """Chances on the grid that keep the mean, and the mean square lost beyond its first quarter."""
    last = cells // 4
    breaks = np.append(np.arange(_EVEN_BREAKS), np.geomspace(_EVEN_BREAKS, last, 2000).round())
    times, weights = law.quadrature(width * breaks)
    places = np.minimum(times / width, last)
    lower = places.astype(np.int64)
    upper = weights * (places - lower)
    chances = np.bincount(lower, weights - upper, cells) + np.bincount(lower + 1, upper, cells)
    beyond = np.maximum(times - last * width, 0.0)
    return chances, float((weights * beyond) @ (times + last * width))
