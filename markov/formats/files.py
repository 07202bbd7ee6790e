from __future__ import annotations

from pathlib import Path

from ruamel.yaml import YAML

from markov.model import Chain, Queue, Structure


def loads(text, parameters=None):
    data = YAML(typ="safe", pure=True).load(text)
    kind = Chain if "chain" in data else Queue if "queue" in data else Structure
    data.update(data.pop(kind.KIND, {}))
    return kind.from_data(data).with_parameters(parameters or {})


def load(path, parameters=None):
    return loads(Path(path).read_text(), parameters)
