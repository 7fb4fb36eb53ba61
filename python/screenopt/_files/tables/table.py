"""The rows under a header, and those of them that are to be read."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from ..._errors import InvalidInputError
from ..._text import counted
from .cells import Line, Sheet, calculated, is_error, is_number, label, listed, shown, words
from .codes import FLAGS, code
from .headings import places_of
from .request import Request
from .roles import Roles

_TOTALS = re.compile(r"(grand |sub ?)?(totals?|sum)")
_MOST_RUNS_SHOWN = 6
_MANY_EMPTY = 5


class Entry(NamedTuple):
    """A row, or the first of several, with its counts."""

    line: Line
    successes: int
    observations: int


def summed(entries: Sequence[Entry]) -> Entry:
    successes = sum(entry.successes for entry in entries)
    return Entry(entries[0].line, successes, sum(entry.observations for entry in entries))


def ends_in_sum(entries: Sequence[Entry]) -> bool:
    return entries[-1][1:] == summed(entries[:-1])[1:]


def says_total(cell: str) -> bool:
    text = cell[:40].partition("(")[0].casefold()
    return ("total" in text or "sum" in text) and bool(_TOTALS.fullmatch(" ".join(words(text))))


def mentions_total(cell: str) -> bool:
    """Whether a cell is like "March Total" or "Total so far", or indeed "total resection"."""
    return "total" in cell.casefold() and any(map(says_total, words(cell)))


_LABEL_FORMS: tuple[Callable[[str], bool], ...] = (
    bool,
    lambda cell: any(map(str.isdigit, cell)),
    lambda cell: not mentions_total(cell),
)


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
        lines: the rows that the user means.
        notes: a sentence for each thing that was passed over.
    """

    def __init__(self, sheet: Sheet, roles: Roles, lines: list[Line], request: Request) -> None:
        self.sheet, self.header, self.request = sheet.name, roles.header, request
        self.columns = roles.settled(lines)
        self.unused = [each for each in roles.unnamed if each not in self.columns.values()]
        self.notes: list[str] = []
        kinds = {heading.kind for heading in self.columns.values()}
        if rivals := [heading.text for heading in self.unused if heading.kind in kinds]:
            self.notes.append(f"Columns that were not read: {listed(rivals)}.")
        self.all_lines = self.lines = lines
        if request.hidden_rows is False:
            self.lines = [line for line in lines if not line.hidden]
        self._select()
        self._account_for_hidden_rows()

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

    def _select(self) -> None:
        """Keep the rows that meet every condition of `where`."""
        offered, blanks = self.lines, []
        for heading, values in self.request.where.items():
            place = self.place_of(heading)
            cells = [line.at(place) for line in offered if not any(map(says_total, line.cells))]
            filled = list(filter(None, cells))
            spelling = cache(code if set(map(code, set(filled))) <= FLAGS else label)
            wanted, present = set(map(spelling, values)), set(map(spelling, cells))
            self._check_readable(place, heading)
            if absent := [value for value in values if spelling(value) not in present]:
                self._check_absent(heading, absent, len(absent) == len(values), cells)
            refuse_like_numbers(heading, (cell for cell in filled if spelling(cell) in wanted))
            if "" not in wanted and not _is_empty_on_purpose(cells):
                blanks.append((heading, place))
                wanted.add("")
            if others := [cell for cell in cells if spelling(cell) not in wanted]:
                self.notes.append(
                    f"Left out: rows where {shown(heading)} is {listed(others, room=100)}."
                )
            self.lines = [line for line in self.lines if spelling(line.at(place)) in wanted]
        for heading, place in blanks:
            self._leave_out_blanks(heading, place)
        if self.request.where and not self.lines:
            raise InvalidInputError(f"no row meets the conditions on {listed(self.request.where)}")

    def _check_readable(self, place: int, heading: str) -> None:
        for line in self.lines:
            cell, name = line.at(place), f"row {line.number}: {shown(heading)}"
            if is_error(calculated(cell, name)) and not self._holds_outcomes(place):
                raise InvalidInputError(
                    f"{name} is the error {cell}; correct it, or remove the row"
                )

    def _holds_outcomes(self, place: int) -> bool:
        return "outcome" in self.columns and self.columns["outcome"].place == place

    def _check_absent(self, heading: str, absent: list[str], every: bool, cells: list[str]) -> None:
        """A value that no row has is a slip, unless it only completes a list of outcomes."""
        if every or not self._holds_outcomes(self.place_of(heading)):
            raise InvalidInputError(
                f"no row has {listed(absent)} under {shown(heading)}, which holds "
                f"{listed(cells) or 'nothing'}"
            )
        self.notes.append(f"No row has {listed(absent)} under {shown(heading)}.")

    def _leave_out_blanks(self, heading: str, place: int) -> None:
        for line in self.lines:
            if (
                not line.at(place)
                and self.holds_data(line)
                and not any(map(says_total, line.cells))
            ):
                raise InvalidInputError(
                    f"row {line.number}: {shown(heading)} is empty, so the row may or may not be "
                    "one of those asked for; fill it in, or remove the row"
                )
        self.lines = [line for line in self.lines if line.at(place)]

    def _account_for_hidden_rows(self) -> None:
        request = self.request
        among = self.all_lines if request.hidden_rows is False else self.lines
        hidden = [line for line in among if line.hidden and self.holds_data(line)]
        if not hidden:
            return
        which = f"{counted(len(hidden), 'hidden row')} ({rows_text(runs_of(hidden))})"
        if request.hidden_rows is None:
            raise InvalidInputError(
                f"the table has {which}, as a filter leaves them. Pass "
                f"{request.switch('hidden_rows', True)} to count them, or "
                f"{request.switch('hidden_rows', False)} to read only what is shown"
            )
        self.notes.append(f"{'Counted' if request.hidden_rows else 'Left out'}: {which}.")

    def leave_out_total(self, line: Line, agrees: bool, fault: str) -> None:
        # A sum may or may not take in the hidden rows that were left out.
        partial = self.request.hidden_rows is False and any(each.hidden for each in self.all_lines)
        if not agrees and not partial:
            raise InvalidInputError(
                f"row {line.number} is marked as a total, but {fault}; correct it, or remove "
                "the row"
            )
        self.notes.append(f"Left out: row {line.number}, a total.")

    def refuse_if_set_apart(self, entries: Sequence[Entry]) -> None:
        """Refuse a last row that holds the sum of the others, unless it is labelled as they are."""
        taken = {column.place for role, column in self.columns.items() if role != "stage"}
        place = next((at for at in range(len(self.header.cells)) if at not in taken), None)
        if place is None:
            return
        *others, last = (entry.line.at(place) for entry in entries)
        if any(all(map(is_usual, others)) and not is_usual(last) for is_usual in _LABEL_FORMS):
            raise InvalidInputError(
                f"row {entries[-1].line.number} holds the sum of the rows above it, and is not "
                'labelled as they are. If it is a total, remove it or label it "total"; if not, '
                f"fill in {shown(self.header.cells[place])} as in the other rows"
            )


def _is_empty_on_purpose(cells: list[str]) -> bool:
    """Whether empty cells mean "none of these", rather than "as above" or a lapse.

    Values are then repeated, and either there is just one, such as an x, or many cells are empty.
    """
    filled = [label(cell) for cell in cells if cell] if "" in cells else []
    repeats = any(above == below for above, below in pairwise(filled))
    return repeats and (len(set(filled)) == 1 or len(cells) - len(filled) >= _MANY_EMPTY)


def refuse_like_numbers(heading: str, cells: Iterable[str]) -> None:
    """As doses 1.1 and 1.10 are one, and as versions they are two."""
    spellings: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        if is_number(cell) and "." in label(cell):
            other = spellings.setdefault(label(cell), cell)
            if other.replace(",", ".") != cell.replace(",", "."):
                raise InvalidInputError(
                    f"{shown(heading)} holds both {shown(other)} and {shown(cell)}. Write them "
                    "alike if they are one, or add a letter if they are not"
                )
