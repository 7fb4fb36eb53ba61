"""Which column plays which role."""

import re

import pytest
import screenopt as so
from support.refusals import refusal_of
from support.tables import DEFECTS, SIMON, read

FLAGS = " / 1,1 / 2,0 / 3,0"


@pytest.mark.parametrize(
    "header",
    [
        "Sample Size,Defective",
        "SampleSize,NumDefective",
        "sample_size,No. defective",
        "Qty Inspected,Qty Rejected",
        "Units Inspected,Non-conforming",
        "evaluable,responders",
        "Evaluable patients (n),Objective responses",
        "n_enrolled,n_response",
        "Patients treated,Patients with DLT",
        "Total,Events",
        "subjects,deaths",
        "Tests run,Tests passed",
        "Total tests,Positive",
        "attempts,hits",
    ],
)
def test_plain_headings_need_no_option(header):
    assert read(f"{header} / 20,3 / 30,1", None) == [(3, 20), (1, 30)]


@pytest.mark.parametrize(
    "header",
    [
        "Lot size,Defective",
        "n,Response rate",
        "n,Defective (ppm)",
        "n,% defective",
        "inspected,No defect",
        "Sample No,Defective",
        "inspected,no defects",
        "inspected,no_defects",
        "inspected,without defects",
        "inspected,defects (expected)",
        "inspected,allowed defects",
        "tested,previous hits",
    ],
)
def test_a_heading_that_only_looks_plain_is_not_taken(header):
    error = refusal_of(f"{header} / 20,3 / 30,2", None)
    assert (error.argument, error.fixes) == ("columns", [])


@pytest.mark.parametrize(
    ("text", "design", "options", "counts"),
    [
        ("successes,failures / 3,7", SIMON, {}, (3, 10)),
        ("successes,failures / 3,7", None, {}, (3, 10)),
        ("Responders,Non-responders / 3,7", None, {}, (3, 10)),
        ("response,no response / 3,7", None, {}, (3, 10)),
        ("Passed,Failed,Skipped / 3,7,4", SIMON, {}, (3, 10)),
        ("tested,failed / 10,7", SIMON, {}, (3, 10)),
        ("good,defective / 47,3", DEFECTS, {}, (3, 50)),
        ("passed,failed / 47,3", DEFECTS, {"success": "fail"}, (3, 50)),
        ("successes,failures / 47,3", DEFECTS, {"success": "fail"}, (3, 50)),
        ("tested,passed / 50,47", DEFECTS, {"success": "fail"}, (3, 50)),
        ("observations,successes / 50,3", DEFECTS, {"success": "fail"}, (3, 50)),
        ("tested,defective / 10,7", SIMON, {"columns": {"failures": "defective"}}, (3, 10)),
        ("ja,nein / 3,7", SIMON, {"columns": {"successes": "JA", "failures": "nein"}}, (3, 10)),
        ("n,passed,failed / 10,3,7", SIMON, {}, (3, 10)),
        ("n,passed,failed / 10,3,5", SIMON, {"columns": {"failures": None}}, (3, 10)),
        ("n,passed,failed / 10,3,5", SIMON, {"columns": {"observations": None}}, (3, 8)),
        ("patients,evaluable,responses / 10,10,3", SIMON, {}, (3, 10)),
        ("observations,enrolled,successes / 10,12,3", SIMON, {}, (3, 10)),
        ("n,tested,responses,events / 1,10,3,9", SIMON, {}, (3, 10)),
        ("enrolled,evaluable,responses / 2024-01-05,10,3", SIMON, {}, (3, 10)),
        ("patients,responses,deaths / 10,3,1", None, {}, (3, 10)),
        ("Sample Size,Defective,Result / 50,1,pass", DEFECTS, {}, (1, 50)),
        ("Tested,50,Defective,3 / lot,inspected,defects,by / A,50,3,", DEFECTS, {}, (3, 50)),
        ("n,responses,toxicities / 50,9,2", DEFECTS, {}, (2, 50)),
        ("Study,ABC / patients,responses / 10,3", SIMON, {}, (3, 10)),
        ("n,successes / 10,3.0000000000000004", SIMON, {}, (3, 10)),
    ],
)
def test_counts(text, design, options, counts):
    assert read(text, design, **options) == [counts]


def test_running_totals_of_passes_and_failures():
    assert read("cumulative passes,cumulative failures / 3,7 / 9,20") == [(3, 10), (6, 19)]
    assert read("passes,failures / 3,7 / 9,20", cumulative=True) == [(3, 10), (6, 19)]


@pytest.mark.parametrize(
    ("text", "design", "options", "successes"),
    [
        ("patient,response" + FLAGS, SIMON, {}, 1),
        ("n,response" + FLAGS, SIMON, {}, 1),
        ("patients,responder" + FLAGS, SIMON, {}, 1),
        ("Response / id,Response" + FLAGS, SIMON, {}, 1),
        ("Outcome / n,result" + FLAGS, SIMON, {}, 1),
        ("Study 7,Response / Draft / id,result" + FLAGS, SIMON, {}, 1),
        ("id,result,finding / 1,1,defect / 2,0,no / 3,0,no", DEFECTS, {}, 1),
        ("Response / responder / 1 / 0 / 0", SIMON, {"columns": {"outcome": "responder"}}, 1),
        ("outcome / pass / 0 / 0", SIMON, {}, 1),
        (
            "outcome / gut / outcome / schlecht / gut",
            SIMON,
            {"success": "schlecht", "failure": "gut"},
            1,
        ),
        ("n,result,deaths / 1,1,0 / 2,0,2 / 3,0,2", DEFECTS, {}, 1),
        ("evaluable,response / 1,1 / 1,0 / 1,0", SIMON, {}, 1),
        ("response,toxicity / 1,1 / 0,1 / 0,0", SIMON, {}, 1),
        ("outcome,response / 1,1 / 0,1 / 0,0", SIMON, {}, 1),
        ("unit,Defective / a,yes / b,no / c,no", DEFECTS, {}, 1),
        ("unit,failed" + FLAGS, DEFECTS, {}, 1),
        ("unit,passed" + FLAGS, DEFECTS, {"success": "fail"}, 2),
        ("unit,failed" + FLAGS, SIMON, {"success": 0}, 2),
        ("unit,Test Result / a,PASS / b,FAIL / c,FAIL", SIMON, {}, 1),
        ("id,Ansprechen (0/1)" + FLAGS, SIMON, {"columns": {"outcome": "ansprechen"}}, 1),
        ("id,resection,outcome / 1,total,0 / 2,partial,1 / 3,total,0 / Total,,1", SIMON, {}, 1),
    ],
)
def test_outcomes(text, design, options, successes):
    assert read(text, design, **options) == [(successes, 3)]


@pytest.mark.parametrize(
    ("text", "design", "message"),
    [
        ("Lot,Defective / A,3 / B,9", None, r"the observations; .*'Lot', 'Defective'.*'observ"),
        ("Lot,Sample Size / A,50", None, r"the successes; .*'Sample Size'.*\{'successes'"),
        ("patients,evaluable,responses / 12,10,3", SIMON, "'evaluable' could each be observations"),
        ("n,total,events,hits / 9,9,3,4", None, "'events', 'hits' could each be successes"),
        ("n,events,toxicities / 50,9,2", DEFECTS, "could each be successes"),
        ("n,responses / 50,9", DEFECTS, "none is sure"),
        ("result,response / 1,0", SIMON, "could each be outcome"),
        ("n,passed,failed / 10,3,5", SIMON, "row 2: .* 10 observations are not 3 successes and 5"),
        ("n,failed / 10,12", SIMON, r"row 2: failures \(12\) must be at most"),
        ("cum passes,failures / 3,7", SIMON, "only some are running totals"),
        ("tested,defective / 10,7", SIMON, "none is sure .*'failures': 'defective'"),
        ("passed,failed / 47,3", DEFECTS, "none is sure"),
        ("n,successes,failures / 50,47,3", DEFECTS, "none is sure"),
        ("runs,failures / 50,3", None, "none is sure"),
        ("unit,passed" + FLAGS, DEFECTS, "row 2: '1' is ambiguous under 'passed'"),
        ("unit,defective" + FLAGS, SIMON, "row 2: '1' is ambiguous under 'defective'"),
        ("response,count / 1,4 / 0,6", SIMON, "row 2 has one outcome for several"),
        ("response,count / 1,4 / 0,6", None, "seems to hold one outcome in each row"),
        ("evaluable,response / Y,1 / N,0", SIMON, r"row 3 .*exclude=\{'evaluable': 'N'\}"),
        ("id,status / 1,pass / 2,fail / 3,pass", SIMON, "no row is a header .* row 1 has"),
        ("id,finding / P1,defect / P2,no", DEFECTS, "no row is a header .* row 1 has"),
        ("pass / fail / pass", SIMON, "no row is a header"),
        ("1,pass / 2,fail", SIMON, "no row is a header"),
        ("name,finding / Ann,defect / Bo,no", DEFECTS, "no row is a header"),
        ("patients,responses,pending / 10,1,2", SIMON, r"row 2: .*\{'pending': None\}"),
        ("n,successes / 10,3.0001", SIMON, "must be a whole number"),
    ],
)
def test_a_doubt_is_put_to_the_user(text, design, message):
    assert re.search(message, str(refusal_of(text, design)))


def test_an_outcome_is_never_taken_for_the_header():
    for value in ("response", "no response"):
        error = refusal_of("id,status / a,response / b,no response / c,response", success=value)
        assert (error.argument, error.fixes) == ("columns", [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["outcome"]}, "columns must be a dictionary"),
        ({"columns": {"size": "n"}}, "role must be one of"),
        ({"columns": {"successes": 2}}, "heading of successes must be a name"),
        ({"columns": {"successes": "n", "observations": "n"}}, "named for two roles"),
        ({"columns": {"successes": "N", "observations": "n"}}, "named for two roles"),
        ({"columns": {"successes": "events", "outcome": "n"}}, "not both"),
        ({"columns": {"successes": "evnts"}}, r"no column is headed 'evnts'; row 1 has \['n', 'ev"),
        ({"columns": {"stage": "n"}}, "a history has no stages"),
        ({"columns": {"successes": "events"}, "success": "CR"}, "hold counts"),
        ({"success": []}, "success must be a sequence of one or more"),
        ({"where": {"n": None}}, r"where\['n'\] must be text"),
        ({"by": 3}, "by must be a name"),
        ({"hidden_rows": "skip"}, "hidden_rows must be true or false"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(so.InvalidInputError, match=message) as caught:
        read("n,events / 10,3", None, **options)
    assert caught.value.argument == list(options)[-1]
