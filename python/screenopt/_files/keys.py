"""Checking the keys of a table in a file."""

import difflib
import reprlib
from collections.abc import Collection, Mapping
from typing import Any

from .. import _checks as checks
from .._errors import InvalidInputError


def table(name: str, value: object) -> dict[str, Any]:
    """A copy of a table of keys and values."""
    if not isinstance(value, Mapping):
        raise checks.invalid(name, value, "a table of keys and values")
    return dict(value)


def check_keys(
    given: Collection[str],
    allowed: Collection[str],
    required: Collection[str],
    homes: Mapping[str, str] | None = None,
) -> None:
    """Refuse a key that is unknown or missing. `homes` says where keys of other tables belong."""
    for key in given:
        if key not in allowed:
            close = difflib.get_close_matches(str(key).lower(), allowed, n=1)
            hint = f" (did you mean {close[0]!r}?)" if close else ""
            if homes and key in homes:
                hint = f" (it belongs {homes[key]})"
            raise InvalidInputError(
                f"unknown key {reprlib.repr(key)}{hint}; the keys allowed are {', '.join(allowed)}",
                argument=str(key),
            )
    missing = [key for key in required if key not in given]
    if missing:
        verb = "is" if len(missing) == 1 else "are"
        raise InvalidInputError(f"{' and '.join(missing)} {verb} missing", argument=missing[0])
