"""The options of the commands that read a table."""

import argparse

from .._design.record import DesignRecord
from .._errors import InvalidInputError
from .._files.table_files import read_table
from .._files.tables.account import Account
from .._files.tables.request import ROLES, checked_request
from .._study.course import Counts
from . import options as shared


def add_table_options(parser: argparse.ArgumentParser, *, history: bool) -> None:
    group = parser.add_argument_group("how to read the table")
    group.add_argument(
        "--column",
        action="append",
        type=_pair,
        metavar="ROLE=HEADING",
        help=f"the column that plays a role ({', '.join(ROLES)}), or ROLE=none; may repeat",
    )
    group.add_argument(
        "--success", action="append", metavar="VALUE", help="an outcome that is counted; may repeat"
    )
    group.add_argument(
        "--failure",
        action="append",
        metavar="VALUE",
        help="an outcome that is not counted; if any is named, all must be",
    )
    group.add_argument(
        "--where",
        action="append",
        type=_pair,
        metavar="HEADING=VALUE",
        help="use only such rows; may repeat, and values under one heading are alternatives",
    )
    if history:
        group.add_argument("--by", metavar="HEADING", help="the column that names the candidates")
    group.add_argument(
        "--cumulative",
        action=argparse.BooleanOptionalAction,
        help="whether the counts are running totals; needed only where they may be",
    )
    group.add_argument(
        "--sheet", metavar="NAME", help="the worksheet, if several hold a table or it is hidden"
    )
    group.add_argument(
        "--hidden-rows",
        action=argparse.BooleanOptionalAction,
        help="whether a worksheet's hidden rows are used; needed only if it has some",
    )


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f"{text!r} needs a name, then =, then a value")
    return name.strip(), value.strip()


def table(
    path: str, design: DesignRecord | None, options: shared.Options
) -> tuple[Counts, Account]:
    """A design's results or, with no design, a history."""
    columns: dict[str, str | None] = {}
    for role, text in options.column or ():
        heading = None if text.casefold() in ("", "none") else text
        if columns.setdefault(role, heading) != heading:
            raise InvalidInputError(f"--column names two headings for {role}; keep one")
    where: dict[str, list[str]] = {}
    for name, value in options.where or ():
        where.setdefault(name, []).append(value)
    request = checked_request(
        None if design is None else design.setting.higher_is_better,
        columns=columns,
        success=options.success,
        failure=options.failure,
        where=where,
        by=options.by if design is None else None,
        cumulative=options.cumulative,
        hidden_rows=options.hidden_rows,
        sheet=options.sheet,
        as_flags=True,
    )
    return read_table(path, design, request, shared.resources(options))
