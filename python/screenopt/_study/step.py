"""The next step of a running study."""

from dataclasses import dataclass, replace
from typing import Any

from .. import _checks as checks
from .._design.actions import Accept, Action, Reject, Sample
from .._design.design import Design
from .._design.paths import Totals, totals
from .._design.rule import ACCEPT, decision
from .._design.text import number
from .._design.wording import Look, Outcome, action_text, counted, look, look_text
from .._model.belief import Belief
from .._model.problems import CostProblem
from .._solve.cost.resumed import ShiftedBelief
from .._solve.settings import Settings
from .amend import Hypotheses
from .analysis import Analysis, action_data, counts_text, exact_analysis, judged_against
from .chances import Chance
from .course import Course
from .posterior import Posterior, belief_at, posterior_at
from .replan import Replan, hypotheses_of

# A stage with more outcomes than this, as an estimating one has, does not list them.
_MOST_OUTCOMES = 16


@dataclass(frozen=True, kw_only=True)
class NextStep:
    """Where a study stands, and what to do.

    Attributes:
        action: what to do now. Within a stage, it is to sample the rest of that stage.
        successes: the successes in all.
        observations: the observations in all.
        stages_done: the stages that are complete.
        remaining: the observations that the stage in hand still lacks; 0 between stages.
        settled: the decision, if no further result can change it.
        then: what follows the next or the present stage, in words.
        accept_probability: the chance of ending in acceptance; `None` without a prior.
        conditional_error: for a test, that chance if p is p0.
        conditional_power: for a test, that chance if p is p1.
        posterior: `None` without a prior.
        deviations: a sentence for each stage that left the plan.
        replan: a test's new rule, if it needed one.
        analysis: the figures of a study that has stopped, where they are exact. With
            `stage_ended`, a settled decision has them too.
        notes: what was done about deviations, and why a figure is missing.
    """

    action: Action
    successes: int
    observations: int
    stages_done: int
    remaining: int
    settled: Accept | Reject | None
    then: str | None
    accept_probability: float | None
    conditional_error: float | None
    conditional_power: float | None
    posterior: Posterior | None
    deviations: tuple[str, ...]
    replan: Replan | None
    analysis: Analysis | None
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data for JSON."""
        parts = {"posterior": self.posterior, "replan": self.replan, "analysis": self.analysis}
        return {
            **vars(self),
            **{name: part and part.to_dict() for name, part in parts.items()},
            "action": action_data(self.action),
            "settled": self.settled and action_data(self.settled),
            "deviations": list(self.deviations),
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        so_far = counts_text(self.successes, self.observations)
        stages = counted(self.stages_done, "stage")
        place = f"within stage {self.stages_done + 1}" if self.remaining else f"after {stages}"
        off_plan = [f"The plan was not kept. {' '.join(self.deviations)}"] * bool(self.deviations)
        paragraphs = [
            [f"So far: {so_far}, {place}." if self.observations else "No results yet."],
            [*off_plan, *self.notes, *filter(None, [str(self.replan or "")])],
            self._advice(),
            self._chances(),
            self._figures(),
        ]
        return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)

    def _advice(self) -> list[str]:
        if not isinstance(self.action, Sample):
            return [f"Stop, and {action_text(self.action)}."]
        stage, size = self.stages_done + 1, self.action.size
        if self.settled is not None:
            return [
                f"The decision can no longer change: {action_text(self.settled)}.",
                f"The {size} still planned in stage {stage} would serve only the estimate of p.",
            ]
        if self.remaining:
            advice = f"Next: test the {size} remaining in stage {stage}."
        else:
            advice = f"Next: test {size}{' more' if self.observations else ''}, as stage {stage}."
        return [advice, *filter(None, [self.then])]

    def _figures(self) -> list[str]:
        if self.analysis is None:
            return []
        lines = self.analysis._lines()
        return ["If the study stops here:", *lines] if isinstance(self.action, Sample) else lines

    def _chances(self) -> list[str]:
        lines = [] if self.posterior is None else [str(self.posterior)]
        chances = {
            "": self.accept_probability,
            " if p is p0": self.conditional_error,
            " if p is p1": self.conditional_power,
        }
        if isinstance(self.action, Sample) and self.settled is None:
            lines += [
                f"Chance of ending in acceptance{given}: {number(chance)}"
                for given, chance in chances.items()
                if chance is not None
            ]
        return lines


def next_step(
    design: Design,
    stages: list[tuple[int, int]],
    ended: bool,
    reopen: bool,
    tested: tuple[object, object, object],
    prior: object,
    level: object,
    settings: Settings,
) -> NextStep:
    """`Design.next_step`, whose p0, p1 and alpha are in `tested`."""
    p0 = None if tested[0] is None else checks.probability("p0", tested[0])
    for_p_value_only = tested[1] is None and tested[2] is None
    test = hypotheses_of(design, None if for_p_value_only else p0, *tested[1:])
    if reopen and not isinstance(design.problem, CostProblem):
        allowed = "false for this design, since a second chance would break its error rates"
        raise checks.invalid("reopen", reopen, allowed)
    level = checks.open_probability("level", level)
    setting = judged_against(design._setting, p0)
    course = Course(design, test, settings, reopen)
    course.follow(stages, ended)
    rule, position, (s, n, done) = course.rule, course.position, course.state
    belief, notes = belief_at(setting, prior, s, n)
    posterior = None if belief is None else posterior_at(belief, setting, s, n, level)
    notes = [*_course_notes(course, design), *notes]

    settled = None if course.settled is None else decision(course.settled)
    remaining = position.remaining if course.standing is None else 0
    if course.standing is not None:
        action: Action = decision(course.standing)
    else:
        action = Sample(remaining) if remaining else rule.action(course.segment, position.successes)
    has_left_rule = course.standing is not None and not course.is_curtailed
    analysis = None
    if not isinstance(action, Sample) or (ended and settled is not None):
        if has_left_rule or any(course.origin):
            notes.append(
                "There is no p-value or confidence interval: they need the planned stages."
            )
        else:
            alpha = test.alpha if test else None
            analysis = exact_analysis(rule, setting, position, alpha, p0, level)
            analysis = replace(analysis, posterior=posterior)
            notes += analysis.notes

    if has_left_rule:
        certain = float(course.standing == ACCEPT)
        predicted, error, power = (None if x is None else certain for x in (belief, test, test))
    else:
        ahead = None if rule.estimates is not None else totals(rule, position)
        predicted, (error, power) = _predicted(ahead, belief, course), _conditional(ahead, test)
    return NextStep(
        action=action,
        successes=s,
        observations=n,
        stages_done=done,
        remaining=remaining,
        settled=settled,
        then=_then(course, action.size) if isinstance(action, Sample) else None,
        accept_probability=predicted,
        conditional_error=error,
        conditional_power=power,
        posterior=posterior,
        deviations=tuple(course.deviations),
        replan=course.amendments.result() if course.amendments else None,
        analysis=analysis,
        notes=tuple(notes),
    )


def _course_notes(course: Course, design: Design) -> list[str]:
    """What was done about stages of other sizes than planned."""
    notes = []
    if any(course.origin):
        notes.append("What remains of the study was optimised again from the real counts.")
    if course.is_curtailed:
        notes.append(
            f"Stage {course.state[2]} ended {course.position.remaining} short, with the decision "
            "settled. That is the plan, curtailed, and its error rates hold."
        )
    elif course.standing is not None:
        notes.append("The plan had settled the decision, so it stands.")
        if isinstance(design.problem, CostProblem):
            notes.append("To decide afresh from all the results, pass reopen=True (--reopen).")
    return notes + course.cautions()


def _share(accepted: float, rejected: float) -> float | None:
    return accepted / (accepted + rejected) if accepted + rejected > 0 else None


def _predicted(ahead: Totals | None, belief: Belief | None, course: Course) -> float | None:
    if ahead is None or belief is None:
        return None
    if any(course.origin):
        belief = ShiftedBelief(belief, *course.origin[:2])
    return _share(*(series.means(belief, (), course.position)[0] for series in ahead[:2]))


def _conditional(ahead: Totals | None, test: Hypotheses | None) -> list[float | None]:
    """The chances of ending in acceptance at p0 and at p1, where the results are possible there."""
    if ahead is None or test is None:
        return [None, None]
    accepted, rejected = (Chance(series, test.setting) for series in ahead[:2])
    return [_share(accepted.at(p), rejected.at(p)) for p in (test.p0, test.p1)]


def _then(course: Course, size: int) -> str | None:
    """What each total of successes leads to, once `size` more observations are in."""
    rule, (s, n, done, remaining), (shift, before, _) = course.rule, course.position, course.origin
    row = rule.row(rule.layer(done + (not remaining)), n + size)
    outcomes = [
        Outcome(
            max(first, s) + shift, min(last, s + size) + shift, action, first <= s, last >= s + size
        )
        for first, last, action, *_ in look(
            rule, int(rule.row_starts.searchsorted(row.start))
        ).outcomes
        if last >= s and first <= s + size
    ]
    if len(outcomes) > _MOST_OUTCOMES and rule.estimates is not None:
        return None
    text = look_text(Look(done, False, before + n + size, outcomes))
    return f"Then count the successes in all {before + n + size}. {text}."
