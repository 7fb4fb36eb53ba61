"""A design's assumptions, in words."""

from ..._design.setting import Setting
from ..._model.phrases import prior_text
from ..._text import capital, percent_given
from ..kinds.description import objective_phrase
from ..limits import limits_text
from ..summary import items
from .subject import Subject


def assumptions(subject: Subject) -> dict[str, str]:
    """Each assumption as a sentence or two, by its topic."""
    design, setting, problem = subject.design, subject.design.setting, subject.design.problem
    words, topics = subject.words, {"Observations": observations_text(subject)}
    if requirement := subject.description.requirement():
        topics.update([requirement])
    elif good := setting.good_means():
        topics[f"Good {words.candidate}"] = f"The {words.candidate} is good if {good}."
    elif not subject.estimates:
        topics["Direction"] = f"A {'higher' if setting.higher_is_better else 'lower'} p is better."
    if setting.prior is not None:
        topics["Prior"] = f"The prior for {prior_of(setting)} is {prior_text(setting.prior)}."
    topics |= subject.description.terms_by_topic()
    if problem is None:
        topics["Origin"] = "The boundaries were given. Nothing was optimised."
    else:
        limits = limits_text(problem, design.binding_limits) or "no constraints were set"
        topics["Constraints"] = f"{capital(limits)}."
        kind = problem._searched_class
        aim = objective_phrase(problem)
        if subject.description.is_single_sample:
            aim = f"number of {words.observations}"
        topics["Objective"] = f"The {aim} is minimised" + (f" among {kind}." if kind else ".")
    return topics


def observations_text(subject: Subject) -> str:
    setting, words, events = subject.setting, subject.words, subject.words.successes
    if setting.lot_size is None:
        text = f"{capital(words.observations)} are independent, and p is the true rate of {events}."
    else:
        text = (
            f"{capital(items(words))} are drawn at random, without replacement, from a lot of "
            f"{setting.lot_size}, and p is the true proportion of {events} in that lot."
        )
    if setting.assay is not None:
        text += (
            " Results are counted as recorded by an assay of "
            f"sensitivity {percent_given(setting.assay.sensitivity)} and "
            f"specificity {percent_given(setting.assay.specificity)}."
        )
    return f"{text} {subject.counting_note}".strip()


def prior_of(setting: Setting) -> str:
    """The quantity that the prior describes."""
    return "p" if setting.lot_size is None else "the rate of the process that makes the lot"
