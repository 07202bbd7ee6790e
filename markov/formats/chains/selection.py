"""Choosing states by an expression over labels and names, such as `failed | !minimum`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

from markov.model.errors import ModelError, did_you_mean

_TOKEN = re.compile(r""""[^"]*"|'[^']*'|&&?|\|\|?|[!~(),]|[^\s"!~&|(),]+|\S""")
_NOT, _AND, _OR = ("!", "~", "not"), ("&", "&&", "and"), ("|", "||", "or", ",")
_DEEPEST = 50


def select(expression: str, mask_of: Callable[[str], Any], known: Iterable[str]) -> Any:
    """The mask that the expression stands for. `mask_of` gives None for an unknown word."""
    if (whole := mask_of(expression.strip())) is not None:
        return whole
    tokens = _TOKEN.findall(expression)[::-1]

    def takes(*words: str) -> bool:
        return bool(tokens and tokens[-1] in words and tokens.pop())

    def either(depth: int) -> Any:
        mask = both(depth)
        while takes(*_OR):
            mask = mask | both(depth)
        return mask

    def both(depth: int) -> Any:
        mask = single(depth)
        while takes(*_AND):
            mask = mask & single(depth)
        return mask

    def single(depth: int) -> Any:
        if depth > _DEEPEST:
            raise ModelError(f"the expression is nested more than {_DEEPEST} deep")
        if takes(*_NOT):
            return ~single(depth + 1)
        if takes("("):
            mask = either(depth + 1)
            if not takes(")"):
                raise ModelError("a bracket is not closed")
            return mask
        if not tokens or tokens[-1] in (*_AND, *_OR, ")"):
            raise ModelError(f"a label or a state is missing in '{expression[:80]}'")
        word = tokens.pop()
        word = word[1:-1] if len(word) > 1 and word[0] == word[-1] in "\"'" else word
        if (mask := mask_of(word)) is None:
            raise ModelError(f"no label or state is called '{word}'{did_you_mean(word, known)}")
        return mask

    mask = either(0)
    if tokens:
        raise ModelError(f"'{tokens[-1]}' needs & or | before it; quote a name that has spaces")
    return mask
