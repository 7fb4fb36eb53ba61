"""The types of public arguments, whose home is `_checks`."""

from typing import Any

from .._checks import Flag, Real, Whole

__all__ = ["Flag", "Real", "Whole", "unchecked"]


def unchecked(*arguments: object) -> tuple[Any, ...]:
    """A user's arguments, on their way to code that checks them and makes plain numbers of them."""
    return arguments
