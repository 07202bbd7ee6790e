"""Galileo text as statements: the top event, gates with their inputs, and basic events."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from markov.model import ModelError, Problem, limits
from markov.model.errors import did_you_mean

GATES = {
    **{kind: kind for kind in ("and", "or", "pand", "por", "seq", "mutex", "fdep")},
    **{kind: kind for kind in ("csp", "wsp", "hsp")},
    "spare": "wsp",
    **{f"{kind}{mark}": kind for kind in ("pand", "por") for mark in ("-incl", "<=")},
    **{f"{kind}{mark}": f"{kind}<" for kind in ("pand", "por") for mark in ("-excl", "<")},
}
_ATTRIBUTES = {
    "lambda": (0, math.inf),
    "dorm": (0, math.inf),
    "phases": (1, limits.PHASES),
    "interval": (0, math.inf),
    "prob": (0, 1),
    "repair": (0, math.inf),
}
_MOST_PROBLEMS = 50
_TOKEN = re.compile(
    r"""(?P<comment>//[^\n]*|/\*(?s:.*?)\*/)
      | ["“”„](?P<name>[^"“”„\n]*)["“”]
      | (?P<open>/\*|["“”„][^\n]*)
      | (?P<word>[;=]|(?:<=|/(?![/*])|[^\s;="“”„/])+)""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")


class _Token(NamedTuple):
    text: str
    quoted: bool
    line: int

    def is_word(self, word: str) -> bool:
        return not self.quoted and self.text.lower() == word


@dataclass(frozen=True)
class Gate:
    """`number` is how many failed inputs fail a `vot`, or the probability of an `fdep`."""

    kind: str
    inputs: tuple[str, ...]
    number: float = 1.0


@dataclass
class Tree:
    """What a file says, by name and in its order, and the faults found in it."""

    file: str | None
    top: str | None = None
    top_line: int | None = None
    gates: dict[str, Gate] = field(default_factory=dict)
    events: dict[str, dict[str, float]] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def refuse(self, cause: str, line: int | None) -> None:
        self.problems.append(Problem(cause, file=self.file, line=line))
        if len(self.problems) >= _MOST_PROBLEMS:
            self.problems.append(Problem("further faults are not listed", file=self.file))
            self.raise_problems()

    def raise_problems(self) -> None:
        if self.problems:
            raise ModelError(sorted(self.problems, key=lambda each: each.line or math.inf))


def parse(text: str, file: str | None) -> Tree:
    """The statements of a text. Those at fault are in `problems`, and keep only their name."""
    tree = Tree(file)
    for tokens in _statements(text, tree):
        try:
            _read_statement(tokens, tree)
        except _Fault as fault:
            tree.refuse(str(fault), tokens[0].line)
        if len(tree.lines) > limits.PARTS:
            tree.refuse(f"the tree has over {limits.PARTS:,} elements, which is the limit", None)
            tree.raise_problems()
    if tree.top_line is None:
        tree.refuse('no top event is named; begin with a line such as: toplevel "System";', None)
    return tree


class _Fault(Exception):
    """What is wrong with one statement."""


def _statements(text: str, tree: Tree) -> Iterator[list[_Token]]:
    tokens: list[_Token] = []
    line, position = 1, 0
    for found in _TOKEN.finditer(text):
        line += text.count("\n", position, found.start())
        position, kind = found.start(), found.lastgroup
        if found[0] == ";":
            if tokens:
                yield tokens
            tokens = []
        elif found[0] == "/*":
            tree.refuse("this comment is never closed by */", line)
            tree.raise_problems()
        elif kind == "open":
            tree.refuse("a quotation mark is not closed on its line", line)
            tokens = []
        elif kind in ("name", "word"):
            word = unicodedata.normalize("NFC", found[kind]).strip()
            tokens.append(_Token(word, kind == "name", line))
    if tokens:
        tree.refuse("the last statement does not end with ';'; is the file whole?", tokens[0].line)
        yield tokens


def _read_statement(tokens: list[_Token], tree: Tree) -> None:
    first, *rest = tokens
    if first.is_word("toplevel"):
        earlier, tree.top_line = tree.top_line, first.line
        if earlier is not None:
            raise _Fault(f"the top event is named already, in line {earlier}")
        if len(rest) != 1:
            raise _Fault(f"'toplevel' takes one name{_runs_on(tokens)}")
        tree.top = rest[0].text
        return
    if first.is_word("param"):
        raise _Fault("'param' is not supported; write the number in its place")
    name = first.text
    if not name:
        raise _Fault("a name cannot be empty")
    if name in tree.lines:
        raise _Fault(f"'{_short(name)}' is defined already, in line {tree.lines[name]}")
    tree.lines[name] = first.line
    try:
        if not rest or rest[0].quoted:
            raise _Fault("a gate such as 'and', or an attribute such as lambda=0.01, must follow")
        if len(rest) > 1 and rest[1].is_word("=") and not rest[0].is_word("pdep"):
            tree.events[name] = _read_event(rest)
        else:
            tree.gates[name] = _read_gate(rest)
    except _Fault as fault:
        raise _Fault(f"'{_short(name)}': {fault}{_runs_on(tokens)}") from None


def _read_gate(tokens: list[_Token]) -> Gate:
    kind, inputs, number = tokens[0].text.lower(), tokens[1:], 1.0
    if kind == "pdep":
        if len(inputs) < 2 or not inputs[0].is_word("="):
            raise _Fault("'pdep' takes its probability, as in pdep=0.5")
        kind, number, inputs = "fdep", _read_number("pdep", inputs[1].text, 0, 1), inputs[2:]
    if vote := _VOTE.fullmatch(kind):
        kind, number = "vot", int(vote[1] or vote[3])
        if vote[2] and int(vote[2]) != len(inputs):
            raise _Fault(f"'{vote[0]}' has {len(inputs)} input(s), not {int(vote[2])}")
        if not 1 <= number <= len(inputs):
            raise _Fault(f"'{vote[0]}' must count from 1 to its {len(inputs)} input(s)")
    elif kind in GATES:
        kind = GATES[kind]
    else:
        hint = did_you_mean(kind, [*dict.fromkeys(GATES.values()), "pdep", "2of3", "vot2"])
        raise _Fault(f"the gate '{_short(tokens[0].text)}' is not supported{hint}")
    if any(token.is_word("=") for token in inputs):
        raise _Fault("a gate takes inputs, not attributes")
    if len(inputs) < (2 if kind == "fdep" else 1):
        wanted = "a trigger and at least one dependent event" if kind == "fdep" else "an input"
        raise _Fault(f"the gate needs {wanted}")
    return Gate(kind, tuple(token.text for token in inputs), number)


def _read_event(tokens: list[_Token]) -> dict[str, float]:
    values: dict[str, float] = {}
    faults = []
    for start in range(0, len(tokens), 3):
        key, *rest = tokens[start : start + 3]
        if len(rest) < 2 or not rest[0].is_word("="):
            faults.append(f"expected an attribute, as in lambda=0.01, not '{_short(key.text)}'")
            break
        try:
            _read_attribute(key.text.lower(), rest[1].text, values)
        except _Fault as fault:
            faults.append(str(fault))
    if not faults and ("lambda" in values) == ("prob" in values):
        faults.append("a basic event takes either 'lambda' or 'prob'")
    if not faults and "prob" in values and "phases" in values:
        faults.append("'phases' has no meaning without 'lambda'")
    if faults:
        raise _Fault("; ".join(faults[:5]))
    return values


def _read_attribute(key: str, text: str, values: dict[str, float]) -> None:
    if key not in _ATTRIBUTES:
        hint = did_you_mean(key, _ATTRIBUTES)
        raise _Fault(f"the attribute '{_short(key)}' is not supported{hint}")
    if key in values:
        raise _Fault(f"'{key}' is given twice")
    values[key] = _read_number(key, text, *_ATTRIBUTES[key])
    if key == "phases" and not values[key].is_integer():
        raise _Fault(f"'phases' must be a whole number, not {_short(text)}")


def _read_number(key: str, text: str, low: float, high: float) -> float:
    if not _NUMBER.fullmatch(text):
        hint = "; write decimals with a point and no separators" if "," in text else ""
        raise _Fault(f"'{key}' must be a number, not '{_short(text)}'{hint}")
    number = float(text)
    if not low <= number <= high:
        allowed = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:,}"
        raise _Fault(f"'{key}' must be {allowed}, not {_short(text)}")
    is_zero = not re.search("[1-9]", text.lower().partition("e")[0])
    if not is_zero and not 1e-150 < number < 1e150:
        raise _Fault(f"'{key}' is too {'large' if number > 1 else 'small'}: {_short(text)}")
    return abs(number)


def _runs_on(tokens: list[_Token]) -> str:
    return " (is a ';' missing?)" if tokens[-1].line > tokens[0].line else ""


def _short(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:57]}..."
