"""Sorting the rows of a history file into its candidates."""

from functools import cache

from ..._errors import InvalidInputError
from .cells import calculated, is_error, label, refuse_like_numbers, shown
from .running import is_unsaid_whether_running, may_be_running, own_counts, perhaps_cumulative
from .table import Entry, Table, summed
from .totals import ends_in_sum

# Fewer rows than this may rise in every count, or sum to the last, by chance.
_TELLING_ROWS = 4
_UNNAMED = {"", "na", "n/a", "nan", "null", ".", "?"}


def candidates(table: Table, entries: list[Entry]) -> list[Entry]:
    if not entries:
        raise InvalidInputError("there are no candidates under the header")
    by = table.request.by
    groups = [entries] if by is None else _by_name(table, entries, by)
    if table.of_outcomes:
        return list(map(summed, groups))
    if is_unsaid_whether_running(table):
        if len(entries) >= _TELLING_ROWS and ends_in_sum(entries):
            raise InvalidInputError(
                f"row {entries[-1].line.number} is the sum of the rows above it. If it is a total, "
                'remove it or label it "total"; if it is a candidate, move it up'
            )
        if len(entries) - len(groups) >= _TELLING_ROWS and all(map(may_be_running, groups)):
            sign = "every count rises from row to row down to here"
            raise perhaps_cumulative(table, entries[-1].line, sign)
    own = [own_counts(table, group) for group in groups]
    return own[0] if by is None else list(map(summed, own))


def _by_name(table: Table, entries: list[Entry], heading: str) -> list[list[Entry]]:
    """The rows of each candidate, in the order in which the candidates first appear."""
    place, spelling = table.place_of(heading), cache(label)
    groups: dict[str, list[Entry]] = {}
    for entry in entries:
        cell, name = entry.line.at(place), f"row {entry.line.number}: {shown(heading)}"
        if spelling(calculated(cell, name)) in _UNNAMED or is_error(cell):
            raise InvalidInputError(
                f"{name} is {shown(cell) if cell else 'empty'}, so the row has no candidate; fill "
                "it in, or remove the row"
            )
        groups.setdefault(spelling(cell), []).append(entry)
    refuse_like_numbers(heading, (entry.line.at(place) for entry in entries))
    return list(groups.values())
