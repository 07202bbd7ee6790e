"""Writing output so that a failure harms nothing and names stay text."""

from __future__ import annotations

import csv
import io
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from markov.model.errors import ModelError, Problem


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """A binary file that takes the place of `path` only once it is written whole."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        if Path(path).exists() and not Path(path).is_file():
            # A device or a pipe must be written to, not replaced.
            with open(path, "wb") as stream:
                yield stream
            return
        with open(draft, "xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        cause = f"cannot write the file: {error.strerror or error}"
        raise ModelError(Problem(cause, file=str(path))) from None
    finally:
        if os.path.exists(draft):
            draft.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as stream:
        stream.write(text.encode())


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which a spreadsheet takes no text cell for a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    live = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if live else cell


def picture_format(path: str | os.PathLike[str]) -> str:
    """The kind of picture that a name asks for. Call it before long work, to refuse early."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in ("png", "svg", "pdf"):
        raise ModelError(Problem("a picture's name must end in .png, .svg or .pdf", file=str(path)))
    return suffix


def save_picture(figure: Any, path: str | os.PathLike[str]) -> None:
    """Write a matplotlib figure atomically."""
    kind = picture_format(path)
    with replacing(path) as stream:
        figure.savefig(stream, format=kind, dpi=130)
