"""Users' functions: checking them, calling them, and standing in for them in saved designs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import numpy.typing as npt

from .. import _checks as checks
from .._checks import Floats
from .._errors import InvalidInputError
from .._pickles import Value

Function = Callable[..., Any]


@dataclass(frozen=True)
class Unsaved(Value):
    """A placeholder for a function that a design file could not hold. `name` describes it."""

    name: str = "a function"

    def __call__(self, *_: object) -> NoReturn:
        raise InvalidInputError(
            f"this needs {self.name}, a Python callable that was not saved with the design; "
            "build the problem again in Python to use it"
        )

    def __repr__(self) -> str:
        return "<function not saved>"


def function(name: str, value: Any, of: str) -> None:
    """Check that `value` can be called."""
    if not callable(value):
        raise checks.invalid(name, value, f"a function of {of}")


def call(argument: str, name: str, function: Function, **arguments: npt.NDArray[Any]) -> Floats:
    """Call a vectorised function with arrays of one shape, and check that its results are finite.

    The user gave the function as `argument`, and an error calls it `name`.
    """
    shape = next(iter(arguments.values())).shape
    # Branches of np.where may divide by zero harmlessly; what comes back is checked below.
    # Copies keep a function that works in place from changing our arrays.
    with np.errstate(all="ignore"):
        returned = function(*(array.flatten() for array in arguments.values()))
    try:
        values = np.asarray(returned)
        if returned is None or values.dtype.kind not in "biufO":
            raise TypeError
        values = np.broadcast_to(values, int(np.prod(shape))).astype(np.float64).reshape(shape)
    except (TypeError, ValueError):
        allowed = "one real number for each element of its argument"
        raise checks.invalid(
            f"the result of {name}", returned, allowed, argument=argument
        ) from None
    wrong = np.flatnonzero(~np.isfinite(values))
    if wrong.size:
        place = ", ".join(f"{key}={array.flat[wrong[0]]}" for key, array in arguments.items())
        value = values.flat[wrong[0]]
        raise checks.invalid(f"{name} at {place}", value, "a finite number", argument=argument)
    return values
