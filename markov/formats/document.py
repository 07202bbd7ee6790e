"""YAML or JSON text as plain data that remembers its lines.

Every scalar stays text, or None where it is empty. The model reads each in its own light, so a
name such as `007` or `1e3` is never taken for a number.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from markov.model import limits
from markov.model.entry import keyword
from markov.model.errors import ModelError, Place, Problem

_EMPTY = ("", "~", "null", "Null", "NULL")
_MERGE = "<<"
_STANDARD_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|map|seq|merge)")


@dataclass
class Document:
    """`problems` are faults that did not stop the reading."""

    data: Any = None
    problems: list[Problem] = field(default_factory=list)
    _lines: dict[int, dict[Any, int]] = field(default_factory=dict)

    def line_of(self, place: Place) -> int:
        """The line of the entry at `place`, or of the nearest one around it."""
        data, line = self.data, 1
        for wanted in place:
            key = key_in(data, wanted)
            if key is None:
                break
            line = self._lines.get(id(data), {}).get(key, line)
            data = data[key]
        return line


def key_in(data: Any, wanted: str | int) -> Any:
    """The key or index of `data` that means `wanted`, as the user spelt it; None if absent."""
    if isinstance(data, list):
        return wanted if isinstance(wanted, int) and wanted < len(data) else None
    if not isinstance(data, dict):
        return None
    if wanted in data:
        return wanted
    return next((key for key in data if keyword(key) == keyword(wanted)), None)


@dataclass
class _Open:
    """A list or a set of keys that is still being read."""

    value: Any
    line: int
    anchor: str | None
    in_braces: bool
    key: str | None = None
    key_line: int = 0
    size: int = 1
    merged: set[str] = field(default_factory=set)


class _Reader:
    def __init__(self) -> None:
        self.document = Document()
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._aliased = 0
        # Lines are filed under each container's id, so none may be freed meanwhile.
        self._kept: list[Any] = []

    def read(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if getattr(event, "tag", None) and not _STANDARD_TAG.fullmatch(str(event.tag)):
            raise _stop(f"the YAML tag '{event.tag}' is not supported", line)
        if isinstance(event, events.CollectionStartEvent):
            if len(self._open) >= limits.NESTING:
                raise _stop(f"nested more than {limits.NESTING} deep, which is the limit", line)
            self._kept.append({} if isinstance(event, events.MappingStartEvent) else [])
            self._open.append(_Open(self._kept[-1], line, event.anchor, bool(event.flow_style)))
        elif isinstance(event, events.CollectionEndEvent):
            done = self._open.pop()
            self._add(done.value, done.line, done.size, done.anchor)
        elif isinstance(event, events.AliasEvent):
            self._alias(event.anchor, line)
        elif isinstance(event, events.ScalarEvent):
            # JSON spells a rare character as two halves.
            text = event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
            empty = event.style is None and text in _EMPTY and not self._wants_key()
            self._add(None if empty else text, line, 1, event.anchor)

    def _wants_key(self) -> bool:
        return (
            bool(self._open)
            and isinstance(self._open[-1].value, dict)
            and self._open[-1].key is None
        )

    def _alias(self, anchor: str, line: int) -> None:
        if anchor not in self._anchors:
            raise _stop(f"the alias *{anchor} has no finished anchor &{anchor} before it", line)
        value, size = self._anchors[anchor]
        self._aliased += size
        if self._aliased > limits.ALIASED_VALUES:
            cause = f"aliases repeat more than {limits.ALIASED_VALUES:,} values, which is the limit"
            raise _stop(cause, line)
        self._add(value, line, size, None)

    def _add(self, value: Any, line: int, size: int, anchor: str | None) -> None:
        if anchor:
            self._anchors[anchor] = value, size
        if not self._open:
            if value is not None and self.document.data is not None:
                raise _stop("a second document begins here; a file holds one model", line)
            self.document.data = self.document.data if value is None else value
            return
        parent = self._open[-1]
        parent.size += size
        lines = self.document._lines.setdefault(id(parent.value), {})
        if isinstance(parent.value, list):
            lines[len(parent.value)] = line
            parent.value.append(value)
        elif parent.key is None:
            if not isinstance(value, str):
                raise _stop("a key must be plain text", line)
            parent.key, parent.key_line = value, line
        else:
            self._set(parent, parent.key, value, lines)
            parent.key = None

    def _set(self, parent: _Open, key: str, value: Any, lines: dict[Any, int]) -> None:
        if cause := _slip(parent, key, value):
            raise _stop(cause, parent.key_line)
        if key == _MERGE:
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise _stop("'<<' merges a set of keys, or a list of them", parent.key_line)
                fresh = {name: item for name, item in source.items() if name not in parent.value}
                parent.value |= fresh
                parent.merged |= fresh.keys()
        elif key in parent.value and key not in parent.merged:
            cause = f"the key '{key}' is repeated; it first stands on line {lines[key]}"
            self.document.problems.append(Problem(cause, line=parent.key_line))
        else:
            parent.value[key], lines[key] = value, parent.key_line
            parent.merged.discard(key)


def _slip(parent: _Open, key: str, value: Any) -> str | None:
    """Inside braces, two common slips are valid YAML that means something else."""
    if not parent.in_braces or value is not None:
        return None
    before = next(reversed(parent.value.values()), None)
    if re.match(r"[0-9]", key) and isinstance(before, str):
        return (
            f"inside braces a comma ends the value, so '{before},{key}' is not one number;"
            " write a decimal point, not a decimal comma, and no thousands separator"
        )
    return f"'{key}' needs a space after its colon" if ":" in key else None


def _stop(cause: str, line: int) -> ModelError:
    return ModelError(Problem(cause, line=line))


def read_document(text: str) -> Document:
    """Parse the text, within the limits on nesting and aliases."""
    # The fences of a block copied from Markdown.
    text = re.sub(r"^```\w* *$", "", text, flags=re.MULTILINE)
    if text.lstrip().startswith("{"):
        # JSON may be laid out with tabs, which YAML forbids.
        text = text.replace("\t", " ")
    reader = _Reader()
    for event in _events(re.sub(r"(?<![ \t])[ \t]+$", "", text, flags=re.MULTILINE)):
        reader.read(event)
    return reader.document


def _events(text: str) -> Iterator[Any]:
    try:
        yield from YAML(typ="safe", pure=True).parse(text)
    except YAMLError as error:
        raise _syntax_error(error, text) from None
    except (AssertionError, ValueError, OverflowError):
        raise _stop("not valid YAML: a directive or an escape cannot be read", 1) from None


def _syntax_error(error: Any, text: str) -> ModelError:
    mark = getattr(error, "problem_mark", None)
    line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
    cause = getattr(error, "problem", None) or getattr(error, "reason", "it cannot be read")
    shown = "".join(text.split("\n")[line - 1 : line])
    opened = getattr(error, "context_mark", None)
    if "\t" in shown:
        cause = "it holds a tab; use spaces"
    elif named := re.search(r"[\[{,]\s*(?:\w+: )?(\w+\[[0-9]+\][\w.]*)", shown[:1000]):
        cause = f'inside brackets or braces, a copy\'s name needs quotes: "{named[1]}"'
    elif opened and opened.line + 1 != line:
        cause += f" ({error.context} that begins on line {opened.line + 1})"
    return _stop(f"not valid YAML: {cause}", line)
