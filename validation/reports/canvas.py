"""What the diagrams share: a sheet measured in inches, and boxes of text that stays text."""

from __future__ import annotations

import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from markov.model.support.tables import printable

BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#6b7280"
ROUNDED = "round,pad=0,rounding_size=0.05"
LETTER, LINE = 0.072, 0.16
"""The room that one letter and one line of `write` take."""


def sheet(width: float, height: float) -> tuple[Figure, Axes]:
    """A blank figure on which y runs downwards."""
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return figure, axes


def write(axes: Axes, x: float, y: float, text: str, **style: Any) -> Any:
    style = {"ha": "center", "va": "center", "fontsize": 8.5, **style}
    return axes.text(x, y, text, parse_math=False, **style)


def wrapped(text: str, letters: int, most_lines: int = 4) -> list[str]:
    return textwrap.wrap(printable(text), letters, max_lines=most_lines, placeholder="…") or [""]
