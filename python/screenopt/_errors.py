"""The exceptions that screenopt raises."""

from collections.abc import Mapping
from types import MappingProxyType


class ScreenoptError(Exception):
    """The base of every error that screenopt raises."""


class InvalidInputError(ScreenoptError, ValueError):
    """An argument or a file is not valid. The message names it and says what is allowed."""


class InfeasibleError(ScreenoptError):
    """No design meets the bounds. The message names the limit to relax.

    Attributes:
        observations_needed: where a cap is the obstacle, one with which the bounds can be met.
        attainable_rates: for each bound by name, such as "beta", a looser one that can be met
            within the limits while the others stay as asked.
    """

    observations_needed: int | None = None
    attainable_rates: Mapping[str, float] = MappingProxyType({})


class TooLargeError(ScreenoptError):
    """The work would exceed the `Resources`. It is raised before the memory is taken."""


class MissingExtraError(ScreenoptError, ImportError):
    """An optional dependency is not installed. The message says how to install it."""
