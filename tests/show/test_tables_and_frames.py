"""The decision table in each form, data frames, and notebook display."""

import csv
import re

import numpy as np
import pandas as pd
import pytest
import screenopt as so
from screenopt._show.rule_table import rule_table
from support.reading import cells, within
from support.show_designs import KINDS, example, random_design, states

DESIGNS = [*KINDS, *range(12)]


def design_for(kind):
    return example(kind) if kind in KINDS else random_design(kind)


@pytest.mark.parametrize("kind", DESIGNS)
def test_one_row_of_the_csv_holds_each_state(kind, tmp_path):
    design = design_for(kind)
    design.to_csv(tmp_path / "table.csv")
    # Older versions of pandas read the last digit of a float wrongly.
    exactly = {"estimate": lambda text: float(text or "nan")}
    table = pd.read_csv(tmp_path / "table.csv", dtype={"size": "Int64"}, converters=exactly)
    pd.testing.assert_frame_equal(table, design.to_frame(), rtol=1e-14)
    looks = {}
    for row in table.itertuples():
        looks.setdefault(row.observations, []).append(row)
    for (successes, observations, stages), action in states(design).items():
        (row,) = (
            row
            for row in looks[observations]
            if row.stages_done_from <= stages <= row.stages_done_to
            and row.successes_from <= successes <= row.successes_to
        )
        values = [value for value in (row.size, row.estimate) if pd.notna(value)]
        assert getattr(so, row.action.title())(*values) == action


@pytest.mark.parametrize("kind", DESIGNS)
def test_the_table_for_people_gives_each_action(kind):
    design = design_for(kind)
    table, whole = rule_table(design._rule, None)
    header, *rows = cells(table.__html__())
    assert whole
    if len(header) == 3:
        bounds = {int(total): rest for total, *rest in rows}
        for (successes, total, _), action in states(design).items():
            low, high = bounds.get(total, ["", ""])
            met = [header[1]] * (low.isdigit() and successes <= int(low))
            met += [header[2]] * (high.isdigit() and successes >= int(high))
            stops = [] if action == so.Sample(1) else [type(action).__name__]
            assert [name.split()[0] for name in met] == stops
        return
    looks = {}
    for stage, total, *rest in rows:
        if stage:
            look = stage.replace("Start", "0"), int(total)
        looks.setdefault(look[1], []).append((look[0], *rest))
    for (successes, total, stages), action in states(design).items():
        (text,) = (
            text.lower()
            for stage, counts, text in looks[total]
            if within(stage, stages) and within(counts, successes)
        )
        assert type(action).__name__.lower().replace("sample", "test") in text
        shown = [float(value) for value in re.findall(r"[\d.]+", text)]
        assert shown == pytest.approx(list(vars(action).values()), rel=1e-3)


def spread(rows):
    """A row for each total in each range."""
    ends = [[int(end) for end in row[0].split(" to ")] for row in rows]
    return [
        [str(total), *row[1:]]
        for row, each in zip(rows, ends, strict=True)
        for total in range(each[0], each[-1] + 1)
    ]


def printed_boundaries(text):
    return [list(row) for row in re.findall(r"(?m)^ +(\d+(?: to \d+)?) +(\S+) +(\S+)$", text)]


def test_a_long_table_joins_equal_rows_before_it_leaves_any_out():
    accept = [{30: 0, 58: 1, 79: 2}.get(total) for total in range(1, 80)]
    # No run can stop at 1, and from 7 to 9 the same boundary is not in force.
    reject = [None, *[2] * 5, None, None, None, *[2] * 26, *[3] * 44]
    design = so.Design.from_boundaries(range(1, 80), accept_at_most=accept, reject_at_least=reject)
    rows = printed_boundaries(str(design))
    assert rows[:3] == [["2 to 6", "-", "2"], ["10 to 29", "-", "2"], ["30", "0", "2"]]
    assert spread(rows) == printed_boundaries(design.table())
    assert "every row" not in str(design) + design._repr_html_()
    (short, whole), (full, _) = rule_table(design._rule, 20), rule_table(design._rule, None)
    assert whole
    assert spread([row.cells for row in short.rows]) == [row.cells for row in full.rows]
    assert rule_table(design._rule, len(full.rows)) == (full, True)
    assert rule_table(design._rule, 3)[0].rows == short.rows[:3]
    assert not rule_table(design._rule, 3)[1]


def test_an_excerpt_ends_with_a_whole_look():
    rule = example("three stages")._rule
    (part, whole), (full, _) = rule_table(rule, 20), rule_table(rule, None)
    assert not whole
    assert part.rows == full.rows[: len(part.rows)]
    assert 10 < len(part.rows) <= 20
    assert full.rows[len(part.rows)].cells[0]


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" \t+1", "'+1"),
        ("\r\n-1", "'-1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("\N{FULLWIDTH EQUALS SIGN}1", "'\N{FULLWIDTH EQUALS SIGN}1"),
        ("<script>", "<script>"),
        ('a",=1+1\n=2', 'a",=1+1 =2'),
        ("a;=1+1", "a;=1+1"),
        ("Étude 試験", "Étude 試験"),
    ],
)
def test_a_title_stays_one_cell_of_text(title, cell, tmp_path):
    path = tmp_path / "table.csv"
    example("Simon").to_csv(path, title=title)
    assert path.read_bytes().startswith(b"title" if cell.isascii() else b"\xef\xbb\xbftitle")
    lines = path.read_text(encoding="utf-8-sig").splitlines()[1:]
    assert [(row[0], len(row)) for row in csv.reader(lines)] == [(cell, 9)] * 5
    assert {len(row) for row in csv.reader(lines, delimiter=";")} == {1}


def test_an_evaluation_is_one_row_with_nan_where_undefined():
    kinds = ("two stages", "never accepts", "unsaved loss")
    frame = pd.concat([example(kind).evaluate(so.Beta(3, 3)).to_frame() for kind in kinds])
    assert set(frame.dtypes) == {np.dtype(float)}
    assert frame.false_discovery_rate.iloc[0] == pytest.approx(0.1986, abs=1e-4)
    assert frame.false_discovery_rate.isna().tolist() == [False, True, True]
    assert frame.expected_cost.isna().tolist() == [False, False, True]
    assert frame.observations_until_accept.iloc[1] == np.inf


def test_a_curve_has_a_row_for_each_p_and_may_be_edited():
    curve = example("Simon").operating_curve(np.array([[0.2, 0.4], [0, 1]]))
    frame = curve.to_frame()
    assert frame.to_dict("list") == curve.to_dict()
    frame.loc[0, "p"] = 0.5
    assert curve.p[0, 0] == 0.2


def test_a_comparison_has_a_row_for_each_design():
    comparison = so.compare({"one": example("one stage"), "two": example("two stages")}, p=0.7)
    frame = comparison.to_frame()
    assert frame.to_dict("index") == comparison.to_dict()
    assert frame.expected_cost.round(1).to_dict() == {"one": 95.1, "two": 76.0}


def test_simons_designs_have_a_row_each():
    found = so.simon(0.2, 0.4, 0.05, 0.1)
    frame = found.to_frame()
    assert frame[["design", "r1", "n1", "r", "n"]].to_numpy().tolist() == [
        ["minimax", 5, 24, 13, 45],
        ["admissible", 4, 20, 14, 49],
        ["optimal", 4, 19, 15, 54],
    ]
    assert cells(found._repr_html_())[3][:4] == ["optimal", "4/19", "15/54", "30.43"]


def test_notebooks_show_what_print_shows():
    design = example("two stages")
    assert "Expected cost: 76.035" in design._repr_html_()
    assert ["1", "16", "9 or fewer", "Reject"] in cells(design._repr_html_())
    for result in (design.evaluate(), design.operating_curve([0.6, 0.8]), so.compare([design] * 2)):
        printed = [line.split() for line in str(result).splitlines()]
        rows = cells(result._repr_html_())[1:]
        assert rows
        assert all(" ".join(row).split() in printed for row in rows)
    assert "was not saved" in example("unsaved").evaluate(so.Beta(1, 1))._repr_html_()


def test_notebooks_stay_short_and_escape_names():
    assert len(cells(example("Simon").operating_curve(np.linspace(0, 1, 999))._repr_html_())) < 30
    html = so.compare({"<script>&": example("Simon")})._repr_html_()
    assert cells(html)[0] == ["", "<script>&"]
