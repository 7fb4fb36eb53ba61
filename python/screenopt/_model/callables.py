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
    """Stands for a function that a design file could not hold. `name` says whose it was."""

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


def call(name: str, function: Function, **arguments: npt.NDArray[Any]) -> Floats:
    """Call a vectorised function with arrays of one shape, and check for a finite number each."""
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
        raise checks.invalid(f"the result of {name}", returned, allowed) from None
    wrong = np.flatnonzero(~np.isfinite(values))
    if wrong.size:
        place = ", ".join(f"{key}={array.flat[wrong[0]]}" for key, array in arguments.items())
        raise checks.invalid(f"{name} at {place}", values.flat[wrong[0]], "a finite number")
    return values
