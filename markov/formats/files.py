"""Loading and saving, with the format told by the file's suffix."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from pathlib import Path

from markov.formats.model_file import read_model, write_model
from markov.formats.text import read_text
from markov.model import MatrixChain, Model, ModelError, Problem
from markov.model.errors import ModelWarning
from markov.model.support.files import write_text

MODEL_SUFFIXES = (".yaml", ".yml", ".json")
CHAIN_SUFFIXES = (".drn", ".tra", ".lab", ".csv", ".graphml", ".dot", ".gv")


def load(
    path: str | os.PathLike[str],
    parameters: Mapping[str, float | str] | None = None,
    *,
    down: str | None = None,
    start: str | None = None,
    encoding: str | None = None,
) -> Model:
    """Read a model file (YAML or JSON), a Galileo fault tree (.dft) or another tool's chain.

    `parameters` replace the file's own. `down` and `start` choose the states of another tool's
    chain by their labels, as in `down="!minimum"`.
    """
    file, suffix = str(path), Path(path).suffix.lower()
    if suffix in CHAIN_SUFFIXES:
        from markov.formats.chains import read_chain

        model: Model = read_chain(Path(path), down=down, start=start, encoding=encoding)
    elif down is not None or start is not None:
        cause = "--down and --start are for other tools' chains; this file states its own"
        raise ModelError(Problem(cause, file=file))
    elif suffix == ".dft":
        from markov.formats.galileo import read_galileo

        model = read_galileo(read_text(path, encoding), file)
    else:
        return _with_warnings(read_model(read_text(path, encoding), file, parameters or {}), file)
    return _with_warnings(model.with_parameters(parameters or {}), file)


def loads(text: str, parameters: Mapping[str, float | str] | None = None) -> Model:
    """Read a model from YAML or JSON text."""
    return _with_warnings(read_model(text, None, parameters or {}), None)


def _with_warnings(model: Model, file: str | None) -> Model:
    for warning in model.warnings():
        warnings.warn(str(Problem(warning, file=file)), ModelWarning, stacklevel=3)
    return model


def dumps(model: Model) -> str:
    """The model as YAML text."""
    return write_model(model, as_json=False)


def save(model: Model, path: str | os.PathLike[str]) -> None:
    """Write a model file that loads back equal, or a chain in another tool's format."""
    suffix = Path(path).suffix.lower()
    if isinstance(model, MatrixChain) and suffix in CHAIN_SUFFIXES:
        from markov.formats.chains import write_chain

        write_chain(model, Path(path))
    elif not isinstance(model, MatrixChain) and suffix in MODEL_SUFFIXES:
        write_text(path, write_model(model, as_json=suffix == ".json"))
    else:
        known = CHAIN_SUFFIXES if isinstance(model, MatrixChain) else MODEL_SUFFIXES
        cause = f"this model can be saved as {', '.join(known)}, not as '{suffix}'"
        raise ModelError(Problem(cause, file=str(path)))
