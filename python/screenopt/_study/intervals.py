"""Intervals with two sides, or with one."""

from .. import _checks as checks
from .._text import number

TWO_SIDED = "two-sided"
# As in scipy, "less" bounds p from above, and "greater" from below.
ALTERNATIVES = (TWO_SIDED, "less", "greater")


def check_interval(level: object, alternative: object) -> tuple[float, str]:
    return (
        checks.open_probability("level", level),
        checks.choice("alternative", alternative, ALTERNATIVES),
    )


def interval_text(kind: str, level: float, alternative: str, interval: tuple[float, float]) -> str:
    name = kind if alternative == TWO_SIDED else f"one-sided {kind}"
    return f"{100 * level:.10g}% {name} interval: {number(interval[0])} to {number(interval[1])}"
