"""Figures have only the digits that matter, but rounding never changes what they say."""

from decimal import Decimal

import numpy as np
import pytest
import screenopt as so
from scipy import stats
from screenopt._app.typed import rounded_percent
from screenopt._text import amount, percent, percent_given, percent_up
from support.reading import cells
from support.rules import design_of
from support.show_designs import is_rounded


@pytest.mark.parametrize(
    ("value", "beside", "text"),
    [
        (0.04878, None, "4.9%"),
        (0.04878, 0.05, "4.9%"),
        (0.04996, 0.05, "4.996%"),
        (0.05004, 0.05, "5.004%"),
        (0.0487, 0.0487, "4.87%"),
        (0.05 * (1 + 1e-14), 0.05, "5%"),
        (0.79996, 0.8, "79.996%"),
        (0.9045, None, "90.4%"),
        (0.99962, None, "99.962%"),
        (1 - 1e-12, None, ">99.9999%"),
        (1 - 2e-8, 1 - 1e-8, "99.9999980%"),
        (1.234e-5, None, "0.0012%"),
        (1.234e-30, None, "1.2e-28%"),
        (0, None, "0%"),
        (1, None, "100%"),
        (None, 0.1, "undefined"),
    ],
)
def test_a_probability(value, beside, text):
    assert percent(value, beside) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.05, "5%"), (1 - 0.95, "5%"), (0.2, "20%"), (0.123456, "12.3456%"), (1 / 3, "33.3%")],
)
def test_a_rate_that_was_typed_keeps_its_digits(value, text):
    assert percent_given(value) == text


def test_a_rate_is_shown_on_its_true_side_of_any_bound():
    random = np.random.default_rng(0)
    for _ in range(3000):
        bound = 10 ** random.uniform(-10, -0.3)
        if random.random() < 0.5:
            bound = float(f"{bound:.{random.integers(1, 5)}g}")
        value = bound * (1 + random.choice([-1, 1]) * 10 ** random.uniform(-4, -0.1))
        if random.random() < 0.3:
            value, bound = 1 - value, 1 - bound
        if abs(value - bound) > 1e-15:
            texts = percent(value, bound), percent_given(bound, value)
            shown, limit = (Decimal(text.strip(">%")) for text in texts)
            assert (shown < limit, shown > limit) == (value < bound, value > bound), texts
            assert 0 < shown < 100


@pytest.mark.parametrize(
    ("share", "text"),
    [(0.3, "30%"), (0.012001, "1.3%"), (2.01e-9, "0.00000021%"), (12.01, "1300%")],
)
def test_a_gap_is_never_understated(share, text):
    assert percent_up(share) == text


@pytest.mark.parametrize(
    ("value", "beside", "text"),
    [
        (30.435, None, "30.4"),
        (47.0, None, "47"),
        (0.3836, None, "0.38"),
        (3.14e-12, None, "3.1e-12"),
        (30.435, 30.41, "30.43"),
        (46.98, 47, "46.98"),
        (float("inf"), 3, "infinite"),
    ],
)
def test_an_expected_sample_size(value, beside, text):
    assert amount(value, beside) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.05, "5%"),
        (0.05003, "5.00%"),
        (0, "0%"),
        (1, "100%"),
        (0.9996, ">99.9%"),
        (2e-7, "0.00002%"),
    ],
)
def test_a_probability_in_the_app(value, text):
    assert rounded_percent(value) == text


def test_a_table_keeps_a_rate_on_its_side_of_the_bound():
    # The type I error is 3.663%, which would be rounded to 3.7% if there were no bound.
    problem = so.HypothesisProblem(0.2, 0.4, 0.0367, 0.2, so.Limits(1))
    design = design_of(so.Design.from_boundaries(47, 14)._rule, problem)
    assert ["20% (p0)", "3.66%", "47.0"] in cells(so.summarize(design).curves_html)


def test_a_tiny_type_two_error_is_not_zero_and_its_power_is_not_certain():
    problem = so.HypothesisProblem(0.1, 0.9, 0.05, 0.2, so.Limits(1))
    summary = so.summarize(design_of(so.Design.from_boundaries(60, 12)._rule, problem))
    assert is_rounded(summary.risks[1][1], stats.binom.cdf(12, 60, 0.9))
    assert dict(summary.figures)["Power"] == ">99.9999%"


def test_an_interval_is_rounded_outwards():
    """The upper limit is 1.042%, and showing 1% would take 299 tests."""
    plan = so.Design.from_boundaries([286], accept_at_most=[0])
    assert "interval: 0% to 1.1%" in str(plan.analyze(0, 286, 1, alternative="less"))
