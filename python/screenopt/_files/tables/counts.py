"""Tables with the counts of several observations in each row."""

import re

import numpy as np

from ..._checks import LARGEST_COUNT, Ints
from ..._errors import InvalidInputError
from .advice import naming, question
from .cells import NO_COUNT, count_in, quoted, shown, why_no_count
from .request import COUNT_ROLES
from .summaries import Summaries
from .table import Table, first

# A row that was typed with another delimiter has its counts together in one cell.
_JOINED = re.compile(r"\d\s*[,;|\s]\s*\d+\s*($|[,;|\t])")


def read_counts(table: Table, summaries: Summaries) -> Ints:
    """Each row's successes and observations as written, or `NO_COUNT` in a row that has none."""
    request, roles = table.request, [role for role in COUNT_ROLES if role in table.roles]
    headings = quoted(table.roles[role].text for role in roles)
    if request.names_values:
        values = quoted(request.success + request.failure + request.pending)
        raise InvalidInputError(
            f"{values} would be values in a column of outcomes, but {headings} hold counts; use "
            "one kind of option or the other",
            argument=next(x for x in ("failure", "pending", "success") if getattr(request, x)),
        )
    if "failures" in roles and len({table.roles[role].is_running for role in roles}) > 1:
        doubt = f"of {headings}, only some are running totals"
        raise question(doubt, "columns of one kind", naming("failures", None))
    stated = {role: table[role].each(count_in, int) for role in roles}
    if max(counts.sum(dtype=float) for counts in stated.values()) > LARGEST_COUNT:
        raise InvalidInputError("the counts are too large to be added up")
    summaries.leave_out_totals(
        [(table[x], _amounts(table, x, stated[x], summaries)) for x in roles]
    )
    _leave_out_unfilled(table)
    total = stated["observations"] if "observations" in roles else np.add(*stated.values())
    successes = stated["successes"] if "successes" in roles else total - stated["failures"]
    summaries.ask_about_labels()
    if not table.running_roles:
        summaries.ask_about_sums(successes, total)
    sound = np.ones_like(table.used)
    for role in roles:
        # Beside both other counts, the failures serve only as a check.
        is_spare = (role == "failures" and len(roles) == 3) & ~table[role].filled
        sound &= (stated[role] != NO_COUNT) | is_spare
        if (row := first(table.used & ~sound)) is not None:
            heading = table.roles[role].text
            name = role if heading.casefold() == role else f"{role} ({shown(heading)})"
            raise table.error(row, f"{name} {why_no_count(table[role][row])}")
    _check_agreement(table, stated, successes, total)
    sound &= ~summaries.rows | table.used
    return np.where(sound, [successes, total], NO_COUNT)


def _check_agreement(table: Table, stated: dict[str, Ints], successes: Ints, total: Ints) -> None:
    """No count may exceed the observations, and the successes and failures must add up to them."""
    # A running total cannot be compared with the count of a single row.
    for role, counts in stated.items() if len(table.running_roles) != 1 else ():
        if (row := first(table.used & (counts > total))) is not None:
            raise table.error(
                row,
                f"{role} ({counts[row]}) must be at most observations ({total[row]}); check "
                "that the columns are not swapped, and that neither is a running total",
            )
    if (failures := stated.get("failures")) is None:
        return
    differs = table.used & (failures != NO_COUNT) & (successes + failures != total)
    if (row := first(differs)) is not None:
        raise table.error(
            row,
            f"under {quoted(table.roles[role].text for role in stated)}, {total[row]} observations "
            f"are not {successes[row]} successes and {failures[row]} failures. Correct the row if "
            "it is wrong",
            naming("observations", None) + " to leave out the observations that are neither",
            naming("failures", None) + " to count all but the successes as failures",
        )


def _amounts(table: Table, role: str, counts: Ints, summaries: Summaries) -> list[Ints]:
    """What each row adds to a total."""
    data, added = table.used & ~summaries.rows, np.zeros_like(counts)
    added[data] = np.diff(counts[data], prepend=0)
    return [added if table.request.cumulative or table.roles[role].is_running else counts]


def _leave_out_unfilled(table: Table) -> None:
    """Leave out notes under the table, and rows at its end that are still to be filled in."""
    filled = table.has_results
    if not filled.all():
        filled = filled | table.columns[0].each(lambda cell: bool(_JOINED.search(cell[-200:])))
        table.leave_out(
            table.is_below(filled & table.used) | (table.cells_filled == 0), "with no counts"
        )
