"""A design's assumptions, in words."""

from collections.abc import Sequence

from ..._design.setting import Setting
from ..._model.losses import CustomLoss, LinearLoss, Loss, SquaredError, StateLoss, StepLoss
from ..._model.phrases import function_text, prior_text
from ..._model.problems import CostProblem, ErrorRateProblem, HypothesisProblem
from ..._model.sampling import SamplingCost
from ..._model.words import Words
from ..._text import as_given, capital, label, listed, some
from ..limits import limits_text
from ..risks import demonstrated, given_or_rounded, point_texts, stated_risks
from ..summary import is_single_sample, items, objective_name, searched_class
from .subject import Subject, good_text


def assumptions(subject: Subject) -> dict[str, str]:
    """Each assumption as a sentence or two, by its topic."""
    design, setting, problem = subject.design, subject.design.setting, subject.design.problem
    words, topics = subject.words, {"Observations": observations_text(subject)}
    if isinstance(problem, HypothesisProblem):
        topics["Hypotheses" if words._has_usual_test else "Risks"] = requirement_text(
            subject, problem
        )
    elif good := good_text(setting):
        topics[f"Good {words.candidate}"] = f"One whose {good}."
    elif not subject.estimates:
        topics["Direction"] = f"A {'higher' if setting.higher_is_better else 'lower'} p is better."
    if setting.prior is not None:
        topics["Prior"] = f"For {prior_of(setting)}: {prior_text(setting.prior)}."
    if isinstance(problem, CostProblem):
        topics["Loss"] = f"{capital(loss_text(problem.loss, words))}."
        topics["Sampling cost"] = f"{capital(sampling_text(problem.sampling, words))}."
    elif isinstance(problem, ErrorRateProblem):
        topics["Bounds"] = f"{capital(bounds_text(problem))}."
    if problem is None:
        topics["Origin"] = "The boundaries were given. Nothing was optimised."
    else:
        limits = limits_text(problem, design.binding_limits) or "no limits were set"
        topics["Limits"] = f"{capital(limits)}."
        kind = searched_class(problem)
        aim = objective_name(problem)
        if is_single_sample(design):
            aim = f"Number of {words.observations}"
        topics["Minimised"] = aim + (f", among {kind}." if kind else ".")
    return topics


def observations_text(subject: Subject) -> str:
    setting, words, events = subject.setting, subject.words, subject.words.successes
    if setting.lot_size is None:
        text = f"{capital(words.observations)} are independent, and p is the true rate of {events}."
    else:
        text = (
            f"{capital(items(words))} are drawn at random, without replacement, from a lot of "
            f"{setting.lot_size}, and p is the true share of {events} in that lot."
        )
    if setting.assay is not None:
        text += (
            " Results are counted as recorded by an assay of "
            f"sensitivity {as_given(setting.assay.sensitivity)} and "
            f"specificity {as_given(setting.assay.specificity)}."
        )
    return f"{text} {subject.counting_note}".strip()


def prior_of(setting: Setting) -> str:
    """What a prior is about."""
    return "p" if setting.lot_size is None else "the rate of the process that makes the lot"


def requirement_text(subject: Subject, problem: HypothesisProblem) -> str:
    """What a test must achieve."""
    side, better = ("at most", "higher") if problem.p1 > problem.p0 else ("at least", "lower")
    both, direction = stated_risks(subject.design, problem), f"A {better} p is better."
    if demonstrated(subject.design):
        direction = "The reliability is 1 - p."
    if not subject.words._has_usual_test or any(risk.bound is None for risk in both):
        sentences = [
            f"The {name} is {meaning}"
            + ("." if bound is None else f", and must be at most {given_or_rounded(bound)}.")
            for name, _, bound, meaning in both
        ]
        return " ".join([direction, *sentences])
    p0, p1 = point_texts(problem)
    return (
        f"{direction} The null hypothesis that p is {side} {p0} is tested at a one-sided level of "
        f"{given_or_rounded(problem.alpha)}, with a power of at least "
        f"{given_or_rounded(1 - problem.beta)} at p = {p1}. Accepting the "
        f"{subject.words.candidate} means rejecting the null hypothesis."
    )


def loss_text(loss: Loss, words: Words) -> str:
    if isinstance(loss, SquaredError):
        return f"{as_given(loss.weight)} times the squared error of the estimate"
    if isinstance(loss, StepLoss | LinearLoss):
        text = (
            f"{as_given(loss.false_positive)} for {words._acceptance} when the {words.candidate} "
            f"is bad and {as_given(loss.false_negative)} for {words._rejection} when it is good"
        )
        distance = f", each times the distance of p from {as_given(loss.cut)}"
        return text + (distance if isinstance(loss, LinearLoss) else "")
    assert isinstance(loss, CustomLoss | StateLoss)
    of = "p" if isinstance(loss, CustomLoss) else "the results"
    accept, reject = function_text(loss.accept), function_text(loss.reject)
    if accept == reject:
        return f"given for each decision, in terms of {of}, by {accept}"
    return (
        f"given in terms of {of}, by {accept} for {words._acceptance} and {reject} for "
        f"{words._rejection}"
    )


def sampling_text(sampling: SamplingCost, words: Words) -> str:
    # What is counted may itself be called a failure.
    other = f"{words._observation} not counted among the {words.successes}"
    costs_by_unit = (
        (sampling.per_observation, words._observation),
        (sampling.per_success, words._success),
        (sampling.per_failure, "failure" if words._keeps("successes") else other),
        (sampling.per_stage, "stage"),
    )
    terms = [
        f"{as_given(cost)} for each {unit}"
        for cost, unit in costs_by_unit
        if isinstance(cost, float) and cost
    ]
    if isinstance(sampling.per_stage, Sequence):
        costs = some(list(map(as_given, sampling.per_stage)))
        terms.append(f"{costs} for the stages in turn (the last of these repeats)")
    if isinstance(sampling.by_size, Sequence):
        terms.append(f"{some(list(map(as_given, sampling.by_size)))} for a stage of size 1 upwards")
    elif sampling.by_size is not None:
        terms.append(f"a cost by the stage's size, from {function_text(sampling.by_size)}")
    return ", plus ".join(terms) or "nothing"


def bounds_text(problem: ErrorRateProblem) -> str:
    bounds = problem._bounds.items()
    return listed([f"a {label(name)} of at most {as_given(bound)}" for name, bound in bounds])
