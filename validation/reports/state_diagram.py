"""A small state graph, drawn in columns by the number of steps from the start."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import pairwise
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.transforms import Bbox

from markov.analysis import has_memory, without_memory
from markov.model import Chain, LimitError, Model
from markov.translate.export import state_graph
from validation.reports.canvas import (
    BLUE,
    GREY,
    LETTER,
    LINE,
    ORANGE,
    ROUNDED,
    sheet,
    wrapped,
    write,
)
from validation.reports.structure_diagram import describe_law

MOST_STATES = 150
_MOST_LABELS = 60
_LETTERS = 22
_BENDS = (0.15, 0.3, 0.45, 0.6)
_ALONG = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.18, 0.82])


def draw_states(model: Model, max_states: int = MOST_STATES) -> Figure:
    """The states of a structure or a chain, as a matplotlib figure. Down states are orange.

    If a structure's phases would make too many states, each duration is drawn as one step.
    """
    graph, caption = _graph_of(model, max_states)
    columns = _columns(graph)
    texts = {state: wrapped(str(state), _LETTERS, 5) for state in graph}
    widest = max(len(line) for lines in texts.values() for line in lines)
    across = widest * LETTER + 1.5
    down = max(map(len, texts.values())) * LINE + 0.9
    rows = max(map(len, columns))
    width, height = max(across * len(columns) - 0.8, 6), down * rows + 0.8
    figure, axes = sheet(width, height)
    places = {
        state: np.array(
            [
                width / 2 + (i - (len(columns) - 1) / 2) * across,
                height / 2 + (j - (len(column) - 1) / 2) * down,
            ]
        )
        for i, column in enumerate(columns)
        for j, state in enumerate(column)
    }
    rooms = {state: _room(places[state], texts[state], 0.12) for state in graph}
    boxes = {s: _draw_state(axes, rooms[s], texts[s], graph.nodes[s]) for s in graph}
    labels, taken = _edge_labels(graph), list(rooms.values())
    for (source, target), label in labels.items():
        if source == target:
            spots = np.array([[places[source][0], rooms[source].y0 - LINE]])
            label = [f"↻ {label[0]}", *label[1:]]
        else:
            others = [room for state, room in rooms.items() if state not in (source, target)]
            spots = _draw_edge(axes, boxes[source], boxes[target], others)
        if len(labels) <= _MOST_LABELS:
            taken.append(_draw_label(axes, label, spots, taken))
    write(axes, 0.1, height - 0.15, caption, ha="left", fontsize=7.5, color=GREY)
    return figure


def _graph_of(model: Model, max_states: int) -> tuple[Any, str]:
    caption = "Heavy frame: the start. Orange: down."
    too_many = LimitError(
        f"there are more than {max_states} states, too many to draw;"
        " `crossrel convert` writes them to a file"
    )
    if isinstance(model, Chain):
        if len(model.states) > max_states:
            raise too_many
        return _as_drawn(model), caption
    try:
        return state_graph(model, max_states=max_states), caption
    except LimitError as refusal:
        if not has_memory(model):
            raise too_many if "--max-states" in str(refusal) else refusal from None
    graph, _ = _graph_of(without_memory(model), max_states)
    return graph, f"{caption} Each duration is drawn as one step, at 1 / its mean."


def _as_drawn(chain: Chain) -> Any:
    graph = nx.MultiDiGraph()
    for state in chain.states:
        graph.add_node(state, down=state in chain.down, start=state == chain.start)
    for move in chain.transitions:
        text = (
            f"after {describe_law(move.after)}" if move.after else getattr(move.rate, "text", None)
        )
        graph.add_edge(move.source, move.target, text=text, rate=move.rate)
    return graph


def _columns(graph: Any) -> list[list[Hashable]]:
    starts = [state for state, chance in graph.nodes(data="start") if chance]
    columns = [list(layer) for layer in nx.bfs_layers(graph, starts)]
    reached = {state for column in columns for state in column}
    if unreached := [state for state in graph if state not in reached]:
        columns.append(unreached)
    for before, column in pairwise(columns):
        # Each state goes near those that lead to it, which keeps crossings few.
        row = {state: index for index, state in enumerate(before)}
        middle = {s: np.mean([row[p] for p in graph.pred[s] if p in row] or [0]) for s in column}
        column.sort(key=middle.__getitem__)
    return columns


def _edge_labels(graph: Any) -> dict[tuple[Hashable, Hashable], list[str]]:
    labels: dict[tuple[Hashable, Hashable], list[str]] = {}
    for source, target, data in graph.edges(data=True):
        text = data.get("text") or data.get("event") or f"{data.get('rate') or 0:.3g}"
        if data.get("chance", 1) < 1:
            text += f" ({data['chance']:.2g})"
        labels.setdefault((source, target), []).append(text)
    return {ends: wrapped(", ".join(texts), 20, 2) for ends, texts in labels.items()}


def _room(middle: Any, lines: list[str], margin: float) -> Bbox:
    half = np.array([max(map(len, lines)) * LETTER, len(lines) * LINE]) / 2 + margin
    return Bbox([middle - half, middle + half])


def _draw_state(axes: Axes, room: Bbox, lines: list[str], data: dict[str, Any]) -> FancyBboxPatch:
    face, edge = ("#fbe9dd", ORANGE) if data["down"] else ("#e6f1f8", BLUE)
    box = FancyBboxPatch((room.x0, room.y0), room.width, room.height, ROUNDED, fc=face, ec=edge)
    box.set(linewidth=2.4 if data["start"] else 0.9, zorder=2)
    axes.add_patch(box)
    x, y = _middle(room)
    write(axes, x, y, "\n".join(lines))
    return box


def _middle(room: Bbox) -> Any:
    return room.get_points().mean(axis=0)


def _draw_edge(
    axes: Axes, source: FancyBboxPatch, target: FancyBboxPatch, others: list[Bbox]
) -> Any:
    """Draw the flattest arc that clears the other states; give the spots for its label."""
    start, end = _middle(source.get_bbox()), _middle(target.get_bbox())
    step, along = end - start, _ALONG[:, None]

    def arc(bend: float) -> Any:
        return start + along * step + 2 * along * (1 - along) * bend * np.array([step[1], -step[0]])

    bend = min(_BENDS, key=lambda each: sum(room.count_contains(arc(each)) for room in others))
    style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 11, "color": GREY, "lw": 0.8}
    shape = f"arc3,rad={-bend}"
    axes.add_patch(
        FancyArrowPatch(start, end, patchA=source, patchB=target, connectionstyle=shape, **style)
    )
    return arc(bend)


def _draw_label(axes: Axes, lines: list[str], spots: Any, taken: list[Bbox]) -> Bbox:
    rooms = [_room(spot, lines, 0.0) for spot in spots]
    room = min(rooms, key=lambda each: each.count_overlaps(taken))
    backing = {"boxstyle": "square,pad=0.1", "fc": "white", "ec": "none"}
    x, y = _middle(room)
    write(axes, x, y, "\n".join(lines), fontsize=7.5, bbox=backing)
    return room
