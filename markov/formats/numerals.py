"""A column of numbers written with a decimal point or a decimal comma, perhaps in groups."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Sequence

from markov.model.errors import ModelError


class Exact(str):
    """The text of a spreadsheet's numeric cell, whose point is a decimal point in any locale."""


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?P<group>[{group} '’])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    digits = rf"(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def _value(text: str, mark: str) -> float | None:
    if isinstance(text, Exact):
        return float(text)
    if not text.isascii():
        # Full NFKC would turn the power in 10³ into a digit.
        text = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
        ).replace("−", "-")
    found = _PATTERNS[mark].fullmatch(text)
    if not found:
        return None
    return float(text.replace(found["group"] or " ", "").replace(mark, "."))


def is_numeral(text: str) -> bool:
    return any(_value(text, mark) is not None for mark in _PATTERNS)


def read_numerals(
    texts: Sequence[str],
    decimal: str | None,
    delimiter: str,
    error: Callable[[str, int], ModelError],
) -> list[float]:
    """The numbers, under the one decimal mark that suits them all. `error` takes cause and row."""
    if decimal is not None and decimal not in _MARKS:
        raise ModelError(f"the decimal mark is 'point' or 'comma', not '{decimal}'")
    marks = [_MARKS[decimal]] if decimal else list(_PATTERNS)
    readings = [[_value(text, mark) for text in texts] for mark in marks]
    for row, text in enumerate(texts):
        values = [value for reading in readings if (value := reading[row]) is not None]
        if not values:
            under = f" with the decimal mark '{marks[0]}'" if is_numeral(text) else ""
            raise error(
                f"'{text[:60]}' is not a number{under}" if text else "the cell is empty", row
            )
        if not all(map(math.isfinite, values)):
            raise error(f"'{text[:60]}' is too large a number", row)
    whole = [[v for v in reading if v is not None] for reading in readings if None not in reading]
    if not whole:
        first, second = sorted(reading.index(None) for reading in readings)
        raise error(f"'{texts[first]}' and '{texts[second]}' use different decimal marks", second)
    if whole[0] != whole[-1] and not _plainly_points(texts, delimiter):
        row = next(k for k, value in enumerate(whole[0]) if value != whole[1][k])
        raise error(
            f"'{texts[row]}' may mean {whole[0][row]:g} or {whole[1][row]:g}: "
            "settle it with --decimal point or --decimal comma",
            row,
        )
    return whole[0]


def _plainly_points(texts: Sequence[str], delimiter: str) -> bool:
    """Whether 1.234 stands where nothing hints at a locale that groups thousands by points."""
    if delimiter == ";" or any("," in text for text in texts):
        return False
    return delimiter == "," or all("." in text for text in texts)
