"""The next step of a running study."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from .._design.actions import Accept, Action, Estimate, Reject, Sample, Undecided, action_data
from .._design.rule import decision
from .._design.wording import action_text, first_stage_text
from .._model.words import PLAIN, Words
from .._study.analysis import Analysis, exact_analysis, figure_lines, judged_against, observed_line
from .._study.course import Course
from .._study.followed import Checks
from .._study.outlook import Prospect, prospects, what_follows
from .._study.pending import Pending, settled_in_every_case
from .._study.posterior import Posterior, belief_at, posterior_at
from .._text import counted, number, public_fields
from .replan import Replan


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
        notes: what is pending, what was done about deviations, and why a figure is missing.
        pending: the numbers of the table's rows whose results the stage waits for. They are among
            the observations of `action` and `remaining`, and need not be taken again.
    """

    action: Action
    successes: int
    observations: int
    stages_done: int
    remaining: int
    settled: Accept | Reject | Undecided | None
    then: str | None
    accept_probability: float | None
    conditional_error: float | None
    conditional_power: float | None
    posterior: Posterior | None
    deviations: tuple[str, ...]
    replan: Replan | None
    analysis: Analysis | None
    notes: tuple[str, ...]
    pending: tuple[int, ...] = ()
    # `None` for a design that has no such ending.
    _undecided: Prospect | None = field(default=None, repr=False)
    _words: Words = field(default=PLAIN, repr=False, compare=False)

    @property
    def undecided_probability(self) -> float | None:
        """The chance of ending undecided: 0 if the design cannot, else `None` without a prior."""
        return 0.0 if self._undecided is None else self._undecided.predicted

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data for JSON; `undecided_probability` if the design can end so."""
        data = public_fields(self)
        if self._undecided is not None:
            data["undecided_probability"] = self.undecided_probability
        parts = {"posterior": self.posterior, "replan": self.replan, "analysis": self.analysis}
        return {
            **data,
            **{name: part and part.to_dict() for name, part in parts.items()},
            "action": action_data(self.action),
            "settled": self.settled and action_data(self.settled),
            "deviations": list(self.deviations),
            "notes": list(self.notes),
            "pending": list(self.pending),
        }

    def __str__(self) -> str:
        so_far = self._words._counts(self.successes, self.observations)
        stages = counted(self.stages_done, "stage")
        place = f"within stage {self.stages_done + 1}" if self.remaining else f"after {stages}"
        off_plan = [f"The plan was not kept. {' '.join(self.deviations)}"] * bool(self.deviations)
        paragraphs = [
            [f"So far: {so_far}, {place}." if self.observations else "No results yet."],
            [*off_plan, *self.notes, *filter(None, [str(self.replan or "")])],
            self._advice(),
            self._figures(),
            self._chances(),
        ]
        return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)

    def _advice(self) -> list[str]:
        words = self._words
        if not isinstance(self.action, Sample):
            order = action_text(self.action, words)
            # A field's own order may itself be "stop", or say to go on with the work.
            is_usual = isinstance(self.action, Estimate) or order in (PLAIN.accept, PLAIN.reject)
            return [f"Stop, and {order}." if is_usual else f"Decision: {order}."]
        stage, size = self.stages_done + 1, self.action.size
        if self.settled is not None and self.pending:
            return [
                f"No pending result can change the decision: {action_text(self.settled, words)}."
            ]
        if self.settled is not None:
            return [
                f"The decision can no longer change: {action_text(self.settled, words)}.",
                f"The {size} still planned in stage {stage} would serve only the estimate of p.",
            ]
        if self.pending:
            lacking = size - len(self.pending)
            more = f", and {words.test} {lacking} more in stage {stage}" if lacking else ""
            advice = f"Next: wait for {counted(len(self.pending), 'pending result')}{more}."
        elif self.remaining:
            advice = f"Next: {words.test} the {size} remaining in stage {stage}."
        elif self.observations:
            advice = f"Next: {action_text(self.action, words)}, as stage {stage}."
        else:
            advice = f"Next: {first_stage_text(size, words)}, as stage {stage}."
        return [advice, *filter(None, [self.then])]

    def _figures(self) -> list[str]:
        if self.analysis is None:
            observed = observed_line(self.successes, self.observations, self._words)
            return [] if isinstance(self.action, Sample) else [observed]
        lines = figure_lines(self.analysis)
        return ["If the study stops here:", *lines] if isinstance(self.action, Sample) else lines

    def _chances(self) -> list[str]:
        lines = [] if self.posterior is None else [str(self.posterior)]
        if not isinstance(self.action, Sample) or self.settled is not None:
            return lines
        words = self._words
        usual = words._keeps("accept", "acceptance")
        accepting = Prospect(
            self.accept_probability, self.conditional_error, self.conditional_power
        )
        endings = [
            ("ending in acceptance" if usual else words._acceptance, accepting),
            (words._indecision, self._undecided or Prospect()),
        ]
        cases = ["", *(f" if p is {point}" for point in words._points)]
        return lines + [
            f"Chance of {ending}{given}: {number(chance)}"
            for ending, prospect in endings
            for given, chance in zip(cases, prospect, strict=True)
            if chance is not None
        ]


def step_of(
    course: Course,
    replan: Replan | None,
    prior: object,
    p0: float | None,
    level: float,
    alternative: str,
    checked: Checks | None = None,
) -> NextStep:
    """The step at which `course` stands, and with `checked` the figures for those checks."""
    setting, (s, n, done) = judged_against(course.design.setting, p0), course.state
    belief, posterior_notes = belief_at(setting, prior, s, n)
    posterior = None if belief is None else posterior_at(belief, setting, s, n, level, alternative)
    notes, action, analysis = [*course.notes(), *posterior_notes], course.action, None
    if course.has_stopped and not course.knows_its_rule:
        notes.append(
            "There is no p-value, confidence interval or unbiased estimate: they depend on what "
            "the study would have done with other results, which is unknown once it left the plan."
        )
    elif course.has_stopped and (doubt := course.doubt) is not None:
        notes.append(
            "There is no p-value, confidence interval or unbiased estimate: they depend on when "
            f"stage {doubt.stage} was judged."
        )
    elif course.has_stopped:
        analysis = exact_analysis(
            course.rule, setting, course.test, course.position, p0, level, alternative, checked
        )
        analysis = replace(analysis, posterior=posterior)
        notes += analysis.notes
    (predicted, error, power), undecided = prospects(course, belief)
    return NextStep(
        action=action,
        successes=s,
        observations=n,
        stages_done=done,
        remaining=course.remaining,
        settled=None if course.settled is None else decision(course.settled),
        then=what_follows(course, action.size) if isinstance(action, Sample) else None,
        accept_probability=predicted,
        conditional_error=error,
        conditional_power=power,
        posterior=posterior,
        deviations=tuple(course.deviations),
        replan=replan,
        analysis=analysis,
        notes=tuple(notes),
        _undecided=undecided if course.design.rule.may_end_undecided else None,
        _words=setting.words,
    )


def step_while_pending(
    start: Callable[[], Course],
    describe: Callable[[Course], NextStep],
    stages: list[tuple[int, int]],
    pending: Pending,
    stage_ended: bool,
) -> NextStep:
    """The step of a study whose last stage lacks some results. `stages` hold the known ones."""
    earlier, course, awaited = stages[: pending.stage - 1], start(), len(pending.rows)
    hits, known = stages[-1] if len(stages) == pending.stage else (0, 0)
    course.follow(earlier, last_has_ended=True)
    if not isinstance(planned := course.action, Sample):
        step = describe(course)
        return replace(step, notes=(f"{pending} The study had ended before it.", *step.notes))
    size = known + awaited
    if size == planned.size or (size < planned.size and not (stage_ended or pending.stage_ended)):
        if known:
            course = start()
            course.follow(stages, last_has_ended=False)
        step = describe(course)
    else:
        # A stage of another size has no rule until it is complete, so try every way to complete it.
        cases = ([*earlier, (hits + more, size)] for more in (awaited, *range(awaited)))
        code, step = settled_in_every_case(start, cases), describe(course)
        had = course.design.setting.words._observations(size)
        step = replace(
            step,
            action=Sample(awaited),
            successes=step.successes + hits,
            observations=step.observations + known,
            remaining=awaited,
            settled=None if code is None else decision(code),
            deviations=(*step.deviations, f"Stage {pending.stage} has {had}, not {planned.size}."),
            then=None,
            accept_probability=None,
            conditional_error=None,
            conditional_power=None,
            posterior=None,
            _undecided=step._undecided and Prospect(),
        )
    notes = (str(pending), *(step.notes if step.analysis is None else course.notes()))
    if pending.must_stop and step.settled is None:
        notes += ("The known results, with those of later stages, already cross a boundary.",)
        step = replace(step, settled=Reject(), then=None)
    return replace(step, pending=pending.rows, analysis=None, notes=notes)


def as_last(step: NextStep) -> NextStep:
    """The step of a study that takes no further stage, since its decision is settled."""
    if step.settled is None or not isinstance(step.action, Sample):
        return step
    note = (
        f"Stage {step.stages_done + 1} was not needed, with the decision settled. That is the "
        "plan, curtailed, and its error rates hold."
    )
    return replace(step, action=step.settled, then=None, notes=(note, *step.notes))
