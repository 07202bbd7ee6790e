"""The picture of a sweep."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from validation.studies.grid import Sweep, SweepPoint

_MARKS: dict[str, dict[str, Any]] = {
    "agree": {"color": "#009e73", "marker": "o", "markersize": 4},
    "differ": {"color": "#d55e00", "marker": "X", "markersize": 8},
    "inconclusive": {
        "color": "#777777",
        "marker": "o",
        "markersize": 4,
        "markerfacecolor": "white",
    },
}
_MOST_PANELS, _MOST_LABELS = 24, 8


def plot_sweep(sweep: Sweep) -> Figure:
    """Each figure over the first parameter, with a line for each value of the second."""
    curves = list(sweep.curves().items())[:_MOST_PANELS]
    columns = min(len(curves), 2 if len(curves) == 4 else 3)
    rows = math.ceil(len(curves) / columns)
    figure = Figure(figsize=(max(7, 4.6 * columns), max(4.4, 3.4 * rows)), layout="constrained")
    for index, (query, points) in enumerate(curves, 1):
        axes = figure.add_subplot(rows, columns, index)
        _panel(axes, points, with_legend=index == 1)
        axes.set_title(str(query), parse_math=False)
    return figure


def _panel(axes: Axes, points: list[SweepPoint], with_legend: bool) -> None:
    across, *other = points[0].parameters
    lines: dict[str, list[SweepPoint]] = {}
    for point in sorted(points, key=lambda each: each.parameters[across]):
        name = f"{other[0]} = {point.parameters[other[0]]:.4g}" if other else "analytic"
        lines.setdefault(name, []).append(point)
    shades = colormaps["viridis"](np.linspace(0, 0.85, len(lines))) if other else ["#0072b2"]
    labelled = set(np.linspace(0, len(lines) - 1, _MOST_LABELS).round())
    for index, ((name, line), shade) in enumerate(zip(lines.items(), shades, strict=True)):
        xs, ys = [p.parameters[across] for p in line], [_finite(p.value) for p in line]
        axes.plot(
            xs,
            ys,
            ".-" if len(xs) < 30 else "-",
            color=shade,
            label=name if index in labelled else None,
        )
    for verdict, style in _MARKS.items():
        seen = [
            (p.parameters[across], p.simulated)
            for p in points
            if p.simulated and p.verdict == verdict
        ]
        if seen:
            xs = [x for x, _ in seen]
            low, value, high = (
                [_finite(getattr(e, key)) for _, e in seen] for key in ("low", "value", "high")
            )
            axes.vlines(xs, low, high, color=style["color"])
            axes.plot(xs, value, linestyle="", label=f"simulated: {verdict}", **style)
    if _is_geometric(sorted({point.parameters[across] for point in points})):
        axes.set_xscale("log")
    heights = [y for point in points if not math.isnan(y := _finite(point.value))]
    if heights and 0 < 100 * min(heights) < max(heights):
        axes.set_yscale("log")
    axes.set_xlabel(across, parse_math=False)
    axes.grid(alpha=0.25)
    if with_legend and (other or points[0].simulated):
        axes.legend(fontsize="small")


def _finite(value: float | None) -> float:
    return value if value is not None and math.isfinite(value) else math.nan


def _is_geometric(values: list[float]) -> bool:
    """Whether the values lie more evenly on a logarithmic axis."""
    if len(values) < 3 or values[0] <= 0:
        return False
    plain, logarithmic = (np.diff(v).max() / np.ptp(v) for v in (np.array(values), np.log(values)))
    return bool(logarithmic < plain)
