"""Waits in an unlimited line under any two laws, where they follow Lindley's recursion.

That is so for one channel, and for a fixed service time, where the channels take customers in
turn. The walk is put on a grid, and split into its ladders by Fourier transforms
(Wiener-Hopf). Grids grow finer and longer until the figures settle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.fft import irfft, rfft

from markov.model import Query, Queue
from markov.queues.birth_death import can_tie
from markov.queues.steady import Floats, noting_shortfall, top_of
from markov.queues.walk import Walk, exact_walk, lattice_width, rounded_walk
from markov.translate.figures import Figure, Options

MEANS = ("waiting_time", "queue_length", "in_system")
_WAITS = (*MEANS, "wait_probability", "waiting_quantile")
_METHOD = "Wiener-Hopf grid"
_FIRST_CELLS = 2**17
_MOST_DOUBLINGS = 22
_NOISE = 1e-11


def by_lindley(model: Queue, asked: Sequence[Query], options: Options) -> dict[Query, Figure]:
    """The figures that this route can give. They may fall short of the tolerance."""
    in_turn = model.channels == 1 or not model.service.variance
    spread = math.sqrt(model.service.variance + model.channels * model.arrivals.variance)
    if not (in_turn and 0 < spread < math.inf) or top_of(model) is not None:
        return {}
    walks, is_exact = _walks(model, spread)
    known = MEANS if can_tie(model) and not is_exact else _WAITS
    asked = [query for query in asked if query.name in known]
    if not asked:
        return {}
    found: list[Floats] = []
    errors = np.full(len(asked), math.inf)
    for walk in walks:
        found.append(_figures(model, asked, walk))
        if len(found) > 2:
            errors = np.maximum(1.5 * abs(found[-1] - found[-2]), abs(found[-2] - found[-3]) / 4)
            errors += _NOISE * np.array([_unit(model, query, spread) for query in asked])
            if np.all((errors <= 0.03 * options.tolerance * found[-1]) | (found[-1] == 0)):
                break
    figures = {}
    for query, value, error in zip(asked, found[-1].tolist(), errors.tolist(), strict=True):
        if error < 0.3 * value or (value == 0 and query.argument and error < 1e-4 * spread):
            figure = Figure(query.measure, None, value, error, "approximate", _METHOD, None)
            figures[query] = noting_shortfall(figure, options)
    return figures


def _walks(model: Queue, spread: float) -> tuple[Iterator[Walk], bool]:
    """Ever better walks, and whether their steps are exact."""
    gap = model.channels * model.arrivals.mean
    tails = sum(float(law.inverse_survival(1e-7)) for law in (model.arrivals, model.service))
    span = 4 * (tails + gap) + 40 * spread**2 / (gap - model.service.mean)
    # A narrow walk comes down in near-equal strides, which take long to even out.
    span += min(gap**3 / spread**2 / 2, 1000 * spread)
    width = lattice_width(model)
    is_exact = width > span / _FIRST_CELLS
    if not is_exact:
        shortest = min(spread, model.arrivals.mean, model.service.mean)
        width = max(shortest / 16, span / _FIRST_CELLS)
        for law in (model.arrivals, model.service):
            if not law.variance and law.mean > width:
                width = law.mean / math.floor(law.mean / width)
    first = math.ceil(math.log2(max(span / width, 1024)))
    sizes = [2**power for power in range(first, _MOST_DOUBLINGS + 1, 2)]
    if is_exact:
        return (exact_walk(model, width, cells) for cells in sizes), True
    return (rounded_walk(model, width / 2**k, cells) for k, cells in enumerate(sizes)), False


def _unit(model: Queue, query: Query, spread: float) -> float:
    """The size of figure that rounding errors are relative to."""
    if query.name == "waiting_quantile":
        return spread / (1 - float(query.argument))
    return {"wait_probability": 1, "waiting_time": spread}.get(
        query.name, spread / model.arrivals.mean
    )


def _figures(model: Queue, asked: Sequence[Query], walk: Walk) -> Floats:
    steps, width, cells, half = walk.steps, walk.width, len(walk.steps), len(walk.steps) // 2
    # The transform of these tails is (1 - E[z^step]) / (1 - 1/z), which has no root at z = 1.
    below = np.concatenate([[0.0], np.cumsum(steps[half:])])
    above = np.cumsum(steps[half - 1 : 0 : -1])[::-1]
    transform = rfft(np.concatenate([below[-1:], -above, below[:-1]]))
    logs = np.log(np.maximum(abs(transform), 1e-300)) + 1j * np.unwrap(np.angle(transform))
    ladder = -irfft(logs)
    ladder[0], ladder[half:] = 0.0, 0.0
    waits = irfft(np.exp(rfft(ladder) - ladder.sum()))[:half]
    longer = np.cumsum(waits[::-1])[::-1]
    # Rounding leaves half of the chance of a wait of just 0 on each side of it.
    borderline = 0.0 if walk.is_exact else waits[0] * steps[0] + waits[1:] @ steps[:half:-1]
    longer[0] = longer[1] + borderline / 2
    drift = model.channels * model.arrivals.mean - model.service.mean
    mean = width * (np.arange(cells) @ ladder) + walk.clipped / (2 * drift)
    figures = {
        "waiting_time": mean,
        "queue_length": mean / model.arrivals.mean,
        "in_system": (mean + model.service.mean) / model.arrivals.mean,
        "wait_probability": longer[0],
    }

    def quantile(rest: float) -> float:
        if walk.is_exact:
            return width * float(np.argmax(longer[1:] <= rest * (1 + _NOISE)))
        places = np.maximum(np.arange(half) - 0.5, 0)
        return width * float(np.interp(-rest, -longer, places, right=math.nan))

    return np.array(
        [quantile(1 - float(q.argument)) if q.argument else figures[q.name] for q in asked]
    )
