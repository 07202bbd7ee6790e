"""A structure as a tree, from its top on the left to its parts on the right."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from markov.model import Law, Model, ModelError, Structure, blocks
from markov.model.parts import Part
from markov.model.support.tables import printable
from validation.reports.canvas import BLUE, GREY, LETTER, LINE, ROUNDED, sheet, write

_MOST_ROWS, _MOST_MEMBERS, _MOST_LEVELS = 110, 30, 10
_ROW, _GAP, _MARGIN, _LONGEST = 0.5, 0.4, 0.15, 70
_RULES = {
    "series": "series: all needed",
    "parallel": "parallel: one needed",
    "vote": "vote: {need} needed",
    "standby": "standby: {need} in service",
    "network": "network: {source} to {target}",
    "priority_and": "down if all fail in order",
    "priority_or": "down if the first fails first",
    "in_order": "can only fail in order",
    "exclusive": "only one can fail",
}


@dataclass
class _Box:
    title: str
    caption: str
    is_part: bool
    members: list[_Box] = field(default_factory=list)
    y: float = 0.0

    @property
    def width(self) -> float:
        return max(1.1 * len(self.title), 0.9 * len(self.caption)) * LETTER + 0.25


def draw_structure(model: Model) -> Figure:
    """The blocks and parts of a structure, as a matplotlib figure. A large one is cut short."""
    if not isinstance(model, Structure):
        raise ModelError(f"only a structure has a structure diagram, and this is a {model.KIND}")
    for levels in range(_MOST_LEVELS, 0, -1):
        roots = list(_Tree(model, levels).roots())
        boxes = [each for root in roots for each in _walk(root, 0)]
        leaves = [box for box, _ in boxes if not box.members]
        if len(leaves) <= _MOST_ROWS:
            break
    for row, leaf in enumerate(leaves):
        leaf.y = _MARGIN + (row + 0.5) * _ROW
    for box, _ in reversed(boxes):
        box.y = (box.members[0].y + box.members[-1].y) / 2 if box.members else box.y
    lefts = [_MARGIN]
    for level in range(max(depth for _, depth in boxes)):
        widest = max(box.width for box, depth in boxes if depth == level and box.members)
        lefts.append(lefts[-1] + widest + _GAP)
    width = max(lefts[depth] + box.width for box, depth in boxes) + _MARGIN
    figure, axes = sheet(width, len(leaves) * _ROW + 2 * _MARGIN)
    for box, depth in boxes:
        _draw_box(axes, box, lefts[depth])
        if box.members:
            _draw_branches(axes, box, lefts[depth] + box.width, lefts[depth + 1])
    return figure


class _Tree:
    """Each block is opened once, where it is first met."""

    def __init__(self, structure: Structure, levels: int) -> None:
        self._structure, self._levels = structure, levels
        self._entries: dict[str, Part | blocks.Block] = {**structure.parts, **structure.blocks}
        self._seen: set[str] = set()

    def roots(self) -> Iterator[_Box]:
        top = self._structure.top
        for mode, name in top.items() if not isinstance(top, str) else [("", top)]:
            yield self._box(name, 0, f"top in {mode}" if mode else "")

    def _box(self, reference: str, level: int, role: str) -> _Box:
        name = (
            reference
            if reference in self._entries
            else reference.rpartition("/")[2].partition("[")[0]
        )
        entry = self._entries[name.strip()]
        copies = f" × {entry.count}" if entry.count > 1 and not reference.endswith("]") else ""
        title = _short(reference + copies + (f"  ({role})" if role else ""))
        again = reference in self._seen
        self._seen.add(reference)
        if isinstance(entry, Part):
            return _Box(title, "shared: see above" if again else _short(_about(entry)), True)
        if again:
            return _Box(title, "shared: see above", False)
        box = _Box(title, _short(_RULES[entry.KIND].format_map(dict(entry))), False)
        shown = entry.members[: _MOST_MEMBERS if level < self._levels else 0]
        for index, member in enumerate(shown):
            link = " – ".join(entry.links[index][:2]) if isinstance(entry, blocks.Network) else ""
            box.members.append(self._box(member, level + 1, link))
        if left_out := len(entry.members) - len(shown):
            if shown:
                box.members.append(_Box(f"{left_out:,} more", "not drawn", False))
            else:
                box.caption += f" ({left_out:,} not drawn)"
        return box


def _about(part: Part) -> str:
    life = (
        f"life {describe_law(part.life)}"
        if part.life
        else f"fails by {', '.join(part.failures or ())}"
    )
    repair = f"repair {part.repair.mean:.4g}" if part.repair else "no repair"
    return "; ".join(
        filter(
            None, (life, repair + (f" by {part.crew}" if part.crew else ""), "hidden" * part.hidden)
        )
    )


def describe_law(law: Law) -> str:
    return f"{law.NAMES[0]} {law.mean:.5g}"


def _short(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _walk(box: _Box, depth: int) -> Iterator[tuple[_Box, int]]:
    yield box, depth
    for member in box.members:
        yield from _walk(member, depth + 1)


def _draw_box(axes: Axes, box: _Box, left: float) -> None:
    face, edge = ("white", GREY) if box.is_part else ("#e6f1f8", BLUE)
    corner = (left, box.y - 1.25 * LINE)
    axes.add_patch(FancyBboxPatch(corner, box.width, 2.5 * LINE, ROUNDED, fc=face, ec=edge, lw=0.9))
    write(axes, left + 0.1, box.y - LINE / 2, box.title, ha="left", weight="bold")
    write(axes, left + 0.1, box.y + LINE / 2, box.caption, ha="left", fontsize=7.5, color="#374151")


def _draw_branches(axes: Axes, box: _Box, start: float, end: float) -> None:
    fork, ys = end - _GAP / 2, [member.y for member in box.members]
    axes.hlines([box.y, *ys], [start, *[fork] * len(ys)], [fork, *[end] * len(ys)], GREY, lw=0.9)
    axes.vlines(fork, ys[0], ys[-1], GREY, lw=0.9)
