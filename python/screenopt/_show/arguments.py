"""Checks of the arguments that plots, tables and the report share."""

import unicodedata
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from .. import _checks as checks

T = TypeVar("T")


def one_line(name: str, value: object) -> str:
    """The user's words, without the line ends and control characters that would break a file."""
    text = value if isinstance(value, str) else ""
    kept = (" " if unicodedata.category(x) == "Cc" else x for x in text)
    line = " ".join("".join(kept).split()).encode(errors="replace").decode()
    if not line:
        raise checks.invalid(name, value, "text that is not blank")
    return line


def named(argument: str, given: Any, check: Callable[[str, Any], T], noun: str) -> dict[str, T]:
    """Values by name, from a dict of them, a list of them, or one alone, whose name is empty."""
    if checks.is_sequence(given):
        items = checks.each(argument, given, check)
        return {f"{noun} {count}": item for count, item in enumerate(items, start=1)}
    if not isinstance(given, Mapping):
        return {"": check(argument, given)}
    if not given:
        raise checks.invalid(argument, given, f"one or more {noun}s")
    return {str(name): check(f"{argument}[{name!r}]", item) for name, item in given.items()}
