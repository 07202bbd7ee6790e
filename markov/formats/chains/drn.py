"""Storm's explicit format, DRN, for continuous-time chains. Its rewards are not read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from markov.formats.chains.draft import Draft
from markov.formats.chains.writing import label_lists, labels_of, names_of, rows_of, write_lines
from markov.model import MatrixChain

_STATE = re.compile(r"state\s+(\S+)\s*(?:!\s*([^\s\[]+))?\s*(?:\[[^\]]*\])?(.*)")
_NAME = "// name: "
_Lines = Iterator[tuple[int, str]]
_Sections = dict[str, list[tuple[int, str]]]


def read_drn(path: Path, encoding: str | None) -> Draft:
    draft = Draft(path)
    lines = enumerate(map(str.strip, draft.text(encoding).split("\n")), start=1)
    sections = _header(draft, lines)
    line, kind = sections["type"][0]
    if kind.upper() != "CTMC":
        raise draft.error(f"only a CTMC can be read, and this model is '{kind[:40]}'", line)
    for line, names in sections.get("parameters", ()):
        raise draft.error(f"the chain has parameters ({names[:60]}): give them values first", line)
    line, count = sections["nr_states"][0]
    draft.size = draft.count(count, "the number of states", line)
    placeholders = {
        name.strip(): value
        for name, _, value in (text.partition(":") for _, text in sections.get("placeholders", ()))
    }
    _states(draft, lines, placeholders)
    return draft


def _header(draft: Draft, lines: _Lines) -> _Sections:
    sections: _Sections = {}
    current = None
    for line, text in lines:
        if text.startswith("@"):
            name, *rest = re.split(r"[:\s]+", text[1:], maxsplit=1)
            if name.lower() == "model":
                break
            current = sections.setdefault(name.lower(), [])
            text = "".join(rest)
        if text and not text.startswith("//"):
            if current is None:
                raise draft.error("a DRN file begins with '@type: CTMC'", line)
            current.append((line, text))
    for name in ("type", "nr_states"):
        if not sections.get(name):
            raise draft.error(f"'@{name}' is missing before '@model'")
    return sections


def _states(draft: Draft, lines: _Lines, placeholders: dict[str, str]) -> None:
    state, actions, total, line = -1, 0, 0.0, 0
    stated: tuple[float | None, int] = None, 0

    def check_total() -> None:
        """The exit rate is redundant, so it shows when a line has been lost."""
        if stated[0] is not None and abs(total - stated[0]) > 1e-4 * stated[0]:
            cause = f"the rates of state {state} sum to {total:g}, not to its {stated[0]:g}"
            raise draft.error(cause, stated[1])

    for line, text in lines:
        if text[:1].isdigit() and state >= 0:
            target, colon, value = text.partition(":")
            if not colon:
                raise draft.error(f"a transition is 'state : rate', not '{text[:40]}'", line)
            total += (rate := draft.rate(placeholders.get(value.strip(), value), line))
            draft.move(state, draft.count(target.rstrip(), "the target", line, draft.size), rate)
        elif text.startswith("action") and state >= 0:
            if (actions := actions + 1) > 1:
                raise draft.error("a state of a CTMC has only one action", line)
        elif found := _STATE.fullmatch(text):
            check_total()
            state, actions, total = state + 1, 0, 0.0
            if draft.count(found[1], "the state", line, draft.size) != state:
                raise draft.error(f"state {state} should come next, not state {found[1]}", line)
            exit_rate = placeholders.get(found[2], found[2])
            stated = draft.rate(exit_rate, line) if exit_rate else None, line
            draft.label(state, found[3].partition("//")[0])
        elif text.startswith(_NAME) and len(draft.names) == state:
            draft.state(text.removeprefix(_NAME))
        elif text and not text.startswith("//"):
            raise draft.error(f"expected a state, an action or a transition: '{text[:40]}'", line)
    if state + 1 < draft.size:
        raise draft.error(
            f"the file ends after {state + 1:,} of {draft.size:,} states", line or None
        )
    check_total()
    if len(draft.names) < draft.size:
        draft.names.clear()


def write_drn(chain: MatrixChain, path: Path) -> None:
    write_lines(path, _lines(chain, path))


def _lines(chain: MatrixChain, path: Path) -> Iterator[str]:
    size, labels = chain.rates.shape[0], label_lists(labels_of(chain, path))
    names = names_of(chain, path) if chain.state_names else ()
    yield "@type: CTMC\n@value_type: double\n@parameters\n\n@reward_models\n"
    yield f"@nr_states\n{size}\n@nr_choices\n{size}\n@model"
    for state, moves in enumerate(rows_of(chain)):
        moves = moves or [(state, 1.0)]  # Storm wants a move from every state
        yield f"state {state} !{sum(rate for _, rate in moves)!r} {labels[state]}".rstrip()
        if names:
            yield _NAME + names[state]
        yield "\taction 0"
        yield from (f"\t\t{target} : {rate!r}" for target, rate in moves)
