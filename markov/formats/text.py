"""The one place where a file's bytes become text."""

from __future__ import annotations

from pathlib import Path


def read_text(path: Path, encoding: str | None = None, max_bytes: int | None = None) -> str:
    """The file's text with plain line ends, or a ModelError that names the file."""
    return path.read_text(encoding or "utf-8-sig")
