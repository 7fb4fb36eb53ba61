"""A plan beside a design: their figures, the saving, and what can be claimed for it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from .._design.record import PROVED, DesignRecord
from .._errors import InvalidInputError
from .._model.problems import Problem
from .._text import aligned, capital, listed, number
from .kinds import described
from .limits import limits_text
from .risks import Risk, demonstrated
from .rule_text import rule_lines
from .summary import caveats, kind_of_answer, objective_name, objective_phrase

# Figures that differ by less than this, or than PROVED of themselves, differ only by rounding.
_ROUNDING = 1e-13


class _Figures(NamedTuple):
    """What a rule achieves in a problem: its risks, what is minimised, and the rest by name."""

    risks: list[Risk]
    objective: float
    others: dict[str, float]


@dataclass(frozen=True)
class Saving:
    """A plan and a design, both judged by the design's problem, and in its words."""

    given: DesignRecord
    design: DesignRecord

    def __post_init__(self) -> None:
        plan, setting = self.given, self.design.setting
        if (plan.rule.estimates is None) != (self.design.rule.estimates is None):
            raise _incomparable("one estimates p, and the other accepts or rejects")
        if plan.setting.higher_is_better != setting.higher_is_better:
            raise _incomparable("one takes a higher p to be better, and the other a lower p")
        if setting.lot_size is not None and plan.max_observations > setting.lot_size:
            raise _incomparable(
                f"the plan takes up to {plan.max_observations}, from a lot of {setting.lot_size}"
            )
        if plan.rule.may_end_undecided and self.design.costs is not None:
            raise _incomparable("the plan can end undecided, for which the design has no loss")

    @cached_property
    def plan(self) -> DesignRecord:
        """The plan in the design's setting, with no claims of its own."""
        rule = self.given.rule
        return replace(self.design, rule=rule, expected_cost=None, optimality_gap=None, simon=None)

    @cached_property
    def _figures(self) -> tuple[_Figures, _Figures]:
        return _figures(self.plan), _figures(self.design)

    def rows(self) -> list[tuple[str, str, str]]:
        """Each figure's name, and its value for the plan and for the design."""
        old, new = self._figures
        pairs = zip(old.risks, new.risks, strict=True)
        rows = [(capital(a.name), a.value, b.value) for a, b in pairs]
        # Only a rule that can end undecided has figures for that.
        names = old.others | new.others
        rows += [(name, old.others.get(name, 0), new.others.get(name, 0)) for name in names]
        return [(name, number(a), number(b)) for name, a, b in rows]

    def notes(self) -> list[str]:
        """What the figures mean."""
        risks = self._figures[1].risks
        notes = [f"The {risk.name} is {risk.meaning}." for risk in risks if risk.meaning]
        own, setting = self.given.setting, self.design.setting
        if (own.lot_size, own.assay) != (setting.lot_size, setting.assay):
            notes.append("The plan has another lot or assay, but is judged here as the design is.")
        return notes

    def share(self) -> float | None:
        """What the design saves, where it may be said without a warning."""
        if self.design.problem is None or self.design.optimality_gap is None:
            return None
        before, after = (each.objective for each in self._figures)
        is_fair = not self._why_unlike() or self._differ_only_within_bounds
        is_share = _exceeds(before, after) and after >= 0 and math.isfinite(before)
        return 1 - after / before if is_fair and is_share else None

    def verdict(self) -> str:
        problem, gap = self.design.problem, self.design.optimality_gap
        if problem is None or gap is None:
            return "The design was given and minimises nothing, so no saving is claimed."
        old, new = self._figures
        figure, before, after = objective_phrase(problem), old.objective, new.objective
        change = f"{number(after)} for the design against {number(before)} for the plan"
        unlike = self._why_unlike()
        if _exceeds(before, after):
            text = f"The {figure} is {change}{_amount(before, after)}."
            if unlike and self._differ_only_within_bounds:
                return f"{text} Both keep the bounds asked for, though {unlike}."
            if unlike:
                return f"The {figure} is {change}. That is not a like-for-like saving: {unlike}."
            return f"{text} No risk is higher than the plan's." if new.risks else text
        loses = _exceeds(after, before)
        values = change if loses else f"{number(after)} for both"
        text = f"There is no saving: the {figure} is {values}."
        broken = [x.name for x in old.risks if x.bound and _exceeds(x.value, x.bound)]
        if broken and demonstrated(self.design):
            return f"{text} But the plan has {listed([f'a higher {name}' for name in broken])}."
        if broken:
            names = listed([f"the {name}" for name in broken])
            return f"{text} But only the design keeps {names} within the bounds asked for."
        if self._differ_in_endings:
            return f"{text} The two are not like for like: {unlike}."
        if gap > PROVED:
            return f"{text} The design is not proved optimal, so a saving may still be possible."
        if loses:
            return f"{text} The plan is not among the designs that the search allowed."
        return f"{text} {_already_best(problem, self.design.binding_limits)}"

    @property
    def _differ_in_endings(self) -> bool:
        return self.plan.rule.may_end_undecided != self.design.rule.may_end_undecided

    @property
    def _differ_only_within_bounds(self) -> bool:
        """Whether the plan answers the same question, and each risk that rises has a bound."""
        pairs = zip(*(each.risks for each in self._figures), strict=True)
        return not self._differ_in_endings and all(
            not _exceeds(old.value, new.bound) if new.bound else not _exceeds(new.value, old.value)
            for old, new in pairs
        )

    def _why_unlike(self) -> str:
        """What keeps the design from simply replacing the plan, if anything does."""
        if self._differ_in_endings:
            return "only one of them can end undecided"
        pairs = zip(*(each.risks for each in self._figures), strict=True)
        higher = [f"a higher {new.name}" for old, new in pairs if _exceeds(new.value, old.value)]
        return f"the design has {listed(higher)}" if higher else ""


def saving_text(plan: DesignRecord, design: DesignRecord) -> str:
    """Both rules, their figures side by side, and the verdict."""
    saving, words = Saving(plan, design), design.setting.words
    lines = []
    for heading, each in (("The plan", plan), (kind_of_answer(design), design)):
        rule = rule_lines(each.table_rule, words, full=False)
        lines += [f"{heading}:", *(f"  {line}" for line in rule), ""]
    lines += [*aligned([("", "plan", "design"), *saving.rows()], "<>>"), ""]
    if notes := saving.notes() + caveats(design):
        lines += [*notes, ""]
    return "\n".join([*lines, saving.verdict()])


def _figures(design: DesignRecord) -> _Figures:
    problem, words = design.problem, design.setting.words
    description = described(design)
    own = None if design.setting.prior is None else design.evaluate()
    others = description.expected_sizes(own)
    if own is not None:
        others[objective_name(problem)] = own.expected_cost
    others[f"Most {words.observations}"] = design.max_observations
    objective = 0.0 if problem is None else others[objective_name(problem)]
    others["Most stages"] = design.max_stages
    others |= description.undecided_probabilities()
    return _Figures(description.compared_risks(own), objective, others)


def _amount(before: float, after: float) -> str:
    if math.isinf(before):
        return ""
    # A loss may be negative, and then a share of it means nothing.
    share = f" ({100 * (1 - after / before):.3g}%)" if after >= 0 else ""
    return f": a saving of {number(before - after)}{share}"


def _already_best(problem: Problem, binding: tuple[str, ...]) -> str:
    limits, kind = limits_text(problem, binding), problem._searched_class
    text = f"The plan is already best within these limits ({limits or 'none were set'})"
    return f"{text}." if kind is None else f"{text}. That is proved for its risks, among {kind}."


def _exceeds(value: float, other: float) -> bool:
    return value > other + PROVED * abs(other) + _ROUNDING


def _incomparable(reason: str) -> InvalidInputError:
    return InvalidInputError(f"the plan cannot be compared with the design: {reason}")
