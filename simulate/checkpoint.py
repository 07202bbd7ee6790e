"""A simulation's progress as a JSON file, from which it goes on to the same bits."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from markov.model import MatrixChain, Model, ModelError, Problem, Query
from markov.model.support.files import write_text
from simulate.estimators.intervals import Interval, Sums
from simulate.estimators.tally import Tally
from simulate.track import Finding, Progress, Track

KIND = "crossrel checkpoint"
VERSION = 1
"""Raise it with any change to what a seed gives."""

_MOST_BYTES = 2**28
_COUNTS = ("look", "size", "restarts", "batches", "runs", "events")


class Checkpoint:
    """Reads the file at once, if it is there, and refuses one that is not this simulation's."""

    def __init__(
        self, path: str | os.PathLike[str], model: Model, settings: Mapping[str, Any]
    ) -> None:
        self._path = Path(path)
        self._model, self._settings = _fingerprint(model), json.loads(json.dumps(settings))
        self._saved = self._read()

    def seed(self, given: int | None) -> int | None:
        """The file's seed, which a given one must match."""
        if self._saved is None:
            return given
        if given is not None and given != self._saved["seed"]:
            raise self._refusal(f"it was made with the seed {self._saved['seed']}, not {given}")
        return int(self._saved["seed"])

    def restore(self, tracks: Sequence[Track]) -> None:
        if self._saved is None:
            return
        saved = self._saved["tracks"]
        if [each["plan"] for each in saved] != [track.plan for track in tracks]:
            raise self._refusal("it was made by a crossrel that samples this model in another way")
        for track, each in zip(tracks, saved, strict=True):
            track.progress = _progress(each)

    def save(self, seed: int, tracks: Sequence[Track]) -> None:
        body = {
            "model": self._model,
            "settings": self._settings,
            "seed": seed,
            "tracks": [{"plan": track.plan, **_record(track.progress)} for track in tracks],
        }
        head = {"kind": KIND, "version": VERSION, "digest": _digest(body)}
        write_text(self._path, json.dumps(head | body) + "\n")

    def _read(self) -> dict[str, Any] | None:
        try:
            if not self._path.exists() or (self._path.is_file() and not self._path.stat().st_size):
                return None
            if not self._path.is_file() or self._path.stat().st_size > _MOST_BYTES:
                raise self._refusal("it is not a checkpoint")
            saved = json.loads(self._path.read_bytes())
        except OSError as error:
            raise self._refusal(f"it cannot be read: {error.strerror}") from None
        except (json.JSONDecodeError, UnicodeDecodeError, RecursionError):
            raise self._refusal("it is not a checkpoint, or is damaged") from None
        if not isinstance(saved, dict) or saved.pop("kind", None) != KIND:
            raise self._refusal("it is not a checkpoint")
        if (version := saved.pop("version", None)) != VERSION:
            raise self._refusal(f"it has version {version}, and this crossrel reads {VERSION}")
        if saved.pop("digest", None) != _digest(saved):
            raise self._refusal("it is damaged")
        if saved["model"] != self._model:
            raise self._refusal("it belongs to another model")
        names = [n for n, value in self._settings.items() if saved["settings"].get(n) != value]
        if names:
            raise self._refusal(f"it was made with other settings ({', '.join(names)})")
        return saved

    def _refusal(self, cause: str) -> ModelError:
        message = f"cannot resume from this file: {cause}. Name another file to start afresh"
        return ModelError(Problem(message, file=str(self._path)))


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, default=repr).encode()).hexdigest()


def _fingerprint(model: Model) -> str:
    if not isinstance(model, MatrixChain):
        return _digest(model.to_data())
    rates = model.rates
    arrays = (rates.indptr, rates.indices, rates.data, model.down, [model.start])
    digests = [hashlib.sha256(np.asarray(each, float).tobytes()).hexdigest() for each in arrays]
    return _digest([digests, model.state_names])


def _record(progress: Progress) -> dict[str, Any]:
    return {
        **{name: getattr(progress, name) for name in _COUNTS},
        "tally": list(progress.tally.pairs.items()),
        "settled": list(progress.settled.items()),
    }


def _progress(record: Mapping[str, Any]) -> Progress:
    return Progress(
        **{name: record[name] for name in _COUNTS},
        tally=Tally({(x, y): Sums(*sums) for (x, y), sums in record["tally"]}),
        settled={
            Query(*query): Finding(_interval(interval), *rest)
            for query, (interval, *rest) in record["settled"]
        },
    )


def _interval(fields: list[Any]) -> Interval:
    interval = Interval(*fields)
    rest: Any = interval.rest
    return interval._replace(rest=rest and _interval(rest))
