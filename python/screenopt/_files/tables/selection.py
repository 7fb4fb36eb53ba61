"""Which of a table's rows the user means, by `where` and `hidden_rows`."""

from functools import cache
from itertools import pairwise

from ..._errors import InvalidInputError
from ..._text import counted
from .cells import calculated, is_error, label, quoted, refuse_like_numbers, shown
from .codes import FLAGS, code
from .table import Table, rows_text, runs_of
from .totals import is_marked_total

_MANY_EMPTY = 5


def select_rows(table: Table) -> None:
    """Narrow `table.lines`, and note what is left out."""
    if table.request.hidden_rows is False:
        table.lines = [line for line in table.lines if not line.hidden]
    _keep_where(table)
    _account_for_hidden_rows(table)


def _keep_where(table: Table) -> None:
    """Keep the rows that meet every condition of `where`."""
    offered, blanks = table.lines, []
    for heading, values in table.request.where.items():
        place = table.place_of(heading)
        cells = [line.at(place) for line in offered if not is_marked_total(line)]
        filled = list(filter(None, cells))
        spelling = cache(code if set(map(code, set(filled))) <= FLAGS else label)
        wanted, present = set(map(spelling, values)), set(map(spelling, cells))
        _check_readable(table, place, heading)
        if absent := [value for value in values if spelling(value) not in present]:
            _check_absent(table, heading, absent, len(absent) == len(values), cells)
        refuse_like_numbers(heading, (cell for cell in filled if spelling(cell) in wanted))
        if "" not in wanted and not _is_empty_on_purpose(cells):
            blanks.append((heading, place))
            wanted.add("")
        if others := [cell for cell in cells if spelling(cell) not in wanted]:
            table.notes.append(
                f"Left out: rows where {shown(heading)} is {quoted(others, room=100)}."
            )
        table.lines = [line for line in table.lines if spelling(line.at(place)) in wanted]
    for heading, place in blanks:
        _leave_out_blanks(table, heading, place)
    if table.request.where and not table.lines:
        raise InvalidInputError(f"no row meets the conditions on {quoted(table.request.where)}")


def _check_readable(table: Table, place: int, heading: str) -> None:
    for line in table.lines:
        cell, name = line.at(place), f"row {line.number}: {shown(heading)}"
        if is_error(calculated(cell, name)) and not _holds_outcomes(table, place):
            raise InvalidInputError(f"{name} is the error {cell}; correct it, or remove the row")


def _holds_outcomes(table: Table, place: int) -> bool:
    return table.of_outcomes and table.columns["outcome"].place == place


def _check_absent(
    table: Table, heading: str, absent: list[str], every: bool, cells: list[str]
) -> None:
    """A value that no row has is a slip, unless it only completes a list of outcomes."""
    if every or not _holds_outcomes(table, table.place_of(heading)):
        raise InvalidInputError(
            f"no row has {quoted(absent)} under {shown(heading)}, which holds "
            f"{quoted(cells) or 'nothing'}"
        )
    table.notes.append(f"No row has {quoted(absent)} under {shown(heading)}.")


def _leave_out_blanks(table: Table, heading: str, place: int) -> None:
    for line in table.lines:
        if not line.at(place) and table.holds_data(line) and not is_marked_total(line):
            raise InvalidInputError(
                f"row {line.number}: {shown(heading)} is empty, so the row may or may not be "
                "one of those asked for; fill it in, or remove the row"
            )
    table.lines = [line for line in table.lines if line.at(place)]


def _account_for_hidden_rows(table: Table) -> None:
    request = table.request
    among = table.all_lines if request.hidden_rows is False else table.lines
    hidden = [line for line in among if line.hidden and table.holds_data(line)]
    if not hidden:
        return
    which = f"{counted(len(hidden), 'hidden row')} ({rows_text(runs_of(hidden))})"
    if request.hidden_rows is None:
        raise InvalidInputError(
            f"the table has {which}, as a filter leaves them. Pass "
            f"{request.switch('hidden_rows', True)} to count them, or "
            f"{request.switch('hidden_rows', False)} to read only what is shown"
        )
    table.notes.append(f"{'Counted' if request.hidden_rows else 'Left out'}: {which}.")


def _is_empty_on_purpose(cells: list[str]) -> bool:
    """Whether empty cells mean "none of these", rather than "as above" or a lapse.

    Values are then repeated, and either there is just one, such as an x, or many cells are empty.
    """
    filled = [label(cell) for cell in cells if cell] if "" in cells else []
    repeats = any(above == below for above, below in pairwise(filled))
    return repeats and (len(set(filled)) == 1 or len(cells) - len(filled) >= _MANY_EMPTY)
