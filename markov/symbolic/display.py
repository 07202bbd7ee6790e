"""Ratios as sympy expressions, and those as text or LaTeX."""

from __future__ import annotations

import math
import re
from functools import cache
from typing import Any

import sympy
from sympy.printing.latex import greek_letters_set
from sympy.printing.str import StrPrinter

from markov.model import LimitError
from markov.symbolic.field import Field
from markov.symbolic.ratios import Polynomial, Ratio, coefficients, terms

MOST_SHOWN = 5000


def expression(field: Field, value: Ratio | float) -> Any:
    """The value in factors, with one term for each exponential."""
    if not isinstance(value, Ratio):
        return sympy.oo if value == math.inf else sympy.Float(value)
    if value.size > MOST_SHOWN:
        raise LimitError(
            f"the formula has {value.size:,} terms; at most {MOST_SHOWN:,} are written"
        )

    @cache
    def variable(index: int) -> Any:
        name, _, argument = field.variables[index]
        if argument is None:
            return sympy.Symbol(name)
        if name == "log" and not field.is_positive(argument.top):
            return sympy.log(whole(argument) ** 2) / 2
        return getattr(sympy, name)(whole(argument))

    def expanded(polynomial: Polynomial) -> Any:
        return sympy.Add(
            *(
                sympy.Mul(coefficient, *(variable(index) ** power for index, power in factors))
                for coefficient, factors in terms(polynomial)
            )
        )

    def factored(each: Ratio) -> Any:
        (above, tops), (below, bottoms) = field.factors(each.top), field.factors(each.bottom)
        constant, factors = sympy.Rational(above, below), []
        for factor, power in (*tops, *((factor, -power) for factor, power in bottoms)):
            # 1 - c reads better than c - 1.
            if factor.coeffs()[-1] < 0 and not any(factor.monoms()[-1]):
                factor, constant = -factor, constant * (-1) ** (power % 2)
            factors.append(expanded(factor) ** power)
        return _times(constant, sympy.Mul(*factors))

    def over_root(each: Ratio) -> Any:
        """A root in the numerator goes below the line, as textbooks write it."""
        for index, square in field.among("sqrt", each.variables):
            if each.top.degrees()[index] == 1 and not each.bottom.degrees()[index]:
                plain, rooted = (
                    part / field.whole(each.bottom) for part in coefficients(field, each.top, index)
                )
                if (rooted * square).size < rooted.size:
                    return factored(plain) + factored(rooted * square) / variable(index)
        return factored(each)

    def exponential(exponent: Ratio) -> Any:
        rest, logarithms = field.split_logs(exponent)
        powers = (
            (whole(base) if field.is_positive(base.top) else sympy.sqrt(whole(base) ** 2))
            ** whole(power)
            for _, base, power in logarithms
        )
        return sympy.Mul(sympy.exp(whole(rest)) if rest else 1, *powers)

    def summed(groups: list[tuple[Ratio, Ratio]], shift: Ratio, scale: Ratio) -> Any:
        parts = ((over_root(part / scale), exponent - shift) for exponent, part in groups)
        return sympy.Add(*(part * exponential(rest) if rest else part for part, rest in parts))

    def whole(each: Ratio) -> Any:
        above, below = field.by_exponent(each.top), field.by_exponent(each.bottom)
        if len(below) == 1:
            return summed(above, *below[0])
        return summed(above, field.of(0), field.of(1)) / summed(below, field.of(0), field.of(1))

    return whole(value)


def _times(constant: Any, rest: Any) -> Any:
    """The product, without multiplying a bracket out."""
    if rest.is_Add and abs(constant) != 1:
        return sympy.Mul(constant, rest, evaluate=False)
    return constant * rest


class _Printer(StrPrinter):
    def _as_ordered_terms(self, total: Any, order: Any = None) -> list[Any]:
        parts = list(super()._as_ordered_terms(total, order))
        added = [part for part in parts if not part.could_extract_minus_sign()]
        first = next((part for part in added if part == 1), next(iter(added), parts[0]))
        return [first, *(part for part in parts if part is not first)]

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, _: Any) -> str:
        return "sqrt(-1)"

    def _print_Infinity(self, _: Any) -> str:
        return "inf"


def as_text(formula: Any) -> str:
    """In the notation of a model file, so that it can be pasted into a claim."""
    return str(_Printer().doprint(formula)).replace("**", "^")


def as_latex(formula: Any) -> str:
    names = {symbol: latex_name(symbol.name) for symbol in formula.free_symbols}
    return str(sympy.latex(formula, symbol_names=names))


def latex_name(name: str) -> str:
    """A Latin or Greek letter with any subscript is set as one; any other name stays text."""
    found = re.fullmatch(r"([A-Za-z]+?)(?:_?([0-9]+)|_([A-Za-z0-9]+))?", name)
    if found and (len(found[1]) == 1 or found[1] in greek_letters_set - {"omicron"}):
        letter = found[1] if len(found[1]) == 1 else "\\" + found[1]
        subscript = found[2] or found[3]
        return rf"{letter}_{{\mathrm{{{subscript}}}}}" if subscript else letter
    spelt = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
    escaped = re.sub(r"[\\^~#$%&_{}]", lambda sign: spelt.get(sign[0], "\\" + sign[0]), name)
    return rf"\textit{{{escaped}}}"
