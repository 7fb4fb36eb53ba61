"""Counts that are running totals, or may be."""

from collections.abc import Sequence
from itertools import pairwise

from ..._errors import InvalidInputError
from .cells import Line
from .table import Entry, Table


def running_roles(table: Table) -> set[str]:
    """Which of the successes and the observations are running totals, by their headings."""
    spare = table.columns.get("failures")
    headings = {role: table.columns.get(role, spare) for role in ("observations", "successes")}
    return {role for role, heading in headings.items() if heading and heading.is_running}


def is_unsaid_whether_running(table: Table) -> bool:
    return table.request.cumulative is None and not running_roles(table)


def may_be_running(entries: Sequence[Entry]) -> bool:
    return all(n < m and 0 <= t - s <= m - n for (_, s, n), (_, t, m) in pairwise(entries))


def perhaps_cumulative(table: Table, line: Line, sign: str) -> InvalidInputError:
    choices = " or ".join(table.request.switch("cumulative", on) for on in (True, False))
    return InvalidInputError(
        f"row {line.number}: the counts may be cumulative, since {sign}. Say which they are, with "
        f"{choices}"
    )


def taken_as_running(table: Table) -> set[str]:
    cumulative = table.request.cumulative
    if cumulative is None:
        return running_roles(table)
    return {"observations", "successes"} if cumulative else set()


def own_counts(table: Table, entries: Sequence[Entry]) -> list[Entry]:
    """The rows, with each running total turned into what the row adds."""
    running = taken_as_running(table)
    own, successes_before, observations_before = [], 0, 0
    for line, successes, observations in entries:
        hits = successes - successes_before if "successes" in running else successes
        size = observations - observations_before if "observations" in running else observations
        if not 0 <= hits <= size:
            raise InvalidInputError(
                f"row {line.number}: as running totals, its counts would add {hits} successes in "
                f"{size} observations"
            )
        own.append(Entry(line, hits, size))
        successes_before, observations_before = successes, observations
    return own
