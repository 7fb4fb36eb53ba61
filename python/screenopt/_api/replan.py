"""A test's new rule, as users see it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import screenopt

from .._design.record import DesignRecord
from .._files.rules import rule_as_lists
from .._pickles import Value
from .._show.rule_text import rule_lines
from .._study.amendments import Amendments
from .._text import capital, listed, percent, percent_given

# `Design` imports this module, so it passes in the function that makes one.
DesignOf = Callable[[DesignRecord], "screenopt.Design"]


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
            lines = [
                "New rule, with thresholds recomputed for the actual stage sizes.",
                *self._error_rates(self.size, self.power),
                *self._undecided(),
                f"The bound holds provided that {self.condition}.",
            ]
        table = rule_lines(self.design._record.table_rule, self.design.words, full=False)
        return "\n".join([*lines, *table])

    def _for_one_branch(self) -> list[str]:
        words = self.design.words
        kept, lost, bound = words.alpha, words.beta, self.alpha
        if self.beta is not None:
            kept, lost, bound = lost, kept, self.beta
        elif words._has_usual_test:
            kept, lost = "type I error", "power"
        return [
            f"New rule for these results. The {kept} is at most {percent_given(bound)}, provided "
            f"that {self.condition}.",
            f"The {lost} is unknown, and may be worse than planned: it depends on the sizes that "
            "the stages would have had with other results.",
        ]

    def _error_rates(self, type_i_error: float, power: float) -> list[str]:
        words, planned = self.design.words, self.planned_power
        at_p0 = f"at {words._points[0]}, p = {percent_given(self.p0)}"
        at_p1 = f"at {words._points[1]}, p = {percent_given(self.p1)}"
        if self.beta is not None:
            first, second = percent(type_i_error), _beside_bound(1 - power, self.beta)
        else:
            first = _beside_bound(type_i_error, self.alpha)
            if words._has_usual_test:
                return [
                    f"Type I error: {first}",
                    f"Power at p1 = {percent_given(self.p1)}: {_beside_plan(power, planned)}",
                ]
            second = _beside_plan(1 - power, 1 - planned)
        # If the study may end undecided, the second risk is that of anything but acceptance.
        undecided = self.design._rule.may_end_undecided
        miss = f"anything but {words._acceptance}" if undecided else words._rejection
        meaning = "This is the probability of"
        return [
            f"{capital(words.alpha)}: {first}. {meaning} {words._acceptance} {at_p0}.",
            f"{capital(words.beta)}: {second}. {meaning} {miss} {at_p1}.",
        ]

    def _undecided(self) -> list[str]:
        if not self.design._rule.may_end_undecided:
            return []
        words, curve = self.design.words, self.design.operating_curve([self.p0, self.p1])
        pairs = zip(curve.undecided_probability.tolist(), words._points, strict=True)
        both = listed([f"{percent(probability)} at {point}" for probability, point in pairs])
        return [f"The probability of {words._indecision} is {both}."]


def _beside_bound(value: float, bound: float) -> str:
    return f"{percent(value, bound)} (required: at most {percent_given(bound, value)})"


def _beside_plan(value: float, planned: float) -> str:
    return f"{percent(value, planned)} (planned: {percent(planned, value)})"


def replan_of(amendments: Amendments, design_of: DesignOf) -> Replan:
    """The amended rule with its error rates."""
    test = amendments.test
    # A branch keeps its conditional error, so the last whole rule bounds the protected error.
    size, power = test.errors(amendments.whole)
    is_whole, keeps_size = amendments.is_whole, test.beta is None
    return Replan(
        design=design_of(amendments.design()),
        p0=test.p0,
        p1=test.p1,
        alpha=test.alpha,
        size=size if is_whole or keeps_size else None,
        power=power if is_whole or not keeps_size else None,
        planned_power=test.errors(amendments.planned)[1],
        condition=amendments.condition,
        beta=test.beta,
    )
