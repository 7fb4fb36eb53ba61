"""The sheets of a file: those of a workbook, or delimited text."""

import csv
import io
from collections.abc import Iterator

from ..._errors import InvalidInputError
from ..._resources import Resources
from ..reading import decode_text
from .cells import Line, Sheet

_DELIMITERS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def sheets(content: bytes, resources: Resources) -> list[Sheet]:
    """Every worksheet, or the text as split at each delimiter that it may use."""
    if content.startswith(_OLD_EXCEL):
        raise InvalidInputError(
            "it is an old or password-protected Excel workbook; save it as plain .xlsx or as CSV"
        )
    if content.startswith(_ZIP):
        # Its parsers would slow the start of every command.
        from .workbook import worksheets

        return worksheets(content, resources)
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
