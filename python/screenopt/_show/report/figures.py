"""The report's tables of figures: at a glance, error rates, by true p, and under other priors."""

from collections.abc import Mapping

import numpy as np

from ..._design.curve import columns_of
from ..._design.evaluation import DEFINITIONS, Evaluation, figures_of
from ..._html import Row, Table
from ..._model.priors import Prior
from ..._model.problems import ERROR_RATES, CostProblem, ErrorRateProblem, HypothesisProblem
from ..._text import as_given, capital, label, number
from ..landmarks import landmarks, round_values, shown_range
from ..risks import point_texts
from .assumptions import prior_text
from .priors import moments
from .subject import Subject

_MEANINGS = {
    "false_discovery_rate": "the share of accepted candidates that are bad",
    "false_omission_rate": "the share of rejected candidates that are good",
    "missed_candidate_risk": (
        "the chance, as candidates are screened in turn, that a good one is rejected before the "
        "first acceptance"
    ),
    "false_positive_rate": "the share of bad candidates that are accepted",
    "false_negative_rate": "the share of good candidates that are rejected",
}
_NAMES = {
    "accept_probability": "Chance of acceptance",
    "observations_until_accept": "Observations per acceptance",
}


def _name(figure: str) -> str:
    return _NAMES.get(figure) or capital(label(figure))


def definitions() -> dict[str, str]:
    """What each of the five error rates means, by its name."""
    formulas = {name: f"{formula}: " for name, formula in DEFINITIONS.items() if "|" in formula}
    return {
        _name(name): capital(f"{formulas.get(name, '')}{_MEANINGS[name]}.") for name in ERROR_RATES
    }


def at_a_glance(subject: Subject) -> dict[str, str]:
    design, problem = subject.design, subject.design.problem
    figures: dict[str, float | None] = {
        "First stage": design.rule.first_stage_size,
        "Most stages": design.max_stages,
        "Most observations": design.max_observations,
    }
    if isinstance(problem, HypothesisProblem):
        curve = design.operating_curve(problem._points)
        figures["Expected observations at p0"] = curve.expected_observations[0]
        figures["Type I error"], figures["Power"] = curve.accept_probability
    elif subject.own is not None:
        figures["Expected observations"] = subject.own.expected_observations
        if not subject.estimates:
            figures["Chance of acceptance"] = subject.own.accept_probability
    if isinstance(problem, CostProblem):
        figures["Expected cost"] = design.expected_cost
    return {name: number(value) for name, value in figures.items()}


def error_rates(subject: Subject) -> list[tuple[str, str, str, str]]:
    """Each rate's name, value, bound if any, and definition."""
    problem, rates = subject.design.problem, []
    if isinstance(problem, HypothesisProblem):
        size, power = subject.design.operating_curve(problem._points).accept_probability
        p0, p1 = point_texts(problem)
        null = f"The chance of acceptance at p0 = {p0}."
        alternative = f"The chance of rejection at p1 = {p1}: one less the power."
        rates += [
            ("Type I error", number(size), as_given(problem.alpha), null),
            ("Type II error", number(1 - power), as_given(problem.beta), alternative),
        ]
    if subject.own is not None and has_rates(subject):
        # A problem's bounds speak of its own cut.
        bounded = isinstance(problem, ErrorRateProblem) and subject.cut in (None, problem.cut)
        for rate, (name, meaning) in zip(ERROR_RATES, definitions().items(), strict=True):
            bound = getattr(problem, rate) if bounded else None
            value = number(getattr(subject.own, rate))
            rates.append((name, value, "" if bound is None else as_given(bound), meaning))
    return rates


def has_rates(subject: Subject) -> bool:
    return subject.setting.cut is not None and not subject.estimates


def by_true_p(subject: Subject) -> Table:
    design = subject.design
    marks = {value: name for name, value in landmarks(design).items()}
    points = np.union1d(round_values(*shown_range([design])), list(marks))
    columns = columns_of(design.operating_curve(points))
    names = [name for name in columns if name != "p" and _applies(subject, name)]
    rows = [
        Row(
            [as_given(p) + (f" ({marks[p]})" if p in marks else "")]
            + [_rounded(name, columns[name][index]) for name in names],
            "marked" if p in marks else "",
        )
        for index, p in enumerate(points.tolist())
    ]
    return Table(["True p", *map(_name, names)], rows, "<" + ">" * len(names))


def robustness(subject: Subject, priors: Mapping[str, Prior]) -> tuple[dict[str, str], Table]:
    """Each prior in words by its name, and a table with a column for each."""
    columns: dict[str, Evaluation] = {"Own prior": subject.own} if subject.own else {}
    for name, prior in priors.items():
        columns[f"{name} (given)" if name in columns else name] = subject.under(prior)
    figures = [figures_of(evaluation) for evaluation in columns.values()]
    rows = [
        Row([_name(name), *(_rounded(name, each[name]) for each in figures)])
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
    if figure not in (*ERROR_RATES, "accept_probability"):
        return f"{value:.2f}" if abs(value) >= 0.1 else f"{value:.2g}"
    if 0 < value < 0.00005:
        return "<0.0001"
    return ">0.9999" if 0.99995 < value < 1 else f"{value:.4f}"
