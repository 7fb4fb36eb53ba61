"""Provably optimal multistage plans for pass/fail studies."""

from ._core import __version__
from ._design.actions import Accept, Estimate, Reject, Sample
from ._design.design import Design
from ._errors import InfeasibleError, InvalidInputError, ScreenoptError, TooLargeError
from ._model.limits import Limits
from ._resources import Resources

__all__ = [
    "Accept",
    "Design",
    "Estimate",
    "InfeasibleError",
    "InvalidInputError",
    "Limits",
    "Reject",
    "Resources",
    "Sample",
    "ScreenoptError",
    "TooLargeError",
    "__version__",
]
