"""A test's new rule, as users see it."""

from dataclasses import dataclass, field
from typing import Any

import screenopt

from .._files.rules import rule_as_lists
from .._pickles import Value
from .._show.rule_text import rule_lines
from .._study.amendments import Amendments
from .._text import capital, listed, number


@dataclass(frozen=True, kw_only=True)
class Replan(Value):
    """A test's new rule, for the stage sizes that the study actually had.

    If a stage after the first changed in an adaptive design, the new rule covers only the branch
    that the study took. The error rate that is not protected is then unknown, because it depends on
    the sizes that the other branches would have had.

    Attributes:
        design: the whole new rule, which is not claimed to be optimal. If only one branch changed,
            the other branches are shown as planned.
        p0: the boundary of the null hypothesis. In a lot, this and `p1` are rounded to whole items.
        p1: the value of p at which the power is computed.
        alpha: the upper bound on the type I error.
        size: the type I error, which is the largest probability of acceptance at `p0` or any worse
            p. If only one branch changed, this is an upper bound on it.
        power: the probability of acceptance at `p1`, or `None` if only one branch changed.
        planned_power: the power of the design as it was planned.
        condition: what must be true of the study for the bound to hold.
        beta: the upper bound on the type II error, if the problem protects that instead. `alpha` is
            then 1. If only one branch changed, `power` is then a lower bound and `size` is `None`.
    """

    design: "screenopt.Design"
    p0: float
    p1: float
    alpha: float
    size: float | None
    power: float | None
    planned_power: float
    condition: str
    beta: float | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as plain data for JSON, with the rule in place of the design."""
        left_out = {"design"} if self.beta is not None else {"design", "beta"}
        figures = {name: value for name, value in vars(self).items() if name not in left_out}
        return figures | {"rule": rule_as_lists(self.design._rule)}

    def __str__(self) -> str:
        if self.size is None or self.power is None:
            lines = self._for_one_branch()
        else:
            lines = self._figures(self.size, self.power)
        return "\n".join(
            [*lines, *rule_lines(self.design._record.table_rule, self.design.words, full=False)]
        )

    def _for_one_branch(self) -> list[str]:
        words = self.design.words
        kept, lost, bound = words.alpha, words.beta, self.alpha
        if self.beta is not None:
            kept, lost, bound = lost, kept, self.beta
        elif words._has_usual_test:
            kept, lost = "type I error", "power"
        return [
            f"New rule for these results. The {kept} is at most {bound:.4g}, provided that "
            f"{self.condition}.",
            f"The {lost} is unknown, and may be worse than planned: it depends on the sizes that "
            "the stages would have had with other results.",
        ]

    def _figures(self, size: float, power: float) -> list[str]:
        words = self.design.words
        lines = [
            f"New rule, with size {number(size)} (at most {self.alpha:.4g}) and power "
            f"{number(power)} at {words.p1} = {self.p1:g} (was {number(self.planned_power)}).",
            f"The size holds provided that {self.condition}.",
        ]
        if self.beta is not None or not words._has_usual_test:
            lines = self._as_risks(size, power)
        if self.design._rule.may_end_undecided:
            chances = self.design.operating_curve([self.p0, self.p1]).undecided_probability
            pairs = zip(chances.tolist(), words._points, strict=True)
            both = listed([f"{number(chance)} at {point}" for chance, point in pairs])
            lines.append(f"The chance of {words._indecision} is {both}.")
        return lines

    def _as_risks(self, size: float, power: float) -> list[str]:
        words = self.design.words
        bounds = [f" (at most {self.alpha:.4g})", f" (was {number(1 - self.planned_power)})"]
        if self.beta is not None:
            bounds = ["", f" (at most {self.beta:.4g})"]
        # Where it may end undecided, the other risk is that of anything but acceptance.
        missing = (
            f"anything but {words._acceptance}"
            if self.design._rule.may_end_undecided
            else words._rejection
        )
        return [
            "New rule:",
            f"{capital(words.alpha)}: {number(size)}{bounds[0]}, the chance of "
            f"{words._acceptance} at {words._points[0]}, p = {self.p0:g}",
            f"{capital(words.beta)}: {number(1 - power)}{bounds[1]}, the chance of "
            f"{missing} at {words._points[1]}, p = {self.p1:g}",
            f"The bound holds provided that {self.condition}.",
        ]


def replan_of(amendments: Amendments) -> Replan:
    """The amended rule with its error rates."""
    test = amendments.test
    # A branch keeps its conditional error, so the last whole rule bounds the protected error.
    size, power = test.errors(amendments.whole)
    is_whole, keeps_size = amendments.is_whole, test.beta is None
    return Replan(
        # A design returns a `Replan` and a `Replan` holds a design, so one is looked up late.
        design=screenopt.Design(amendments.design()),
        p0=test.p0,
        p1=test.p1,
        alpha=test.alpha,
        size=size if is_whole or keeps_size else None,
        power=power if is_whole or not keeps_size else None,
        planned_power=test.errors(amendments.planned)[1],
        condition=amendments.condition,
        beta=test.beta,
    )
