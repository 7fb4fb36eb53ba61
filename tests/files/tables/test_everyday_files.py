"""Made-up files of the kinds that are easily misread, from Python and the command line."""

import json
from pathlib import Path

import pytest
import screenopt as so
from support.commands import command

DESIGNS = {
    "simon": so.Design.from_boundaries([13, 43], [3, 12]),
    "looks": so.Design.from_boundaries([15, 30, 45], [1, 6, 13]),
    "six": so.Design.from_boundaries([6], accept_at_least=[4]),
    "lot": so.Design.from_boundaries([60], accept_at_most=[2], words=so.Words.of("inspection")),
}
GRADES = {"success": ["CR", "PR"]}


def rows(header, *lines, encoding="utf-8"):
    return "\n".join([header, *lines]).encode(encoding)


def numbered(header, lines, **options):
    return rows(header, *(f"{at:03},{line}" for at, line in enumerate(lines, 1)), **options)


TRIAL = numbered(
    "record_id,stage,evaluable,best_response,dlt",
    [*["IV,1,PR,0"] * 3, "III,0,NE,0", *["IV,1,PD,1"] * 7, *["IV,,,0"] * 2, *["III,1,SD,0"] * 3],
)
TREATED = numbered("id,outcome", ["PR", *["SD"] * 13, "on treatment"])
RUSSIAN = numbered(
    "id,site,outcome", ["Москва,ответ", "Казань,нет", "Москва,нет"] * 5, encoding="cp1251"
)
JAPANESE = rows("drug,tested,hits", "薬剤イ,20,14", "薬剤ツ,20,2", "薬剤ア,20,7", encoding="cp932")
AVERAGE = rows("batch,patients,responses", "first,15,4", "second,15,6", "Average,15,5")
SUM = rows("patients,responses", "15,3", "15,4", "30,7")
HISTORY = rows("compound,tested,hits", "A,40,4", "B,40,28", "Average,40,16", "Max,40,28")
NEGATED = rows("stage,inspected,no defects", "1,60,60")
RUNNING = rows("compound,site,cum n,cum hits", "A,x,10,1", "A,y,20,11", "A,x,30,12", "B,x,10,5")
VISITS = rows("patient_id,visit,response", "P1,1,PR", "P1,2,CR", "P2,1,SD")
TWO = rows("compound,outcome", "A,1", "A,1", "B,0")
LONG = rows("SUBJ,PARAMCD,PARAM,AVALC", "P1,BOR,Best Overall Response,CR", "P1,DEATH,Death,N")
RUNS = rows(*(json.dumps({"task_id": "t", "output": "a, b", "passed": x != 1}) for x in range(6)))
AT_X = {"by": "compound", "where": {"site": "x"}}


def line_of(content, design, arguments):
    """The command line that says what these arguments do."""
    Path("table").write_bytes(content)
    parts = [f"next {design}.json table" if design else "fit-prior table"]
    if design:
        DESIGNS[design].save(f"{design}.json")
    for name, value in arguments.items():
        flag = name.replace("_", "-").replace("columns", "column")
        if isinstance(value, bool):
            parts.append(f"--{'' if value else 'no-'}{flag}")
        elif isinstance(value, dict):
            parts += [f"--{flag} '{key}={each}'" for key, each in value.items()]
        else:
            parts += [
                f"--{flag} '{each}'" for each in ([value] if isinstance(value, str) else value)
            ]
    return " ".join(parts)


def in_python(design, arguments):
    if design is None:
        return so.read_history("table", **arguments)
    return so.read_results("table", DESIGNS[design], **arguments)


@pytest.mark.parametrize(
    ("content", "design", "arguments", "totals", "said"),
    [
        (
            TRIAL,
            "simon",
            GRADES | {"columns": {"stage": None}, "where": {"evaluable": 1}},
            (3, 11),
            "('012' and '013').\n\nNext: wait",
        ),
        (TREATED, "looks", GRADES | {"pending": "on treatment"}, (1, 14), "Next: wait"),
        (AVERAGE, "looks", {"summary_rows": False}, (10, 30), "Next: test 15 more"),
        (SUM, "looks", {"summary_rows": False}, (7, 30), "Next: test 15 more"),
        (HISTORY, None, {"summary_rows": False}, (32, 80), "2 candidates"),
        (NEGATED, "lot", {"columns": {"failures": "no defects"}}, (0, 60), "accept the lot"),
        (RUNNING, None, AT_X | {"cumulative_across": True}, (7, 30), "2 candidates"),
        (JAPANESE, None, {"by": "drug"}, (23, 60), "3 candidates"),
        (RUSSIAN, "looks", {"success": "ответ", "failure": "нет"}, (5, 15), "'нет' (10)"),
        (RUNS, "six", {"columns": {"outcome": "passed"}}, (5, 6), "Stop, and accept"),
        (
            LONG,
            "six",
            GRADES | {"columns": {"outcome": "AVALC"}, "where": {"PARAMCD": "BOR"}},
            (1, 1),
            "5 remaining",
        ),
    ],
    ids=range(11),
)
def test_the_right_counts(content, design, arguments, totals, said, capsys):
    line = line_of(content, design, arguments)
    assert tuple(map(sum, in_python(design, arguments))) == totals
    assert said in command(capsys, line)
    found = json.loads(command(capsys, f"{line} --json"))
    assert (found["successes"], found["observations"]) == totals


@pytest.mark.parametrize(
    ("content", "design", "arguments", "cause", "option"),
    [
        (TREATED, "looks", GRADES, "what 'on treatment' means", '--pending "on treatment"'),
        (AVERAGE, "looks", {}, "is marked as a summary", "--no-summary-rows"),
        (SUM, "looks", {}, "holds the sum of the other rows", "--no-summary-rows"),
        (HISTORY, None, {}, "is marked as a summary", "to leave out rows 4 to 5"),
        (NEGATED, "lot", {}, "'inspected', 'no defects'", "--column successes=HEADING"),
        (RUNNING, None, AT_X, "may include rows that are left out", "--cumulative-across"),
        (VISITS, "six", GRADES, "both have 'P1' under 'patient_id'", "--column id=none"),
        (TWO, "six", {}, "a study is of one candidate", "--where compound=A"),
        (LONG, "six", {}, "row 1 has .'SUBJ', 'PARAMCD'", "--column outcome=HEADING"),
        (RUSSIAN, "looks", {"success": "ответ"}, "what 'нет' means", "--failure нет"),
        (b'<?xml version="1.0"?>\n<testsuite/>', "six", {}, "XML, which is not read", "as CSV"),
        (b"lot defectives inspected\n1 2 40", None, {}, "Spaces do not separate", "use commas"),
    ],
    ids=range(12),
)
def test_the_right_question(content, design, arguments, cause, option, capsys):
    assert option in command(capsys, line_of(content, design, arguments), 2)
    with pytest.raises(so.InvalidInputError, match=cause):
        in_python(design, arguments)
