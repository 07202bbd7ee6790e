import math

import pytest
from hypothesis import given, settings, strategies as st

from markov import ModelError
from markov.model.formulas import parse
from markov.model.numbers import Scope, read_number, within

NAMES = {"lambda": 2.0, "E": 3.0, "N": 4.0, "μ": 5.0, "h": 8.0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1E-3", 0.001),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2*3^2", 18),
        ("2**-1", 0.5),
        ("lambda*E + N/μ", 6.8),
        ("exp(1) - sqrt(4) + log(E)", math.e - 2 + math.log(3)),
        ("007", 7),
        ("2×3 – 1", 5),
        ("2 years", 17520),
        ("30min", 0.5),
        ("500 FIT", 5e-7),
        ("2 per day", 1 / 12),
        ("2/day", 1 / 12),
        ("2/h", 0.25),
        ("5 %", 0.05),
    ],
)
def test_values(text, value):
    with within(Scope(NAMES)):
        assert read_number(text) == pytest.approx(value, rel=1e-15)


def test_units_follow_the_time_unit():
    with within(Scope({}, "years")):
        assert read_number("4380 h") == 0.5
        assert read_number("1000 FIT") == pytest.approx(8.76e-3)
    with within(Scope({}, "km")), pytest.raises(ModelError, match="cannot be converted"):
        read_number("2 h")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('__import__("os")', "not allowed"),
        ("N.real", "not allowed"),
        ("open(N)", "a formula holds"),
        ("9^9^9^9", "too large"),
        ("(" * 10_000 + "1" + ")" * 10_000, "longer than"),
        ("(" * 1000 + "1" + ")" * 1000, "nested too deeply"),
        ("-" * 5000 + "1", "nested too deeply"),
        ("1" + "+1" * 4000, "nested too deeply"),
        ("1/(N-4)", "divides by zero"),
        ("(-8)^0.5", "not a real number"),
        ("log(0)", "not a real number"),
        ("0,5", "comma"),
        ("2 N", r"write 2\*N"),
        ("lamda", "did you mean 'lambda'"),
        ("1e999", "finite"),
        ("()", "a formula holds"),
        ("exp(*N)", "a formula holds"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, cause):
    with within(Scope(NAMES)), pytest.raises(ModelError, match=cause):
        read_number(text)


def test_a_rate_is_not_a_time():
    with within(Scope({})), pytest.raises(ModelError, match="is a rate, but a time is wanted"):
        read_number("500 FIT", "time")


PIECES = ["N", "E", "exp", "log", "sqrt", "1", "0", "9e300", ".5", *"+-*/^() ", "**", "²", "٣"]


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_finite_number_or_a_model_error(text):
    try:
        value = parse(text).value(NAMES)
    except ModelError as error:
        assert str(error)
    else:
        assert math.isfinite(value)
