"""An account of what was read, for the user to check against the file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks import Ints
from ..._model.words import PLAIN, Words
from ..._text import capital, counted, rows_text, runs_of
from .cells import quoted, shown
from .counts import running_roles
from .table import Table

_MOST_VALUES_SHOWN, _MOST_NOTES_SHOWN = 12, 8


@dataclass(frozen=True, kw_only=True)
class Account:
    """Where counts came from.

    Attributes:
        file: `None` for a data frame.
        rows: the numbers of the rows that were used.
        columns: the heading of each role that a column played.
        cumulative: the roles whose counts were taken as running totals.
        success: how often each counted value occurred; `None` for a table of counts.
        failure: the same for the failures, as `pending` is for the results that are awaited.
        notes: a sentence for each thing that was passed over.
    """

    file: str | None
    sheet: str | None
    header_row: int | None
    rows: Ints
    where: dict[str, list[str]]
    by: str | None
    columns: dict[str, str]
    cumulative: list[str]
    success: dict[str, int] | None
    failure: dict[str, int] | None
    pending: dict[str, int] | None
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"rows": runs_of(self.rows), "row_count": len(self.rows)}

    def __str__(self) -> str:
        return self.text(PLAIN)

    def text(self, words: Words) -> str:
        source = self.file or "the data frame"
        source += "" if self.sheet is None else f", sheet {shown(self.sheet)}"
        rows = counted(len(self.rows), "row")
        conditions = [
            f"{shown(heading)} is {quoted(values).replace(', ', ' or ')}"
            for heading, values in self.where.items()
        ]
        if len(self.rows):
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
            tallies = [(successes, self.success), (others, self.failure)]
            tallies += [("pending", self.pending)] if self.pending else []
            lines.append(" ".join(f"{capital(name)}: {_tally(each)}." for name, each in tallies))
        elif "successes" not in self.columns:
            lines.append(f"The {successes} are the {observations} less the {others}.")
        elif "observations" not in self.columns:
            lines.append(f"The {observations} are the {successes} and the {others} together.")
        lines += self.notes[:_MOST_NOTES_SHOWN]
        if (unshown := len(self.notes) - _MOST_NOTES_SHOWN) > 0:
            lines.append(f"Not shown: {counted(unshown, 'more note')}, which --json lists.")
        return "\n".join(lines)


def _tally(values: dict[str, int]) -> str:
    parts = [f"{shown(value) if value else 'empty'} ({count})" for value, count in values.items()]
    if (rest := len(parts) - _MOST_VALUES_SHOWN) > 0:
        parts[_MOST_VALUES_SHOWN:] = [counted(rest, "other value")]
    return ", ".join(parts) or "none"


def account_of(file: str | None, table: Table, counts: Ints) -> Account:
    request, sheet = table.request, table.header.sheet

    tallies: list[dict[str, int] | None] = [None] * 3
    if table.of_outcomes:
        column = table["outcome"].at(table.used)
        times = np.bincount(column.indices, minlength=len(column.cells.all))
        # Successes and observations add up to 0 for a pending row, 1 for a failure, or 2.
        states = np.zeros_like(times)
        states[table["outcome"].indices] = counts.sum(axis=0, dtype=np.int8)
        order = np.argsort(-times, kind="stable")[: np.count_nonzero(times)].tolist()
        tallies = [
            {column.cells[at]: int(times[at]) for at in order if states[at] == state}
            for state in range(3)
        ]

    def conditions(given: dict[str, tuple[str, ...]]) -> dict[str, list[str]]:
        return {table.heading(text).text: list(values) for text, values in given.items()}

    running = running_roles(table)
    return Account(
        file=file,
        sheet=sheet.name,
        header_row=None if sheet.is_headed else int(sheet.numbers[table.header.row]),
        rows=table.numbers[table.used],
        where=conditions(request.where),
        by=request.by and table.heading(request.by).text,
        columns={role: heading.text for role, heading in table.roles.items()},
        cumulative=[x for x in table.roles if x in running or (running and x == "failures")],
        success=tallies[2],
        failure=tallies[1],
        pending=tallies[0],
        notes=table.notes,
    )
