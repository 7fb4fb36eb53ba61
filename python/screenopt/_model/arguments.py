"""The types of public arguments, which take numpy's numbers as well as Python's.

A value stores plain Python numbers. So that type checkers know both, each class that users make
declares its arguments in an `__init__` under `TYPE_CHECKING`, and its attributes as fields.
"""

from typing import Any

import numpy as np

Whole = int | np.integer[Any]
Real = float | np.floating[Any] | np.integer[Any]
Flag = bool | np.bool_


def unchecked(*arguments: object) -> tuple[Any, ...]:
    """A user's arguments, on their way to code that checks them and makes plain numbers of them."""
    return arguments
