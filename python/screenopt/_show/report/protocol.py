"""A paragraph that states a design, ready for a protocol."""

from ..._design import wording
from ..._design.actions import Accept, Action, Estimate, Sample
from ..._design.record import PROVED, DesignRecord
from ..._design.rule import ESTIMATE, Rule, widths
from ..._design.wording import Outcome
from ..._model.problems import CostProblem, ErrorRateProblem, HypothesisProblem
from ..._text import counted, label, listed, number
from ..rule_table import stages_text
from ..summary import objective_name, percent_up, point_texts, searched_class
from . import assumptions
from .subject import Subject, good_text

# Beyond this many cases, a paragraph is a worse guide than the table.
_MOST_CASES = 36


def paragraph(design: DesignRecord, events: str) -> str:
    # Another cut would set the problem's bounds beside rates that they do not speak of.
    subject = Subject(design, None, events)
    sentences = [
        assumptions.observations_text(subject),
        *_aim(subject),
        *_procedure(subject.design.rule, subject.events),
        *_properties(subject),
        _optimality_claim(subject),
    ]
    return " ".join(sentences)


def _aim(subject: Subject) -> list[str]:
    problem, setting = subject.design.problem, subject.setting
    if isinstance(problem, HypothesisProblem):
        sentences = [assumptions.hypotheses_text(problem)]
    else:
        good = good_text(setting)
        sentences = [f"A candidate is good if {good}."] if good else []
    if setting.prior is not None:
        prior = assumptions.prior_text(setting.prior)
        sentences.append(f"The prior for {assumptions.prior_of(setting)} is {prior}.")
    if isinstance(problem, CostProblem):
        sentences.append(f"The loss is {assumptions.loss_text(problem.loss)}.")
        sentences.append(f"Sampling costs {assumptions.sampling_text(problem.sampling)}.")
    elif isinstance(problem, ErrorRateProblem):
        sentences.append(f"The design must have {assumptions.bounds_text(problem)}.")
    return sentences


def _procedure(rule: Rule, events: str) -> list[str]:
    start = rule.action(0, 0)
    if not isinstance(start, Sample):
        return [f"No observations are taken, and {_action_text(start)}."]
    sentences = [f"The study has one stage of {counted(start.size, 'observation')}."]
    if rule.max_stages > 1:
        singly = rule.largest_stage == 1
        sentences = [
            f"The study has at most {rule.max_stages} stages and {rule.max_observations} "
            "observations, and all counts are totals over the stages so far.",
            f"{'Every' if singly else 'The first'} stage has {counted(start.size, 'observation')}.",
        ]
    spelt = _looks_that_fit(rule)
    sentences += [_look_text(rule, row, events) for row in range(1, spelt)]
    if spelt < wording.look_count(rule):
        when = "each later stage" if spelt > 1 else "each stage" if rule.max_stages > 1 else "it"
        sentences.append(f"After {when}, the decision table says what is done.")
    return sentences


def _looks_that_fit(rule: Rule) -> int:
    """How many looks to state, counting the start: all of them, or those of the first stages."""
    cases = (widths(rule.segments) - 1) * (rule.actions == ESTIMATE) + 1
    if cases[1:].sum() <= _MOST_CASES:
        return wording.look_count(rule)
    if rule.largest_stage == 1:
        return 1
    within = cases[1:].cumsum() <= _MOST_CASES
    # The first stage that does not fit whole. Past stage 1, a rule's looks may serve several.
    layer = rule.segments[1 + within.sum(), 0]
    if rule.repeats and layer == rule.last_layer <= 1:
        return 2 if within[rule.row_starts[2] - 2] else 1
    return int((rule.segments[rule.row_starts[:-1], 0] < layer).sum())


def _look_text(rule: Rule, row: int, events: str) -> str:
    look = wording.look(rule, row)
    place = (
        f"After stage {stages_text(rule, row)}, with {counted(look.observations, 'observation')}"
    )
    if len(look.outcomes) == 1 and look.outcomes[0].first < look.outcomes[0].last:
        return f"{place}, {_action_text(look.outcomes[0].action)} whatever the results."
    cases = (
        f"if {'it' if index else f'the number of {events}'} is {_range_text(outcome)}, "
        f"{_action_text(outcome.action)}"
        for index, outcome in enumerate(look.outcomes)
    )
    return f"{place}: {'; '.join(cases)}."


def _range_text(outcome: Outcome) -> str:
    if outcome.first == outcome.last:
        return f"exactly {outcome.first}"
    above, below = f"more than {outcome.first - 1}", f"at most {outcome.last}"
    return below if outcome.lowest else above if outcome.highest else f"{above} and {below}"


def _action_text(action: Action) -> str:
    if isinstance(action, Sample):
        return f"a further {action.size} {'is' if action.size == 1 else 'are'} tested"
    if isinstance(action, Estimate):
        return f"p is estimated as {action.value:.4g}"
    return f"the candidate is {'accepted' if isinstance(action, Accept) else 'rejected'}"


def _properties(subject: Subject) -> list[str]:
    problem, own, sentences = subject.design.problem, subject.own, []
    if isinstance(problem, HypothesisProblem):
        curve = subject.design.operating_curve(problem._points)
        size, power = map(number, curve.accept_probability)
        null, alternative = map(number, curve.expected_observations)
        p0, p1 = point_texts(problem)
        sentences.append(
            f"The exact type I error is {size} and the power is {power}. The expected number of "
            f"observations is {null} at p = {p0} and {alternative} at p = {p1}."
        )
    if own is not None:
        claims = [f"the expected number of observations is {number(own.expected_observations)}"]
        if not subject.estimates:
            claims.append(f"the chance of acceptance is {number(own.accept_probability)}")
        rates = ["false_discovery_rate", "false_omission_rate"] * isinstance(problem, CostProblem)
        if isinstance(problem, ErrorRateProblem):
            rates = list(problem._bounds)
        if subject.setting.cut is not None:
            claims += [f"the {label(name)} is {number(getattr(own, name))}" for name in rates]
        sentences.append(f"Under the prior, {listed(claims)}.")
    return sentences


def _optimality_claim(subject: Subject) -> str:
    design, gap = subject.design, subject.design.optimality_gap
    if design.problem is None or gap is None:
        return "The design was given by its boundaries, and is not claimed to be optimal."
    name = objective_name(design.problem).lower().replace("most", "largest number of")
    name = name.replace("expected observations", "expected number of observations")
    limits = assumptions.limits_text(design.problem, design.binding_limits)
    rivals, kind = "any design", searched_class(design.problem)
    if kind is not None:
        rivals += " that meets these error rates"
    if limits:
        rivals += f" within the limits ({limits})"
    if kind is not None:
        rivals += f", among {kind}"
    claim = f"The {name}, {number(design.expected_cost)}, is"
    if gap <= PROVED:
        return f"{claim} the least of {rivals}."
    if gap == float("inf"):
        return f"{claim} the best found, and is not proved to be the least possible."
    return f"{claim} the best found, with a proved gap of at most {percent_up(gap)} to {rivals}."
