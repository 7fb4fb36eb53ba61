"""Tables as HTML, for notebooks and for the report. Every cell is escaped."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple


class Row(NamedTuple):
    """Cells of text, and CSS classes for the row."""

    cells: Sequence[str]
    classes: str = ""


@dataclass(frozen=True)
class Table:
    """Rows under a header.

    Attributes:
        sides: for each column, "<" for flush left or ">" for flush right.
        note: a sentence to show under the table.
    """

    header: Sequence[str]
    rows: Sequence[Row]
    sides: str
    note: str = ""

    def __html__(self) -> str:
        body = "\n".join(self._row("td", *row) for row in self.rows)
        head = self._row("th", self.header, "")
        return f"<table><thead>{head}</thead>\n<tbody>{body}</tbody></table>"

    def _row(self, tag: str, cells: Sequence[str], classes: str) -> str:
        # A notebook does not load our style sheet, so each cell carries its own alignment.
        sides = ("left" if side == "<" else "right" for side in self.sides)
        inside = "".join(
            f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f'<tr class="{classes}">{inside}</tr>' if classes else f"<tr>{inside}</tr>"


def paragraph(lines: list[str]) -> str:
    """A paragraph of the lines that are not empty, or "" if there are none."""
    text = "<br>".join(map(escape, filter(None, lines)))
    return f"<p>{text}</p>" if text else ""


def scrolling(html: str) -> str:
    """Wrap HTML that may be wider than the notebook in a box that scrolls."""
    return f'<div style="overflow-x:auto">{html}</div>'


def in_notebook(*parts: str) -> str:
    """Pieces of HTML as one output, which takes its look from the notebook."""
    # These classes keep MathJax from reading the dollar signs in users' names.
    look = 'class="tex2jax_ignore mathjax_ignore" style="overflow-wrap:break-word"'
    return f"<div {look}>{''.join(parts)}</div>"


def of_cells(above: list[str], cells: list[list[str]], sides: str, below: list[str]) -> str:
    """A table whose first row is its header, between lines of text."""
    table = Table(cells[0], list(map(Row, cells[1:])), sides)
    return in_notebook(paragraph(above), scrolling(table.__html__()), paragraph(below))
