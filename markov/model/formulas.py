"""Arithmetic over named parameters. The text is data: it is parsed and walked, never run."""

from __future__ import annotations

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from markov.model import limits
from markov.model.errors import ModelError, did_you_mean

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "sqrt": math.sqrt,
}
NUMERAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
NAME = r"[^\W\d]\w*"

_TOKEN = re.compile(rf"(?P<word>{NUMERAL}|{NAME})|(?P<sign>\*\*|[-+*/^()])|(?P<other>\S)")
_TYPESET = str.maketrans("−–×·", "--**")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_ALLOWED = "a formula holds numbers, parameters, + - * / ^, brackets, exp, log and sqrt"


@dataclass(frozen=True)
class Expression:
    """A parsed formula. `names` are the parameters that it uses."""

    text: str
    names: frozenset[str]
    _tree: ast.expr
    _words: Mapping[str, str]

    def build(
        self,
        values: Mapping[str, Any],
        numeral: Callable[[str], Any] = float,
        functions: Mapping[str, Callable[[Any], Any]] = FUNCTIONS,
    ) -> Any:
        """Work the formula out in any arithmetic: floats, arrays or symbols."""

        def walk(node: Any) -> Any:
            if isinstance(node, ast.BinOp):
                return _OPERATORS[type(node.op)](walk(node.left), walk(node.right))
            if isinstance(node, ast.UnaryOp):
                return _OPERATORS[type(node.op)](walk(node.operand))
            if isinstance(node, ast.Call):
                return functions[self._words[ast.unparse(node.func)]](walk(node.args[0]))
            word = self._words[node.id]
            return values[word] if word in self.names else numeral(word)

        return walk(self._tree)

    def value(self, values: Mapping[str, float]) -> float:
        """The formula's finite, real value."""
        for name in sorted(self.names - values.keys()):
            raise ModelError(f"no parameter is called '{name}'{did_you_mean(name, values)}")
        try:
            result = self.build({name: float(values[name]) for name in self.names})
        except ZeroDivisionError:
            raise _refusal(self.text, "it divides by zero") from None
        except OverflowError:
            result = math.inf
        except (ValueError, TypeError):
            result = math.nan
        if isinstance(result, complex) or math.isnan(result):
            raise _refusal(self.text, "its value is not a real number")
        if math.isinf(result):
            raise _refusal(self.text, "its value is too large")
        return float(result)


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    """Read a formula, refusing anything but plain arithmetic."""
    if len(text) > limits.FORMULA_LENGTH:
        raise _refusal(text, f"it is longer than {limits.FORMULA_LENGTH:,} characters")
    words: dict[str, str] = {}
    pieces = []
    for token in _TOKEN.finditer(text.translate(_TYPESET)):
        if token["other"] == ",":
            raise _refusal(text, "it holds a comma; write decimals with a point, as in 0.5")
        if token["other"]:
            raise _refusal(text, f"{token['other']!r} is not allowed; {_ALLOWED}")
        if token["word"]:
            # Stand-ins keep Python's keywords (lambda) and its number syntax out of the way.
            pieces.append(f"w{len(words)}")
            words[pieces[-1]] = token["word"]
        else:
            pieces.append(token["sign"].replace("^", "**"))
    try:
        tree = ast.parse(" ".join(pieces), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError) as error:
        too_deep = not isinstance(error, SyntaxError) or "nested" in str(error)
        why = "it is nested too deeply" if too_deep else f"it is not well formed; {_ALLOWED}"
        raise _refusal(text, why) from None
    return Expression(text, _names_in(tree, words, text), tree, words)


def _names_in(tree: ast.expr, words: Mapping[str, str], text: str) -> frozenset[str]:
    names = set()
    pending = [(tree, 1)]
    while pending:
        node, depth = pending.pop()
        if depth > limits.FORMULA_DEPTH:
            raise _refusal(text, "it is nested too deeply")
        match node:
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                pending += [(left, depth + 1), (right, depth + 1)]
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                pending.append((operand, depth + 1))
            case ast.Call(ast.Name(word), [argument], []) if words[word] in FUNCTIONS:
                pending.append((argument, depth + 1))
            case ast.Name(word):
                if not re.fullmatch(NUMERAL, words[word]):
                    names.add(words[word])
            case _:
                raise _refusal(text, _ALLOWED)
    return frozenset(names)


def _refusal(text: str, why: str) -> ModelError:
    shown = text if len(text) <= 60 else text[:57] + "..."
    return ModelError(f"cannot use {shown!r}: {why}")
