"""A design's operating characteristics under a prior."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._extras import data_frame
from .._model.belief import Belief
from .._model.callables import Unsaved
from .._model.losses import DecisionLoss, SquaredError
from .._model.phrases import prior_text
from .._model.priors import Prior
from .._model.problems import ERROR_RATES
from .._pickles import Value
from .._text import aligned, label, plain
from . import distributions
from .costs import costs_of_results
from .labels import definitions, figure_label, figure_text
from .paths import Totals, endings
from .rule import Rule
from .setting import Setting

FIGURES = (
    "expected_cost",
    "expected_observations",
    "expected_stages",
    "accept_probability",
    "observations_until_accept",
    *ERROR_RATES,
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Value):
    """A design's exact operating characteristics, averaged over a prior.

    An error rate that is undefined is `None`.

    Attributes:
        prior: the prior over which the figures are averaged.
        expected_observations: the expected sample size for one candidate, E[N].
        expected_stages: the expected number of stages.
        accept_probability: the probability that the study ends in acceptance.
        undecided_probability: the probability that it ends undecided, which counts neither as an
            acceptance nor as a rejection in any error rate. Printed text and tables include it only
            for a design that can end undecided.
        observations_until_accept: the expected number of observations, over successive candidates,
            until one is accepted. It is E[N] / P(accept), and is infinite if the design never
            accepts.
        false_discovery_rate: P(bad | accepted).
        false_omission_rate: P(good | rejected).
        missed_candidate_risk: the probability that a good candidate is rejected before the first
            acceptance.
        false_positive_rate: P(accepted | bad).
        false_negative_rate: P(rejected | good).
    """

    prior: Prior
    expected_observations: float
    expected_stages: float
    accept_probability: float
    observations_until_accept: float
    false_discovery_rate: float | None = None
    false_omission_rate: float | None = None
    missed_candidate_risk: float | None = None
    false_positive_rate: float | None = None
    false_negative_rate: float | None = None
    undecided_probability: float = 0.0
    _cost: float | Unsaved
    _rule: Rule
    _setting: Setting = field(compare=False)

    @property
    def expected_cost(self) -> float:
        """The expected sampling cost plus loss.

        For a problem without costs, it is the expected number of observations, either for one
        candidate or until the first acceptance, whichever the problem minimises.
        """
        return self._cost() if isinstance(self._cost, Unsaved) else self._cost

    @property
    def observations_distribution(self) -> dict[int, float]:
        """The probability of stopping at each sample size at which the design can stop."""
        return dict(self._by_observations)

    @property
    def stages_distribution(self) -> dict[int, float]:
        """The probability of stopping after each number of stages, from 0 to the maximum."""
        return dict(self._by_stages)

    @cached_property
    def _by_observations(self) -> dict[int, float]:
        return distributions.of_observations(self._rule, self._law())

    @cached_property
    def _by_stages(self) -> dict[int, float]:
        return distributions.of_stages(self._rule, self._law())

    def _law(self) -> distributions.Law:
        return distributions.law_under(self._setting.belief(self.prior))

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain data for JSON. Any that is not finite becomes `None`."""
        figures = figures_of(self)
        return {name: plain(figures.get(name)) for name in figure_names(self)} | {
            "observations_distribution": self.observations_distribution,
            "stages_distribution": self.stages_distribution,
        }

    def to_frame(self) -> Any:
        """Return the scalar figures as a pandas data frame of one row, with NaN where undefined."""
        figures, names = figures_of(self), figure_names(self)
        return data_frame([list(map(figures.get, names))], columns=names, dtype=np.float64)

    def _repr_html_(self) -> str:
        from .._html import of_cells  # This is imported late, so that the package starts sooner.

        cells = [["figure", "value", "definition"], *self._cells()]
        return of_cells([title_of(self)], cells, "<><", self._notes())

    def __repr__(self) -> str:
        figures = ", ".join(f"{name}={value!r}" for name, value in figures_of(self).items())
        return f"Evaluation({figures})"

    def _cells(self) -> list[list[str]]:
        """The name, value and definition of each figure that applies."""
        figures = figures_of(self)
        if self._rule.estimates is not None:
            figures = {name: figures[name] for name in FIGURES[:3] if name in figures}
        words = self._setting.words
        formulas = definitions(words)
        return [
            [figure_label(name, words), figure_text(name, value), formulas.get(name, "")]
            for name, value in figures.items()
        ]

    def _notes(self) -> list[str]:
        notes = []
        if isinstance(self._cost, Unsaved):
            notes.append(f"The expected cost needs {label(self._cost.name)}, which was not saved.")
        if self._setting.cut is None and self._rule.estimates is None:
            words = self._setting.words
            which = f"when the {words.candidate} is"
            if words._keeps("candidate"):
                which = "which candidates are"
            notes.append(f"The error rates need a cut that says {which} good.")
        return notes

    def __str__(self) -> str:
        return "\n".join([title_of(self), *aligned(self._cells(), "<><"), *self._notes()])


def figure_names(*evaluations: Evaluation) -> tuple[str, ...]:
    """`FIGURES`, with the probability of ending undecided if any of the designs can do that."""
    if not any(evaluation._rule.may_end_undecided for evaluation in evaluations):
        return FIGURES
    place = FIGURES.index("accept_probability") + 1
    return (*FIGURES[:place], "undecided_probability", *FIGURES[place:])


def figures_of(evaluation: Evaluation) -> dict[str, float | None]:
    """The single numbers by name. A cost that needs an unsaved function is left out."""
    names = figure_names(evaluation)[isinstance(evaluation._cost, Unsaved) :]
    return {name: getattr(evaluation, name) for name in names}


def has_loss(evaluation: Evaluation) -> bool:
    """Whether the expected cost is more than a count of observations."""
    return evaluation._setting.loss is not None


def title_of(evaluation: Evaluation) -> str:
    good = evaluation._setting.good_means()
    where = f", where good means that {good}" if good else ""
    return f"With {prior_text(evaluation.prior)} as the prior{where}:"


def evaluate(
    rule: Rule, setting: Setting, totals: Totals, prior: Prior, recorded_cost: float | None
) -> Evaluation:
    """Evaluate a rule. `recorded_cost` is used if the cost needs a function that was not saved."""
    belief, loss, unsaved = setting.belief(prior), setting.loss, setting.unsaved_cost()
    indicators = setting.indicators()
    on_accept, on_reject = [*indicators], [*indicators]
    if isinstance(loss, DecisionLoss) and unsaved is None:
        on_accept.append(loss._accept_loss)
        on_reject.append(loss._reject_loss)
    accepted, *with_accepted = totals.accepted.means(belief, on_accept)
    rejected, *with_rejected = totals.rejected.means(belief, on_reject)
    undecided, *with_undecided = totals.undecided.means(belief, indicators)
    accepted, rejected, undecided = belief.without_trace((accepted, rejected, undecided))
    accept_probability = share(accepted, rejected + undecided) or 0.0
    (observations,) = totals.observations.means(belief)
    until_accept = observations / accept_probability if accept_probability else math.inf

    cost: float | Unsaved
    if unsaved is not None:
        cost = unsaved if recorded_cost is None else recorded_cost
    elif setting.until_accept:
        cost = until_accept
    else:
        cost = with_accepted[-1] + with_rejected[-1] if isinstance(loss, DecisionLoss) else 0.0
        for factor, series in costs_of_results(rule, setting, totals):
            mean = observations if series is totals.observations else series.means(belief)[0]
            cost += factor * mean
        if isinstance(loss, SquaredError):
            cost += loss.weight * _squared_error(rule, belief)

    evaluation = Evaluation(
        prior=prior,
        expected_observations=observations,
        expected_stages=totals.stages.means(belief)[0],
        accept_probability=accept_probability,
        undecided_probability=share(undecided, accepted + rejected) or 0.0,
        observations_until_accept=until_accept,
        _cost=cost,
        _rule=rule,
        _setting=setting,
    )
    if not indicators:
        return evaluation
    good_accepted, bad_accepted = belief.without_trace(with_accepted[:2])
    good_rejected, bad_rejected = belief.without_trace(with_rejected[:2])
    good_undecided, bad_undecided = belief.without_trace(with_undecided)
    return replace(
        evaluation,
        false_discovery_rate=share(bad_accepted, good_accepted),
        false_omission_rate=share(good_rejected, bad_rejected),
        missed_candidate_risk=share(good_rejected, accepted),
        false_positive_rate=share(bad_accepted, bad_rejected + bad_undecided),
        false_negative_rate=share(good_rejected, good_accepted + good_undecided),
    )


def share(part: float, rest: float) -> float | None:
    """`part` as a proportion of `part` plus `rest`, which is undefined if both are 0."""
    return part / (part + rest) if part + rest > 0 else None


def _squared_error(rule: Rule, belief: Belief) -> float:
    """The expected squared error of the rule's estimates.

    It is summed ending by ending, because expanding the square would lose digits under a narrow
    prior.
    """
    assert rule.estimates is not None
    ends, total = endings(rule), 0.0
    for observations, first, last, at in ends.runs():
        mean, variance = belief.moments(observations, first, last)
        with np.errstate(under="ignore"):
            masses = ends.weights[at] * np.exp(belief.row(observations, first, last).log_mass)
            total += float((masses * (variance + (mean - rule.estimates[at]) ** 2)).sum())
    return total
