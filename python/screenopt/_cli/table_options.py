"""The options of the commands that read a table."""

import argparse
import re

from .._design.record import DesignRecord
from .._errors import InvalidInputError
from .._files.tables.account import Account
from .._files.tables.read import read_table
from .._files.tables.request import OPTIONS, ROLES, checked_request
from .._study.course import Counts
from . import options as shared

_VALUES = {
    "--success": "an outcome that is counted",
    "--failure": "an outcome that is a failure",
    "--pending": 'an outcome that means "not known yet", as an empty one does',
}
_CONDITIONS = {
    "--where": "use only such rows; may repeat, and values under one heading are alternatives",
    "--exclude": "leave out such rows; may repeat",
}
_SWITCHES = {
    "--cumulative": "whether the counts are running totals; needed only where they may be",
    "--cumulative-across": "whether running totals take in rows that are left out, or are of other "
    "candidates; needed only where they may",
    "--hidden-rows": "whether a worksheet's hidden rows are used; needed only if it has some",
    "--summary-rows": "whether rows that look like summaries or notes are counted; needed only if "
    "there are some",
}


def add_table_options(parser: argparse.ArgumentParser, *, history: bool) -> None:
    group = parser.add_argument_group("how to read the table")
    group.add_argument(
        "--column",
        action="append",
        type=_pair,
        metavar="ROLE=HEADING",
        help=f"the column that plays a role ({', '.join(ROLES)}), or ROLE=none; may repeat",
    )
    for name, meaning in _VALUES.items():
        group.add_argument(name, action="append", metavar="VALUE", help=f"{meaning}; may repeat")
    for name, meaning in _CONDITIONS.items():
        group.add_argument(name, action="append", type=_pair, metavar="HEADING=VALUE", help=meaning)
    if history:
        group.add_argument("--by", metavar="HEADING", help="the column that names the candidates")
    group.add_argument(
        "--sheet", metavar="NAME", help="the worksheet, if several hold a table or it is hidden"
    )
    for name, meaning in _SWITCHES.items():
        group.add_argument(name, action=argparse.BooleanOptionalAction, help=meaning)


def _pair(text: str) -> tuple[str, str]:
    # A heading may have an = in brackets, as "response (1=yes)" does.
    found = re.fullmatch(r"((?:\([^()]*\)|[^=])*+)=(.*)", text, re.DOTALL)
    if found is None or not found[1].strip():
        raise argparse.ArgumentTypeError(f"{text!r} needs a name, then =, then a value")
    return found[1].strip(), found[2].strip()


def table(
    path: str, design: DesignRecord | None, options: shared.Options
) -> tuple[Counts, Account]:
    """A design's results or, with no design, a history."""
    columns: dict[str, str | None] = {}
    for role, text in options.column or ():
        heading = None if text.casefold() in ("", "none") else text
        if columns.setdefault(role, heading) != heading:
            raise InvalidInputError(f"--column names two headings for {role}; keep one")
    given = {name: getattr(options, name) for name in OPTIONS if hasattr(options, name)}
    given |= {"columns": columns, **{name: _grouped(given[name]) for name in ("where", "exclude")}}
    request = checked_request(design, given)
    return read_table(path, request, shared.resources(options))


def _grouped(pairs: list[tuple[str, str]] | None) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for name, value in pairs or ():
        values.setdefault(name, []).append(value)
    return values
