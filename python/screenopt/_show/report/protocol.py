"""A paragraph that states a design, ready for a protocol."""

from ..._design import wording
from ..._design.actions import Accept, Action, Estimate, Sample, Undecided
from ..._design.record import PROVED, DesignRecord
from ..._design.rule import ESTIMATE, Rule, widths
from ..._design.wording import Outcome
from ..._model.problems import CostProblem, ErrorRateProblem, HypothesisProblem
from ..._model.words import Words
from ..._text import label, listed, number
from ..limits import limits_text
from ..risks import demonstrated, point_texts, risks
from ..rule_table import stages_text
from ..summary import is_single_sample, objective_phrase, percent_up, searched_class
from . import assumptions
from .subject import Subject, good_text

# Beyond this many cases, a paragraph is a worse guide than the table.
_MOST_CASES = 36


def paragraph(design: DesignRecord, events: str) -> str:
    # Another cut would set the problem's bounds beside rates that they do not speak of.
    subject = Subject(design, None, events)
    sentences = [
        demonstrated(design),
        assumptions.observations_text(subject),
        *_aim(subject),
        *_procedure(subject.design.rule, subject.words),
        *_properties(subject),
        _optimality_claim(subject),
    ]
    return " ".join(filter(None, sentences))


def _aim(subject: Subject) -> list[str]:
    problem, setting, words = subject.design.problem, subject.setting, subject.words
    if isinstance(problem, HypothesisProblem):
        sentences = [assumptions.requirement_text(subject, problem)]
    else:
        good = good_text(setting)
        sentences = [f"The {words.candidate} is good if {good}."] if good else []
    if setting.prior is not None:
        prior = assumptions.prior_text(setting.prior)
        sentences.append(f"The prior for {assumptions.prior_of(setting)} is {prior}.")
    if isinstance(problem, CostProblem):
        sentences.append(f"The loss is {assumptions.loss_text(problem.loss, words)}.")
        sentences.append(f"Sampling costs {assumptions.sampling_text(problem.sampling, words)}.")
    elif isinstance(problem, ErrorRateProblem):
        sentences.append(f"The design must have {assumptions.bounds_text(problem)}.")
    return sentences


def _procedure(rule: Rule, words: Words) -> list[str]:
    start = rule.action(0, 0)
    if not isinstance(start, Sample):
        if _gives_orders(words) or not words._keeps("observations"):
            return [f"{wording.start_text(rule, words)}."]
        return [f"No observations are taken, and {_action_text(start, words)}."]
    size = words._observations(start.size)
    sentences = [f"The study has one stage of {size}."]
    if rule.max_stages > 1:
        sentences = [
            f"The study has at most {rule.max_stages} stages and {rule.max_observations} "
            f"{words.observations}, and all counts are totals over the stages so far.",
            f"{'Every' if rule.largest_stage == 1 else 'The first'} stage has {size}.",
        ]
    spelt = _looks_that_fit(rule)
    sentences += [_look_text(rule, row, words) for row in range(1, spelt)]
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


def _look_text(rule: Rule, row: int, words: Words) -> str:
    look = wording.look(rule, row)
    place = f"After stage {stages_text(rule, row)}, with {words._observations(look.observations)}"
    if len(look.outcomes) == 1 and look.outcomes[0].first < look.outcomes[0].last:
        return f"{place}, {_action_text(look.outcomes[0].action, words)} whatever the results."
    cases = (
        f"if {'it' if index else f'the number of {words.successes}'} is {_range_text(outcome)}, "
        f"{_action_text(outcome.action, words)}"
        for index, outcome in enumerate(look.outcomes)
    )
    return f"{place}: {'; '.join(cases)}."


def _range_text(outcome: Outcome) -> str:
    if outcome.first == outcome.last:
        return f"exactly {outcome.first}"
    above, below = f"more than {outcome.first - 1}", f"at most {outcome.last}"
    return below if outcome.lowest else above if outcome.highest else f"{above} and {below}"


def _gives_orders(words: Words) -> bool:
    """Only the default verbs can be put in the passive."""
    return not words._keeps("test", "accept", "reject", "undecided")


def _action_text(action: Action, words: Words) -> str:
    if _gives_orders(words):
        return wording.action_text(action, words)
    if isinstance(action, Sample):
        return f"a further {action.size} {'is' if action.size == 1 else 'are'} tested"
    if isinstance(action, Estimate):
        return f"p is estimated as {action.value:.4g}"
    if isinstance(action, Undecided):
        return "the study ends undecided"
    return f"the {words.candidate} is {'accepted' if isinstance(action, Accept) else 'rejected'}"


def _properties(subject: Subject) -> list[str]:
    problem, own, words, sentences = subject.design.problem, subject.own, subject.words, []
    expected = f"expected number of {words.observations}"
    if isinstance(problem, HypothesisProblem):
        curve = subject.design.operating_curve(problem._points)
        first, second = ((risk.name, risk.value) for risk in risks(subject.design, problem))
        if words._has_usual_test:
            second = "power", curve.accept_probability[1]
        null, alternative = map(number, curve.expected_observations)
        p0, p1 = point_texts(problem)
        sentences.append(
            f"The exact {first[0]} is {number(first[1])} and the {second[0]} is "
            f"{number(second[1])}."
        )
        if not is_single_sample(subject.design):
            sentences.append(f"The {expected} is {null} at p = {p0} and {alternative} at p = {p1}.")
    if own is not None:
        claims = [f"the {expected} is {number(own.expected_observations)}"]
        if not subject.estimates:
            claims.append(f"the chance of {words._acceptance} is {number(own.accept_probability)}")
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
    name = objective_phrase(design.problem)
    if is_single_sample(design):
        if len(design.problem.limits.looks or ()) == 1:
            return ""  # The limits allow no other size, so there is nothing to claim.
        name = f"number of {subject.words.observations}"
    limits = limits_text(design.problem, design.binding_limits)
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
