"""Ratios that may hold exp, log and sqrt, and the exact test of whether one is zero.

Each function of an argument is one more variable. The test uses only rules that are true for all
positive symbols, so a zero is a proof. A ratio that is not found to be zero may still be so.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache

from flint import fmpz

from markov.model import LimitError
from markov.symbolic.ratios import Polynomial, Ratio, Ring, Variable, coefficients, evaluated, used

_HALF = Fraction(1, 2)
_FACTORED_BITS = 64
_MOST_FACTORIAL = 1000


class Field(Ring):
    """The function called `log` is the logarithm of its argument's absolute value."""

    def __init__(self, seconds: float) -> None:
        super().__init__(seconds)
        self._known: dict[tuple[str, ...], Ratio] = {}

    @property
    def functions(self) -> dict[str, Callable[[Ratio], Ratio]]:
        return {"exp": self.exp, "log": self.log, "sqrt": self.sqrt}

    def symbol(self, name: str, positive: bool = True) -> Ratio:
        if (name,) not in self._known:
            self._known[name,] = self.add(Variable(name, positive))
        return self._known[name,]

    def power(self, base: Ratio, exponent: Ratio) -> Ratio:
        halves = (2 * exponent).constant
        if halves is not None and halves.denominator == 1:
            return self.sqrt(base) ** halves
        return self.exp(exponent * self.log(base))

    def exp(self, argument: Ratio) -> Ratio:
        rest, powers = self.split_logs(self.normal(argument))
        result = self._exponential(rest)
        for logarithm, base, exponent in powers:
            if self.is_positive(base.top) and exponent.bottom.is_constant():
                origin = exponent.top.subs(dict.fromkeys(used(exponent.top), 0))
                constant = (self.whole(origin) / self.whole(exponent.bottom)).constant or 0
                plain = math.floor(2 * constant) * _HALF
                result, exponent = result * base**plain, exponent - plain
            result *= self._exponential(exponent * logarithm)
        return result

    def log(self, argument: Ratio) -> Ratio:
        if not argument:
            raise ZeroDivisionError
        total = self.of(0)
        for factor, power in self._irreducible(self.normal(argument))[1]:
            if exponent := self._inside("exp", factor):
                total += power * exponent
            elif square := self._inside("sqrt", factor):
                total += power * self.log(square) / 2
            else:
                total += power * self.applied("log", factor, positive=False)
        return total

    def sqrt(self, argument: Ratio) -> Ratio:
        if not (argument := self.normal(argument)):
            return argument
        sign, factors = self._irreducible(argument)
        outside, inside = self.of(1), self.of(sign)
        for factor, power in factors:
            if not self.is_positive(factor.top):
                inside *= factor**power
            elif exponent := self._inside("exp", factor):
                outside *= self.exp(exponent * power / 2)
            else:
                outside *= factor ** (power // 2)
                outside *= self.applied("sqrt", factor, positive=True) if power % 2 else 1
        if inside.constant == 1:
            return outside
        return outside * self.applied("sqrt", inside, positive=False)

    def gamma(self, argument: Ratio) -> Ratio:
        """Euler's function of a positive argument."""
        value = argument.constant
        if value is not None and value.denominator == 1 and 0 < value < _MOST_FACTORIAL:
            return self.of(math.factorial(value.numerator - 1))
        return self.applied("gamma", argument, positive=True)

    def applied(self, name: str, argument: Ratio, *, positive: bool) -> Ratio:
        key = (name, *argument.key)
        if key not in self._known:
            self._known[key] = self.add(Variable(name, positive, argument))
        return self._known[key]

    def among(self, name: str, indices: set[int] | list[int]) -> Iterator[tuple[int, Ratio]]:
        """The variables that are this function, each with its argument, the latest first."""
        for index in sorted(indices, reverse=True):
            variable = self.variables[index]
            if variable.name == name and variable.argument is not None:
                yield index, variable.argument

    def normal(self, value: Ratio) -> Ratio:
        """The same value with no square root in the denominator, and none squared."""
        for index, square in self.among("sqrt", list(range(len(self.variables)))):
            if index in value.variables:
                a, b = self._even_and_odd(value.top, index, square)
                c, d = self._even_and_odd(value.bottom, index, square)
                if d:
                    a, b, c = a * c - b * d * square, b * c - a * d, c * c - d * d * square
                if not c:
                    raise LimitError("a square root in the formula hides an absolute value")
                value = (a + b * self.variable(index)) / c
        return value

    def substituted(self, value: Ratio, index: int, given: Ratio) -> Ratio:
        """The value with a symbol replaced, inside functions too."""

        @cache
        def power(variable: int, exponent: int) -> Ratio:
            name, _, argument = self.variables[variable]
            if argument is None or exponent > 1:
                plain = given if variable == index else self.variable(variable)
                return (plain if argument is None else power(variable, 1)) ** exponent
            return getattr(self, name)(whole(argument))

        def whole(each: Ratio) -> Ratio:
            return self.of(evaluated(each.top, power)) / evaluated(each.bottom, power)

        return whole(value)

    def is_zero(self, value: Ratio) -> bool:
        groups = self.by_exponent(self.normal(self.whole(value.top)).top)
        if any(self.split_logs(exponent)[1] for exponent, _ in groups):
            # Fractional powers may have added up to whole ones.
            again = sum((part * self.exp(exponent) for exponent, part in groups), self.of(0))
            groups = self.by_exponent(self.normal(self.whole(again.top)).top)
        return not groups

    def by_exponent(self, polynomial: Polynomial) -> list[tuple[Ratio, Ratio]]:
        """The polynomial as a sum of exp(exponent) * coefficient, each exponent once."""
        polynomial = self.lifted(polynomial)
        exponentials = dict(self.among("exp", used(polynomial)))
        if not exponentials:
            return [(self.of(0), self.whole(polynomial))] if polynomial else []
        parts: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
        for powers, coefficient in polynomial.terms():
            others = tuple(0 if i in exponentials else p for i, p in enumerate(powers))
            parts.setdefault(tuple(int(powers[i]) for i in exponentials), {})[others] = coefficient
        groups: dict[tuple[str, str], tuple[Ratio, Ratio]] = {}
        for counts, part in parts.items():
            pairs = zip(counts, exponentials.values(), strict=True)
            exponent = sum((count * each for count, each in pairs if count), self.of(0))
            _, so_far = groups.get(exponent.key, (exponent, self.of(0)))
            groups[exponent.key] = exponent, so_far + self.whole(self.context.from_dict(part))
        return [group for group in groups.values() if group[1]]

    def split_logs(self, value: Ratio) -> tuple[Ratio, list[tuple[Ratio, Ratio, Ratio]]]:
        """The value as a rest, plus multiples of logarithms: each, its argument and its factor."""
        found = []
        for index, argument in self.among("log", value.variables):
            if value.top.degrees()[index] == 1 and not value.bottom.degrees()[index]:
                bottom = self.whole(value.bottom)
                value, factor = (each / bottom for each in coefficients(self, value.top, index))
                found.append((self.variable(index), argument, factor))
        return value, found

    def _inside(self, name: str, factor: Ratio) -> Ratio | None:
        """The argument, if an irreducible factor is just this function of it."""
        alone = factor.variables if len(factor.top) == 1 else set()
        return next((argument for _, argument in self.among(name, alone)), None)

    def _exponential(self, argument: Ratio) -> Ratio:
        if not argument:
            return self.of(1)
        if argument.top.leading_coefficient() > 0:
            return 1 / self.applied("exp", -argument, positive=True)
        return self.applied("exp", argument, positive=True)

    def _even_and_odd(self, polynomial: Polynomial, index: int, square: Ratio) -> list[Ratio]:
        halves = [self.of(0), self.of(0)]
        for power, coefficient in enumerate(coefficients(self, polynomial, index)):
            halves[power % 2] += coefficient * square ** (power // 2)
        return halves

    def _irreducible(self, value: Ratio) -> tuple[int, list[tuple[Ratio, int]]]:
        """The sign, and the primes and polynomials with their powers."""
        sign, found = 1, []
        for polynomial, side in ((value.top, 1), (value.bottom, -1)):
            constant, factors = self.factors(polynomial)
            sign, size = sign * (1 if constant > 0 else -1), abs(constant)
            primes = fmpz(size).factor() if size.bit_length() <= _FACTORED_BITS else [(size, 1)]
            found += [(self.of(int(prime)), side * int(power)) for prime, power in primes]
            found += [(self.whole(factor), side * power) for factor, power in factors]
        return sign, found
