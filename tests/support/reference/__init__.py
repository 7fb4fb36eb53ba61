"""A slow, plain solver for small cost problems. It imports nothing from screenopt.

It reads a problem's public fields only. A function with jumps or kinks lists them in its attribute
`breaks`, since the reference does not look for them.
"""

from .figure6 import Solution, solve
from .tables import Tables

__all__ = ["Solution", "Tables", "solve"]
