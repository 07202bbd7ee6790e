"""Format 1: a model as YAML or JSON."""

from __future__ import annotations

import copy
import io
import json
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from markov.formats.document import key_in, read_document
from markov.model import Chain, Model, ModelError, Problem, Queue, Structure
from markov.model.base import FORMAT
from markov.model.entry import keyword
from markov.model.errors import Place, did_you_mean

SECTIONED: dict[str, type[Model]] = {"chain": Chain, "queue": Queue}
"""The kinds whose own keys stand in a section of the file."""
COMMON_KEYS = tuple(Model.model_fields)

_LAW_KEYS = ("life", "repair", "resupply", "after", "arrivals", "service", "duration")
_ABOUT_NAMES = re.compile(
    r"no (?:part or block|crew|store|mode) is called '(.*?)'|the blocks form a cycle|need is"
)
_MOST_PROBLEMS = 100


def read_model(text: str, file: str | None, parameters: Mapping[str, float | str]) -> Model:
    """The model in the text, or a ModelError with every fault and its line."""
    try:
        document = read_document(text)
    except ModelError as error:
        raise ModelError(replace(problem, file=file) for problem in error.problems) from None
    problems = document.problems + _set_parameters(document.data, parameters)
    try:
        model = _build(document.data)
    except ModelError as error:
        found = (*error.problems, *_faults_behind(document.data, error.problems))
        problems += (replace(p, line=document.line_of(p.place)) for p in dict.fromkeys(found))
    if not problems:
        return model
    problems.sort(key=lambda problem: problem.line or 0)
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [Problem(f"and {len(problems) - _MOST_PROBLEMS:,} more")]
    raise ModelError(replace(problem, file=file) for problem in problems)


def _set_parameters(data: Any, values: Mapping[str, float | str]) -> list[Problem]:
    key = key_in(data, "parameters")
    parameters = data[key] if key and isinstance(data[key], dict) else {}
    known = {name: value for name, value in values.items() if name in parameters}
    parameters.update(known)
    return [
        Problem(f"cannot set '{name}': there is no such parameter{did_you_mean(name, parameters)}")
        for name in values
        if name not in known
    ]


def _build(data: Any) -> Model:
    if not isinstance(data, dict):
        found = "is empty" if data is None else "holds no keys"
        raise ModelError(f"the file {found}; a model has 'parts' and 'top', a 'chain' or a 'queue'")
    kinds = [key for key in data if keyword(key) in (*SECTIONED, "parts")]
    if len(kinds) > 1:
        cause = f"a file holds one model, but this has both '{kinds[0]}' and '{kinds[1]}'"
        raise ModelError(Problem(cause, (kinds[1],)))
    if not kinds:
        for key in data:
            if "did you mean" in (hint := did_you_mean(key, SECTIONED)):
                raise ModelError(Problem(f"unknown key '{key}'{hint}", (key,)))
    if not kinds or keyword(kinds[0]) == "parts":
        return Structure.from_data(data)
    return _build_sectioned(data, kinds[0])


def _build_sectioned(data: dict[str, Any], section: str) -> Model:
    if not isinstance(data[section], dict):
        raise ModelError(Problem("expected a set of keys", (section,)))
    common = {key: value for key, value in data.items() if keyword(key) in COMMON_KEYS}
    own = {key: value for key, value in data[section].items() if keyword(key) not in COMMON_KEYS}
    problems = [
        Problem(f"unknown key '{key}'{did_you_mean(key, COMMON_KEYS)}", (key,))
        for key in data
        if key not in common and key != section
    ]
    for key, value in data[section].items():
        if keyword(key) == "description":
            common[key] = f"{common.get(key, '')}\n{value}".strip()
        elif key not in own:
            problems.append(Problem("belongs at the top level of the file", (section, key)))
    try:
        model = SECTIONED[keyword(section)].from_data(common | own)
    except ModelError as error:
        problems += (
            each if each.place and keyword(each.place[0]) in COMMON_KEYS else each.under(section)
            for each in error.problems
        )
    if problems:
        raise ModelError(problems)
    return model


def _faults_behind(data: Any, problems: tuple[Problem, ...]) -> list[Problem]:
    """Names are checked only once every entry is sound. Cut the bad ones out and look again."""
    data, cut = copy.deepcopy(data), set()
    for _ in range(4):
        if any(_ABOUT_NAMES.match(problem.cause) for problem in problems):
            break
        cut |= {_cut_out(data, problem) for problem in reversed(problems[:_MOST_PROBLEMS])}
        try:
            _build(data)
            return []
        except ModelError as error:
            problems = error.problems
    # What was cut out may itself explain a missing name or member.
    return [
        problem
        for problem in problems
        if (found := _ABOUT_NAMES.match(problem.cause)) and not _explained(found, cut)
    ]


def _explained(found: re.Match[str], cut: set[Place]) -> bool:
    for place in filter(None, cut):
        if len(place) == 1 or place[0] in ("schedule", "parameters") or place[-1] == found[1]:
            return True
        was_count = "did you mean" in did_you_mean(str(place[-1]), ["count"])
        if found[0] == "need is" and (place[0] == "blocks" or was_count):
            return True
    return False


def _cut_out(data: Any, problem: Problem) -> Place:
    """Remove the faulty entry, or put a sound law in place of a faulty one; say which it was."""
    for depth, wanted in enumerate(problem.place, 1):
        key = key_in(data, wanted)
        if key is None:
            break
        if depth > 1 and wanted in _LAW_KEYS and isinstance(data[key], dict):
            data[key] = {"law": "exponential", "mean": 1}
            break
        if depth == len(problem.place):
            del data[key]
            return problem.place
        data = data[key]
    return ()


def write_model(model: Model, as_json: bool) -> str:
    """The text of a file that loads back as an equal model."""
    keys = {"format": FORMAT} | model.to_data()
    data = {key: keys.pop(key) for key in ("format", "name", *COMMON_KEYS) if key in keys}
    claims = {"claims": data.pop("claims")} if "claims" in data else {}
    data |= ({model.KIND: keys} if model.KIND in SECTIONED else keys) | claims
    if as_json:
        return json.dumps(data, indent=2, ensure_ascii=False) + "\n"
    from ruamel.yaml import YAML

    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    writer.width = 1000
    writer.dump(data, text)
    return text.getvalue()
