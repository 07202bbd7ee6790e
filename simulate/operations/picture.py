"""Pictures of failures over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markov.model.support.tables import printable
from simulate.operations.results import Operation, Quantity

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_REST = "#c4c4c4"


def draw(results: Operation | Mapping[str, Operation]) -> Figure:
    """The failures of the parts and of the system in each period.

    Several results, by title, stand side by side on the same scales.
    """
    titled = {"": results} if isinstance(results, Operation) else results
    figure = Figure(figsize=(3.5 + 4.5 * len(titled), 6), layout="constrained")
    panels = figure.subplots(
        2, len(titled), sharex=True, sharey="row", squeeze=False, height_ratios=(3, 2)
    )
    named = _worst_parts(list(titled.values()))
    for (title, result), (upper, lower) in zip(titled.items(), panels.T, strict=True):
        edges = np.array([0.0, *(period.end for period in result.periods)])
        layers = _stack(upper, result, edges, named)
        _system(lower, result, edges)
        upper.set_title(title, parse_math=False)
        lower.set_xlabel(f"time ({printable(result.time_unit)})", parse_math=False)
        lower.set_xlim(0, result.until)
    panels[0, 0].set_ylabel("failures of parts in each period")
    panels[1, 0].set_ylabel("failures of the system")
    labels = [*map(printable, named), "all others"][: len(layers)]
    legend = figure.legend(layers[::-1], labels[::-1], loc="outside right upper", frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    for axes in panels.flat:
        axes.set_ylim(bottom=0)
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _worst_parts(results: Sequence[Operation]) -> list[str]:
    """Those with the highest peaks."""
    peaks: dict[str, float] = {}
    for result in results:
        for name, part in result.parts.items():
            peaks[name] = max(peaks.get(name, 0.0), *_values(part.over_time))
    return sorted(peaks, key=peaks.__getitem__, reverse=True)[: len(_COLOURS)]


def _values(quantities: Sequence[Quantity]) -> np.ndarray:
    return np.array([each.value or 0.0 for each in quantities])


def _stack(axes: Axes, result: Operation, edges: np.ndarray, named: list[str]) -> list:
    failures = {name: _values(part.over_time) for name, part in result.parts.items()}
    base = np.zeros(len(result.periods))
    heights = [failures.pop(name, base) for name in named]
    colours = list(_COLOURS[: len(named)])
    if failures:
        heights, colours = [*heights, sum(failures.values(), base)], [*colours, _REST]
    layers = []
    for height, colour in zip(heights, colours, strict=True):
        layers.append(axes.stairs(base + height, edges, baseline=base, fill=True, color=colour))
        base = base + height
    return layers


def _system(axes: Axes, result: Operation, edges: np.ndarray) -> None:
    failures = result.system.over_time
    low, high = [each.low for each in failures], [each.high for each in failures]
    label = f"{100 * result.confidence:.10g}% interval"
    axes.stairs(high, edges, baseline=low, fill=True, color=_REST, label=label)
    axes.stairs(_values(failures), edges, baseline=None, color="black")
    axes.legend(frameon=False)
