"""PRISM's explicit files, .tra for the rates and .lab for the labels, and Storm's dialect."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain as in_turn
from pathlib import Path

import numpy as np

from markov.formats.chains.draft import MOST_STATES, Draft
from markov.formats.chains.writing import labels_of, put_lines, rows_of
from markov.model import MatrixChain
from markov.model.support.files import replacing

_OTHER_KINDS = re.compile(r"(?:#\s*Transitions\s*\()?(dtmc|mdp|pomdp|ma)\)?", re.IGNORECASE)
_DECLARED = re.compile(r'([0-9]+)\s*=\s*"([^"]*)"')


def read_prism(path: Path, encoding: str | None) -> Draft:
    """Either file may be named. The labels are optional."""
    draft, labels = Draft(_beside(path, ".tra")), Draft(_beside(path, ".lab"))
    _transitions(draft, draft.text(encoding))
    if labels.path == path or labels.path.exists():
        labels.size, labels.labels = draft.size, draft.labels
        _labels(labels, labels.text(encoding))
    if draft.size > 1 and np.allclose(np.bincount(draft.sources, draft.rates, draft.size), 1):
        draft.warn("every state's rates sum to 1; if they are chances, this is not a CTMC")
    return draft


def _beside(path: Path, suffix: str) -> Path:
    if path.suffix.lower() == suffix:
        return path
    return path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)


def _filled(text: str) -> Iterator[tuple[int, str]]:
    lines = enumerate(map(str.strip, text.split("\n")), start=1)
    return ((line, text) for line, text in lines if text)


def _transitions(draft: Draft, whole: str) -> None:
    lines, stated, size = _filled(whole), None, MOST_STATES
    for line, text in lines:
        if other := _OTHER_KINDS.fullmatch(text):
            raise draft.error(f"only a CTMC can be read, and this model is '{other[1]}'", line)
        if text.lower() == "ctmc":
            break
        if not text.startswith("#"):
            if len(words := text.split()) != 2:
                cause = "a CTMC begins with its numbers of states and transitions, or with 'ctmc'"
                raise draft.error(cause, line)
            draft.size = size = draft.count(words[0], "the number of states", line)
            stated = draft.count(words[1], "the number of transitions", line, 2**31), line
            break
    for line, text in lines:
        if text.startswith("#"):
            continue
        words = text.split()
        if len(words) != 3 and not (len(words) == 4 and words[3].isidentifier()):
            raise draft.error(f"a transition is 'source target rate', not '{text[:40]}'", line)
        source = draft.count(words[0], "the source", line, size)
        draft.move(
            source, draft.count(words[1], "the target", line, size), draft.rate(words[2], line)
        )
    if stated is None:
        draft.size = max(in_turn(draft.sources, draft.targets), default=-1) + 1
    elif stated[0] != len(draft.rates):
        cause = f"{stated[0]:,} transitions are announced, but {len(draft.rates):,} follow"
        raise draft.error(cause, stated[1])


def _labels(draft: Draft, whole: str) -> None:
    names: dict[str, str] = {}
    declaring = False
    for line, text in _filled(whole):
        if text.startswith("#"):
            declaring = text.upper() == "#DECLARATION"
        elif declaring:
            names.update((word, word) for word in text.split())
        elif declared := _DECLARED.findall(text):
            names.update(declared)
        else:
            first, *words = text.replace(":", " ", 1).split() or [""]
            state = draft.count(first, "the state", line, draft.size)
            for word in words:
                if word not in names:
                    raise draft.error(f"the label '{word[:40]}' was not declared", line)
                draft.labels[names[word]].append(state)
    for name in names.values():
        draft.labels.setdefault(name, [])


def write_prism(chain: MatrixChain, path: Path) -> None:
    """Writes both files."""
    labels, size = labels_of(chain, path), chain.rates.shape[0]
    # PRISM takes its first two labels for these, and wants a move from every state.
    labels = {"init": labels["init"], "deadlock": np.diff(chain.rates.indptr) == 0} | labels
    moves = [
        f"{source} {target} {rate!r}"
        for source, row in enumerate(rows_of(chain))
        for target, rate in row or [(source, 1.0)]
    ]
    lists = np.full(size, "", dtype=object)
    for number, mask in enumerate(labels.values()):
        lists[mask] += f" {number}"
    with replacing(_beside(path, ".tra")) as rates, replacing(_beside(path, ".lab")) as marks:
        put_lines(rates, in_turn([f"{size} {len(moves)}"], moves))
        rates.flush()  # a full disk must show before the labels replace theirs
        put_lines(marks, [" ".join(f'{number}="{name}"' for number, name in enumerate(labels))])
        put_lines(marks, (f"{state}:{each}" for state, each in enumerate(lists) if each))
