"""The JSON Schema of model files, made from the model's own classes."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import models_json_schema

from markov.formats.model_file import COMMON_KEYS, SECTIONED
from markov.model import Structure
from markov.model.blocks import BLOCKS
from markov.model.entry import Entry
from markov.model.laws import LAWS


def json_schema() -> dict[str, Any]:
    """The schema of format 1, in its standard spelling."""
    classes: tuple[type[Entry], ...] = (Structure, *SECTIONED.values(), *LAWS, *BLOCKS)
    _, schema = models_json_schema([(each, "validation") for each in classes])
    definitions = _with_choices(schema["$defs"])
    for law in LAWS:
        definition = definitions[law.__name__]
        definition["properties"] = {"law": {"enum": list(law.NAMES)}} | definition["properties"]
        definition["required"] = ["law", *definition.get("required", ())]
    definitions["AnyLaw"] = _one_of(*LAWS)
    definitions["AnyBlock"] = _one_of(*BLOCKS)
    for section, kind in SECTIONED.items():
        definitions[kind.__name__] = _sectioned(definitions[kind.__name__], section)
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "crossrel model, format 1",
        **_one_of(Structure, *SECTIONED.values()),
        "$defs": definitions,
    }


def _one_of(*classes: type) -> dict[str, Any]:
    return {"anyOf": [{"$ref": f"#/$defs/{each.__name__}"} for each in classes]}


def _with_choices(schema: Any) -> Any:
    """Laws and blocks are read by our own code, which leaves a mark where one may stand."""
    law = {"$ref": "#/$defs/AnyLaw"}
    choices: dict[str, dict[str, Any]] = {
        "law": law,
        "block": {"$ref": "#/$defs/AnyBlock"},
        "time or law": {"anyOf": [{"type": ["number", "string"]}, law]},
    }
    if isinstance(schema, dict):
        inner = {key: _with_choices(value) for key, value in schema.items() if key != "$comment"}
        return inner | choices.get(schema.get("$comment", ""), {})
    return [_with_choices(item) for item in schema] if isinstance(schema, list) else schema


def _sectioned(definition: dict[str, Any], section: str) -> dict[str, Any]:
    keys = definition["properties"]
    own = {key: keys[key] for key in keys if key == "description" or key not in COMMON_KEYS}
    common = {key: keys[key] for key in COMMON_KEYS}
    inner = definition | {"properties": own}
    return definition | {"properties": common | {section: inner}, "required": [section]}
