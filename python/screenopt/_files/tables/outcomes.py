"""Tables with one observation in each row."""

from collections import Counter

from ..._errors import InvalidInputError
from .cells import UNCALCULATED, Line, label, shown
from .codes import FLAGS, code
from .coding import Coding
from .headings import Heading, Kind
from .roles import numbers_rows
from .table import Entry, Table
from .totals import is_marked_total, leave_out_total, refuse_if_set_apart, says_total

# Beside outcomes, a 0 or a no under one of these says that the outcome is no result.
_ELIGIBILITY = {"evaluable", "evaluated", "assessable", "assessed", "tested"}


def read_outcomes(table: Table) -> list[Entry]:
    """An entry for each observation. A row of totals is checked and left out."""
    if table.request.cumulative:
        raise InvalidInputError(
            f"{shown(table.columns['outcome'].text)} is read as one outcome in each row, which "
            f"cannot be a running total; for counts, pass {table.request.column('successes')}"
        )
    totals = _total_rows(table)
    lines = [line for line in table.lines if line.number not in totals]
    if "observations" not in table.request.columns:
        for heading in table.unused:
            if heading.kind is Kind.TOTAL:
                _refuse_weights(table, heading, lines)
    coding = Coding(table, lines, totals)
    entries: list[Entry] = []
    successes = 0
    for line in table.lines:
        cell = table.cell(line, "outcome")
        if line.number in totals:
            agrees = cell == UNCALCULATED or label(cell) in ("", str(successes), str(len(entries)))
            leave_out_total(table, line, agrees, f"{shown(cell)} is no total of the outcomes above")
        else:
            entries.append(Entry(line, coding.of(line, cell), 1))
            successes += entries[-1].successes
    if len(entries) > 2:
        last = entries[-1]
        if label(table.cell(last.line, "outcome")) == str(successes - last.successes):
            refuse_if_set_apart(table, entries)
    return entries


def _total_rows(table: Table) -> set[int]:
    """A row that starts with a name of its own is a patient, if one who had a total resection."""
    starts = Counter(line.cells[0] for line in table.all_lines)

    def is_named(line: Line) -> bool:
        first = line.cells[0]
        is_own = bool(first) and starts[first] == 1 and not says_total(first)
        return is_own and table.columns["outcome"].place > 0

    return {line.number for line in table.all_lines if is_marked_total(line) and not is_named(line)}


def _refuse_weights(table: Table, heading: Heading, lines: list[Line]) -> None:
    """Beside outcomes, a column of observations may number the rows, but not weigh them."""
    request, outcome = table.request, table.columns["outcome"]
    if heading.is_last_resort and not outcome.may_be_flag:
        return
    if numbers_rows([line.at(heading.place) for line in table.all_lines]):
        return
    ignoring = f"{request.column('observations', None)} to count every row once"
    for line in lines:
        value = code(line.at(heading.place))
        if value.isdecimal() and value not in FLAGS:
            raise InvalidInputError(
                f"row {line.number} has one outcome for several observations, going by "
                f"{shown(heading.text)}. Give a row for each observation, or name a column of "
                f"counts with {request.column('successes')}, or pass {ignoring}"
            )
        if value == "0" and heading.name in _ELIGIBILITY:
            cells = (each.at(heading.place) for each in lines)
            yes = next((cell for cell in cells if code(cell) == "1"), "1")
            raise InvalidInputError(
                f"row {line.number} has {shown(line.at(heading.place))} under "
                f"{shown(heading.text)}. Pass {request.only(heading.text, yes)} to leave such rows "
                f"out, or {ignoring}"
            )
