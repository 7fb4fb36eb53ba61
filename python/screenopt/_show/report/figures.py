"""The report's tables of figures: at a glance, error rates, by true p, and under other priors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..._design.curve import columns_of
from ..._design.evaluation import Evaluation, figures_of
from ..._html import Row, Table
from ..._model.phrases import prior_text
from ..._model.priors import Prior
from ..._model.problems import ERROR_RATES, CostProblem, ErrorRateProblem, HypothesisProblem
from ..._model.words import Words, quoted
from ..._text import as_given, capital, label, number
from ..landmarks import listed_values, named_landmarks
from ..pictures.curves import quantity_labels
from ..risks import given_or_rounded, risks, stated_risks
from ..summary import an_acceptance, is_single_sample
from .priors import moments
from .subject import Subject

_CHANCES = (*ERROR_RATES, "accept_probability", "undecided_probability")


class Point(NamedTuple):
    """A true p that heads a row."""

    p: float
    text: str
    classes: str


def _name(figure: str, words: Words) -> str:
    if figure == "observations_until_accept":
        return f"{capital(words.observations)} per {an_acceptance(words)}"
    return quantity_labels(words).get(figure) or capital(label(figure))


def definitions(words: Words) -> dict[str, str]:
    """What each of the five error rates means, by its name."""
    # There is no plural or participle here, since those of a user's words cannot be known.
    it, accept, reject = f"the {words.candidate}", quoted(words.accept), quoted(words.reject)
    meanings = {
        "false_discovery_rate": f"the chance that {it} is bad when the decision is {accept}",
        "false_omission_rate": f"the chance that {it} is good when the decision is {reject}",
        "missed_candidate_risk": (
            f"the chance, as one {words.candidate} after another is screened, that the decision on "
            f"a good one is {reject} before any decision is {accept}"
        ),
        "false_positive_rate": f"the chance of {words._acceptance} when {it} is bad",
        "false_negative_rate": f"the chance of {words._rejection} when {it} is good",
    }
    return {_name(name, words): capital(f"{meanings[name]}.") for name in ERROR_RATES}


def at_a_glance(subject: Subject) -> list[tuple[str, str]]:
    design, problem, words = subject.design, subject.design.problem, subject.words
    figures: list[tuple[str, float | None]] = [
        ("First stage", design.rule.first_stage_size),
        ("Most stages", design.max_stages),
        (f"Most {words.observations}", design.max_observations),
    ]
    if isinstance(problem, HypothesisProblem):
        curve, is_usual = design.operating_curve(problem._points), words._has_usual_test
        at = int(problem.minimize == "alternative")
        size = f"Expected {words.observations} at {words._points[at]}"
        first, second = ((capital(risk.name), risk.value) for risk in risks(design, problem))
        if not is_single_sample(design):
            figures.append((size, curve.expected_observations[at]))
        figures += [first, ("Power", curve.accept_probability[1]) if is_usual else second]
    elif subject.own is not None:
        names = [x for x in ("expected_observations", "accept_probability") if _applies(subject, x)]
        figures += [(_name(name, words), getattr(subject.own, name)) for name in names]
    if isinstance(problem, CostProblem):
        figures.append(("Expected cost", design.expected_cost))
    return [(name, number(value)) for name, value in figures]


def error_rates(subject: Subject) -> list[tuple[str, str, str, str]]:
    """Each rate's name, value, bound if any, and definition."""
    problem, rates = subject.design.problem, []
    if isinstance(problem, HypothesisProblem):
        asides = ("", ": one less the power" if subject.words._has_usual_test else "")
        for risk, aside in zip(stated_risks(subject.design, problem), asides, strict=True):
            limit = "" if risk.bound is None else given_or_rounded(risk.bound)
            meaning = f"{capital(risk.meaning)}{aside}."
            rates.append((capital(risk.name), number(risk.value), limit, meaning))
    if subject.own is not None and has_rates(subject):
        # A problem's bounds speak of its own cut.
        bounded = isinstance(problem, ErrorRateProblem) and subject.cut in (None, problem.cut)
        meanings = definitions(subject.words).items()
        for rate, (name, meaning) in zip(ERROR_RATES, meanings, strict=True):
            bound = getattr(problem, rate) if bounded else None
            value = number(getattr(subject.own, rate))
            rates.append((name, value, "" if bound is None else as_given(bound), meaning))
    return rates


def has_rates(subject: Subject) -> bool:
    return subject.setting.cut is not None and not subject.estimates


def listed_points(subject: Subject) -> list[Point]:
    """Round values of p where the design's curves turn, and its landmarks."""
    marks = {value: name for name, value in named_landmarks(subject.design)}
    return [
        Point(p, f"{given_or_rounded(p)} ({marks[p]})", "marked")
        if p in marks
        else Point(p, as_given(p), "")
        for p in listed_values(subject.design)
    ]


def by_true_p(subject: Subject) -> Table:
    points = listed_points(subject)
    columns = columns_of(subject.design.operating_curve(np.array([x.p for x in points])))
    names = [name for name in columns if name != "p" and _applies(subject, name)]
    rows = [
        Row([point.text, *(_rounded(name, columns[name][at]) for name in names)], point.classes)
        for at, point in enumerate(points)
    ]
    header = ["True p", *(_name(name, subject.words) for name in names)]
    return Table(header, rows, "<" + ">" * len(names))


def robustness(subject: Subject, priors: Mapping[str, Prior]) -> tuple[dict[str, str], Table]:
    """Each prior in words by its name, and a table with a column for each."""
    columns: dict[str, Evaluation] = {"Own prior": subject.own} if subject.own else {}
    for name, prior in priors.items():
        columns[f"{name} (given)" if name in columns else name] = subject.under(prior)
    figures = [figures_of(evaluation) for evaluation in columns.values()]
    rows = [
        Row([_name(name, subject.words), *(_rounded(name, each[name]) for each in figures)])
        for name in figures[0]
        if _applies(subject, name) and all(name in each for each in figures)
    ]
    key = {name: _with_mean(evaluation.prior) for name, evaluation in columns.items()}
    return key, Table(["Figure", *columns], rows, "<" + ">" * len(columns))


def _with_mean(prior: Prior) -> str:
    return f"{capital(prior_text(prior))}, with mean {moments(prior)[0]:.3g}."


def _applies(subject: Subject, figure: str) -> bool:
    if figure == "expected_cost":
        return isinstance(subject.design.problem, CostProblem)
    if figure == "expected_stages":
        return subject.design.max_stages > 1 and subject.design.rule.largest_stage > 1
    if figure in ERROR_RATES:
        return has_rates(subject)
    return not (subject.estimates and "accept" in figure)


def _rounded(figure: str, value: float | None) -> str:
    """The same decimals down a column, and no rounding to certainty."""
    if value is None or not abs(value) < 1e6:
        return number(value)
    if figure not in _CHANCES:
        return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.2g}"
    if 0 < value < 0.00005:
        return "<0.0001"
    return ">0.9999" if 0.99995 < value < 1 else f"{value:.4f}"
