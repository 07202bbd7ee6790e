"""The one place where a file's bytes become text."""

from __future__ import annotations

import codecs
import os
import re
import warnings

from markov.model import limits
from markov.model.errors import ModelError, ModelWarning, Problem

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_TIDIED = {
    "\r\n": "\n",
    "\r": "\n",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{ZERO WIDTH SPACE}": "",
}


def read_bytes(path: str | os.PathLike[str], max_bytes: int | None = None) -> bytes:
    """The file's bytes, or a ModelError that names the file."""
    limit = max_bytes or limits.FILE_BYTES
    try:
        with open(path, "rb") as stream:
            # A pipe has no size to ask for, so the read is capped as well.
            too_large = os.fstat(stream.fileno()).st_size > limit
            chunks, size = [], 0
            while not too_large and (chunk := stream.read(1 << 24)):
                chunks.append(chunk)
                size += len(chunk)
                too_large = size > limit
    except (OSError, ValueError) as error:
        cause = f"cannot read the file: {getattr(error, 'strerror', None) or error}"
        raise ModelError(Problem(cause, file=str(path))) from None
    if too_large:
        cause = f"the file is larger than {limit / 1e6:,g} MB, which is the limit"
        raise ModelError(Problem(cause, file=str(path)))
    return b"".join(chunks)


def read_text(
    path: str | os.PathLike[str], encoding: str | None = None, max_bytes: int | None = None
) -> str:
    """The file's text with plain spaces and line ends, whatever way it was saved."""
    raw = read_bytes(path, max_bytes)
    encoding = encoding or _encoding_of(raw, str(path))
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise ModelError(f"unknown encoding '{encoding}'") from None
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"the text is not {encoding}; save it as UTF-8, or give --encoding"
        raise ModelError(Problem(cause, file=str(path), line=line)) from None
    if "\0" in text:
        raise ModelError(Problem("this is not a text file", file=str(path)))
    for odd, plain in _TIDIED.items():
        text = text.replace(odd, plain)
    # Old Windows tools end a file with Ctrl-Z.
    return text.removesuffix("\x1a")


def _encoding_of(raw: bytes, file: str) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(raw), 2000) // 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    if even or odd or raw.isascii() or _is_utf8(raw):
        return "utf-8"
    # Cyrillic words are runs of high bytes; accents stand singly among ASCII letters.
    in_runs = sum(map(len, re.findall(rb"[\xc0-\xff]{3,}", raw)))
    encoding = "cp1251" if 2 * in_runs > len(re.findall(rb"[\xc0-\xff]", raw)) else "cp1252"
    warnings.warn(
        f"{file} is not UTF-8, so it was read as {encoding}; if names look wrong, give --encoding",
        ModelWarning,
        stacklevel=2,
    )
    return encoding


def _is_utf8(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True
