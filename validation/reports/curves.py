"""The analytic figures drawn over the simulator's bands."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Picture

from markov.analysis import answer, has_memory
from markov.model import Model, Query, Queue, Structure, queries
from markov.model.support.tables import printable
from markov.translate.figures import Answers, Figure, Options
from simulate.driver import run
from simulate.results import Estimate
from validation.crosscheck import CrossCheck
from validation.reports.canvas import BLUE, GREY, ORANGE

_TIMES, _QUEUE_STATES, _RUNS = 48, 30, 200_000


def draw_curves(
    model: Model, checked: CrossCheck, until: float, method: str, options: Options, seconds: float
) -> tuple[Picture, int]:
    """Three figures over time, or a queue's state probabilities; and the runs behind the bands."""
    if isinstance(model, Queue):
        room = _QUEUE_STATES if model.waiting_places is None else model.waiting_places
        last = min(model.channels + room, model.sources or math.inf)
        across = np.unique(np.linspace(0, last, _QUEUE_STATES + 1).round().astype(int))
        panels = {"share of time": queries(model, [f"state_probability[{n}]" for n in across])}
    else:
        across = np.linspace(0, until, _TIMES + 1)[1:]
        # A few dozen points would misdraw the saw teeth of a calendar.
        jagged = isinstance(model, Structure) and (
            model.schedule or model.inspections or model.maintenance
        )
        names = "unreliability", f"{'mean' if jagged else 'point'}_unavailability", "failures"
        panels = {name: queries(model, name, across) for name in names}
    asked = [query for curve in panels.values() for query in curve]
    lines = {"analytic": answer(model, asked, method, options)}
    if method == "auto" and has_memory(model):
        lines["if exponential"] = answer(model, asked, "exponential", options)
    measures, times = [q.measure for q in asked], [q.time for q in asked if q.time is not None]
    simulation = run(
        model,
        measures,
        times,
        seed=checked.seed,
        runs=_RUNS,
        max_seconds=seconds,
        technique="plain",
    )
    bands = {Query(each.measure, each.time): each for each in simulation}
    picture = Picture(figsize=(10, 3.5), layout="constrained")
    for axes, (title, curve) in zip(
        picture.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        _panel(axes, across, [bands[query] for query in curve], curve, lines)
        axes.set_title(title.replace("_", " "), fontsize=11)
        unit = (
            "customers in the system" if isinstance(model, Queue) else f"time ({model.time_unit})"
        )
        axes.set_xlabel(printable(unit), parse_math=False)
    picture.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return picture, max(each.runs for each in simulation)


def _panel(
    axes: Axes,
    across: Any,
    band: Sequence[Estimate],
    curve: Sequence[Query],
    lines: dict[str, Answers],
) -> None:
    low, high = (_numbers(getattr(each, end) for each in band) for end in ("low", "high"))
    axes.fill_between(
        across, low, high, facecolor="#b3d5e8", edgecolor=BLUE, lw=0.5, label="simulated, 95% band"
    )
    tallest = 0.0
    for (label, answers), colour, dashes in zip(
        lines.items(), ("black", ORANGE), ("-", "--"), strict=False
    ):
        figures = (answers[query] for query in curve)
        values = _numbers(each.value if isinstance(each, Figure) else None for each in figures)
        if not np.isnan(values).all():
            axes.plot(across, values, dashes, color=colour, lw=1.1, label=label)
            tallest = max(tallest, np.nanmax(values))
    # Where failures are too rare to be seen, the band would dwarf the curve.
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * tallest or math.inf))
    axes.set_xlim(0, across[-1])
    axes.grid(color=GREY, alpha=0.15)
    axes.spines[["top", "right"]].set_visible(False)


def _numbers(values: Any) -> Any:
    numbers = np.array(list(values), dtype=float)
    return np.where(np.isfinite(numbers), numbers, np.nan)
