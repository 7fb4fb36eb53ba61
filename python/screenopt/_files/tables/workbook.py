"""The worksheets of an Excel workbook.

The XML is read here, and openpyxl serves for dates and cell references. Its own reader warns, which
only a change to the process's filters could silence. When streaming, it also shows neither what is
hidden nor whether a formula has a value, and it finds no sheet in Strict Open XML.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import zip_longest
from xml.etree.ElementTree import Element, fromstring, iterparse

import numpy as np

from ..._errors import InvalidInputError, ScreenoptError
from ..._extras import require
from ..._resources import Resources, ensure_within
from ..reading import MEMORY_PER_BYTE
from .cells import UNCALCULATED
from .sheet import Column, Sheet

_NOT_READ = {
    b"opendocument": "an OpenDocument file",
    b"word/": "a Word document",
    b".bin": "a binary workbook (.xlsb)",
}
_BYTES_PER_CELL = 100
_MOST_ROWS, _MOST_COLUMNS = 2**20, 2**14
_TRUE, _FALSE = ("1", "true"), ("0", "false")
# This calcId identifies XlsxWriter. It writes a workbook whole, so no stored value is out of date.
_WRITTEN_WHOLE = "124519"
# The built-in formats of East Asian and Thai dates (ECMA-376, 18.8.30), which openpyxl lacks.
_LOCAL_DATES = (*range(27, 37), *range(50, 59), *range(71, 82))


def worksheets(content: bytes, resources: Resources) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            advice = "Check that this is the right workbook"
            ensure_within(resources, "file_bytes", unpacked, advice)
            needed = unpacked * MEMORY_PER_BYTE
            ensure_within(resources, "memory_bytes", needed, "Save the one table as CSV")
            return list(_Workbook(archive, resources).sheets())
    except (ScreenoptError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook fails in whichever parser meets the damage first.
        cause = ascii(str(error))[1:-1][:100] or type(error).__name__
        raise InvalidInputError(f"the workbook is damaged or cut short ({cause})") from None


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, resources: Resources) -> None:
        self._archive, self._resources = archive, resources
        self._utils = require("openpyxl.utils", "excel")
        self._dates = require("openpyxl.utils.datetime", "excel")
        self._formats = require("openpyxl.styles.numbers", "excel")
        self._members = {name.casefold(): name for name in archive.namelist()}
        book = dict(self._links("").values()).get("officeDocument", "")
        self._book = self._parsed(book) if book.endswith(".xml") else Element("")
        if not self._book.tag.endswith("workbook"):
            kind = archive.read("mimetype")[:99] if "mimetype" in self._members else book.encode()
            name = next((x for clue, x in _NOT_READ.items() if clue in kind), "a ZIP archive")
            raise InvalidInputError(f"it is {name}, which is not read; save it as .xlsx or as CSV")
        self._parts = self._links(book)
        self._strings = [_text(item) for item in self._part("sharedStrings").iterfind("{*}si")]
        self._date_styles = self._styles_of_dates()
        in_1904 = _attributes(self._book, "workbookPr").get("date1904") in _TRUE
        self._epoch = self._dates.MAC_EPOCH if in_1904 else self._dates.WINDOWS_EPOCH
        calculation = _attributes(self._book, "calcPr")
        self._written_whole = calculation.get("calcId") == _WRITTEN_WHOLE
        self._awaits_calculation = (
            calculation.get("fullCalcOnLoad") in _TRUE
            or calculation.get("calcCompleted") in _FALSE
            or (calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in _FALSE)
        )

    def _read(self, path: str) -> bytes:
        return self._archive.read(self._members.get(path.casefold(), path))

    def _parsed(self, path: str) -> Element:
        return fromstring(self._read(path)) if path.casefold() in self._members else Element("")

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to. Parts may have any name."""
        folder, name = posixpath.split(path)
        return {
            link.attrib["Id"]: (
                link.attrib["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in self._parsed(posixpath.join(folder, "_rels", f"{name}.rels"))
        }

    def _part(self, kind: str) -> Element:
        return self._parsed(dict(self._parts.values()).get(kind, ""))

    def _styles_of_dates(self) -> set[int]:
        styles = self._part("styles")
        codes = self._formats.BUILTIN_FORMATS | dict.fromkeys(_LOCAL_DATES, "yyyy")
        for each in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(each.attrib["numFmtId"])] = each.get("formatCode")
        return {
            index
            for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
            if self._formats.is_date_format(codes.get(int(style.get("numFmtId", 0))))
        }

    def sheets(self) -> Iterator[Sheet]:
        for entry in self._book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in entry.items() if key.endswith("}id")), None)
            # Old workbooks with macros list their modules as sheets with no part.
            if link and self._parts[link][0] == "worksheet":
                yield self._worksheet(self._read(self._parts[link][1]))._replace(
                    name=_unescaped(entry.attrib["name"]),
                    is_hidden=entry.get("state", "visible") != "visible",
                )

    def _worksheet(self, xml: bytes) -> Sheet:
        own_request = re.search(rb"<(\w+:)?sheetCalcPr[^<>]*fullCalcOnLoad=.(1|true)", xml)
        awaits = self._awaits_calculation or bool(own_request)
        lines: dict[int, list[str]] = {}
        hidden_rows, hidden_columns = set[int](), set[int]()
        arrays: list[tuple[int, int, int, int]] = []
        number = width = 0
        for _, element in iterparse(io.BytesIO(xml)):
            tag = element.tag.rpartition("}")[2]
            if tag == "col" and _is_hidden(element, "width"):
                first, last = (int(element.attrib[end]) for end in ("min", "max"))
                hidden_columns.update(range(max(first - 1, 0), min(last, _MOST_COLUMNS)))
            elif tag == "row":
                number, before = int(float(element.get("r", number + 1))), number
                if not before < number <= _MOST_ROWS:
                    raise ValueError(f"row {number} follows row {before}")
                cells = self._cells(element, number, awaits, arrays)
                if any(cells):
                    lines[number] = cells
                    hidden_rows.update([number] if _is_hidden(element, "ht") else [])
                    width = max(width, len(cells))
                    needed = width * len(lines) * _BYTES_PER_CELL
                    ensure_within(self._resources, "memory_bytes", needed, "Save the table as CSV")
                element.clear()
        return Sheet(
            [Column.of(cells) for cells in zip_longest(*lines.values(), fillvalue="")],
            np.array(list(lines), np.int64),
            hidden_rows=frozenset(hidden_rows),
            hidden_columns=frozenset(hidden_columns),
        )

    def _cells(
        self, row: Element, number: int, awaits: bool, arrays: list[tuple[int, int, int, int]]
    ) -> list[str]:
        """A row's cells. `arrays` keeps the ranges that uncalculated array formulas would fill."""
        arrays[:] = [bounds for bounds in arrays if bounds[3] >= number]
        found, column = {}, 0
        for cell in row.iterfind("{*}c"):
            reference = cell.get("r")
            column = self._utils.coordinate_to_tuple(reference)[1] if reference else column + 1
            formula = cell.find("{*}f")
            if formula is not None and not self._was_calculated(cell, awaits):
                found[column] = UNCALCULATED
                if formula.get("t") == "array":
                    arrays.append(self._utils.range_boundaries(formula.attrib["ref"]))
            elif text := self._value(cell):
                found[column] = text
        for left, _, right, _ in arrays:
            found.update(dict.fromkeys(range(left, right + 1), UNCALCULATED))
        return [found.get(column, "") for column in range(1, max(found, default=0) + 1)]

    def _was_calculated(self, cell: Element, awaits: bool) -> bool:
        """Whether a formula has its value. `awaits` says that the file asks to be recalculated."""
        stored = cell.findtext("{*}v")
        if awaits:
            # XlsxWriter stores 0, unless the program that uses it supplies the result.
            return self._written_whole and stored not in (None, "", "0")
        # A formula that gives empty text is saved with the type of text, and an empty value.
        return bool(stored) or (stored is not None and cell.get("t") == "str")

    def _value(self, cell: Element) -> str:
        kind, stored = cell.get("t", "n"), cell.findtext("{*}v", "").strip()
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterfind("{*}is")))
        if not stored or kind not in ("s", "b", "n"):
            return _unescaped(stored).removesuffix("T00:00:00")
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return "TRUE" if stored in _TRUE else "FALSE"
        number = float(stored)
        if int(cell.get("s") or 0) not in self._date_styles:
            # A spreadsheet shows 15 digits.
            return f"{number:.0f}" if number.is_integer() else f"{number:.15g}"
        try:
            return str(self._dates.from_excel(number, self._epoch)).removesuffix(" 00:00:00")
        except (OverflowError, ValueError):
            return "#VALUE!"


def _attributes(parent: Element, tag: str) -> dict[str, str]:
    child = parent.find("{*}" + tag)
    return {} if child is None else child.attrib


def _is_hidden(element: Element, extent: str) -> bool:
    return element.get("hidden") in _TRUE or float(element.get(extent) or 1) == 0


def _text(item: Element) -> str:
    """Plain or formatted text, without its phonetic guides."""
    runs = (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t"))
    return _unescaped("".join(run.text or "" for run in runs))


def _unescaped(text: str) -> str:
    """A workbook may write any UTF-16 code unit as _xHHHH_."""

    def letters(found: re.Match[str]) -> str:
        return bytes.fromhex(re.sub("[_x]", "", found[0])).decode("utf-16-be", "replace")

    return re.sub("(_x[0-9A-Fa-f]{4}_)+", letters, text).strip()
