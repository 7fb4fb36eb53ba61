"""The figures that the app shows for a study that has ended."""

import re

import screenopt as so
from screenopt._app import study_view


def cards(design, *counts):
    page = study_view.html(design, so.Counts(*counts), design.next_step(*counts), {}, "token")
    return re.findall(r"<dt>(.*?)</dt>\s*<dd>(.*?)</dd>", page)


def test_a_passed_demonstration_shows_its_observed_rate_and_then_its_reliability():
    assert cards(so.demonstration_plan(0.95, 0.95), (0,), (59,))[:2] == [
        ("Observed rate", "0"),
        ("Reliability shown, with 95% confidence", "at least 95.049%"),
    ]


def test_the_observed_rate_is_shown_where_the_analysis_is_withheld():
    design = so.optimize(so.HypothesisProblem(0.2, 0.4, 0.05, 0.2, so.Limits(2)))
    assert cards(design, (4, 16), (11, 29)) == [("Observed rate", "0.5")]
