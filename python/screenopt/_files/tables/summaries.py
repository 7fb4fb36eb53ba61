"""Rows that sum up the others, such as totals and averages, which must not be counted again."""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..._checks import Ints, Mask
from ..._errors import InvalidInputError
from ..._text import rows_text
from .cells import UNCALCULATED, count_in, shown, words
from .sheet import Column
from .table import Table, first

# These may stand in a phrase, such as "March total" or "Mean of all lots", but not "total knee".
SUMS, AVERAGES = ("total", "totals", "subtotal", "sum"), ("average", "avg", "mean", "median")
# These are labels only by themselves.
WHOLES = ("all", "overall", "combined", "pooled")
STATISTICS = ("max", "maximum", "min", "minimum", "std", "stdev", "variance", "count", "rate")
_DIGIT = re.compile(r"\d")


def _labelled(column: Column, in_phrase: Sequence[str], alone: Sequence[str]) -> Mask:
    remark, rest = r"\W*(\(.*\))?\W*", r" (of|for|per|so|to|in|all|across|respon\w+|\w+s)\b.*"
    phrase = rf"(.* )?\W*({'|'.join(in_phrase)})({remark}|{rest})"
    return column.matching(rf"{phrase}|({'|'.join(alone)}){remark}", (*in_phrase, *alone))


class Summaries:
    """The rows whose labels say that they are summaries.

    Attributes:
        rows: all of them.
    """

    def __init__(self, table: Table) -> None:
        self._table, self.rows = table, np.zeros_like(table.used)
        self._totals = self.rows.copy()
        names, header = table.names, table.header
        of_outcomes = all(header.headings[at].over_outcomes for at in header.results)
        for place, column in enumerate(table.columns):
            totals = _labelled(column, SUMS, WHOLES)
            marked = (totals | _labelled(column, AVERAGES, STATISTICS)) & table.used
            if not marked.any():
                continue
            # In capitals, it is a leukaemia. A label that most rows have, such as "min", is a unit.
            copies = np.bincount(column.indices)[column.indices]
            marked &= ~column.each("ALL".__eq__) & (copies <= max(len(copies) / 2, 1))
            is_remark = of_outcomes or place > max(header.results)
            if names is not None and names is not column and is_remark:
                # A row with a name of its own is data, if of a patient who had a total resection.
                marked &= ~(names.filled & (np.bincount(names.indices)[names.indices] == 1))
            self.rows |= marked
            self._totals |= marked & totals

    def leave_out_totals(self, checks: Sequence[tuple[Column, Sequence[Ints]]]) -> None:
        """Leave out each total that adds up. A check has a column, and what it may be a sum of."""
        table = self._table
        agreed = self._totals & table.used
        at = np.flatnonzero(agreed)
        for column, choices in checks if len(at) else ():
            cells = column.at(at)
            agrees = cells.each(("", UNCALCULATED).__contains__) | _labelled(cells, SUMS, WHOLES)
            # It may be of the rows above it, of those since the last total, or of all, and it may
            # take in those that are left out.
            for amounts, among in product(choices, (table.used & ~self.rows, ~self.rows)):
                sums = np.cumsum(amounts.clip(0) * among)
                for expected in (sums[at], np.diff(sums[at], prepend=0), sums[-1]):
                    agrees |= cells.each(count_in, int) == expected
            agreed[at] &= agrees
        table.leave_out(agreed, "a total")

    def ask_about_labels(self) -> None:
        """The labelled rows that are left, once the totals that add up are out."""
        rows = self.rows & self._table.used
        if (row := first(rows)) is not None:
            what = "a total, but does not add up" if self._totals[row] else "a summary"
            _settle(self._table, rows, f"is marked as {what}")

    def ask_about_last_row(self, successes: Ints, observations: Ints) -> None:
        """A summary may have no label, or one in another language."""
        table = self._table
        data = np.flatnonzero(table.used & ~self.rows)
        if len(data) < 2 + table.of_outcomes or not observations[data[-1]]:
            return
        counts = [successes[data]] if table.of_outcomes else [successes[data], observations[data]]
        for name, divisor in (("sum", 1), ("mean", len(data) - 1)):
            if all(int(each[-1]) * divisor == each[:-1].sum() for each in counts):
                is_telling = name == "sum" and len(data) > 2 and not table.of_outcomes
                if _stands_apart(table.names, data, if_unclear=is_telling):
                    last = np.arange(len(table.used)) == data[-1]
                    return _settle(table, last, f"holds the {name} of the rows above it")


def _stands_apart(names: Column | None, rows: Ints, if_unclear: bool) -> bool:
    """Whether the last row lacks the number, or the name, that all the others have."""
    if names is None:
        return if_unclear
    numbered, named = names.at(rows).each(_DIGIT.search), names.filled[rows]
    if numbered[:-1].all():
        return not numbered[-1]
    return if_unclear or bool(named[:-1].all() and not named[-1])


def ask_about_notes(table: Table) -> None:
    """A row with no outcome is pending, unless its one cell is wordier than a name."""
    lone = table.used & ~table.has_results
    if lone.any():
        lone &= np.sum([column.filled for column in table.columns], axis=0) == 1
    if lone.any():
        notes, data = np.zeros_like(lone), table.used & table.has_results
        for column in table.columns:
            usual = max((len(words(x)) for x in column.at(data).different()), default=2)
            notes |= lone & (column.each(lambda cell: len(words(cell)), int) > usual)
        _settle(table, notes, "may be a note, or may be written with another delimiter")


def _settle(table: Table, rows: Mask, doubt: str) -> None:
    """Do what `summary_rows` says with rows that may not be data."""
    request, row = table.request, first(rows)
    if row is None:
        return
    which = rows_text(table.numbers[rows])
    if request.summary_rows is None:
        cells = ", ".join(filter(None, (column[row] for column in table.columns)))
        raise InvalidInputError(
            f"row {table.numbers[row]} ({shown(cells)}) {doubt}. Pass "
            f"{request.switch('summary_rows', False)} to leave out {which}, or "
            f"{request.switch('summary_rows', True)} to count such rows like any other"
        )
    if request.summary_rows:
        table.notes.append(f"Counted like any other: {which}.")
    else:
        table.leave_out(rows, "a summary or a note")
