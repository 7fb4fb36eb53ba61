"""Designs, files and workbooks for the tests of tables."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
import screenopt as so

# Simon's optimal design for 0.1 against 0.3, and a single plan for defects.
SIMON = so.Design.from_boundaries([10, 29], [1, 5])
DEFECTS = so.Design.from_boundaries([50], accept_at_most=[2])


def saved(text):
    """A file whose rows are separated by " / " in `text`."""
    Path("table.csv").write_text(text.replace(" / ", "\n") + "\n", encoding="utf-8")
    return "table.csv"


def read(text, design=SIMON, **options):
    """The (successes, observations) of each stage or, with no design, of each candidate."""
    path = text if text.endswith(".xlsx") else saved(text)
    counts = (
        so.read_results(path, design, **options) if design else so.read_history(path, **options)
    )
    return list(zip(*counts, strict=True))


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def stored(book, *edits, name="table.xlsx"):
    """The workbook as a file, with each (pattern, replacement) applied to its XML."""
    content, unused = io.BytesIO(), set(edits)
    book.save(content)
    with zipfile.ZipFile(content) as source, zipfile.ZipFile(name, "w") as archive:
        for member in source.namelist():
            xml = source.read(member).decode()
            for edit in edits:
                xml, count = re.subn(*edit, xml)
                unused -= {edit} if count else set()
            archive.writestr(member, xml)
    assert not unused
    return name
