"""What can go wrong, in terms that the user can act on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any

Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """One fault in the input: its cause, the keys that lead to it, and its file and line."""

    cause: str
    place: Place = ()
    file: str | None = None
    line: int | None = None

    def under(self, *keys: str | int) -> Problem:
        return replace(self, place=(*keys, *self.place))

    def __str__(self) -> str:
        source = ":".join(str(item) for item in (self.file, self.line) if item is not None)
        keys = "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in self.place)
        return ": ".join(item for item in (source, keys.removeprefix("."), self.cause) if item)


class ModelError(ValueError):
    """Bad input. `problems` lists every fault that was found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ModelWarning(UserWarning):
    """Something in the input that is allowed but may not be meant."""


class LimitError(RuntimeError):
    """A sound question that is beyond an engine or its limits.

    `partial` holds the results that could be given all the same, if there are any.
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A hint to append to a message about an unknown word; empty if there is nothing to offer."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = get_close_matches(word.lower()[:100], list(by_lower)[:5000], n=1)
    if close:
        return f"; did you mean '{by_lower[close[0]]}'?"
    return f" (known: {', '.join(by_lower.values())})" if 0 < len(by_lower) <= 16 else ""
