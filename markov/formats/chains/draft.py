"""A chain as it is read, whatever the format, and the checks that make it a model."""

from __future__ import annotations

import math
import re
import warnings
from array import array
from collections import defaultdict
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from markov.formats.chains.selection import select
from markov.formats.text import read_text
from markov.model import MatrixChain, ModelError, Problem
from markov.model.errors import ModelWarning

MOST_BYTES = 1_000_000_000
MOST_STATES = 20_000_000
MOST_LABELS = 200
FASTEST, SLOWEST = 1e100, 1e-100
START_LABELS = ("init", "initial", "start")
DOWN_LABELS = ("down", "failed")

_LABEL = re.compile(r'"([^"]*)"|([^\s,;]+)')
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")


class Draft:
    """Moves between numbered states. Where `size` is left 0, their names number them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0
        self.names: dict[str, int] = {}
        self.labels: dict[str, list[int]] = defaultdict(list)
        self.sources, self.targets, self.rates = array("i"), array("i"), array("d")
        self._rates: dict[str, float] = {}

    def text(self, encoding: str | None) -> str:
        return read_text(self.path, encoding, MOST_BYTES)

    def error(self, cause: str, line: int | None = None) -> ModelError:
        return ModelError(Problem(cause, file=str(self.path), line=line))

    def warn(self, remark: str) -> None:
        warnings.warn(f"{self.path}: {remark}", ModelWarning, stacklevel=2)

    def state(self, name: str) -> int:
        return self.names.setdefault(name, len(self.names))

    def count(self, text: str, what: str, line: int, below: int = MOST_STATES + 1) -> int:
        """A whole number, such as that of a state."""
        if not (text.isascii() and text.isdigit()):
            raise self.error(f"{what} must be a whole number, not '{text[:40]}'", line)
        if len(text) > 18 or (number := int(text)) >= below:
            raise self.error(f"{what} is {text[:40]}, but can be at most {below - 1:,}", line)
        return number

    def rate(self, text: str, line: int) -> float:
        """A decimal number or a fraction."""
        if (known := self._rates.get(text)) is not None:
            return known
        above, slash, below = (part.strip() for part in text.partition("/"))
        if not _NUMBER.fullmatch(above) or (slash and not _NUMBER.fullmatch(below)):
            fault = f"'{text.strip()[:40]}' is not a number" if text.strip() else "is missing"
            raise self.error(f"the rate {fault}", line)
        divisor = float(below or 1)
        rate = self.checked(float(above) / divisor if divisor else math.inf, line)
        if len(self._rates) < 100_000:
            self._rates[text] = rate
        return rate

    def checked(self, rate: float, line: int) -> float:
        if rate < 0:
            raise self.error(f"a rate cannot be negative, as {rate:g} is", line)
        if rate and not SLOWEST <= rate <= FASTEST:
            cause = f"a rate is 0 or between {SLOWEST:g} and {FASTEST:g}, not {rate:g}"
            raise self.error(cause, line)
        return rate

    def move(self, source: int, target: int, rate: float) -> None:
        self.sources.append(source)
        self.targets.append(target)
        self.rates.append(rate)

    def label(self, state: int, words: str) -> None:
        """Give a state the labels in a list, in which one with spaces is quoted."""
        for quoted, bare in _LABEL.findall(words):
            self.labels[quoted or bare].append(state)

    def flag(self, state: int, key: str, value: str) -> None:
        """Read a node's attribute: a list of labels, or a label that is true or false."""
        if key == "labels":
            self.label(state, value)
        elif (truth := value.strip().lower()) in ("true", "false") or (
            truth in ("0", "1") and key in (*START_LABELS, *DOWN_LABELS)
        ):
            self.labels[key] += [state] * (truth in ("true", "1"))

    def finish(self, down: str | None, start: str | None) -> MatrixChain:
        size = self.size = self.size or len(self.names)
        if not size:
            raise self.error("the file holds no states")
        if len(self.labels) > MOST_LABELS:
            raise self.error(f"there are {len(self.labels):,} labels; the limit is {MOST_LABELS}")
        sources, targets, rates = map(np.asarray, (self.sources, self.targets, self.rates))
        real = (sources != targets) & (rates > 0)
        labels = {name: self._mask(states) for name, states in self.labels.items()}
        return MatrixChain(
            name=self.path.stem if self.path.stem.isprintable() else None,
            rates=csr_array((rates[real], (sources[real], targets[real])), shape=(size, size)),
            start=self._start(start, labels),
            down=self._down(down, labels),
            labels=labels,
            state_names=tuple(self.names) or None,
        )

    def _mask(self, states: Any) -> Any:
        mask = np.zeros(self.size, bool)
        mask[states] = True
        return mask

    def _chosen(self, option: str, expression: str | int, labels: dict[str, Any]) -> Any:
        def mask_of(word: str) -> Any:
            if word in labels:
                return labels[word]
            if word in self.names:
                return self._mask(self.names[word])
            if not self.names and re.fullmatch("[0-9]{1,9}", word) and int(word) < self.size:
                return self._mask(int(word))
            return np.full(self.size, word == "true") if word in ("true", "false") else None

        try:
            return select(str(expression), mask_of, chain(labels, self.names))
        except ModelError as error:
            raise self.error(f"--{option}: {error}") from None

    def _usual(self, words: tuple[str, ...], labels: dict[str, Any]) -> list[str]:
        """The labels that have one of these names in any case, or failing that such states."""
        found = [name for name in labels if name.lower() in words]
        return found or [name for name in self.names if name.lower() in words]

    def _start(self, expression: str | None, labels: dict[str, Any]) -> int:
        if expression is None:
            usual = self._usual(START_LABELS, labels)
            if not usual:
                return 0
            expression = " | ".join(usual)
        states = np.flatnonzero(self._chosen("start", expression, labels))
        if len(states) != 1:
            raise self.error(
                f"'{expression}' holds in {len(states):,} states, but a chain starts in one:"
                " name it with --start (start= in Python)"
            )
        return int(states[0])

    def _down(self, expression: str | None, labels: dict[str, Any]) -> Any:
        if expression is not None:
            down = self._chosen("down", expression, labels)
            if not down.any() and expression != "false":
                self.warn(f"'{expression}' holds in no state, so the system is never down")
            return down
        masks = [self._chosen("down", name, labels) for name in self._usual(DOWN_LABELS, labels)]
        if not masks or any((mask != masks[0]).any() for mask in masks):
            kind, choices = ("labels", [*labels]) if labels else ("states", [*self.names])
            listed = ", ".join(choices[:12]) + ", ..." * (len(choices) > 12)
            raise self.error(
                "say which states are down with --down (down= in Python), as in --down failed or"
                f" --down '!working'; the {kind} are {listed or 'numbered from 0'}"
            )
        return masks[0]
