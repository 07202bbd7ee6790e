"""Numbers that carry their own unit: `2 years`, `30 min`, `500 FIT`, `0.1 per year`."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Literal, NamedTuple

from markov.model.errors import ModelError, did_you_mean
from markov.model.formulas import NUMERAL

Dimension = Literal["time", "rate", "plain"]

_SPELLINGS = {
    "ms millisecond milliseconds": Fraction(1, 3_600_000),
    "s sec secs second seconds": Fraction(1, 3600),
    "min mins minute minutes": Fraction(1, 60),
    "h hr hrs hour hours": Fraction(1),
    "d day days": Fraction(24),
    "wk week weeks": Fraction(168),
    "month months": Fraction(730),
    "y yr yrs year years": Fraction(8760),
}
HOURS = {word: hours for words, hours in _SPELLINGS.items() for word in words.split()}

_QUANTITY = re.compile(
    rf"(?P<numeral>[-+]?(?>{NUMERAL}))\s*(?P<per>/\s*|per\s+)?(?P<unit>[^\W\d_]+|%)", re.IGNORECASE
)


class Quantity(NamedTuple):
    """A numeral and the exact factor that brings it to the model's time unit."""

    numeral: str
    factor: Fraction
    dimension: Dimension


def read_quantity(text: str, time_unit: str, parameters: frozenset[str]) -> Quantity | None:
    """The number with a unit that `text` spells, or None if it is to be read as a formula."""
    found = _QUANTITY.fullmatch(text.strip())
    if not found:
        return None
    unit, per = found["unit"].lower(), (found["per"] or "").strip()
    if per == "/" and (found["unit"] in parameters or unit not in HOURS):
        return None
    if unit == "%" and not per:
        return Quantity(found["numeral"], Fraction(1, 100), "plain")
    if unit == "fit" and not per:
        return Quantity(found["numeral"], _hours_in(time_unit, text) / 10**9, "rate")
    if unit not in HOURS:
        hint = did_you_mean(unit, [*HOURS, "FIT"])
        if found["unit"] in parameters:
            hint = f"; to multiply, write {found['numeral']}*{found['unit']}"
        raise ModelError(f"'{found['unit']}' in '{text}' is not a known unit{hint}")
    factor = HOURS[unit] / _hours_in(time_unit, text)
    return Quantity(found["numeral"], 1 / factor if per else factor, "rate" if per else "time")


def _hours_in(time_unit: str, text: str) -> Fraction:
    hours = HOURS.get(time_unit.strip().lower())
    if hours is None:
        raise ModelError(f"'{text}' cannot be converted to the time unit '{time_unit}'")
    return hours
