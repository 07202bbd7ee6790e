"""GraphML: an edge's `rate` (or `weight`), and a node's true-or-false attributes as labels."""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from pathlib import Path
from xml.parsers import expat

from markov.formats.chains.draft import Draft
from markov.formats.chains.writing import labels_of, moves_of, names_of, write_lines
from markov.model import MatrixChain


def read_graphml(path: Path, encoding: str | None) -> Draft:
    reader = _Reader(Draft(path))
    try:
        reader.parser.Parse(reader.draft.text(encoding).lstrip(" \t"), True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        raise reader.draft.error(cause, error.lineno) from None
    return reader.draft


class _Reader:
    """Follows the elements as they stream by, so that a large file needs no tree."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.parser = draft, expat.ParserCreate(namespace_separator=" ")
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.begin, self.end
        self.parser.CharacterDataHandler = lambda text: self.text.append(text)
        self.parser.EntityDeclHandler = lambda *_: self.refuse("XML entities are not read")
        self.keys: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.key: dict[str, str] = {}
        self.text: list[str] = []
        self.item: dict[str, str] = {}
        self.values: dict[str, str] = {}
        self.graphs, self.directed, self.line = 0, True, 0

    def refuse(self, cause: str) -> None:
        raise self.draft.error(cause, self.parser.CurrentLineNumber)

    def begin(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        if tag in ("data", "default"):
            self.key = attributes if tag == "data" else self.key
            self.text.clear()
        elif tag in self.defaults:
            for needed in ("id",) if tag == "node" else ("source", "target"):
                if not attributes.get(needed):
                    self.refuse(f"the {tag} has no '{needed}'")
            self.item, self.values = attributes, dict(self.defaults[tag])
            self.line = self.parser.CurrentLineNumber
        elif tag == "key":
            self.key, key = attributes, attributes.get("id", "")
            self.keys[key] = attributes.get("attr.name", key)
            if attributes.get("attr.type") == "boolean" and attributes.get("for") == "node":
                self.draft.labels.setdefault(self.keys[key], [])
        elif tag == "graph":
            self.graphs, self.directed = (
                self.graphs + 1,
                attributes.get("edgedefault") != "undirected",
            )
            if self.graphs > 1:
                self.refuse("a chain is one graph, with none nested in it")
        elif tag == "hyperedge":
            self.refuse("a chain has no hyperedges")

    def end(self, tag: str) -> None:
        tag, draft = tag.rpartition(" ")[2], self.draft
        if tag == "data":
            key = self.key.get("key", "")
            self.values[self.keys.get(key, key)] = "".join(self.text)
        elif tag == "default":
            for kind, defaults in self.defaults.items():
                if self.key.get("for", "all") in (kind, "all"):
                    defaults[self.keys.get(self.key.get("id", ""), "")] = "".join(self.text)
        elif tag in self.defaults and not self.item:
            self.refuse("nodes and edges cannot lie inside each other")
        elif tag == "node":
            state = draft.state(self.item["id"])
            for key, value in self.values.items():
                truth = {"1": "true", "0": "false"} if key in draft.labels else {}
                draft.flag(state, key, truth.get(value.strip(), value))
            self.item = {}
        elif tag == "edge":
            if self.item.get("directed", str(self.directed)).lower() in ("false", "0"):
                raise draft.error("the edge has no direction", self.line)
            rate = self.values.get("rate", self.values.get("weight"))
            if rate is None:
                raise draft.error("the edge has no 'rate'", self.line)
            source, target = draft.state(self.item["source"]), draft.state(self.item["target"])
            draft.move(source, target, draft.rate(rate, self.line))
            self.item = {}


def write_graphml(chain: MatrixChain, path: Path) -> None:
    write_lines(path, _lines(chain, path))


def _lines(chain: MatrixChain, path: Path) -> Iterator[str]:
    names, labels = [escape(name) for name in names_of(chain, path)], labels_of(chain, path)
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    yield '<key id="rate" for="edge" attr.name="rate" attr.type="double"/>'
    for number, name in enumerate(labels):
        yield f'<key id="l{number}" for="node" attr.name="{escape(name)}" attr.type="boolean">'
        yield "  <default>false</default>\n</key>"
    yield '<graph edgedefault="directed">'
    for state, name in enumerate(names):
        marks = (
            f'<data key="l{k}">true</data>' for k, mask in enumerate(labels.values()) if mask[state]
        )
        yield f'<node id="{name}">{"".join(marks)}</node>'
    for source, target, rate in moves_of(chain):
        ends = f'source="{names[source]}" target="{names[target]}"'
        yield f'<edge {ends}><data key="rate">{rate!r}</data></edge>'
    yield "</graph>\n</graphml>"
