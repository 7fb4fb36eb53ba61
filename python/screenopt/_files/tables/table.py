"""The rows under a header, and the counts that are read from them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..._errors import InvalidInputError
from .cells import Line, Sheet, quoted, shown
from .headings import places_of
from .request import Request
from .roles import Roles

_MOST_RUNS_SHOWN = 6


class Entry(NamedTuple):
    """A row, or the first of several, with its counts."""

    line: Line
    successes: int
    observations: int


def summed(entries: Sequence[Entry]) -> Entry:
    successes = sum(entry.successes for entry in entries)
    return Entry(entries[0].line, successes, sum(entry.observations for entry in entries))


def runs_of(lines: Iterable[Line]) -> list[list[int]]:
    """The first and last number of each run of neighbouring rows."""
    runs: list[list[int]] = []
    for number in sorted(line.number for line in lines):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return runs


def rows_text(runs: list[list[int]]) -> str:
    """Such as "row 2", or "rows 2 to 5, 8"."""
    parts = [str(first) if first == last else f"{first} to {last}" for first, last in runs]
    if len(parts) > _MOST_RUNS_SHOWN:
        parts[_MOST_RUNS_SHOWN - 1 : -1] = ["..."]
    single = len(runs) == 1 and runs[0][0] == runs[0][1]
    return f"{'row' if single else 'rows'} {', '.join(parts)}"


class Table:
    """A table whose columns are known.

    Attributes:
        columns: the heading of each role that a column plays.
        all_lines: every row under the header.
        lines: those of them that the user means, once `select_rows` has run.
        notes: a sentence for each thing that was passed over.
    """

    def __init__(self, sheet: Sheet, roles: Roles, lines: list[Line], request: Request) -> None:
        self.sheet, self.header, self.request = sheet.name, roles.header, request
        self.columns = roles.settled(lines)
        self.unused = [each for each in roles.unnamed if each not in self.columns.values()]
        self.notes: list[str] = []
        kinds = {heading.kind for heading in self.columns.values()}
        if rivals := [heading.text for heading in self.unused if heading.kind in kinds]:
            self.notes.append(f"Columns that were not read: {quoted(rivals)}.")
        self.all_lines = self.lines = lines

    @property
    def of_outcomes(self) -> bool:
        """Whether a row is one observation, rather than the counts of several."""
        return "outcome" in self.columns

    def cell(self, line: Line, role: str) -> str:
        return line.at(self.columns[role].place)

    def place_of(self, heading: str) -> int:
        """The column of a heading that the user named."""
        first, *others = places_of(heading, self.header)
        if others:
            raise InvalidInputError(
                f"row {self.header.number}: several columns are headed {shown(heading)}; keep one"
            )
        return first

    def holds_data(self, line: Line) -> bool:
        return any(self.cell(line, role) for role in self.columns if role != "stage")
