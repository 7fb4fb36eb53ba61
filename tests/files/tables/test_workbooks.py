"""Formulas, hidden parts, and the other things that only a workbook has."""

import datetime
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
import screenopt as so
from openpyxl.worksheet.formula import ArrayFormula
from support.refusals import columns, refusal_of
from support.tables import book_of, read, stored

HEADER = ["observations", "successes"]
NO_VALUE = r"</f><v\s*(/>|></v>)"
# A spreadsheet clears the request to calculate once it has done so.
CALCULATED = (r"<calcPr[^>]*>", '<calcPr calcId="191029"/>')


def with_value(value):
    return NO_VALUE, f"</f><v>{value}</v>"


@pytest.mark.parametrize(
    ("edits", "successes"),
    [([with_value(3), CALCULATED], 3), ([with_value(0), CALCULATED], 0), ([with_value(3)], 3)],
)
def test_a_calculated_formula_is_a_number(edits, successes):
    assert read(stored(book_of(HEADER, [10, "=D1"]), *edits)) == [(successes, 10)]


@pytest.mark.parametrize(
    "edits",
    [
        [],
        [CALCULATED],
        [with_value(0)],
        [with_value(3), ("124519", "191029")],
        [with_value(3), (CALCULATED[0], '<calcPr calcMode="manual" calcOnSave="0"/>')],
        [with_value(3), CALCULATED, ("</sheetData>", r'\g<0><sheetCalcPr fullCalcOnLoad="1"/>')],
        [(NO_VALUE, "</f>"), ('<c r="B2"', r'\g<0> t="str"'), CALCULATED],
    ],
)
def test_a_formula_that_awaits_calculation_is_not(edits):
    with pytest.raises(so.InvalidInputError, match="row 2: successes is a formula that was never"):
        read(stored(book_of(HEADER, [10, "=D1"]), *edits))


def test_a_formula_may_give_empty_text():
    book = book_of(HEADER, [10, 3], ['=""', '=""'])
    assert read(stored(book, ('<c r="[AB]3"', r'\g<0> t="str"'), CALCULATED)) == [(3, 10)]


def test_an_uncalculated_array_formula_covers_its_range():
    book = book_of(["note", *HEADER], [ArrayFormula("A2:C2", "=E1:G1"), 0, 0])
    with pytest.raises(so.InvalidInputError, match="row 2: observations is a formula"):
        read(stored(book), None)


@pytest.mark.parametrize(
    ("row", "options"),
    [
        (["A", "=D1"], {"success": "PR"}),
        (["=D1", "PD"], {"success": "PR", "where": {"arm": "A"}}),
        (["=D1", "PD"], {"success": "PR", "by": "arm", "design": None}),
    ],
)
def test_an_uncalculated_formula_is_no_label(row, options):
    path = stored(book_of(["arm", "outcome"], ["A", "PR"], row), with_value(0))
    with pytest.raises(so.InvalidInputError, match=r"row 3: .* never calculated"):
        read(path, **options)


def test_an_uncalculated_formula_in_another_column_does_no_harm():
    assert read(stored(book_of([*HEADER, "rate"], [10, 3, "=B2/A2"]))) == [(3, 10)]


def test_a_hidden_sheet_yields_to_a_visible_one():
    book = book_of(HEADER, [10, 3])
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.active["B2"] = 4
    assert read(stored(book)) == [(4, 10)]


@pytest.mark.parametrize("edit", ['hidden="true"', 'ht="0" customHeight="1"'])
def test_hidden_rows(edit):
    book = book_of(["lot", *HEADER], ["A", 10, 3], ["B", 20, 4], ["Total", 30, 7])
    path = stored(book, ('<row r="3"', rf"\g<0> {edit}"))
    error = refusal_of(path, None)
    assert error.fixes == [{"hidden_rows": True}, {"hidden_rows": False}]
    assert "1 hidden row (row 3)" in str(error)
    assert read(path, None, hidden_rows=True) == [(3, 10), (4, 20)]
    assert read(path, None, hidden_rows=False) == [(3, 10)]


def test_a_hidden_row_with_no_data_raises_no_question():
    book = book_of(["lot", *HEADER], ["A", 10, 3], ["B"])
    book.active.row_dimensions[3].hidden = True
    assert read(stored(book)) == [(3, 10)]


def test_hidden_columns():
    book = book_of(["n", "note", "successes"], [10, "x", 3])
    book.active.column_dimensions.group("B", "C", hidden=True)
    assert columns(successes="successes") in refusal_of(stored(book)).fixes
    assert read(stored(book), columns={"successes": "successes"}) == [(3, 10)]
    book.active["D1"], book.active["D2"] = "responses", 4
    assert read(stored(book)) == [(4, 10)]


def test_a_date_is_a_label_and_no_count():
    first, second = datetime.date(2025, 3, 1), datetime.date(2025, 3, 2)
    path = stored(book_of(["day", "outcome"], [first, 1], [second, 0], [second, 1]))
    assert read(path, None, by="day") == [(1, 1), (1, 2)]
    assert read(path, where={"day": second}) == read(path, where={"day": "2025-03-02"}) == [(1, 2)]
    with pytest.raises(so.InvalidInputError, match="got '2025-03-01'"):
        read(stored(book_of(HEADER, [first, 3])))


def test_shared_and_formatted_text():
    strings = "<sst><si><r><t>succ</t></r><r><t>esses</t></r><rPh><t>x</t></rPh></si></sst>"
    link = '<Relationship Id="s" Type="x/sharedStrings" Target="theme/theme1.xml"/>'
    path = stored(
        book_of(HEADER, [10, 3]),
        (r"(?s)<a:theme.*", strings),
        (r'<Relationship [^>]*/sharedStrings"[^>]*>|(?=<Relationship [^>]*/styles")', link),
        (r'<c r="B1".*?</c>', '<c t="s"><v>0</v></c>'),
    )
    assert read(path) == [(3, 10)]


def test_threads_read_without_a_warning_or_a_change_to_the_filters(monkeypatch):
    # Excel's own validation lists are an extension, of which openpyxl's reader would warn.
    extension = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst>'
    path = stored(book_of(HEADER, [10, 3]), ("</worksheet>", rf"{extension}\g<0>"))
    warnings.simplefilter("error")
    filters, before = warnings.filters, list(warnings.filters)
    # Threads overlap only by luck, so the means of a leak is taken away too.
    with monkeypatch.context() as patch, ThreadPoolExecutor(4) as pool:
        patch.delattr(warnings, "catch_warnings")
        found = list(pool.map(read, [path] * 40))
    assert found == [[(3, 10)]] * 40
    assert warnings.filters is filters and filters == before


@pytest.mark.parametrize("built_in", [27, 31, 57, 81])
def test_an_east_asian_date_is_a_date(built_in):
    book = book_of(["day", "outcome"], [45717, 1], [45718, 0])
    book.active["A2"].number_format = book.active["A3"].number_format = "0.00"
    path = stored(book, ('<xf numFmtId="2"', f'<xf numFmtId="{built_in}"'))
    assert read(path, where={"day": "2025-03-01"}) == [(1, 1)]


def test_escaped_letters():
    book = book_of(["site", "outcome"], ["A", 1], ["B", 0], ["C", 1], ["D", 0])
    edits = (">B<", ">_x0041__x000D_<"), (">C<", ">_xD83D__xDE00_<"), (">D<", ">_x005F_x0041_<")
    path = stored(book, *edits)
    assert so.preview_table(path).columns["site"] == ("A", "\U0001f600", "_x0041_")
    assert read(path, None, by="site") == [(1, 2), (1, 1), (0, 1)]


def test_parts_may_have_any_name():
    path = stored(book_of(HEADER, [10, 3]), ("xl/workbook.xml", "data/Book2.xml"))
    with zipfile.ZipFile(path) as source, zipfile.ZipFile("moved.xlsx", "w") as moved:
        for name in source.namelist():
            other = name.replace("workbook.xml", "book2.xml")
            other = other if "worksheets" in name else other.replace("xl/", "data/")
            moved.writestr(other, source.read(name))
    assert read("moved.xlsx") == [(3, 10)]
