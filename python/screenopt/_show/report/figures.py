"""The report's tables of figures: at a glance, error rates, by true p, and under other priors."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..._design.curve import columns_of
from ..._design.evaluation import Evaluation, figures_of
from ..._html import Row, Table
from ..._model.phrases import prior_text
from ..._model.priors import Prior
from ..._model.problems import ERROR_RATES
from ..._model.words import Words, quoted
from ..._text import as_given, capital, label, number
from ..landmarks import listed_values, named_landmarks
from ..pictures.curves import quantity_labels
from ..risks import given_or_rounded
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
        return f"{capital(words.observations)} per {words._an_acceptance}"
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
    design, words = subject.design, subject.words
    figures: list[tuple[str, float | None]] = [
        ("First stage", design.rule.first_stage_size),
        ("Most stages", design.max_stages),
        (f"Most {words.observations}", design.max_observations),
    ]
    names = [x for x in ("expected_observations", "accept_probability") if _applies(subject, x)]
    own = subject.own
    under_prior = [] if own is None else [(_name(x, words), getattr(own, x)) for x in names]
    figures += subject.description.main_figures(under_prior)
    return [(name, number(value)) for name, value in figures]


def error_rates(subject: Subject) -> list[tuple[str, str, str, str]]:
    """Each rate's name, value, bound if any, and definition."""
    rates = subject.description.risk_rows()
    if subject.own is not None and has_rates(subject):
        # A problem's bounds speak of its own cut.
        has_own_cut = subject.cut in (None, subject.design.setting.cut)
        bounds = subject.description.bounds() if has_own_cut else {}
        meanings = definitions(subject.words).items()
        for rate, (name, meaning) in zip(ERROR_RATES, meanings, strict=True):
            bound = bounds.get(rate)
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
        return subject.design.costs is not None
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
