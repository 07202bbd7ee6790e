"""From a rational Laplace transform back to a function of time, by its residues."""

from __future__ import annotations

import math

from markov.model import LimitError
from markov.symbolic.field import Field
from markov.symbolic.ratios import Ratio, coefficients


def inverse(field: Field, transform: Ratio, s: Ratio, t: Ratio) -> Ratio:
    """The function of t, if each pole is the root of a linear or a quadratic factor."""
    (index,) = s.variables
    poles = []
    for factor, order in field.factors(transform.bottom)[1]:
        parts = coefficients(field, factor, index)
        if len(parts) > 3:
            raise LimitError(
                f"the function of time rests on the roots of a polynomial of degree"
                f" {len(parts) - 1}, so only its Laplace transform has a closed form"
            )
        if len(parts) > 1:
            poles.append((field.whole(factor) / parts[-1], parts, order))
    total = field.of(0)
    for monic, parts, order in poles:
        rest = transform * monic**order
        if len(parts) == 2:
            total += _residue(field, rest, index, -parts[0] / parts[1], order, t)
            continue
        c, b, a = parts
        spread = field.sqrt(b * b - 4 * a * c)
        roots = (-b + spread) / (2 * a), (-b - spread) / (2 * a)
        for root, other in (roots, roots[::-1]):
            total += _residue(field, rest / (s - other) ** order, index, root, order, t)
    return total


def _residue(field: Field, rest: Ratio, index: int, root: Ratio, order: int, t: Ratio) -> Ratio:
    """That of exp(s t) * rest / (s - root)^order at the root."""
    total = field.of(0)
    for k in range(order):
        rest = rest.derivative(index) / k if k else rest
        power = order - 1 - k
        total += field.normal(rest.substituted(index, root)) * t**power / math.factorial(power)
    return total * field.exp(root * t)
