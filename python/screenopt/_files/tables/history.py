"""Sorting the rows of a history into its candidates."""

import numpy as np

from ..._checks import Ints
from ..._errors import InvalidInputError
from ..._study.course import Counts
from .running import is_unsaid_whether_running, may_be_running, own_counts, perhaps_cumulative
from .table import Table

# Fewer rows than this may rise in every count by chance.
_TELLING_ROWS = 4


def history_of(table: Table, counts: Ints, candidates: Ints) -> Counts:
    """The counts of each candidate, given the counts and the candidate's number for each row."""
    if table.of_outcomes:
        table.leave_out(counts[1] == 0, "pending")
    rows = np.flatnonzero(table.used)
    if not len(rows):
        raise InvalidInputError("there are no candidates under the header")
    # numpy keeps the last value assigned to an index, so going backwards finds each first row.
    starts = np.full(candidates.max() + 1, -1)
    starts[candidates[rows[::-1]]] = rows[::-1]
    is_telling = len(rows) - (starts >= 0).sum() >= _TELLING_ROWS
    if is_unsaid_whether_running(table) and is_telling and may_be_running(counts, rows, candidates):
        raise perhaps_cumulative(table, rows[-1], "every count rises from row to row down to here")
    own = own_counts(table, counts, rows, candidates)[:, rows]
    if table.request.by is not None:
        groups, order = starts[candidates[rows]], np.sort(starts[starts >= 0])
        own = np.array([np.bincount(groups, each)[order] for each in own], int)
    return Counts(*map(tuple, own.tolist()))
