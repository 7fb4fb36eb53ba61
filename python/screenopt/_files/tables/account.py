"""An account of what was read, for the user to check against the file."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from ..._model.words import PLAIN, Words
from ..._text import capital, counted
from .cells import quoted, shown
from .running import taken_as_running
from .table import Entry, Table, rows_text, runs_of

_MOST_VALUES_SHOWN, _MOST_NOTES_SHOWN = 12, 8


@dataclass(frozen=True, kw_only=True)
class Account:
    """Where counts came from.

    Attributes:
        rows: the first and last number of each run of rows that were used.
        columns: the heading of each role that a column played.
        cumulative: the roles whose counts were taken as running totals.
        success: how often each counted value occurred; `None` for a table of counts.
        failure: the same for the other values.
        notes: a sentence for each thing that was passed over.
    """

    file: str
    sheet: str | None
    header_row: int
    rows: list[list[int]]
    row_count: int
    where: dict[str, list[str]]
    by: str | None
    columns: dict[str, str]
    cumulative: list[str]
    success: dict[str, int] | None
    failure: dict[str, int] | None
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        return self.text(PLAIN)

    def text(self, words: Words) -> str:
        source = self.file + ("" if self.sheet is None else f", sheet {shown(self.sheet)}")
        rows = counted(self.row_count, "row")
        conditions = [
            f"{shown(heading)} is {quoted(values).replace(', ', ' or ')}"
            for heading, values in self.where.items()
        ]
        if self.rows:
            rows += f" ({rows_text(self.rows).partition(' ')[2]})"
        if conditions:
            rows += f" where {' and '.join(conditions)}"
        # A field's successes may themselves be failures, so the others are not called that.
        successes, observations = words.successes, words.observations
        others = "failures" if words._keeps("successes") else "others"
        names = {"successes": successes, "observations": observations, "failures": others}
        columns = [
            f"{names.get(role, role)} from {shown(heading)}"
            + (" (running totals)" if role in self.cumulative else "")
            for role, heading in self.columns.items()
        ]
        if self.by is not None:
            columns.append(f"candidates from {shown(self.by)}")
        lines = [f"Read {source}: {rows}.", f"Columns: {', '.join(columns)}."]
        if self.success is not None and self.failure is not None:
            tallies = ((successes, self.success), (others, self.failure))
            lines.append(" ".join(f"{capital(name)}: {_tally(each)}." for name, each in tallies))
        elif "successes" not in self.columns:
            lines.append(f"The {successes} are the {observations} less the {others}.")
        elif "observations" not in self.columns:
            lines.append(f"The {observations} are the {successes} and the {others} together.")
        lines += self.notes[:_MOST_NOTES_SHOWN]
        if (unshown := len(self.notes) - _MOST_NOTES_SHOWN) > 0:
            lines.append(f"--json has {counted(unshown, 'more note')}.")
        return "\n".join(lines)


def _tally(values: dict[str, int]) -> str:
    parts = [f"{shown(value)} ({count})" for value, count in values.items()]
    if (rest := len(parts) - _MOST_VALUES_SHOWN) > 0:
        parts[_MOST_VALUES_SHOWN:] = [counted(rest, "other value")]
    return ", ".join(parts) or "none"


def account_of(file: str, table: Table, entries: list[Entry]) -> Account:
    request = table.request

    def values(successes: int) -> dict[str, int] | None:
        if not table.of_outcomes:
            return None
        cells = (table.cell(line, "outcome") for line, hit, _ in entries if hit == successes)
        return dict(Counter(map(str, cells)).most_common())

    def heading(named: str) -> str:
        return table.header.cells[table.place_of(named)]

    running = set() if table.of_outcomes else taken_as_running(table)
    return Account(
        file=file,
        sheet=table.sheet,
        header_row=table.header.number,
        rows=runs_of(entry.line for entry in entries),
        row_count=len(entries),
        where={heading(named): list(values) for named, values in request.where.items()},
        by=request.by and heading(request.by),
        columns={role: column.text for role, column in table.columns.items()},
        cumulative=[
            role for role in table.columns if role in running or (running and role == "failures")
        ],
        success=values(1),
        failure=values(0),
        notes=table.notes,
    )
