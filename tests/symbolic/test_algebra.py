"""The exact zero test must find true identities, and never a false one."""

import math
import random

import pytest
import sympy

from markov import LimitError
from markov.model.formulas import parse
from markov.symbolic.balls import value_at
from markov.symbolic.display import as_latex, as_text, expression
from markov.symbolic.field import Field


def built(text, field):
    names = {name: field.symbol(name) for name in "abct"}
    return parse(text).build(names, lambda word: field.of(int(word)), field.functions)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("exp(-a*t)^2", "exp(-2*a*t)"),
        ("exp(-a*t/2)*exp(-a*t/2 - b*t)", "1/exp((a + b)*t)"),
        ("sqrt(exp(-2*a))", "exp(-a)"),
        ("sqrt(4*a^2*b + 4*a^3)", "2*a*sqrt(a + b)"),
        ("1/(sqrt(a + b) + sqrt(a))", "(sqrt(a + b) - sqrt(a))/b"),
        ("exp(t*sqrt(a^2/4 - b))", "exp(t*sqrt(a^2 - 4*b)/2)"),
        ("log((a + 10^30*b)*(a + 3*b))", "log(a + 10^30*b) + log(a + 3*b)"),
        ("sqrt(8)*sqrt(3)", "2*sqrt(6)"),
        ("(1 + a/c)^(-c - 1)", "(c/(a + c))^c*c/(a + c)"),
        ("exp(-(t/a)^b)", "exp(-t^b/a^b)"),
        ("log(a*b^2/4)", "log(a) + 2*log(b/2)"),
        ("exp(-log(2))", "1/2"),
        ("(a^(1/3))^3", "a"),
    ],
)
def test_identities_are_found(one, other):
    field = Field(10)
    assert field.is_zero(built(one, field) - built(other, field))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("sqrt((a - b)^2)", "a - b"),
        ("sqrt((a - b)^2)", "b - a"),
        ("sqrt((a - b)^2*(a - c)^2)", "(a - b)*(a - c)"),
        ("exp(log((a - b)^2)/2)", "a - b"),
        ("((a - b)^2)^(1/2)", "a - b"),
        ("sqrt(log(a)^2)", "log(a)"),
        ("exp(a*b)", "exp(a)*exp(b)"),
        ("exp(-a*t)", "exp(-a*t) + 1/10^300"),
    ],
)
def test_what_is_true_only_in_places_is_no_identity(one, other):
    field = Field(10)
    assert not field.is_zero(built(one, field) - built(other, field))


def random_formula(draw, depth):
    if not depth:
        return draw.choice(["a", "b", "c", "t", "2", "3", "(a - b)"])
    x, y = random_formula(draw, depth - 1), random_formula(draw, draw.randrange(depth))
    forms = ["({x} + {y})", "({x} - {y})", "({x}*{y})", "({x}/{y})", "exp(-{y})", "sqrt({x})"]
    return draw.choice([*forms, "log({x})", "({x})^2", "(({x})^{y})"]).format(x=x, y=y)


def test_rewriting_and_printing_keep_the_value():
    draw, compared = random.Random(4), 0
    for _ in range(250):
        text, field = random_formula(draw, 3), Field(10)
        point = {name: round(draw.uniform(0.2, 2), 3) for name in "abct"}
        try:
            expected = parse(text).value(point)
            value = field.normal(built(text, field))
        except (ValueError, LimitError, ZeroDivisionError):
            continue
        if math.isfinite(found := float(value_at(value, point))):
            printed = complex(expression(field, value).subs(point))
            assert [found, printed] == pytest.approx([expected] * 2, rel=1e-6, abs=1e-8), text
            compared += 1
    assert compared > 120


@pytest.mark.parametrize(
    "text",
    [
        "a^1000000000",
        "9^9^9",
        "(a + b + c + t + 1)^900",
        "exp(10^100*log(3))",
        "(a^499 - 1)*(b^499 - 1)*(c^499 - 1)*(t^499 - 1)/((a - 1)*(b - 1)*(c - 1)*(t - 1))",
    ],
)
def test_runaway_work_is_refused(text):
    with pytest.raises(LimitError):
        built(text, Field(10))


def test_names_stay_text():
    names = sympy.symbols("lambda mu_1 fail_rate E отказ")
    assert as_text(sympy.E * sympy.Add(*names)).startswith("exp(1)*(E + fail_rate + lambda")
    latex = as_latex(sympy.Add(*names))
    for piece in (r"\lambda", r"\mu_{\mathrm{1}}", r"\textit{fail\_rate}", r"\textit{отказ}"):
        assert piece in latex
