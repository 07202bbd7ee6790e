"""The leading term of a closed form, as some of its symbols go to zero together."""

from __future__ import annotations

from markov.model import LimitError
from markov.symbolic.field import Field
from markov.symbolic.ratios import Polynomial, Ratio, coefficients, used

_ORDERS = (2, 4, 8, 16)


def leading_term(field: Field, value: Ratio, small: set[int]) -> Ratio:
    """`small` holds the indices of the symbols, which keep their proportions as they shrink."""
    if field.is_zero(value):
        return field.of(0)
    return _lowest(field, value.top, small) / _lowest(field, value.bottom, small)


def _lowest(field: Field, polynomial: Polynomial, small: set[int]) -> Ratio:
    moving = [index for index in used(polynomial) if _moves(field, index, small)]
    for order in _ORDERS:
        series = field.whole(polynomial)
        for index in moving:
            series = series.substituted(index, _taylor(field, index, small, order))
        if not series:
            continue
        bottom, divisor = _by_order(field, series.bottom, small)[0]
        for top, part in _by_order(field, series.top, small):
            if (top - bottom <= order or not moving) and not field.is_zero(part):
                return part / divisor
    raise LimitError(f"the leading term is of an order above {_ORDERS[-1]}")


def _moves(field: Field, index: int, small: set[int]) -> bool:
    """Whether the variable is a function that depends on the small symbols."""
    argument = field.variables[index].argument
    return argument is not None and any(
        inner in small or _moves(field, inner, small) for inner in argument.variables
    )


def _taylor(field: Field, index: int, small: set[int], order: int) -> Ratio:
    """An exponential whose argument vanishes with the symbols, correct to this order."""
    name, _, argument = field.variables[index]
    assert argument is not None
    nested = any(_moves(field, inner, small) for inner in argument.variables)
    top, bottom = (_by_order(field, side, small)[0][0] for side in (argument.top, argument.bottom))
    if name != "exp" or nested or top <= bottom:
        raise LimitError("the formula is not expanded in these parameters")
    series = field.of(1)
    for power in range(order, 0, -1):
        series = 1 + series * argument / power
    return series


def _by_order(field: Field, polynomial: Polynomial, small: set[int]) -> list[tuple[int, Ratio]]:
    """Its parts of each degree in the small symbols, lowest first."""
    (scale,) = field.symbol("#scale").variables
    gens = field.context.gens()
    scaled = field.lifted(polynomial).compose(
        *(gen * gens[scale] if index in small else gen for index, gen in enumerate(gens))
    )
    return [(order, part) for order, part in enumerate(coefficients(field, scaled, scale)) if part]
