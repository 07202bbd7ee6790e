"""Values as balls: a midpoint, and a radius that is certain to cover all rounding."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from flint import acb, arb

from markov.symbolic.ratios import Ratio, evaluated

Ball = Any

FUNCTIONS = {"exp": arb.exp, "log": arb.log, "sqrt": arb.sqrt}


def ball(number: float | str | Fraction) -> Ball:
    """A float stands for its shortest decimal, so 0.1 is a tenth."""
    if isinstance(number, Fraction):
        return arb(number.numerator) / number.denominator
    return arb(number if isinstance(number, str) else repr(float(number)))


def value_at(ratio: Ratio, values: Mapping[str, float]) -> Ball:
    """A real ratio's value, at the precision in force. Not finite where it is singular."""

    # Complex on the way, since an oscillating term is a pair of conjugate exponentials.
    @cache
    def power(index: int, exponent: int) -> Ball:
        if exponent > 1:
            return power(index, exponent // 2) * power(index, exponent - exponent // 2)
        name, _, argument = ratio.ring.variables[index]
        if argument is None:
            return acb(ball(values[name]))
        return (
            acb(abs(whole(argument)).log()) if name == "log" else getattr(whole(argument), name)()
        )

    def whole(each: Ratio) -> Ball:
        return acb(evaluated(each.top, power)) / evaluated(each.bottom, power)

    return whole(ratio).real
