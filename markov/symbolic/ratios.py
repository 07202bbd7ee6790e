"""Exact ratios of polynomials, in which every step is bounded before it is taken."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq_mpoly_ctx, fmpz_mpoly_ctx

from markov.model import LimitError

Polynomial = Any
"""A FLINT polynomial with whole coefficients."""

MOST_TERMS = 100_000
MOST_DEGREE = 2000
_MOST_PRODUCTS = 3 * 10**8
_MOST_DIGITS_AT_ONCE = 3 * 10**10
_MOST_BITS = 200_000
_MOST_VARIABLES = 400
_MOST_DENSE = 10**8
_FACTORED_TERMS, _FACTORED_DEGREE = 5000, 150


class Variable(NamedTuple):
    """A symbol, or the function `name` of an `argument`, which the polynomials treat as one."""

    name: str
    positive: bool
    argument: Ratio | None = None


class Ring:
    """The variables of one derivation, which may grow in number, and the time that it may take."""

    def __init__(self, seconds: float) -> None:
        self.variables: list[Variable] = []
        self.context = fmpz_mpoly_ctx.get((), "lex")
        self.allow(seconds)

    def allow(self, seconds: float) -> None:
        """Start the clock afresh. It counts processor time, so a busy machine proves as much."""
        self._seconds, self._deadline = seconds, time.thread_time() + seconds

    def add(self, variable: Variable) -> Ratio:
        if len(self.variables) == _MOST_VARIABLES:
            raise LimitError(f"the formula has more than {_MOST_VARIABLES} symbols and functions")
        self.context = self.context.append_gens(f"x{len(self.variables)}")
        self.variables.append(variable)
        return self.variable(len(self.variables) - 1)

    def variable(self, index: int) -> Ratio:
        return self.whole(self.context.gen(index))

    def whole(self, polynomial: Polynomial) -> Ratio:
        return Ratio(self, polynomial, self.context.constant(1))

    def of(self, value: Ratio | Fraction | int) -> Ratio:
        if isinstance(value, Ratio):
            return value
        constant = self.context.constant
        return Ratio(self, constant(value.numerator), constant(value.denominator))

    def lifted(self, polynomial: Polynomial) -> Polynomial:
        """The polynomial among all the variables that there are by now."""
        if polynomial.context() is self.context:
            return polynomial
        if polynomial.is_constant():
            return self.context.constant(sum(polynomial.coeffs()))
        return polynomial.project_to_context(self.context)

    def watch(self) -> None:
        if time.thread_time() > self._deadline:
            raise LimitError(f"the algebra takes more than {self._seconds:.3g} s")

    def times(self, one: Polynomial, other: Polynomial) -> Polynomial:
        self.watch()
        if one.is_one() or other.is_one():
            return other if one.is_one() else one
        pairs = len(one) * len(other)
        if pairs > MOST_TERMS:
            bits = max(map(abs, (*one.coeffs(), *other.coeffs()))).bit_length()
            if min(pairs, _room(one, other)) > 30 * MOST_TERMS or pairs > min(
                _MOST_PRODUCTS, _MOST_DIGITS_AT_ONCE // bits
            ):
                raise too_long()
        product = one * other
        if len(product) > MOST_TERMS:
            raise too_long()
        if product.total_degree() > MOST_DEGREE:
            raise LimitError(f"the formula has a degree above {MOST_DEGREE:,}")
        if pairs and product.leading_coefficient().bit_length() > _MOST_BITS:
            raise LimitError("the formula's numbers have too many digits")
        return product

    def common(self, one: Polynomial, other: Polynomial) -> Polynomial:
        """The greatest common divisor."""
        self.watch()
        if len(one) > 1 and len(other) > 1:
            for each in (one, other):
                # Dividing x^999 - 1 by x - 1, in a few variables at once, would fill the memory.
                if math.prod(int(d) for d in each.degrees() if d > len(each)) > MOST_TERMS:
                    raise too_long()
                if math.prod(int(d) for d in each.degrees() if d > 4) > _MOST_DENSE:
                    raise too_long()
        return one.gcd(other)

    def factors(self, polynomial: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
        """The constant and the factors with their powers. A very large one is left whole."""
        self.watch()
        polynomial = self.lifted(polynomial)
        if polynomial.is_constant():
            return int(sum(polynomial.coeffs())), []
        rest = self.context.constant(1)
        if len(polynomial) > _FACTORED_TERMS or polynomial.total_degree() > _FACTORED_DEGREE:
            content = polynomial.term_content()
            polynomial, rest = content, polynomial / content
        # Over the integers, python-flint 0.9 overflows as it sorts factors with large numbers.
        rational = fmpq_mpoly_ctx.from_context(self.context).from_dict(polynomial.to_dict())
        constant, factors = rational.factor()
        found = [
            (self.context.from_dict({powers: c.p for powers, c in factor.terms()}), int(power))
            for factor, power in factors
        ]
        return int(constant.p), found if rest.is_one() else [*found, (rest, 1)]

    def is_positive(self, polynomial: Polynomial) -> bool:
        """Whether its form alone shows that it is above 0."""
        signed = (self.variables[index] for index in used(polynomial))
        return min(polynomial.coeffs(), default=0) > 0 and all(each.positive for each in signed)

    def power(self, base: Ratio, exponent: Ratio) -> Ratio:
        """A power whose exponent is not a whole number."""
        raise NotImplementedError


def too_long() -> LimitError:
    return LimitError(f"the formula grows beyond {MOST_TERMS:,} terms")


def _room(one: Polynomial, other: Polynomial) -> int:
    """A bound on the number of terms in the product."""
    degrees = [int(a + b) for a, b in zip(one.degrees(), other.degrees(), strict=True) if a + b]
    total = int(one.total_degree() + other.total_degree())
    return min(math.prod(d + 1 for d in degrees), math.comb(total + len(degrees), total))


def used(polynomial: Polynomial) -> list[int]:
    """The indices of the variables in it."""
    return [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]


def terms(polynomial: Polynomial) -> Iterator[tuple[int, list[tuple[int, int]]]]:
    """Each coefficient, with the index and the power of each of its variables."""
    present = used(polynomial)
    for powers, coefficient in polynomial.terms():
        yield int(coefficient), [(i, int(powers[i])) for i in present if powers[i]]


def evaluated(polynomial: Polynomial, power: Callable[[int, int], Any]) -> Any:
    """The polynomial in another arithmetic, given the powers of the variables there."""
    return sum(
        math.prod((power(*each) for each in factors), start=coefficient)
        for coefficient, factors in terms(polynomial)
    )


class Ratio:
    """`top` over `bottom`, in lowest terms."""

    __slots__ = ("_bottom", "_top", "ring")

    def __init__(self, ring: Ring, top: Polynomial, bottom: Polynomial) -> None:
        if bottom.is_zero():
            raise ZeroDivisionError
        flipped = bottom.leading_coefficient() < 0
        self.ring, self._top, self._bottom = (
            (ring, -top, -bottom) if flipped else (ring, top, bottom)
        )

    @property
    def top(self) -> Polynomial:
        self._top = self.ring.lifted(self._top)
        return self._top

    @property
    def bottom(self) -> Polynomial:
        self._bottom = self.ring.lifted(self._bottom)
        return self._bottom

    @property
    def constant(self) -> Fraction | None:
        """Its value, if it holds no variable."""
        if not (self._top.is_constant() and self._bottom.is_constant()):
            return None
        return Fraction(int(sum(self._top.coeffs())), int(self._bottom.leading_coefficient()))

    @property
    def size(self) -> int:
        return len(self._top) + len(self._bottom)

    @property
    def key(self) -> tuple[str, str]:
        """Equal for equal ratios."""
        return str(self._top), str(self._bottom)

    @property
    def variables(self) -> set[int]:
        return {*used(self._top), *used(self._bottom)}

    def __bool__(self) -> bool:
        return not self._top.is_zero()

    def __pos__(self) -> Ratio:
        return self

    def __neg__(self) -> Ratio:
        return Ratio(self.ring, -self._top, self._bottom)

    def __add__(self, given: Ratio | Fraction | int) -> Ratio:
        ring, other = self.ring, self.ring.of(given)
        if not (self and other):
            return self or other
        shared = ring.common(self.bottom, other.bottom)
        mine, theirs = self.bottom / shared, other.bottom / shared
        top = ring.times(self.top, theirs) + ring.times(other.top, mine)
        if top.is_zero():
            return ring.of(0)
        cancelled = ring.common(top, shared)
        return Ratio(ring, top / cancelled, ring.times(mine, other.bottom / cancelled))

    def __mul__(self, given: Ratio | Fraction | int) -> Ratio:
        ring, other = self.ring, self.ring.of(given)
        if not (self and other):
            return ring.of(0)
        first, second = ring.common(self.top, other.bottom), ring.common(other.top, self.bottom)
        top = ring.times(self.top / first, other.top / second)
        return Ratio(ring, top, ring.times(self.bottom / second, other.bottom / first))

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Ratio | Fraction | int) -> Ratio:
        return self + -other

    def __rsub__(self, other: Fraction | int) -> Ratio:
        return -self + other

    def __truediv__(self, other: Ratio | Fraction | int) -> Ratio:
        return self * (1 / self.ring.of(other))

    def __rtruediv__(self, other: Fraction | int) -> Ratio:
        inverse = Ratio(self.ring, self._bottom, self._top)
        return inverse if other == 1 else inverse * other

    def __pow__(self, given: Ratio | Fraction | int) -> Ratio:
        ring, exponent = self.ring, self.ring.of(given).constant
        if exponent is None or exponent.denominator != 1:
            return ring.power(self, ring.of(given))
        top = bottom = ring.context.constant(1)
        for digit in bin(abs(exponent.numerator))[2:]:
            top, bottom = ring.times(top, top), ring.times(bottom, bottom)
            if digit == "1":
                top, bottom = ring.times(top, self.top), ring.times(bottom, self.bottom)
        return Ratio(ring, bottom, top) if exponent < 0 else Ratio(ring, top, bottom)

    def derivative(self, index: int) -> Ratio:
        """With respect to a symbol that stands in no function."""
        whole = self.ring.whole
        slope = whole(self.top.derivative(index)) - self * whole(self.bottom.derivative(index))
        return slope / whole(self.bottom)

    def substituted(self, index: int, value: Ratio) -> Ratio:
        def horner(polynomial: Polynomial) -> Ratio:
            total = self.ring.of(0)
            for coefficient in reversed(coefficients(self.ring, polynomial, index)):
                total = total * value + coefficient
            return total

        return horner(self.top) / horner(self.bottom)


def coefficients(ring: Ring, polynomial: Polynomial, index: int) -> list[Ratio]:
    """Those of the powers of one variable, from the power 0 up."""
    polynomial, found = ring.lifted(polynomial), []
    while not polynomial.is_zero():
        ring.watch()
        lowest = polynomial.subs({index: 0})
        found.append(ring.whole(lowest))
        polynomial = (polynomial - lowest) / ring.context.gen(index)
    return found
