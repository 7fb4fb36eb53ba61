"""Rows that hold the total of the rows above, which must not be counted again."""

import re
from collections.abc import Callable, Sequence

from ..._errors import InvalidInputError
from .cells import Line, shown, words
from .table import Entry, Table, summed

_TOTALS = re.compile(r"(grand |sub ?)?(totals?|sum)")


def ends_in_sum(entries: Sequence[Entry]) -> bool:
    return entries[-1][1:] == summed(entries[:-1])[1:]


def says_total(cell: str) -> bool:
    text = cell[:40].partition("(")[0].casefold()
    return ("total" in text or "sum" in text) and bool(_TOTALS.fullmatch(" ".join(words(text))))


def is_marked_total(line: Line) -> bool:
    return any(map(says_total, line.cells))


def mentions_total(cell: str) -> bool:
    """Whether a cell is like "March Total" or "Total so far", or indeed "total resection"."""
    return "total" in cell.casefold() and any(map(says_total, words(cell)))


# A last row is set apart if the labels of all the others pass one of these, and its own fails.
_LABEL_FORMS: tuple[Callable[[str], bool], ...] = (
    bool,
    lambda cell: any(map(str.isdigit, cell)),
    lambda cell: not mentions_total(cell),
)


def leave_out_total(table: Table, line: Line, agrees: bool, fault: str) -> None:
    # A sum may or may not take in the hidden rows that were left out.
    partial = table.request.hidden_rows is False and any(each.hidden for each in table.all_lines)
    if not agrees and not partial:
        raise InvalidInputError(
            f"row {line.number} is marked as a total, but {fault}; correct it, or remove the row"
        )
    table.notes.append(f"Left out: row {line.number}, a total.")


def refuse_if_set_apart(table: Table, entries: Sequence[Entry]) -> None:
    """Refuse a last row that holds the sum of the others, unless it is labelled as they are."""
    taken = {column.place for role, column in table.columns.items() if role != "stage"}
    place = next((at for at in range(len(table.header.cells)) if at not in taken), None)
    if place is None:
        return
    *others, last = (entry.line.at(place) for entry in entries)
    if any(all(map(is_usual, others)) and not is_usual(last) for is_usual in _LABEL_FORMS):
        raise InvalidInputError(
            f"row {entries[-1].line.number} holds the sum of the rows above it, and is not "
            'labelled as they are. If it is a total, remove it or label it "total"; if not, '
            f"fill in {shown(table.header.cells[place])} as in the other rows"
        )
