"""Graphviz DOT: an edge's `rate`, or else its `label`, and a node's `labels` or true attributes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from markov.formats.chains.draft import Draft
from markov.formats.chains.writing import label_lists, labels_of, moves_of, names_of, write_lines
from markov.model import MatrixChain

_GAP = r"(?:\s++|//[^\n]*+|/\*.*?\*/|(?<![^\n])#[^\n]*+)*+"
_ID = (
    r'(?:"(?:[^"\\]++|\\.)*+"|-?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?(?!\w)'
    r"|(?:\w|[^\x00-\x7f\s])++|<(?:[^<>]++|<[^<>]*+>)*+>)"
)
_PAIR = rf"{_GAP}({_ID}){_GAP}={_GAP}({_ID}){_GAP}[,;]?"
_LISTS = rf"(?:{_GAP}\[(?:{_GAP}{_ID}{_GAP}={_GAP}{_ID}{_GAP}[,;]?)*+{_GAP}\])*+"


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.DOTALL | re.IGNORECASE)


_SKIP = _pattern(rf"{_GAP}(?:;{_GAP})*+")
_HEAD = _pattern(rf"(?:strict\b{_GAP})?(di)?graph\b{_GAP}{_ID}?{_GAP}\{{")
_OPEN = _pattern(rf"(?:subgraph\b{_GAP}{_ID}?{_GAP})?\{{")
_STATEMENT = _pattern(
    rf"({_ID})(?:({_GAP}={_GAP}{_ID})|((?:{_GAP}(?:->|,){_GAP}{_ID})*+)({_LISTS}))"
)
_NEXT = _pattern(rf"{_GAP}(->|,){_GAP}({_ID})")
_ATTRIBUTE = _pattern(rf"(?:{_GAP}[\[\]])*+{_PAIR}")
_ESCAPE = re.compile(r'\\(?:(["\\])|\n)')


def read_dot(path: Path, encoding: str | None) -> Draft:
    draft = Draft(path)
    text = draft.text(encoding)
    at = _skipped(text, 0)
    line = text.count("\n", 0, at) + 1
    head = _HEAD.match(text, at)
    if not (head and head[1]):
        raise draft.error("a chain begins with 'digraph {'", line)
    # The defaults for nodes and edges, for each pair of braces that is open.
    scopes: list[dict[str, dict[str, str]]] = [{"node": {}, "edge": {}, "graph": {}}]
    nodes: dict[int, dict[str, str]] = {}
    end = head.end()
    while scopes:
        following = _skipped(text, end)
        line, at = line + text.count("\n", at, following), following
        if text.startswith("}", at):
            scopes.pop()
            end = at + 1
        elif found := _OPEN.match(text, at):
            scopes.append(dict(scopes[-1]))
            end = found.end()
        elif found := _STATEMENT.match(text, at):
            if not found[2]:
                _statement(draft, found, scopes[-1], nodes, line)
            end = found.end()
        else:
            rest = text[at : at + 30].partition("\n")[0]
            raise draft.error(f"cannot read '{rest}'" if rest else "a '}' is missing", line)
    if _skipped(text, end) < len(text):
        raise draft.error("there is more after the end of the graph", line)
    for state, attributes in nodes.items():
        for key, value in attributes.items():
            draft.flag(state, key, value)
    return draft


def _statement(
    draft: Draft,
    found: re.Match[str],
    defaults: dict[str, dict[str, str]],
    nodes: dict[int, dict[str, str]],
    line: int,
) -> None:
    attributes, others = _attributes(found[4]), _NEXT.findall(found[3])
    if (kind := found[1].lower()) in defaults:
        defaults[kind] = defaults[kind] | attributes
        return
    states = [draft.state(_unquoted(name)) for name in (found[1], *(name for _, name in others))]
    for state in states:
        nodes.setdefault(state, defaults["node"])
    joints = {joint for joint, _ in others}
    if "->" not in joints:
        nodes.update((state, nodes[state] | attributes) for state in states)
        return
    if "," in joints:
        raise draft.error("an edge joins single states", line)
    given = (
        each[key]
        for each in (attributes, defaults["edge"])
        for key in ("rate", "label")
        if key in each
    )
    if (rate := next(given, None)) is None:
        raise draft.error("the edge has neither a 'rate' nor a 'label' that gives one", line)
    for step in range(len(others)):
        draft.move(states[step], states[step + 1], draft.rate(rate, line))


def _skipped(text: str, at: int) -> int:
    found = _SKIP.match(text, at)
    return found.end() if found else at


@lru_cache(maxsize=4096)
def _attributes(lists: str) -> dict[str, str]:
    attributes, at = {}, 0
    while found := _ATTRIBUTE.match(lists, at):
        attributes[_unquoted(found[1])], at = _unquoted(found[2]), found.end()
    return attributes


def _unquoted(word: str) -> str:
    if not word.startswith('"'):
        return word
    return _ESCAPE.sub(lambda found: found[1] or "", word[1:-1]) if "\\" in word else word[1:-1]


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def write_dot(chain: MatrixChain, path: Path) -> None:
    write_lines(path, _lines(chain, path))


def _lines(chain: MatrixChain, path: Path) -> Iterator[str]:
    names = [_quoted(name) for name in names_of(chain, path)]
    yield "digraph chain {\n  rankdir=LR;\n  node [shape=box, style=rounded];"
    for state, labels in enumerate(label_lists(labels_of(chain, path))):
        looks = ", penwidth=2" * (state == chain.start)
        looks += ', style="rounded,filled", fillcolor=mistyrose' * bool(chain.down[state])
        yield f"  {names[state]}" + (f" [labels={_quoted(labels)}{looks}];" if labels else ";")
    for source, target, rate in moves_of(chain):
        yield f'  {names[source]} -> {names[target]} [rate="{rate!r}", label="{rate:.4g}"];'
    yield "}"
