"""A design's assumptions, in words."""

from collections.abc import Iterator, Sequence

from ..._design.setting import Setting
from ..._model.callables import Unsaved
from ..._model.density import Density
from ..._model.limits import Limits
from ..._model.losses import CustomLoss, LinearLoss, Loss, SquaredError, StateLoss, StepLoss
from ..._model.priors import Beta, Discrete, Mixture, Prior
from ..._model.problems import CostProblem, ErrorRateProblem, HypothesisProblem, Problem
from ..._model.sampling import SamplingCost
from ..._text import abridged, as_given, capital, counted, label, listed
from ..summary import objective_name, point_texts, searched_class
from .subject import Subject, good_text


def assumptions(subject: Subject) -> dict[str, str]:
    """Each assumption as a sentence or two, by its topic."""
    design, setting, problem = subject.design, subject.design.setting, subject.design.problem
    topics = {"Observations": observations_text(subject)}
    if isinstance(problem, HypothesisProblem):
        topics["Hypotheses"] = hypotheses_text(problem)
    elif good := good_text(setting):
        topics["Good candidate"] = f"One whose {good}."
    elif not subject.estimates:
        topics["Direction"] = f"A {'higher' if setting.higher_is_better else 'lower'} p is better."
    if setting.prior is not None:
        topics["Prior"] = f"For {prior_of(setting)}: {prior_text(setting.prior)}."
    if isinstance(problem, CostProblem):
        topics["Loss"] = f"{capital(loss_text(problem.loss))}."
        topics["Sampling cost"] = f"{capital(sampling_text(problem.sampling))}."
    elif isinstance(problem, ErrorRateProblem):
        topics["Bounds"] = f"{capital(bounds_text(problem))}."
    if problem is None:
        topics["Origin"] = "The boundaries were given. Nothing was optimised."
    else:
        limits = limits_text(problem, design.binding_limits) or "no limits were set"
        topics["Limits"] = f"{capital(limits)}."
        kind = searched_class(problem)
        topics["Minimised"] = objective_name(design.problem) + (f", among {kind}." if kind else ".")
    return topics


def observations_text(subject: Subject) -> str:
    setting, events = subject.setting, subject.events
    if setting.lot_size is None:
        text = f"Observations are independent, and p is the true rate of {events}."
    else:
        text = (
            f"Items are drawn at random, without replacement, from a lot of {setting.lot_size}, "
            f"and p is the true share of {events} in that lot."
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


def hypotheses_text(problem: HypothesisProblem) -> str:
    side, better = ("at most", "higher") if problem.p1 > problem.p0 else ("at least", "lower")
    p0, p1 = point_texts(problem)
    return (
        f"A {better} p is better. The null hypothesis that p is {side} {p0} is tested at a "
        f"one-sided level of {as_given(problem.alpha)}, with a power of at least "
        f"{as_given(1 - problem.beta)} at p = {p1}. Accepting the candidate means rejecting the "
        "null hypothesis."
    )


def prior_text(prior: Prior) -> str:
    if isinstance(prior, Beta):
        return f"Beta({prior.a:.6g}, {prior.b:.6g})"
    if isinstance(prior, Discrete):
        pairs = zip(prior.points, prior.weights, strict=True)
        return "the values " + _some(
            [f"{as_given(p)} (chance {weight:.4g})" for p, weight in pairs]
        )
    if isinstance(prior, Mixture):
        parts = zip(prior.components, prior.weights, strict=True)
        return f"a mixture ({'; '.join(f'weight {w:.4g} on {prior_text(x)}' for x, w in parts)})"
    assert isinstance(prior, Density)
    if isinstance(prior._identity, str):
        return f"the density of {prior._identity}"
    return f"a density given by {_function_text(prior.pdf)}"


def loss_text(loss: Loss) -> str:
    if isinstance(loss, SquaredError):
        return f"{as_given(loss.weight)} times the squared error of the estimate"
    if isinstance(loss, StepLoss | LinearLoss):
        text = (
            f"{as_given(loss.false_positive)} for accepting a bad candidate and "
            f"{as_given(loss.false_negative)} for rejecting a good one"
        )
        distance = f", each times the distance of p from {as_given(loss.cut)}"
        return text + (distance if isinstance(loss, LinearLoss) else "")
    assert isinstance(loss, CustomLoss | StateLoss)
    of = "p" if isinstance(loss, CustomLoss) else "the results"
    accept, reject = _function_text(loss.accept), _function_text(loss.reject)
    if accept == reject:
        return f"given for each decision, in terms of {of}, by {accept}"
    return f"given in terms of {of}, by {accept} for accepting and {reject} for rejecting"


def sampling_text(sampling: SamplingCost) -> str:
    terms = [
        f"{as_given(cost)} for each {unit}"
        for unit in ("observation", "success", "failure", "stage")
        if isinstance(cost := getattr(sampling, f"per_{unit}"), float) and cost
    ]
    if isinstance(sampling.per_stage, Sequence):
        costs = _some(list(map(as_given, sampling.per_stage)))
        terms.append(f"{costs} for the stages in turn (the last of these repeats)")
    if isinstance(sampling.by_size, Sequence):
        terms.append(
            f"{_some(list(map(as_given, sampling.by_size)))} for a stage of size 1 upwards"
        )
    elif sampling.by_size is not None:
        terms.append(f"a cost by the stage's size, from {_function_text(sampling.by_size)}")
    return ", plus ".join(terms) or "nothing"


def bounds_text(problem: ErrorRateProblem) -> str:
    bounds = problem._bounds.items()
    return listed([f"a {label(name)} of at most {as_given(bound)}" for name, bound in bounds])


def limits_text(problem: Problem, binding: Sequence[str]) -> str:
    limits = list(_limits(problem.limits))
    unset = [name for name in binding if getattr(problem.limits, name, True) is None]
    limits += [f"a {name} that the search set for itself" for name in unset]
    return "; ".join(limits)


def _limits(limits: Limits) -> Iterator[str]:
    if limits.looks is not None:
        yield f"looks after {_some(list(map(str, limits.looks)))} observations"
    if limits.max_stages is not None:
        yield f"at most {counted(limits.max_stages, 'stage')}"
    if limits.max_observations is not None:
        yield f"at most {counted(limits.max_observations, 'observation')}"
    if limits.first_stage_size is not None:
        yield f"a first stage of {limits.first_stage_size}"
    if limits.max_stage_size is not None:
        yield f"stages of at most {limits.max_stage_size}"
    if limits.min_stage_size > 1:
        yield f"stages of at least {limits.min_stage_size}"
    if limits.stage_size_multiple > 1:
        yield f"stages in multiples of {limits.stage_size_multiple}"
    if limits.stage_sizes == "fixed":
        yield "stage sizes fixed in advance"
    if not limits.early_accept:
        yield "no acceptance before the last stage"
    if not limits.early_reject:
        yield "no rejection before the last stage"


def _function_text(function: object) -> str:
    if isinstance(function, Unsaved):
        return "a function that was not saved"
    name = str(getattr(function, "__name__", ""))
    return f"the function {name}" if name.isidentifier() else "a function"


def _some(items: list[str]) -> str:
    """The items, or the first and last few of very many."""
    shown = abridged(len(items), 24, head=10, tail=2)
    text = listed(["..." if index is None else items[index] for index in shown])
    return f"{text} ({len(items)} in all)" if None in shown else text
