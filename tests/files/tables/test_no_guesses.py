"""Summaries, candidates, repeats and running totals are accounted for, or asked about."""

import re
from pathlib import Path

import pytest
import screenopt as so
from screenopt._files.tables import codes, headings, summaries
from support import DOCS
from support.refusals import columns, refusal_of
from support.tables import SIMON, read

THREE_LOOKS = so.Design.from_boundaries([15, 30, 45], [1, 6, 13])


def asked(message, *arguments, **options):
    assert re.search(message, str(refusal_of(*arguments, **options)))


@pytest.mark.parametrize(
    "row",
    [
        *(f"{label},15,5" for label in ("Average", "MEAN:", "Site average", "Mean of both", "Max")),
        *("Median (all),15,5", "Overall,15,5", ",15,5", "Total,31,10", "Average,15,4.5"),
    ],
)
def test_a_summary_is_never_data_unasked(row):
    text = f"batch,patients,responses / first,15,4 / second,15,6 / {row}"
    error = refusal_of(text, THREE_LOOKS)
    assert error.fixes == [{"summary_rows": False}, {"summary_rows": True}] and "row 4" in str(
        error
    )
    assert read(text, THREE_LOOKS, summary_rows=False) == [(4, 15), (6, 15)]


@pytest.mark.parametrize(
    "text",
    [
        ",batch,patients,responses / 0,a,15,4 / 1,b,15,6 / 2,Average,15,5",
        "patients,responses,batch / 14,4,a / 16,6,b / 15,5,Average",
        "site,batch,patients,responses / x,a,15,4 / x,b,15,6 / x,Average,15,5",
    ],
)
def test_a_summary_is_found_in_any_column(text):
    assert len(read(text, None, summary_rows=False)) == 2
    asked("row 4 .* a summary", text, None)


def test_what_looks_like_a_summary_may_be_counted():
    text = "name,n,hits / Ann,10,1 / Max,10,2 / Eve,10,7"
    asked("row 3 .* a summary", text, None)
    assert read(text, None, summary_rows=True) == [(1, 10), (2, 10), (7, 10)]


@pytest.mark.parametrize(
    "text",
    [
        "lot,time,unit of time,n,hits / a,5,min,10,1 / b,9,min,10,2 / c,1,h,10,7",
        "lot,n,hits,remark / a,10,1,3 dents in total / b,10,2, / c,10,7,",
        "test,n,hits / test_sum,10,1 / test_f[max],10,2 / T-ALL,10,7",
    ],
)
def test_a_word_in_a_row_of_data_makes_no_summary(text):
    assert read(text, None) == [(1, 10), (2, 10), (7, 10)]


def test_a_note_under_outcomes_is_not_a_pending_patient():
    text = "id,outcome / 1,1 / 2,0 / Exported on 5 May"
    asked("row 4 .* may be a note", text)
    assert read(text, summary_rows=False) == [(1, 2)]


@pytest.mark.parametrize("heading", ["compound", "Compound ID", "drug_name", "Arm", "Lot No."])
def test_a_study_is_of_one_candidate(heading):
    text = f"{heading},outcome / A,1 / a,1 / B,0"
    assert refusal_of(text).fixes == [{"where": {heading: ["A"]}}, columns(candidate=None)]
    assert read(text, where={heading: "A"}) == [(2, 2)]
    assert read(text, where={heading: ["A", "B"]}) == [(2, 3)]
    assert read(text, columns={"candidate": None}) == [(2, 3)]
    assert read(f"{heading},outcome / A,1 / a,1 / ,0") == [(2, 3)]
    assert refusal_of(f"{heading},n,hits / A,10,3 / B,19,2").argument == "where"


def test_each_row_of_a_history_is_another_candidate():
    text = "compound,n,hits / A,10,1 / B,10,5 / A,8,2"
    error = refusal_of(text, None)
    assert error.fixes == [{"by": "compound"}, columns(candidate=None)]
    assert "rows 2 and 4 both have 'A'" in str(error)
    assert read(text, None, by="compound") == [(3, 18), (5, 10)]
    assert len(read(text, None, columns={"candidate": None})) == 3
    assert len(read("product,lot,n,hits / X,a,9,1 / Y,b,9,5 / X,c,8,2", None)) == 3


@pytest.mark.parametrize("heading", ["id", "patient_id", "Subject No", "USUBJID", "task", "unit"])
def test_an_observation_that_repeats_is_asked_about(heading):
    text = f"{heading},outcome / P1,1 / P2,0 / p1,1 / P3,0 / ,0"
    error = refusal_of(text)
    assert error.fixes == [columns(id=None)] and "rows 2 and 4 both have 'P1'" in str(error)
    assert read(text, columns={"id": None}) == [(2, 5)]


def test_repeats_that_are_in_order():
    assert read("task,outcome / t,1 / t,0 / t,1") == [(2, 3)]
    visits = "patient,visit,outcome / 1,1,1 / 1,2,0 / 2,1,1 / 2,2,1"
    assert read(visits, where={"visit": 2}) == [(1, 2)]
    assert read("drug,id,outcome / A,1,1 / B,1,0 / A,2,1", None, by="drug") == [(2, 2), (0, 1)]
    asked("rows 2 and 4", "drug,id,outcome / A,1,1 / B,1,0 / A,1,1", None, by="drug")
    asked("rows 2 and 3", "who,outcome / a,1 / a,0", columns={"id": "who"})


def test_running_totals_may_take_in_other_rows():
    header = "compound,site,cumulative tested,cumulative hits"
    text = f"{header} / A,x,10,1 / A,y,20,11 / A,x,30,12 / B,x,10,5"
    options = {"by": "compound", "where": {"site": "x"}}
    either = [{"cumulative_across": True}, {"cumulative_across": False}]
    error = refusal_of(text, None, **options)
    assert error.fixes == either and "row 4:" in str(error)
    assert read(text, None, **options, cumulative_across=True) == [(2, 20), (5, 10)]
    assert read(text, None, **options, cumulative_across=False) == [(12, 30), (5, 10)]
    own = f"{header} / A,x,10,1 / A,y,10,9 / A,x,20,3 / A,y,20,12"
    assert read(own, None, **options) == [(3, 20)]
    together = f"{header} / A,x,10,1 / B,x,20,4 / A,x,30,5"
    error = refusal_of(together, None, by="compound")
    assert error.fixes == either and "row 3:" in str(error)
    assert read(together, None, by="compound", cumulative_across=True) == [(2, 20), (3, 10)]


def test_a_slip_in_what_is_excluded_is_refused():
    text = "site,evaluable,outcome / x,1,1 / y,1,0"
    error = refusal_of(text, exclude={"site": "z"})
    assert error.argument == "exclude" and "no row has 'z' under 'site'" in str(error)
    assert read(text, SIMON, exclude={"site": "y", "evaluable": 0, "outcome": "NE"}) == [(1, 1)]


def test_the_manual_lists_every_heading_code_and_label():
    page = Path(DOCS, "reference", "tables.md").read_text("utf-8")
    listed = set(
        map(str.casefold, re.findall(r"`([^`]+)`", " ".join(page.replace("```", "").split())))
    )
    tables = (headings.COUNTS, headings.COUNTS_OR_OUTCOMES, headings.OUTCOMES, headings.OTHERS)
    lists = [names for table in tables for names in table.values()]
    lists += [headings.PREFIXES, headings.SUFFIXES, headings.NAME_SUFFIXES]
    known = {name.casefold() for names in lists for name in names.split(", ")}
    known |= {*summaries.SUMS, *summaries.AVERAGES, *summaries.WHOLES, *summaries.STATISTICS}
    assert known <= listed
    assert codes.CODES | set(codes.SYNONYMS) <= set(map(codes.label, listed))


LOT = so.Design.from_boundaries([60], accept_at_most=[2], words=so.Words.of("inspection"))
SAFETY = so.safety_rule(0.3, 0.5, [5, 10], 0.1)


@pytest.mark.parametrize(
    ("text", "design", "options", "counts"),
    [
        ("c,n,hits / A1,40,10 / A2,30,20 / Subtotal A,70,30 / B1,5,4", None, {}, (34, 75)),
        ("period,n,responses / 1,10,4 / 2,19,6 / Total 2024,29,10", SIMON, {}, (10, 29)),
        ("c,n,hits / a,10,4 / b,19,6 / Gesamt,29,10", None, {}, (10, 29)),
        ("c,n,hits / All compounds,29,10 / a,10,4 / b,19,6", None, {}, (10, 29)),
        ("task,passed / abs,1 / all,1 / any,0 / max,1", SIMON, {}, (3, 4)),
        ("site,surgery,outcome / A,total,0 / A,partial,1 / B,partial,1", SIMON, {}, (2, 3)),
        ("prompt,passed / What is the sum of 2 and 2,1 / Hi,1 / Bye,0", SIMON, {}, (2, 3)),
        ("name,response / Max,1 / Al,1 / Bo,0 / Mean,0.67", SIMON, {"summary_rows": False}, (2, 3)),
        ("task,passed / a,1 / cart total,1 / total,1", SIMON, {"summary_rows": True}, (3, 3)),
        ("id,result / # A,pass / # B,fail", SIMON, {}, (1, 2)),
        ("Sample count,Defect count / 60,1", LOT, {}, (1, 60)),
        ("Sample size (pcs),Defective parts / 60,1", LOT, {}, (1, 60)),
        ("Patient count,Responses (CR+PR) / 10,1", SIMON, {}, (1, 10)),
        ('id,"Result (fail=1, pass=0)" / 1,1 / 2,1 / 3,0', SIMON, {"success": "pass"}, (1, 3)),
        ("ANL01FL,outcome / Y,1 / ,1 / Y,0", SIMON, {"where": {"ANL01FL": "Y"}}, (1, 2)),
        ("id,form,response / 1,, / 1,t,1 / 2,, / 2,t,0", SIMON, {"where": {"form": "t"}}, (1, 2)),
        ('response,note / 1,"a / b" / 0, / 0,', SIMON, {}, (1, 3)),
    ],
)
def test_what_is_plain_is_read(text, design, options, counts):
    assert tuple(map(sum, zip(*read(text, design, **options), strict=True))) == counts


@pytest.mark.parametrize(
    ("text", "design", "message"),
    [
        ("period,n,responses / 1,10,4 / 2,19,6 / Stage 1+2,29,10", SIMON, "row 4 .* the sum"),
        ("c,n,hits / Everything,29,10 / a,10,4 / b,19,6", None, "row 2 .* the sum"),
        ("c,n,hits / a,9,4 / b,9,6 / ,18,10 / c,9,1 / d,8,1", None, "row 4 .* the sum"),
        ("c,n,hits / a,9,4 / b,9,6 / Std Dev,0,1", None, "row 4 .* a summary"),
        ("task,passed / a,1 / cart total,1 / b,0", SIMON, "row 3 .* a summary"),
        ("patient,response / P1,1 / P2,1 / P3,0 / Responders,4", SIMON, "row 5 .* a note"),
        ("id,outcome / 1,1 / 2,1 / Approved,yes", SIMON, "row 4 .* a note"),
        ("id,status,outcome / 1,done,1 / 2,pending,0", SIMON, "row 3: .* may not all be known"),
        ("drug,n,hits / A,9,1 / ,9,2 / B,9,7", None, "row 3: .* merged cell"),
        ("id,outcome / 1,1 / 2,0 / Confidential", SIMON, "row 4 .* a note"),
        *(
            (f'id,"Result ({legend})" / 1,1 / 2,0', SIMON, "'1' is ambiguous")
            for legend in ("fail=1, pass=0", "pass = 0", "1: fail", "0: yes, 1: no", "1 fail")
        ),
        ("outcome,n / 1,1 / 0,2 / 1,3 / 0,7", SIMON, "one outcome for several"),
        *(
            (f"result,{x} / pass,4 / fail,2", SIMON, "one outcome for several")
            for x in ("len", "total")
        ),
        ("Patients,Responses,Results pending / 10,1,2", SIMON, "may not all be known"),
        ("id,outcome,pending / 1,1,no / 2,0,yes", SIMON, "row 3: .* may not all be known"),
        ("response,note / 1, / , / 0,", SIMON, "row 3 is blank"),
        ("response /  / 1 / 0", SIMON, "row 2 is blank"),
        ("patient,visit,response / P1,1,1 / ,2,1 / P2,1,0", SIMON, "row 3: .* merged cell"),
        *(
            (f"{heading},outcome / 1,1 / 1,1 / 2,0", SIMON, "one candidate")
            for heading in ("Dose (mg)", "Treatment group", "Study arm", "TRT01A")
        ),
        ("Patient ID (anonymised),outcome / 1,1 / 1,0", SIMON, "both have '1'"),
        ('id,site,response / 1,A,1 / 2,",1 / 3,",0 / 4,B,1', SIMON, "row 3 .* quotation mark"),
        ("id,outcome,DLT / 1,1,0 / 2,1,1", SAFETY, "'outcome', 'DLT' could each be"),
    ],
)
def test_what_is_not_plain_is_asked_about(text, design, message):
    asked(message, text, design)
