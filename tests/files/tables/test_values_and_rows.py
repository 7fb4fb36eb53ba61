"""Which values are counted, which rows are used, and how they are grouped."""

import re

import numpy as np
import pytest
import screenopt as so
from support.refusals import columns, refusal_of
from support.tables import DEFECTS, SIMON, read

WAYS_TO_TREAT_A_VALUE = ["success", "failure", "pending", "exclude"]
RESPONSES = ["CR", "PR"]


def column(values):
    return " / ".join(["id,outcome", *(f"{k},{v}" for k, v in enumerate(values.split(";"), 1))])


@pytest.mark.parametrize(
    ("values", "options", "counts"),
    [
        ("CR;pr; PR ;SD;PD", {"success": RESPONSES}, (3, 5)),
        ("PR;SD;PD", {"success": set(RESPONSES)}, (1, 3)),
        ("SD;PD;PD", {"success": RESPONSES}, (0, 3)),
        ("PR;SD;Non-CR/Non-PD", {"success": np.array(RESPONSES)}, (1, 3)),
        ("3;4.0;1;0", {"success": [3, 4, 5], "failure": [0, 1, 2]}, (2, 4)),
        ("grade 3;grade 2", {"success": "Grade 3", "failure": "grade 2"}, (1, 2)),
        ("responder;non-responder;nonresponder", {"success": "responder"}, (1, 3)),
        ("HER2+;HER2-", {"success": "HER2+", "failure": "HER2-"}, (1, 2)),
        ("1.000E+00;0.000E+00", {}, (1, 2)),
        ("yes;Y;no", {"success": True}, (2, 3)),
        ("0;0", {"success": 1}, (0, 2)),
        ("0;0;1", {"success": 0}, (2, 3)),
        ("FAIL;ok;failed", {"success": "fail"}, (2, 3)),
        ("pass;pass", {"success": "fail"}, (0, 2)),
        ("1;0;0", {"success": "fail"}, (1, 3)),
        ("good;good", {"success": "scrap", "failure": "good"}, (0, 2)),
        ("PR;NE;;PD", {"success": RESPONSES, "failure": ["SD", "PD", "NE", ""]}, (1, 4)),
        ("CR;partial response;PD", {"success": RESPONSES}, (2, 3)),
        ("PR;SD;NE", {"success": RESPONSES, "failure": "NE"}, (1, 3)),
        ("PR;SD;NE", {"success": RESPONSES, "exclude": {"outcome": "ne"}}, (1, 2)),
        ("CR;PR;SD;PD", {"success": "CR"}, (1, 4)),
        ("CR;PR;SD;PD", {"success": "PD"}, (1, 4)),
        ("positive;negative", {"success": "positive"}, (1, 2)),
        ("1;NA;0", {"failure": "NA"}, (1, 3)),
        ("PR;NE;;PD", {"success": "PR", "where": {"outcome": ["CR", "PR", "SD", "PD"]}}, (1, 2)),
    ],
)
def test_counted_values(values, options, counts):
    assert read(column(values), **options) == [counts]


@pytest.mark.parametrize(
    "value",
    [
        *("NA", "n/a", "#N/A", "NaN", ".", "?", "NE", "Not evaluable", "-99", "on treatment"),
        *("P.R.", "PR (confirmed)", "<b>PR</b>", "respnder", "1", "fail"),
    ],
)
def test_a_value_that_is_no_code_is_asked_about_and_each_answer_works(value):
    text = column(f"PR;{value};PD")
    error = refusal_of(text, success=RESPONSES)
    assert [name for fix in error.fixes for name in fix] == WAYS_TO_TREAT_A_VALUE
    assert "row 3:" in str(error)
    assert read(text, success=[*RESPONSES, value], failure="PD") == [(2, 3)]
    assert read(text, success=RESPONSES, failure=value) == [(1, 3)]
    assert read(text, success=RESPONSES, pending=value) == [(1, 2)]
    assert read(text, success=RESPONSES, exclude={"outcome": value}) == [(1, 2)]


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ("CR;PR;PD", {"success": ["CR", "RP"]}, "what 'PR' means .* no row has 'RP'"),
        ("CR;PR;PD", {"success": "CR,PR"}, "no row has 'CR,PR'"),
        ("CR;PR;PD", {"success": "PR"}, "row 2: it is not known what 'CR' means"),
        ("good;good", {"success": "scrap"}, "no row has 'scrap'.*failure="),
        ("good;scrap", {"success": "scrap"}, "what 'good' means"),
        ("3;4;1", {"success": [3, 4]}, "what '1' means"),
        ("0;1", {"success": 2}, "no row has '2'"),
        ("0;1", {"success": RESPONSES}, "what '0' means"),
        ("ok;broken", {"success": "fail"}, "what 'broken' means"),
        ("fail;error;pass", {"success": "fail"}, "row 3: it is not known what 'error' means"),
        ("PR;SD", {"success": "PR", "pending": "pr"}, "both a success and pending"),
    ],
)
def test_a_slip_in_the_values_is_refused(values, options, message):
    with pytest.raises(so.InvalidInputError, match=message):
        read(column(values), **options)


@pytest.mark.parametrize(
    "text",
    [
        "outcome / PR / PD / Exported on 5 May",
        "outcome,id / PR,1 / PD,2 / Provisional,",
        "id,outcome / Patient,Best result seen / 1,PR / 2,PD",
        "id,outcome / 1,PR / outcome,id / PD,2",
        "outcome / (RECIST) / PR / PD",
    ],
)
def test_a_note_is_never_a_failure_unasked(text):
    fixes = refusal_of(text, success="PR").fixes
    assert [name for fix in fixes for name in fix] == WAYS_TO_TREAT_A_VALUE


SITES = "site,team,ok,outcome / 1,Arm A,Y,1 / 01,arm a,yes,1 / 1.0,B,N,0 / 2,Arm_A,Y,0 / 10,B,Y,1"


@pytest.mark.parametrize(
    ("where", "counts"),
    [
        ({"site": 1}, (2, 3)),
        ({"site": "1"}, (2, 3)),
        ({"Site": np.float64(1)}, (2, 3)),
        ({"site": [2, 10]}, (1, 2)),
        ({"team": "Arm A"}, (2, 3)),
        ({"team": "B", "site": 10}, (1, 1)),
        ({"ok": True}, (3, 4)),
    ],
)
def test_where(where, counts):
    assert read(SITES, where=where) == [counts]


@pytest.mark.parametrize(
    ("text", "where", "message"),
    [
        (SITES, {"team": "C"}, "no row has 'C' under 'team', which holds 'Arm A'"),
        (SITES, {"site": [1, 3]}, "no row has '3' under 'site'"),
        (SITES, {"team": "B", "site": 2}, "no row meets the conditions"),
        (SITES, {"cohort": "A"}, "no column is headed 'cohort'"),
        ("arm,outcome / A,1 / ,0 / B,1", {"arm": "A"}, "row 3: 'arm' is empty"),
        ("arm,outcome / A,1 / #REF!,0", {"arm": "A"}, "row 3: 'arm' is the error #REF!"),
        ("arm,outcome / A,1" + " / ,0" * 5 + " / B,1", {"arm": "A"}, "row 3: 'arm' is empty"),
        ("arm,arm,outcome / A,B,1", {"arm": "A"}, "several columns are headed 'arm'"),
        ("build,outcome / 1.1,1 / 1.10,0", {"build": "1.1"}, "both '1.1' and '1.10'"),
    ],
)
def test_a_doubtful_selection_is_refused(text, where, message):
    error = refusal_of(text, where=where)
    assert re.search(message, str(error))
    if error.fixes:
        assert [list(fix) for fix in error.fixes] == [["exclude"]]
    else:
        assert error.argument == "where"


def test_rows_that_are_left_out_need_not_be_sound():
    assert read("arm,n,events / A,10,3 / B,?,? / Total,10,3 / Draft", where={"arm": "A"}) == [
        (3, 10)
    ]
    blanks = "arm,outcome / A,1 / A,0 / B,1" + " / ,1" * 5
    assert read(blanks, where={"arm": "A"}, exclude={"arm": ""}) == [(1, 2)]
    assert read("use,outcome / x,1 / ,0 / x,0", where={"use": "x"}) == [(1, 2)]
    assert read("arm,outcome / A,1 / ,0 / B,1", where={"arm": ["A", ""]}) == [(1, 2)]


def test_a_stage_carries_down_past_rows_that_are_left_out():
    text = "stage,arm,n,events / 1,A,10,3 / ,B,10,2 / 2,A,19,4 / ,B,19,5"
    assert read(text, where={"arm": "B"}) == [(2, 10), (5, 19)]


def test_by():
    assert read("lot,result / b,fail / a,pass / B,pass", None, by="lot", success="fail") == [
        (1, 2),
        (0, 1),
    ]
    batches = "lot,n,defects / A,10,1 / A,20,2 / Subtotal,30,3 / B,5,0 / Subtotal,5,0 / Total,35,3"
    assert read(batches, None, by="lot") == [(3, 30), (0, 5)]
    running = "lot,n,defects / A,10,1 / B,10,0 / A,20,2 / B,20,3 / A,30,2 / B,30,4"
    assert read(running, None, by="lot", cumulative=True) == [(2, 30), (4, 30)]
    for text, message in [
        (running, "may be cumulative"),
        ("lot,outcome / A,1 / ,0", "row 3: 'lot' is empty"),
        ("lot,outcome / A,1 / NA,0", "row 3: 'lot' is 'NA'"),
        ("lot,outcome / A,1 / #DIV/0!,0", "row 3: 'lot' is the error #DIV/0!"),
        ("lot,outcome / A,pass", "'pass' is ambiguous .* history"),
    ]:
        with pytest.raises(so.InvalidInputError, match=message):
            read(text, None, by="lot")


def test_all_is_a_total_only_if_it_adds_up():
    rows = "disease,n,responses / AML,10,1 / CML,20,2 / "
    assert read(rows + "All,30,3", None) == [(1, 10), (2, 20)]
    assert read(rows + "ALL,12,3", None) == [(1, 10), (2, 20), (3, 12)]


def staged(stages, ids=None):
    """Patients in the given stages, of whom every other one responds, starting with the first."""
    rows = (f"P{ids[k] if ids else k},{stage},{1 - k % 2}" for k, stage in enumerate(stages))
    return " / ".join(["id,stage,outcome", *rows])


@pytest.mark.parametrize(
    ("stages", "sizes"),
    [
        ("1" * 10 + "2" * 19, [10, 19]),
        ("12" * 10, [10, 10]),
        ("1" * 4, [4]),
        ("1" * 12, [12]),
        ("1" * 8 + "2" * 19, [8, 19]),
        ("1" * 12 + "2" * 5, [12, 5]),
        ("1" * 10 + "2" * 45, [10, 45]),
        ("1" * 10 + "2" * 19 + "3", [10, 19, 1]),
    ],
)
def test_stages_that_are_plainly_the_studys(stages, sizes):
    assert [size for _, size in read(staged(stages))] == sizes


@pytest.mark.parametrize(
    ("stages", "ids", "sizes", "ignored"),
    [
        ("112" * 4, None, [8, 4], [10, 2]),
        ("1" * 8 + "2" * 21, None, [8, 21], [10, 19]),
        ("1" * 29, None, [29], [10, 19]),
        ("11" + "2" * 12, None, [2, 12], [10, 4]),
        ("1" * 6 + "2233", None, [6, 2, 2], [10]),
        ("1" * 8 + "222", [1, 2, 4, 5, 7, 8, 10, 11, 3, 6, 9], [8, 3], [10, 1]),
    ],
)
def test_stages_that_may_be_those_of_a_disease(stages, ids, sizes, ignored):
    text = staged(stages, ids)
    assert refusal_of(text).fixes == [columns(stage="stage"), columns(stage=None)]
    assert [size for _, size in read(text, columns={"stage": "stage"})] == sizes
    assert [size for _, size in read(text, columns={"stage": None})] == ignored


@pytest.mark.parametrize("stages", [["IIIb", "IV"], "34"])
def test_stages_that_cannot_be_the_studys(stages):
    error = refusal_of(staged(stages))
    assert columns(stage=None) in error.fixes and "row 2" in str(error)
    assert read(staged(stages), columns={"stage": None}) == [(1, 2)]


def test_counts_in_stages_that_alternate():
    assert read("stage,n,events / 1,4,1 / 2,9,2 / 1,6,1 / 2,10,3") == [(2, 10), (5, 19)]
    error = refusal_of("stage,n,events / 1,4,1 / 2,9,2 / 1,3,1 / 2,10,3")
    assert error.fixes == [columns(stage="stage"), columns(stage=None)]


def test_a_file_may_end_as_soon_as_the_decision_is_settled():
    for text, design, counts, decision in [
        ("defective" + " / 0" * 17 + " / 1" * 3, DEFECTS, [(3, 20)], so.Reject()),
        ("inspected,defective / 20,3", DEFECTS, [(3, 20)], so.Reject()),
        ("n,responses / 10,2 / 12,4", SIMON, [(2, 10), (4, 12)], so.Accept()),
        (staged("1" * 10 + "2"), SIMON, [(5, 10), (1, 1)], so.Accept()),
    ]:
        assert read(text, design) == counts
        assert design.next_step(*zip(*counts, strict=True)).settled == decision


@pytest.mark.parametrize("remark", ["non-cumulative", "not cumulative", "not a running total"])
def test_a_heading_may_deny_that_it_is_a_running_total(remark):
    assert read(f"n,successes ({remark}) / 10,2 / 19,5") == [(2, 10), (5, 19)]


@pytest.mark.parametrize(
    ("rows", "counts"),
    [
        (
            "a,50,1 / b,50,3 / Jan Total,100,4 / c,40,2 / Feb Total,40,2",
            [(1, 50), (3, 50), (2, 40)],
        ),
        ("a,50,1 / Jan Total,50,1 / b,50,3 / Feb Total,50,3 / Total,100,4", [(1, 50), (3, 50)]),
        ("a,50,1 / b,50,3 / Total of all lots,100,4", [(1, 50), (3, 50)]),
        ("partial,50,1 / total knee,50,1 / total hip,60,2", [(1, 50), (1, 50), (2, 60)]),
    ],
)
def test_a_named_subtotal_is_no_candidate(rows, counts):
    assert read(f"lot,inspected,defective / {rows}", None) == counts


ONE_OF_TEN = " / ".join(["id,response", *(f"P{k},{int(k == 4)}" for k in range(1, 11))])


@pytest.mark.parametrize(
    ("text", "design"),
    [
        (f"{ONE_OF_TEN} / ,1", SIMON),
        (f"{ONE_OF_TEN} / Responders,1", SIMON),
        ("stage,n,responses / 1,10,2 / ,10,2", SIMON),
        ("n,responses / 10,2 / 9,2 / 19,4", SIMON),
        ("lot,n,defects / a,50,1 / b,50,3 / Razem,100,4", None),
        ("lot,n,defects / L1,50,1 / L2,50,3 / Razem,100,4", None),
    ],
)
def test_a_sum_under_the_table_is_never_data_unasked(text, design):
    assert refusal_of(text, design).argument == "summary_rows"


def test_a_last_row_may_equal_the_sum_or_lack_its_label():
    assert read(f"{ONE_OF_TEN} / Total,1") == [(1, 10)]
    assert read("name,response / Ann,0 / Bo,0 / Total responders,0") == [(0, 2)]
    assert read("look,n,responses / first,10,2 / Total so far,10,2") == [(2, 10)]
    assert len(read("lot,n,defects / L1,50,1 / L2,50,3 / L3,100,4", None)) == 3
    assert read("id,response / 1,0 / 2,1 / 3,1") == [(2, 3)]
    assert read("id,response / 1,0 / 2,1 / ,0") == [(1, 3)]
    assert read("lot,n,defects / a,50,1 / b,50,1", None) == [(1, 50), (1, 50)]


@pytest.mark.parametrize("rows", ["ORR,50%", "Responders,1 / Rate,0.5"])
def test_a_figure_under_worded_outcomes_is_never_a_failure_unasked(rows):
    with pytest.raises(so.InvalidInputError, match=r"row 4 .* may be a note|row 5 .* a summary"):
        read(f"id,outcome / 1,PR / 2,PD / {rows}", success="PR")


@pytest.mark.parametrize(
    ("values", "success"),
    [("fail;Failed (crack);pass", "fail"), ("fail;F;pass", "fail"), ("positive;pos", "positive")],
)
def test_an_inflected_or_shortened_value_is_never_a_failure_unasked(values, success):
    with pytest.raises(so.InvalidInputError, match="row 3: it is not known"):
        read(column(values), DEFECTS, success=success)


@pytest.mark.parametrize(
    ("heading", "design"),
    [
        ("outcome (1=fail)", SIMON),
        ("result (0 = pass; 1 = fail)", SIMON),
        ("response (0=yes 1=no)", SIMON),
        ("result (1=OK)", DEFECTS),
    ],
)
def test_a_legend_against_the_design_is_not_passed_over(heading, design):
    text = f"id,{heading} / 1,0 / 2,1 / 3,1"
    for named in (None, {"outcome": heading}):
        assert refusal_of(text, design, columns=named).fixes == [
            {"success": ["1"]},
            {"success": ["0"]},
        ]
    assert read(text, design, success=0) == [(1, 3)]


@pytest.mark.parametrize(
    ("heading", "design", "success", "counted"),
    [
        ("response (1=yes; 0=no)", SIMON, None, 2),
        ("result (0=fail)", SIMON, None, 2),
        ("defective (1=yes)", DEFECTS, None, 2),
        ("result (0=OK)", DEFECTS, None, 2),
        ("result (1=pass)", DEFECTS, "fail", 1),
    ],
)
def test_a_legend_says_what_a_one_is(heading, design, success, counted):
    assert read(f"id,{heading} / 1,0 / 2,1 / 3,1", design, success=success) == [(counted, 3)]
