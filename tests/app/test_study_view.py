"""The figures that the app shows for a study that has ended."""

import re

import screenopt as so
from screenopt._app import study_view


def cards(design, *counts):
    page = study_view.html(design, so.Counts(*counts), design.next_step(*counts), {}, "token")
    return re.findall(r"<dt>(.*?)</dt>\s*<dd>(.*?)</dd>", page)


def test_a_passed_demonstration_shows_its_observed_rate_and_then_its_reliability():
    assert cards(so.demonstration_plan(0.95, 0.95), (0,), (59,))[:2] == [
        ("Observed rate", "0%"),
        ("Reliability shown, with 95% confidence", "at least 95.049%"),
    ]


def test_the_observed_rate_is_shown_where_the_analysis_is_withheld():
    design = so.optimize(so.HypothesisProblem(0.2, 0.4, 0.05, 0.2, so.Limits(2)))
    assert cards(design, (4, 16), (11, 29)) == [("Observed rate", "50%")]


def test_the_earlier_stages_of_a_long_study_share_a_row():
    design = so.Design.from_boundaries(range(2, 602, 2), [None] * 299 + [300])
    counts = so.Counts((1,) * 250, (2,) * 250)
    page = study_view.html(design, counts, design.next_step(*counts), {}, "token")
    rows = re.findall(r'"row">(Stage.*?|In all)</th>\s*<td>(\d+)</td>\s*<td>(\d+)</td>', page)
    assert rows[:2] == [("Stages 1 to 230", "460", "230"), ("Stage 231", "2", "1")]
    assert (len(rows), rows[-1]) == (22, ("In all", "500", "250"))
