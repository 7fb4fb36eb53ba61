"""The files in inputs/, from Python and the command line. All are made up, like real ones."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import screenopt as so
from support import EXAMPLES
from support.commands import command
from support.tables import SIMON, saved

INPUTS = Path(__file__).with_name("inputs")
SCREEN = so.optimize(so.load_problem(EXAMPLES / "screening.toml"))
DESIGNS = {"screen": SCREEN, "simon": SIMON}
RESPONSES = {"success": ["CR", "PR"]}
PASSES = (20, 20, 17, 20, 9, 19, 20, 14)

# Each has the file, its design, the arguments, the same as options, and the counts.
READ = [
    ("rounding_noise.xlsx", "screen", {}, "", ((11,), (16,))),
    ("strict_open_xml.xlsx", "screen", {}, "", ((11,), (16,))),
    (
        "hidden_sheet.xlsx",
        "screen",
        {"columns": {"observations": "Getestet", "successes": "Erfolge"}},
        "--column observations=Getestet --column successes=Erfolge",
        ((15,), (16,)),
    ),
    ("hidden_sheet.xlsx", "screen", {"sheet": "example"}, "--sheet example", ((3,), (16,))),
    ("filtered_rows.xlsx", "screen", {"hidden_rows": False}, "--no-hidden-rows", ((16,), (16,))),
    (
        "filtered_rows.xlsx",
        "screen",
        {"hidden_rows": True, "columns": {"candidate": None}},
        "--hidden-rows --column candidate=none",
        ((8, 8), (16, 16)),
    ),
    (
        "filtered_rows.xlsx",
        "screen",
        {"where": {"compound": "A"}},
        "--where compound=A",
        ((16,), (16,)),
    ),
    (
        "disease_stage.csv",
        "simon",
        {"columns": {"stage": None}},
        "--column stage=none",
        ((4, 8), (10, 19)),
    ),
    (
        "response_codes.csv",
        "simon",
        {**RESPONSES, "columns": {"outcome": "best_response"}, "where": {"cohort": "A"}},
        "--column outcome=best_response --success CR --success PR --where cohort=A",
        ((2,), (10,)),
    ),
    (
        "response_codes.csv",
        None,
        {**RESPONSES, "by": "cohort"},
        "--success CR --success PR --by cohort",
        ((2, 1, 4), (10, 8, 6)),
    ),
    ("inspection_log.csv", None, {}, "", ((3, 9, 1, 14, 6, 2, 11, 5), (50,) * 8)),
    (
        "passes_and_failures.csv",
        None,
        {"columns": {"successes": "passes"}},
        "--column successes=passes",
        (PASSES, (20,) * 8),
    ),
    ("passes_and_failures.csv", None, {"success": "pass"}, "--success pass", (PASSES, (20,) * 8)),
    (
        "passes_and_failures.csv",
        None,
        {"columns": {"successes": "failures"}},
        "--column successes=failures",
        (tuple(20 - count for count in PASSES), (20,) * 8),
    ),
]
# Each has the file, its design, the cause, and the advice in Python and on the command line.
REFUSED = [
    ("formula_stored_as_zero.xlsx", "screen", "row 2: successes .* never calculated", "", ""),
    ("formula_without_value.xlsx", "screen", "row 3: observations .* never calculated", "", ""),
    (
        "hidden_sheet.xlsx",
        "screen",
        r"observations and the successes.*'Getestet', 'Erfolge'.*Hidden sheets \('example'\)",
        "columns={'observations': 'HEADING', 'successes': 'HEADING'}",
        "--column observations=HEADING and --column successes=HEADING",
    ),
    (
        "filtered_rows.xlsx",
        "screen",
        r"16 hidden rows \(rows 3, 5, 7",
        "hidden_rows=True to count them, or hidden_rows=False",
        "--hidden-rows to count them, or --no-hidden-rows",
    ),
    (
        "disease_stage.csv",
        "simon",
        "'stage' may not be the study's stage.*8 observations in stage 1, where the plan has 10",
        "columns={'stage': None}",
        "--column stage=none",
    ),
    (
        "response_codes.csv",
        "simon",
        "holds grades of response",
        "success=['CR', 'PR']",
        "--success CR --success PR",
    ),
    ("response_codes.csv", None, "'id', 'cohort', 'best_response'", "by='HEADING'", "--by HEADING"),
    (
        "passes_and_failures.csv",
        None,
        "'check', 'passes', 'failures'",
        "columns={'successes': 'passes'}",
        "--column successes=passes",
    ),
]


@pytest.fixture(autouse=True)
def files(folder):
    shutil.copytree(INPUTS, ".", dirs_exist_ok=True)
    for name, design in DESIGNS.items():
        design.save(f"{name}.json")


def in_python(name, design, **arguments):
    if design is None:
        return so.read_history(name, **arguments)
    return so.read_results(name, DESIGNS[design], **arguments)


def line_for(name, design):
    return f"next {design}.json {name}" if design else f"fit-prior {name}"


def test_every_file_has_a_case():
    assert {case[0] for case in READ + REFUSED} == {path.name for path in INPUTS.iterdir()}


@pytest.mark.parametrize(("name", "design", "arguments", "options", "counts"), READ)
def test_the_right_counts(name, design, arguments, options, counts, capsys):
    found = in_python(name, design, **arguments)
    assert type(found) is so.Counts and found == counts
    data = json.loads(command(capsys, f"{line_for(name, design)} {options} --json"))
    assert (data["successes"], data["observations"]) == tuple(map(sum, counts))
    assert data["read"]["file"] == name


@pytest.mark.parametrize(("name", "design", "cause", "argument", "option"), REFUSED)
def test_the_right_question(name, design, cause, argument, option, capsys):
    with pytest.raises(so.InvalidInputError, match=f"{cause}") as caught:
        in_python(name, design)
    assert argument in str(caught.value) and "--" not in str(caught.value)
    message = command(capsys, line_for(name, design), 2)
    assert re.search(cause, message) and option in message and "={" not in message


def test_the_decision_without_the_stage_of_disease(capsys):
    assert "Stop, and accept." in command(
        capsys, "next simon.json disease_stage.csv --column stage="
    )


def test_next_says_what_it_read(capsys):
    line = "next simon.json response_codes.csv --success cr --success PR --where Cohort=A"
    left_out = (
        "Left out: rows 3 to 4, 6 to 7, 9 to 10, 12 to 13, 15 to 16, ..., 23, "
        "where 'Cohort' is 'B', 'C'."
    )
    assert command(capsys, line).startswith(
        "Read response_codes.csv: 10 rows (rows 2, 5, 8, 11, 14, ..., 24 to 25) "
        "where 'cohort' is 'A'.\n"
        "Columns: outcome from 'best_response'.\n"
        "Successes: 'PR' (1), 'CR' (1). Failures: 'PD' (5), 'SD' (3).\n"
        f"{left_out}\n\nSo far: 2 successes in 10"
    )
    assert json.loads(command(capsys, f"{line} --json"))["read"] == {
        "file": "response_codes.csv",
        "sheet": None,
        "header_row": 1,
        "rows": [*([row, row] for row in (2, 5, 8, 11, 14, 17, 20, 22)), [24, 25]],
        "row_count": 10,
        "where": {"cohort": ["A"]},
        "by": None,
        "columns": {"outcome": "best_response"},
        "cumulative": [],
        "success": {"PR": 1, "CR": 1},
        "failure": {"PD": 5, "SD": 3},
        "pending": {},
        "notes": [left_out],
    }
    assert json.loads(command(capsys, "next simon.json --json"))["read"] is None


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (
            "fit-prior inspection_log.csv",
            "Read inspection_log.csv: 8 rows (rows 2 to 9).\n"
            "Columns: observations from 'Sample Size', successes from 'Defective'.\n\n"
            "History: 8 candidates, 51 successes in 400 observations.",
        ),
        ("fit-prior passes_and_failures.csv --success pass", "successes and the failures together"),
        (
            "fit-prior response_codes.csv --success CR --success PR --by cohort",
            "candidates from 'cohort'",
        ),
        (
            "next screen.json filtered_rows.xlsx --no-hidden-rows",
            "Left out: rows 3, 5, 7, 9, 11, ..., 33, hidden.",
        ),
        (
            "next screen.json filtered_rows.xlsx --hidden-rows --column candidate=",
            "Counted: 16 hidden rows",
        ),
        ("next screen.json hidden_sheet.xlsx --sheet example", "sheet 'example': 1 row (row 2)."),
        ("next screen.json hidden_sheet.xlsx --sheet example", "The sheet is hidden."),
        ("next simon.json table.csv", "successes from 'cum. responses' (running totals)"),
        ("next simon.json table.csv", "Left out: row 4, a total."),
    ],
)
def test_the_account_has_all_that_bears_on_the_counts(line, said, capsys):
    saved("look,n,cum. responses / 1,10,2 / 2,19,7 / Total,29,7")
    assert said in command(capsys, line)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--where cohort", "needs a name, then =, then a value"),
        ("--column result=id", "role must be one of"),
        ("--column outcome=id --column outcome=cohort", "two headings for outcome"),
        ("--success PR --failure pr", "both a success and a failure"),
        ("--success PR --where arm=A", "no column is headed 'arm'"),
    ],
)
def test_bad_options(options, message, capsys):
    assert message in command(capsys, f"next simon.json response_codes.csv {options}", 2)


def test_advice_quotes_a_heading_for_the_shell(capsys):
    saved("Units Inspected,Sample Size,Defective / 80,50,3")
    option = re.search('--column ".*?"', command(capsys, "fit-prior table.csv", 2))[0]
    assert "3 successes in 80" in command(capsys, f"fit-prior table.csv {option}")


@pytest.mark.parametrize("value", ["$(touch x)", "`id`", 'a "b"', "it's", "-x", "on treatment"])
@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
def test_advice_can_be_pasted_into_a_shell(value, capsys):
    saved(f"id,outcome / 1,1 / 2,{value}")
    option = re.search("(--failure.*) if it is", command(capsys, "next simon.json table.csv", 2))[1]
    echoed = subprocess.check_output(f"printf '%s\\n' {option}", shell=True, text=True)
    assert echoed.replace("=", "\n").splitlines() == ["--failure", value]
    assert "1 success in 2" in command(capsys, f"next simon.json table.csv {option}")


def test_advice_works_for_a_value_with_an_invisible_character(capsys):
    saved("id,outcome / 1,1 / 2,not\N{ZERO WIDTH NON-JOINER}seen")
    option = re.search("(--failure.*) if it is", command(capsys, "next simon.json table.csv", 2))[1]
    read = json.loads(command(capsys, f"next simon.json table.csv {option} --json"))
    assert (read["successes"], read["observations"]) == (1, 2)


def test_a_heading_may_have_an_equals_sign(capsys):
    saved("id,Response (1=yes) / 1,1 / 2,NE")
    option = re.search("(--exclude .*) to leave", command(capsys, "next simon.json table.csv", 2))[
        1
    ]
    assert "1 success in 1" in command(capsys, f"next simon.json table.csv {option}")
