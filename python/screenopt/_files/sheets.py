"""The cells of a table as a spreadsheet saves it: delimited text, or an Excel workbook."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from .._errors import InvalidInputError, ScreenoptError
from .._extras import require
from .._resources import Resources, ensure_within
from .reading import decode_text

# Stands for a formula whose value the workbook does not hold.
UNCALCULATED = "=(a formula that was never calculated)"

_DELIMITERS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BYTES_PER_CELL = 100
_MOST_ROWS = 2**20


class Line(NamedTuple):
    """A row that is not blank, with the number that an editor or a spreadsheet shows for it."""

    number: int
    cells: list[str]


class Sheet(NamedTuple):
    """A worksheet by its name, or one way of splitting a text file, which has no name."""

    name: str | None
    lines: Iterator[Line]


def sheets(content: bytes, resources: Resources) -> list[Sheet]:
    """Every worksheet, or the text as split at each delimiter that it may use."""
    if content.startswith(_OLD_EXCEL):
        raise InvalidInputError(
            "it is an old or password-protected Excel workbook; save it as plain .xlsx or as CSV"
        )
    if content.startswith(_ZIP):
        return _workbook(content, resources)
    # Old DOS programs end a file with Ctrl-Z.
    text = decode_text(content).rstrip("\x1a")
    used = [mark for mark in _DELIMITERS if mark in text] or [","]
    return [Sheet(None, _split(text, mark)) for mark in used]


def _split(text: str, delimiter: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    raw, number = text.split("\n"), 1
    try:
        for cells in reader:
            first = raw[number - 1].strip()
            if (
                reader.line_num > number
                and sum(line.count('"') for line in raw[number - 1 : reader.line_num]) % 2
            ):
                raise csv.Error("a quotation mark is never closed")
            # A lone pair of quotes is how programs write an empty value in a single column.
            if any(cell.strip() for cell in cells) or first == '""':
                yield Line(number, [cell.strip() for cell in cells])
            number = reader.line_num + 1
    except csv.Error as error:
        raise InvalidInputError(f"row {number} cannot be read: {error}") from None


def _workbook(content: bytes, resources: Resources) -> list[Sheet]:
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if "xl/workbook.xml" not in archive.namelist():
                raise InvalidInputError("it is not an .xlsx workbook; save it as .xlsx or as CSV")
        ensure_within(resources, "file_bytes", unpacked, "Check that this is the right workbook")
        ensure_within(resources, "memory_bytes", 8 * unpacked, "Save the one table as CSV")
        openpyxl = require("openpyxl", "excel")
        with warnings.catch_warnings():
            # It warns of styles and extensions that it would drop on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=only)
                for only in (True, False)
            )
            return [
                Sheet(sheet.title, iter(_worksheet(sheet, formulas[sheet.title], resources)))
                for sheet in values.worksheets
            ]
    except (ScreenoptError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook fails in whichever parser meets the damage first.
        cause = re.sub(r"\s+", " ", str(error))[:100] or type(error).__name__
        raise InvalidInputError(f"the workbook is damaged or cut short ({cause})") from None


def _worksheet(values: Any, formulas: Any, resources: Resources) -> list[Line]:
    # Some programs record a range that is too small, which would drop rows in silence.
    values.reset_dimensions()
    formulas.reset_dimensions()
    lines, count = [], 0
    for number, (row, sources) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        count += len(row)
        ensure_within(resources, "memory_bytes", count * _BYTES_PER_CELL, "Save the table as CSV")
        if number > _MOST_ROWS:
            raise InvalidInputError("the workbook is damaged: it has more rows than Excel allows")
        cells = [_text(cell, source) for cell, source in zip(row, sources, strict=True)]
        if any(cells):
            lines.append(Line(number, cells))
    # As in a saved CSV, every row is as wide as the widest.
    width = max((len(line.cells) for line in lines), default=0)
    ensure_within(resources, "memory_bytes", 8 * width * len(lines), "Save the table as CSV")
    return [Line(number, cells + [""] * (width - len(cells))) for number, cells in lines]


def _text(cell: Any, source: object) -> str:
    if cell.value is None:
        # A formula that gives empty text is saved with the type of text.
        return UNCALCULATED if source is not None and cell.data_type == "n" else ""
    if isinstance(cell.value, float):
        # An exponent keeps three decimals from looking like a thousands separator.
        return f"{cell.value:.0f}" if cell.value.is_integer() else f"{cell.value!r}e0"
    return str(cell.value).strip()
