"""The options of an analysis, and its intervals with two sides or with one."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import NamedTuple, Self

from .. import _checks as checks
from .._design.setting import Setting
from .._model.priors import Prior, check_prior
from .._text import percent

TWO_SIDED = "two-sided"
# As in scipy, "less" bounds p from above, and "greater" from below.
ALTERNATIVES = (TWO_SIDED, "less", "greater")


class Options(NamedTuple):
    """The arguments that `Design.analyze`, `Design.next_step` and `Design.run` have in common."""

    level: float
    alternative: str
    prior: Prior | None = None
    p0: float | None = None

    @classmethod
    def checked(cls, level: object, alternative: object, prior: object, p0: object) -> Self:
        return cls(
            *check_interval(level, alternative),
            prior=None if prior is None else check_prior("prior", prior),
            p0=None if p0 is None else checks.probability("p0", p0),
        )

    def applied_to(self, setting: Setting) -> Setting:
        """The setting, in which good means better than `p0` if it has no cut of its own."""
        if setting.cut is not None or self.p0 is None:
            return setting
        return replace(setting, cut=self.p0, cut_is_good=False)


def check_interval(level: object, alternative: object) -> tuple[float, str]:
    return (
        checks.open_probability("level", level),
        checks.choice("alternative", alternative, ALTERNATIVES),
    )


def interval_text(
    kind: str, level: float, alternative: str, ends: tuple[float, float], p0: float | None = None
) -> str:
    """The interval as a line of text, with enough digits to show which side of `p0` each end is."""
    name = kind if alternative == TWO_SIDED else f"one-sided {kind}"
    # The ends are rounded outwards, so that the interval never seems narrower than it is.
    low, high = percent(ends[0], p0, ROUND_FLOOR), percent(ends[1], p0, ROUND_CEILING)
    return f"{100 * level:.10g}% {name} interval: {low} to {high}"
