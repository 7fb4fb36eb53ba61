"""Rows that sum up the others, such as totals and averages, which must not be counted again."""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..._checks import Ints, Mask
from ..._text import rows_text
from .advice import option, question
from .cells import UNCALCULATED, count_in, shown, words
from .codes import CODES, code
from .headings import Kind
from .sheet import Column
from .table import Table, first

# A short label with one of these words, such as "March total", marks a row as a summary.
SUMS = (
    *("total", "totals", "subtotal", "sum", "gesamt", "summe", "somme", "suma", "totale", "totaal"),
    *("ergebnis", "gesamtergebnis", "итого", "合計", "合计"),
)
AVERAGES = (
    "average",
    "avg",
    "mean",
    "median",
    "mittelwert",
    "moyenne",
    "promedio",
    "среднее",
    "平均",
)
# These words mark a summary only at the start of a label.
WHOLES = ("all", "overall", "combined", "pooled")
STATISTICS = ("max", "maximum", "min", "minimum", "sd", "std", "stdev", "variance", "count", "rate")
_LONGEST_LABEL = 24
_DIGITS = re.compile(r"\d+")
# In capitals, "all" is a leukaemia, and "total knee" or "total gastrectomy" is an operation.
_NO_LABELS = re.compile(r"ALL|[Tt]otal [a-z]{2,}[a-rt-z]")


def _labelled(column: Column, within: Sequence[str], at_start: Sequence[str] = ()) -> Mask:
    start = "".join(f"|{word}" for word in at_start)
    pattern = (
        rf"(?=.{{1,{_LONGEST_LABEL}}}$)((.*[ (])?\W*({'|'.join(within)}){start})([ :.(].*|\W*)"
    )
    return column.matching(pattern, (*within, *at_start))


class Summaries:
    """Finds the summaries in a table. `rows` marks those whose labels say what they are."""

    def __init__(self, table: Table) -> None:
        self._table, self.rows = table, np.zeros_like(table.used)
        self._totals = self.rows.copy()
        names, header, of_outcomes = table.names, table.header, table.of_outcomes
        for place, column in enumerate(table.columns):
            totals = _labelled(column, SUMS, WHOLES)
            marked = (totals | _labelled(column, AVERAGES, STATISTICS)) & table.used
            if not marked.any():
                continue
            # A label that most rows have, such as "min", is a unit.
            marked &= column.copies <= max(len(marked) / 2, 1)
            marked &= ~column.each(_NO_LABELS.fullmatch)
            if names is not None and names is not column:
                # A row that has a name of its own is data, whatever a remark says.
                is_remark = place > max(header.results, default=0)
                marked &= ~(names.filled & (of_outcomes | (is_remark & (names.copies == 1))))
            if of_outcomes:
                # A patient may be called Max, and a task "all".
                coded = table["outcome"].each(lambda cell: code(cell) in CODES or not cell)
                marked &= _labelled(column, SUMS + AVERAGES) | ~coded
                totals = column.matching(r"(grand )?total\b.*", ["total"])
            self.rows |= marked
            self._totals |= marked & totals

    def leave_out_totals(self, checks: Sequence[tuple[Column, Sequence[Ints]]]) -> None:
        """Leave out each total that adds up. A check is a column and the amounts it may sum."""
        table = self._table
        agreed = self._totals & table.used
        if table.of_outcomes:
            # A 0 or a 1 adds up too easily, so only a total under the last observation is sure.
            agreed &= table.is_below(table.used & ~self.rows) & (not table.request.summary_rows)
        at = np.flatnonzero(agreed)
        for column, choices in checks if len(at) else ():
            cells = column.at(at)
            stated = cells.each(count_in, int)
            agrees = cells.each(("", UNCALCULATED).__contains__) | _labelled(cells, SUMS, WHOLES)
            # It may be of the rows above it, of those since the last total, or of all, and it may
            # include those that are left out.
            for amounts, among in product(choices, (table.used & ~self.rows, ~self.rows)):
                sums = np.cumsum(amounts.clip(0) * among)
                for expected in (sums[at], np.diff(sums[at], prepend=0), sums[-1]):
                    agrees |= stated == expected
            agreed[at] &= agrees
        table.leave_out(agreed, "a total")

    def ask_about_labels(self) -> None:
        """Ask about the labelled rows that remain after `leave_out_totals`."""
        rows = self.rows & self._table.used
        if (row := first(rows)) is not None:
            what = "a total, but does not add up" if self._totals[row] else "a summary"
            _settle(self._table, rows, f"is marked as {what}")

    def ask_about_sums(self, successes: Ints, observations: Ints) -> None:
        """Ask about a row that holds the sum or the mean of others, but has no known label."""
        table, names = self._table, self._table.names
        data = np.flatnonzero(table.used & ~self.rows)
        if len(data) < 2:
            return
        counts, is_long = (successes[data], observations[data]), len(data) > 2
        for at, name, parts in ((-1, "sum", 1), (0, "sum", 1), (-1, "mean", len(data) - 1)):
            if counts[1][at] and all(int(x[at]) * (parts + 1) == x.sum() for x in counts):
                is_telling = name == "sum" and is_long
                if (at or is_long) and _is_odd(names, data, data[at], if_unclear=is_telling):
                    return _settle(
                        table, table.only(data[at]), f"holds the {name} of the other rows"
                    )
        if names is not None:
            # Subtotals may stand between groups of named rows.
            ends = np.flatnonzero(~names.filled[data])
            is_sum = np.diff(ends, prepend=-1) > 2
            for each in counts:
                is_sum &= np.diff(np.cumsum(each)[ends], prepend=0) == 2 * each[ends]
            _settle(
                table, table.only(data[ends[is_sum]]), "holds the sum of the rows just above it"
            )

    def ask_about_footer(self, successes: Ints) -> None:
        """Ask about a last outcome that may be a sum, or a remark such as "Approved: yes"."""
        table, names = self._table, self._table.names
        data = np.flatnonzero(table.used & ~self.rows & table.has_results)
        if names is None or len(data) < 3 or _DIGITS.search(names[last := int(data[-1])]):
            return
        if 2 * successes[last] == successes[data].sum():
            doubt = "holds the sum of the other rows"
        elif names[last] and table.playing("id", Kind.ID):
            doubt = "may be a note, since its ID has no number"
        else:
            return
        if _is_odd(names, data, last, if_unclear=False):
            _settle(table, table.only(last), doubt)


def _is_odd(names: Column | None, rows: Ints, row: int, if_unclear: bool) -> bool:
    """Whether a row's name stands out from the others, as "Sum" does among "L1" and "L2"."""
    others = [] if names is None else list(names.at(rows[rows != row]).different())
    if names is None or not all(others):
        return if_unclear
    if all(map(_DIGITS.search, others)):
        return _DIGITS.sub("0", names[row]) not in {_DIGITS.sub("0", each) for each in others}
    return if_unclear or not names[row]


def ask_about_notes(table: Table) -> None:
    """A row with no outcome is pending, unless its one cell is unlike those of the other rows."""
    lone, data = table.used & ~table.has_results, table.used & table.has_results
    if not (lone.any() and (lone := lone & (table.cells_filled == 1)).any()):
        return
    notes = np.zeros_like(lone)
    for column in (each for each in table.columns if (each.filled & lone).any()):
        usual = list(filter(None, column.at(data).different()))
        most_words = max((len(words(cell)) for cell in usual), default=2)
        notes |= column.each(lambda cell: len(words(cell)), int) > most_words
        if usual and all(map(_DIGITS.search, usual)):
            notes |= column.filled & ~column.each(_DIGITS.search)
    _settle(table, notes & lone, "may be a note, or may be written with another delimiter")


def _settle(table: Table, rows: Mask, doubt: str) -> None:
    """Do what `summary_rows` says with rows that may not be data."""
    request, row = table.request, first(rows)
    if row is None:
        return
    which = rows_text(table.numbers[rows])
    if request.summary_rows is None:
        cells = ", ".join(filter(None, (column[row] for column in table.columns)))
        raise question(
            f"row {table.numbers[row]} ({shown(cells)}) {doubt}",
            option("summary_rows", False) + f" to leave out {which}",
            option("summary_rows", True) + " to count such rows like any other",
        )
    if request.summary_rows:
        table.notes.append(f"Counted like any other: {which}.")
    else:
        table.leave_out(rows, "a summary or a note")
