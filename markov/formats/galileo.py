"""Dynamic fault trees in the Galileo format, read as structures.

A fault tree speaks of failures and a structure of what is up, so `or` is a series block, `and` a
parallel one, and `2of5` a vote that needs 4. Where tools differ, the reading is Storm's.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from markov.formats.galileo_syntax import Gate, Tree, parse
from markov.model import ModelError, Problem, Structure
from markov.model.errors import ModelWarning, did_you_mean

_SPARES = ("csp", "wsp", "hsp")
_WITHOUT_OUTPUT = ("fdep", "seq", "mutex")
_BLOCKS = {
    "or": "series",
    "and": "parallel",
    "vot": "vote",
    "pand": "priority_and",
    "por": "priority_or",
    "seq": "in_order",
    "mutex": "exclusive",
    **dict.fromkeys(_SPARES, "standby"),
}
_NEVER = {"life": {"law": "exponential", "rate": 0}, "dormancy": 1}
_ALLOWED_LETTERS = str.maketrans(".[]", "_()")


def read_galileo(text: str, file: str | None = None) -> Structure:
    """The tree as a structure, or a ModelError that lists every fault with its line."""
    tree = parse(text, file)
    _check_references(tree)
    tree.raise_problems()
    translation = _Translation(tree)
    try:
        structure = Structure.from_data(translation.data())
    except ModelError as error:
        for problem in error.problems:
            translation.locate(problem)
    tree.raise_problems()
    for remark in translation.remarks:
        warnings.warn(str(remark), ModelWarning, stacklevel=2)
    return structure


def _check_references(tree: Tree) -> None:
    def check_known(name: str, line: int | None) -> None:
        if name not in tree.lines:
            hint = did_you_mean(name, tree.lines) if len(tree.problems) < 10 else ""
            tree.refuse(f"no gate or event is called '{name[:60]}'{hint}", line)

    if tree.top is not None:
        check_known(tree.top, tree.top_line)
        if not _has_output(tree, tree.top):
            tree.refuse(f"'{tree.top}' never fails, so it cannot be the top event", tree.top_line)
    primaries: dict[str, str] = {}
    for name, gate in tree.gates.items():
        for each in gate.inputs:
            check_known(each, tree.lines[name])
        for cause in _misused_inputs(tree, gate):
            tree.refuse(f"'{name}': {cause}", tree.lines[name])
        if gate.kind in _SPARES and primaries.setdefault(gate.inputs[0], name) != name:
            other = primaries[gate.inputs[0]]
            cause = f"'{name}' has the same primary as '{other}'; only spares can be shared"
            tree.refuse(cause, tree.lines[name])


def _misused_inputs(tree: Tree, gate: Gate) -> Iterable[str]:
    silent = [each for each in gate.inputs if not _has_output(tree, each)]
    if silent and (gate.kind not in ("and", "or") or len(silent) == len(gate.inputs)):
        yield f"'{silent[0]}' has no output, so it cannot be an input here"
    first = {"fdep": 1, "seq": 1, "mutex": 0}.get(gate.kind, len(gate.inputs))
    for each in gate.inputs[first:]:
        if each in tree.gates:
            where = "every input but the first" if first else "every input"
            yield f"'{each}' is a gate, but {where} of '{gate.kind}' must be a basic event"


def _has_output(tree: Tree, name: str) -> bool:
    return name not in tree.gates or tree.gates[name].kind not in _WITHOUT_OUTPUT


class _Translation:
    """The keys of the structure, and for each of its names the line that it came from."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._lines: dict[str, int | None] = {
            name: line
            for name, line in tree.lines.items()
            if name == name.translate(_ALLOWED_LETTERS)
        }
        self._names = {
            name: name if name in self._lines else self._new_name(name, line)
            for name, line in tree.lines.items()
        }
        self._parts = {self._names[name]: _part(values) for name, values in tree.events.items()}
        self._blocks: dict[str, dict[str, Any]] = {}
        self._dependencies: list[dict[str, Any]] = []
        self._repaired = any(values.get("repair") for values in tree.events.values())
        self.remarks: list[Problem] = []

    def data(self) -> dict[str, Any]:
        gates = self._tree.gates
        for name, gate in gates.items():
            if gate.kind != "fdep":
                self._blocks[self._names[name]] = self._block(name, gate)
        earlier = self._earlier_in_sequence()
        for name, gate in gates.items():
            if gate.kind == "fdep":
                self._add_dependency(name, gate, earlier)
        top = self._top()
        data = {"parts": self._parts, "blocks": self._blocks, "top": top}
        return data | ({"dependencies": self._dependencies} if self._dependencies else {})

    def locate(self, problem: Problem) -> None:
        """Report a fault of the structure at the line of the element that caused it."""
        name = str(problem.place[1]) if len(problem.place) > 1 else ""
        known = name in self._lines
        self._tree.refuse(
            f"'{name}': {problem.cause}" if known else str(problem), self._lines.get(name)
        )

    def _new_name(self, wish: str, line: int | None) -> str:
        name = wish.translate(_ALLOWED_LETTERS)
        if name in self._lines:
            name = f"{name} #{len(self._lines)}"
        while name in self._lines:
            name += "'"
        self._lines[name] = line
        return name

    def _remark(self, name: str, text: str) -> None:
        line = self._tree.lines[name]
        self.remarks.append(Problem(f"'{name}': {text}", file=self._tree.file, line=line))

    def _block(self, name: str, gate: Gate) -> dict[str, Any]:
        members = [self._names[each] for each in gate.inputs if _has_output(self._tree, each)]
        if len(members) < len(gate.inputs):
            self._remark(name, "an fdep, seq or mutex has no output, and is left out as an input")
        if gate.kind == "seq" and gate.inputs[0] in self._tree.gates:
            members[0] = self._follower(name, members[0])
        self._check_dormancy(name, gate)
        self._check_phases(name, gate)
        block: dict[str, Any] = {_BLOCKS[gate.kind.removesuffix("<")]: members}
        if gate.kind == "vot":
            block["need"] = len(members) - int(gate.number) + 1
        if gate.kind.endswith("<"):
            block["inclusive"] = False
        return block

    def _follower(self, name: str, gate: str) -> str:
        """A part that fails with a gate, where only a part can stand."""
        line = self._tree.lines[name]
        if self._repaired:
            self._tree.refuse(f"'{name}': with 'repair', a 'seq' takes basic events only", line)
        follower = self._new_name(f"{gate} has failed", line)
        self._parts[follower] = _NEVER
        self._dependencies.append({"when": gate, "fails": [follower]})
        return follower

    def _check_dormancy(self, name: str, gate: Gate) -> None:
        expected = {"csp": 0, "hsp": 1}.get(gate.kind)
        for spare in gate.inputs[1:] if expected is not None else ():
            dormancy = self._tree.events.get(spare, {"dorm": expected}).get("dorm", 1)
            if dormancy != expected:
                text = f"'{spare}' waits with dorm={dormancy:g}, though the gate is '{gate.kind}'"
                self._remark(name, f"{text}; only 'dorm' counts, and it is 1 unless given")

    def _check_phases(self, name: str, gate: Gate) -> None:
        held = {"seq": gate.inputs[1:], "mutex": gate.inputs}.get(gate.kind, ())
        for event in held:
            if self._tree.events[event].get("phases", 1) > 1:
                text = f"all phases of '{event}' are held back; Storm holds back only the last"
                self._remark(name, text)

    def _earlier_in_sequence(self) -> dict[str, list[str]]:
        earlier: dict[str, list[str]] = {}
        for block in self._blocks.values():
            members = block.get("in_order", ())
            for before, event in pairwise(members):
                earlier.setdefault(event, []).append(before)
        return earlier

    def _add_dependency(self, name: str, gate: Gate, earlier: dict[str, list[str]]) -> None:
        """An event that a sequence holds back fails as soon as it is let go."""
        trigger, *victims = dict.fromkeys(self._names[each] for each in gate.inputs)
        line = self._tree.lines[name]
        held = [victim for victim in victims if victim in earlier]
        if held and gate.number < 1 and len(victims) > 1:
            cause = (
                f"'{name}': a 'pdep' on '{held[0]}', which is in a 'seq', can have no other event"
            )
            self._tree.refuse(cause, line)
        strikes = [(trigger, [victim for victim in victims if victim not in earlier])]
        for victim in held:
            both = self._new_name(f"{name} reaches {victim}", line)
            self._blocks[both] = {"parallel": [trigger, *earlier[victim]]}
            strikes.append((both, [victim]))
        chance = {"probability": gate.number} if gate.number < 1 else {}
        self._dependencies += [
            {"when": when, "fails": fails, **chance} for when, fails in strikes if fails
        ]

    def _top(self) -> str:
        """A spare waits only under a top, so spare gates that serve as triggers are put there."""
        tree = self._tree
        assert tree.top is not None
        spares = [name for name, gate in tree.gates.items() if gate.kind in _SPARES]
        inner = (each for name in spares for each in tree.gates[name].inputs)
        reached = self._under([tree.top, *inner])
        apart = [self._names[name] for name in spares if name not in reached]
        if not apart:
            return self._names[tree.top]
        never, beside, top = (
            self._new_name(wish, tree.top_line)
            for wish in ("never fails", "spare gates beside the tree", "whole tree")
        )
        self._parts[never] = _NEVER
        self._blocks[beside] = {"parallel": [never, *apart]}
        self._blocks[top] = {"series": [self._names[tree.top], beside]}
        return top

    def _under(self, names: list[str]) -> set[str]:
        found, pending = set(names), list(names)
        while pending:
            gate = self._tree.gates.get(pending.pop())
            if gate is not None and gate.kind not in _WITHOUT_OUTPUT:
                fresh = set(gate.inputs) - found
                found |= fresh
                pending += fresh
        return found


def _part(values: dict[str, float]) -> dict[str, Any]:
    rate, phases = values.get("lambda", 0.0), int(values.get("phases", 1))
    life: dict[str, Any] = {"law": "exponential", "rate": rate}
    if phases > 1 and rate > 0:
        life = {"law": "erlang", "mean": phases / rate, "phases": phases}
    part = {"life": life, "dormancy": values.get("dorm", 1.0)}
    if values.get("prob"):
        part["initial_failure"] = values["prob"]
    if values.get("repair"):
        part["repair"] = {"law": "exponential", "rate": values["repair"]}
    return part
