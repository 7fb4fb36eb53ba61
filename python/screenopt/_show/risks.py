"""The two risks of a test, by the names that its words give them."""

from typing import NamedTuple

from .._design.record import DesignRecord
from .._design.safety import pocock_to_match
from .._model.problems import NO_BOUND, HypothesisProblem
from .._model.words import PLAIN, Words
from .._text import as_given, capital, number, percent_left


class Risk(NamedTuple):
    """Such as ("producer's risk", 0.04, 0.05, "the chance of rejection at the AQL, p = 0.01")."""

    name: str
    value: float
    bound: float | None
    meaning: str


def risks(design: DesignRecord, problem: HypothesisProblem) -> tuple[Risk, Risk]:
    """The design's chances of accepting at the problem's p0 and of rejecting at its p1."""
    words, curve = design.setting.words, design.operating_curve(problem._points)
    size, power = curve.accept_probability.tolist()
    null, alternative = named_points(problem)
    names = risk_names(words)
    return (
        Risk(
            names[0],
            size,
            problem.alpha if problem.alpha < NO_BOUND else None,
            f"the chance of {words._acceptance} at {null}",
        ),
        Risk(
            names[1],
            max(1 - power - float(curve.undecided_probability[1]), 0.0),
            problem.beta if problem.beta < NO_BOUND else None,
            f"the chance of {words._rejection} at {alternative}",
        ),
    )


def stated_risks(design: DesignRecord, problem: HypothesisProblem) -> tuple[Risk, Risk]:
    """The same, without a demonstration's second bound, which need not have been asked for."""
    first, second = risks(design, problem)
    return first, second._replace(bound=None) if demonstrated(design) else second


def demonstrated(design: DesignRecord) -> str:
    """Such as "Passing shows 95% reliability with 95% confidence.", or "" for any other design."""
    problem, words = design.test, design.setting.words
    if problem is None or problem.question != "demonstration":
        return ""
    if problem.alpha >= NO_BOUND:
        return ""
    passing = capital(words.acceptance or f"a decision to {words.accept}")
    reliability, confidence = percent_left(problem.p0), percent_left(problem.alpha)
    return f"{passing} shows {reliability} reliability with {confidence} confidence."


def required_detection(design: DesignRecord) -> str:
    """Where a safety rule's bound on missed alarms comes from, or "" if it is not Pocock's."""
    problem, words = design.test, design.setting.words
    if problem is None or pocock_to_match(problem) is None:
        return ""
    detection = "above 0.9999" if problem.alpha < 1e-4 else number(1 - problem.alpha)
    return (
        f"The required detection is {detection}: the probability of "
        f"{words._rejection} at {words._points[0]} under Pocock's rule, with the same looks and "
        "the same bound on false alarms."
    )


def risk_names(words: Words) -> tuple[str, str]:
    return (
        "type I error" if words._keeps("alpha") else words.alpha,
        "type II error" if words._keeps("beta") else words.beta,
    )


def named_points(problem: HypothesisProblem) -> list[str]:
    """Such as "p0 = 0.2", or "the AQL, p = 0.01"."""
    names = (problem.words or PLAIN)._points
    return [
        f"{name} = {text}" if name in ("p0", "p1") else f"{name}, p = {text}"
        for name, text in zip(names, point_texts(problem), strict=True)
    ]


def point_texts(problem: HypothesisProblem) -> list[str]:
    """`p0` and `p1`, each with the count that it stands for in a lot."""
    lot = problem.lot_size
    return [
        given_or_rounded(asked) + (f" ({round(share * lot)} of the lot's {lot})" if lot else "")
        for asked, share in zip((problem.p0, problem.p1), problem._points, strict=True)
    ]


def given_or_rounded(value: float) -> str:
    """With all its digits if someone could have typed them, and with four if it was computed."""
    text = as_given(value)
    return text if text == f"{value:.9g}" or value > 0.9999 else f"{value:.4g}"
