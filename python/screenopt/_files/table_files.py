"""Results files, with a row for each stage or observation, and history files."""

from dataclasses import replace

from .._design.record import DesignRecord
from .._resources import Resources
from .._study.course import Counts
from .reading import PathLike, read_bytes, within
from .tables.account import Account, account_of
from .tables.candidates import candidates
from .tables.counts import read_counts
from .tables.header import find_table, likeliest_columns
from .tables.outcomes import read_outcomes
from .tables.request import Request
from .tables.sheets import sheets
from .tables.stages import stages_of_counts, stages_of_outcomes


def read_table(
    path: PathLike, design: DesignRecord | None, request: Request, resources: Resources
) -> tuple[Counts, Account]:
    """The counts of a design's stages or, with no design, of a history's candidates."""
    if design is not None:
        request = replace(request, words=design.setting.words)
    content = read_bytes(path, resources)
    with within(str(path)):
        table = find_table(sheets(content, resources), request)
        rows = read_outcomes(table) if table.of_outcomes else read_counts(table)
        if design is None:
            groups = candidates(table, rows)
        elif table.of_outcomes:
            groups = stages_of_outcomes(table, rows, design)
        else:
            groups = stages_of_counts(table, rows, design)
    counts = Counts(tuple(s for _, s, _ in groups), tuple(n for _, _, n in groups))
    return counts, account_of(str(path), table, rows)


def outline(
    path: PathLike, request: Request, resources: Resources
) -> tuple[tuple[str, ...], dict[str, tuple[str, ...]], str | None]:
    """A file's sheets, the distinct values under each heading, and the heading of any outcomes."""
    content = read_bytes(path, resources)
    with within(str(path)):
        found = sheets(content, resources)
        columns, outcome = likeliest_columns(found, request)
    return tuple(sheet.name for sheet in found if sheet.name is not None), columns, outcome
