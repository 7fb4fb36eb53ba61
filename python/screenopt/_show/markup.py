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
        # Notebooks keep no style sheet of ours, and align cells as they please.
        sides = ("left" if side == "<" else "right" for side in self.sides)
        inside = "".join(
            f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f'<tr class="{classes}">{inside}</tr>' if classes else f"<tr>{inside}</tr>"
