"""The options of the commands that read a table."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager

from .._errors import InvalidInputError

_FLAGS = {
    "cumulative=True or cumulative=False": "--cumulative or --no-cumulative",
    "success='fail' or success='pass'": "--success fail or --success pass",
    "name the sheet to read": "name one with --sheet",
    "give p0 and p1 (and alpha,": "give --p0 and --p1 (and --alpha,",
}


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cumulative",
        action=argparse.BooleanOptionalAction,
        help="whether the counts are running totals; needed only where they may be",
    )
    parser.add_argument("--sheet", metavar="NAME", help="the worksheet, if several hold a table")


@contextmanager
def worded_as_flags() -> Iterator[None]:
    """Turn advice about Python's arguments into advice about options."""
    try:
        yield
    except InvalidInputError as error:
        message = str(error)
        for arguments, flags in _FLAGS.items():
            message = message.replace(arguments, flags)
        raise InvalidInputError(message) from None
