"""A design in a notebook: its picture, its figures, and a table that is folded if long."""

import base64
import html
import re
from xml.etree import ElementTree

import pytest
import screenopt as so
from screenopt._show import notebook
from support.reading import cells
from support.show_designs import HOSTILE, example


def parts(design):
    """The pieces of the output in order, without the boxes that scroll them."""
    root = ElementTree.fromstring(design._repr_html_().replace("<br>", "<br/>"))
    return [part[0] if part.tag == "div" else part for part in root]


@pytest.mark.parametrize(
    ("kind", "tags"),
    [
        ("Simon", ["img", "p", "ul", "table"]),
        ("two stages", ["img", "p", "ul", "details"]),
        ("sequential", ["img", "p", "ul", "details"]),
        ("never samples", ["p", "ul", "table"]),
    ],
)
def test_the_picture_leads_and_a_long_table_is_folded(kind, tags):
    assert [part.tag for part in parts(example(kind))] == tags


def test_the_fold_is_shut_and_says_what_it_holds():
    fold = parts(example("two stages"))[-1]
    assert (fold.attrib, fold[0].text) == ({}, "Decision table (15 rows)")
    assert len(cells(example("two stages")._repr_html_())) == 1 + 15
    assert parts(example("sequential"))[-1][0].text == "Decision table (first 70 rows)"


def test_the_picture_is_the_reports(tmp_path):
    example("go").report(tmp_path / "report.html")
    assert parts(example("go"))[0].get("src") in (tmp_path / "report.html").read_text("utf-8")


def test_words_in_the_picture_stay_text():
    source = parts(example("hostile undecided"))[0].get("src")
    picture = ElementTree.fromstring(base64.b64decode(source.partition(",")[2]))
    assert HOSTILE.accept[:20] in "".join(picture.itertext())


def test_a_huge_design_stays_small():
    html = example("huge")._repr_html_()
    assert len(re.sub('src="[^"]*"', "", html)) < 20_000 < len(html) < 200_000
    assert "to_frame() gives every row" in html


def test_a_picture_too_large_to_save_is_left_out(monkeypatch):
    monkeypatch.setattr(notebook, "_LARGEST_PICTURE", 100)
    assert [part.tag for part in parts(example("Simon"))] == ["p", "ul", "table"]


def test_a_step_is_shown_as_its_paragraphs_with_the_users_words_as_text():
    plan = so.Design.from_boundaries([10, 29], [1, 5], words=so.Words(successes="<b>hits</b>"))
    step = plan.next_step([3], [10])
    shown = re.findall("<p>(.*?)</p>", step._repr_html_())
    assert [html.unescape(each.replace("<br>", "\n")) for each in shown] == str(step).split("\n\n")
    assert "<b>" in str(step) and "<b>" not in step._repr_html_()
