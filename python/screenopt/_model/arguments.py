"""The types of public arguments, whose home is `_checks`."""

from .._checks import Flag, Real, Whole, unchecked

__all__ = ["Flag", "Real", "Whole", "unchecked"]
