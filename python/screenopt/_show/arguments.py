"""Checks of the arguments that plots, tables and the report share."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from .. import _checks as checks

T = TypeVar("T")


def named(argument: str, given: Any, check: Callable[[str, Any], T], noun: str) -> dict[str, T]:
    """Checked values by name, from a dict, a list or a single value, which gets an empty name."""
    if checks.is_sequence(given):
        items = checks.each(argument, given, check)
        return {f"{noun} {count}": item for count, item in enumerate(items, start=1)}
    if not isinstance(given, Mapping):
        return {"": check(argument, given)}
    if not given:
        raise checks.invalid(argument, given, f"one or more {noun}s")
    return {str(name): check(f"{argument}[{name!r}]", item) for name, item in given.items()}
