"""Tables with the counts of several observations in each row."""

import re

from ..._errors import InvalidInputError
from .cells import UNCALCULATED, Line, quoted, shown, whole_number, words
from .request import COUNT_ROLES
from .running import running_roles
from .table import Entry, Table, rows_text, runs_of
from .totals import (
    ends_in_sum,
    is_marked_total,
    leave_out_total,
    mentions_total,
    refuse_if_set_apart,
    says_total,
)

# These mark a total only if the counts bear them out, since "ALL" is also a disease.
_PERHAPS_TOTALS = {"all", "overall", "combined", "pooled"}


def read_counts(table: Table) -> list[Entry]:
    """Each row's counts as they stand. A row of totals is checked and left out."""
    _check_options(table)
    lines = list(table.lines)
    # Notes under the table, and rows that wait to be filled in, hold no counts.
    while lines and _holds_no_counts(table, lines[-1]):
        lines.pop()
    if unfilled := table.lines[len(lines) :]:
        table.notes.append(f"Left out: {rows_text(runs_of(unfilled))}, with no counts.")
    entries: list[Entry] = []
    sums = _Sums(table)
    for line in lines:
        if not sums.leaves_out(line):
            entries.append(_entry(table, line))
            sums.add(entries[-1])
    if len(entries) > 1 and entries[-1].observations and ends_in_sum(entries):
        refuse_if_set_apart(table, entries)
    return entries


def _check_options(table: Table) -> None:
    request, headings = table.request, _headings(table)
    if request.failure or (request.success and request.verdict is None):
        raise InvalidInputError(
            f"{quoted(request.success + request.failure)} would be values in a column of outcomes, "
            f"but {quoted(headings)} hold counts; pass one kind of option or the other"
        )
    running = {table.columns[role].is_running for role in COUNT_ROLES if role in table.columns}
    if "failures" in table.columns and len(running) > 1:
        raise InvalidInputError(
            f"row {table.header.number}: of {quoted(headings)}, only some are running totals; keep "
            f"one kind, or pass {request.column('failures', None)}"
        )


def _headings(table: Table) -> list[str]:
    return [table.columns[role].text for role in COUNT_ROLES if role in table.columns]


def _holds_no_counts(table: Table, line: Line) -> bool:
    # A row that was typed with another delimiter has its counts together in one cell.
    joined = re.search(r"\d\s*[,;|\s]\s*\d+\s*($|[,;|\t])", line.cells[0][-200:])
    return not joined and not table.holds_data(line)


def _count(table: Table, line: Line, role: str) -> int | None:
    if role not in table.columns:
        return None
    heading = table.columns[role].text
    column = role if words(heading) == [role] else f"{role} ({shown(heading)})"
    return whole_number(table.cell(line, role), f"row {line.number}: {column}")


def _entry(table: Table, line: Line) -> Entry:
    total, successes = _count(table, line, "observations"), _count(table, line, "successes")
    spare = total is not None and successes is not None
    blank = spare and "failures" in table.columns and not table.cell(line, "failures")
    failures = None if blank else _count(table, line, "failures")
    if total is None:
        total = (successes or 0) + (failures or 0)
    for role, count in (("successes", successes), ("failures", failures)):
        if count is not None and count > total and len(running_roles(table)) != 1:
            raise InvalidInputError(
                f"row {line.number}: {role} ({count}) must be at most observations ({total}); "
                "check that the columns are not swapped, and that neither is a running total"
            )
    if successes is None:
        successes = total - (failures or 0)
    if failures is not None and successes + failures != total:
        request = table.request
        raise InvalidInputError(
            f"row {line.number}: under {quoted(_headings(table))}, {total} observations are not "
            f"{successes} successes and {failures} failures. Correct the row, or pass "
            f"{request.column('observations', None)} to leave the rest out, or "
            f"{request.column('failures', None)} to count all but the successes as failures"
        )
    return Entry(line, successes, total)


class _Sums:
    """What a row of totals may hold: the sums of all the rows above, or since the last total."""

    def __init__(self, table: Table) -> None:
        self._table, self._rows = table, 0
        self._roles = [role for role in COUNT_ROLES if role in table.columns]
        self._all, self._recent = dict.fromkeys(COUNT_ROLES, 0), dict.fromkeys(COUNT_ROLES, 0)

    def add(self, entry: Entry) -> None:
        _, successes, total = entry
        self._rows += 1
        for role, count in zip(COUNT_ROLES, (total, successes, total - successes), strict=True):
            running = role in self._roles and self._table.columns[role].is_running
            for sums in (self._all, self._recent):
                sums[role] = count if running else sums[role] + count

    def leaves_out(self, line: Line) -> bool:
        marked = is_marked_total(line)
        if not marked and not any(map(self._may_say_total, line.cells)):
            return False
        fault = self._fault(line, self._recent) and self._fault(line, self._all)
        if fault and not marked:
            return False
        leave_out_total(self._table, line, not fault, fault)
        self._recent = dict.fromkeys(COUNT_ROLES, 0)
        return True

    def _may_say_total(self, cell: str) -> bool:
        if mentions_total(cell):
            # A spreadsheet writes "March Total" even under a group of one row.
            return self._rows > (0 if says_total(cell.split()[-1]) else 1)
        return self._rows > 1 and cell.casefold() in _PERHAPS_TOTALS

    def _fault(self, line: Line, sums: dict[str, int]) -> str:
        for role in self._roles:
            cell = self._table.cell(line, role)
            if cell in ("", UNCALCULATED) or says_total(cell):
                continue
            if (count := _count(self._table, line, role)) != sums[role]:
                return f"its {role} ({count}) are not those of the rows above ({sums[role]})"
        return ""
