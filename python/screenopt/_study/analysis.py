"""Estimates and tests that respect the stopping rule."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import _checks as checks
from .._design.actions import Accept, Estimate, Reject, Sample, Undecided, action_data
from .._design.chances import Chance
from .._design.paths import Start
from .._design.record import DesignRecord
from .._design.rule import ACCEPT, Rule, decision
from .._design.setting import Setting
from .._design.states import locate
from .._design.wording import action_text
from .._errors import InvalidInputError
from .._model.words import PLAIN, Words
from .._text import counted, number, public_fields
from .curtailed import curtailed_evidence, position_of
from .hypotheses import SIZE_ROUNDING, hypotheses_of, protected_size
from .intervals import TWO_SIDED, check_interval, interval_text
from .ordering import Evidence, Ordering, ordering_of, unbiased_estimate
from .posterior import Posterior, belief_at, posterior_at
from .settled import settled_states


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What a finished study shows.

    Attributes:
        successes: the successes in all.
        observations: the observations in all.
        stages_done: the stages taken.
        decision: what the design decides.
        unbiased_estimate: an estimate of the true p whose mean is p under this design; `None`
            without observations, or as `notes` say. With an assay it may fall outside 0 to 1.
        p0: the edge of the null hypothesis, which holds it and every worse p.
        p_value: the greatest chance under the null of an ending at least this favourable; `None`
            without `p0`. With one side, it is the evidence that p is on that side of `p0`.
        confidence_interval: exact, with at most (1 - `level`) / 2 of error on each side, or with
            all of 1 - `level` on one.
        level: the least coverage of the interval.
        ordering: how endings are ranked for the p-value and the interval.
        posterior: `None` where there is no prior.
        notes: why a figure is missing, and what a curtailed study's figures assume.
        alternative: "two-sided"; "less", for an upper bound; or "greater", for a lower one.
    """

    successes: int
    observations: int
    stages_done: int
    decision: Accept | Reject | Undecided | Estimate
    unbiased_estimate: float | None
    p0: float | None
    p_value: float | None
    confidence_interval: tuple[float, float]
    level: float
    ordering: str
    posterior: Posterior | None
    notes: tuple[str, ...]
    alternative: str = field(default=TWO_SIDED, repr=False)
    _words: Words = field(default=PLAIN, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data for JSON. `alternative` is there only if it has one side."""
        data = public_fields(self)
        if self.alternative == TWO_SIDED:
            data.pop("alternative", None)
        return data | {
            "decision": action_data(self.decision),
            "confidence_interval": list(self.confidence_interval),
            "posterior": self.posterior and self.posterior.to_dict(),
            "notes": list(self.notes),
        }

    def __str__(self) -> str:
        counts = self._words._counts(self.successes, self.observations)
        stages = counted(self.stages_done, "stage")
        lines = [
            f"With {counts} after {stages}: {action_text(self.decision, self._words)}.",
            *figure_lines(self),
        ]
        return "\n".join([*lines, *filter(None, [str(self.posterior or "")]), *self.notes])


def figure_lines(analysis: Analysis) -> list[str]:
    """The figures that need no prior."""
    lines = [f"Unbiased estimate of p: {number(analysis.unbiased_estimate)}"]
    level, alternative = analysis.level, analysis.alternative
    lines.append(interval_text("confidence", level, alternative, analysis.confidence_interval))
    if analysis.p0 is not None:
        claim = {TWO_SIDED: "against", "less": "for p below", "greater": "for p above"}[alternative]
        null = f"{analysis._words.p0} = {analysis.p0:g}"
        lines.append(f"One-sided p-value {claim} {null}: {number(analysis.p_value)}")
    return [*lines, f"Outcomes are ordered {analysis.ordering}."]


def analyze(
    design: DesignRecord,
    state: tuple[Any, Any, Any],
    p0: object,
    level: object,
    prior: object,
    alternative: object,
) -> Analysis:
    """Check the arguments of `Design.analyze`, and analyse the study that stopped at `state`."""
    s, n, stages = map(checks.count, ("successes", "observations", "stages_done"), state)
    position = position_of(design.rule, s, n, stages) or Start(s, n, stages)
    alpha = protected_size(hypotheses_of(design))
    level, alternative = check_interval(level, alternative)
    p0 = None if p0 is None else checks.probability("p0", p0)
    found = exact_analysis(design.rule, design.setting, position, alpha, p0, level, alternative)
    belief, notes = belief_at(design.setting, prior, s, n)
    setting = judged_against(design.setting, p0)
    posterior = None if belief is None else posterior_at(belief, setting, s, n, level, alternative)
    return replace(found, posterior=posterior, notes=(*found.notes, *notes))


def judged_against(setting: Setting, p0: float | None) -> Setting:
    """The setting, in which good means beyond `p0` if it has no cut of its own."""
    if setting.cut is not None or p0 is None:
        return setting
    return replace(setting, cut=p0, cut_is_good=False)


def exact_analysis(
    rule: Rule,
    setting: Setting,
    position: Start,
    alpha: float | None,
    p0: float | None,
    level: float,
    alternative: str,
) -> Analysis:
    """The figures that need no prior, at an ending or wherever the decision is settled.

    `alpha` goes with the setting's cut, the default for `p0`.
    """
    (s, n, stages, remaining), words = position, setting.words
    action = Sample(remaining) if remaining else rule.action(locate(rule, s, n, stages, words), s)
    if isinstance(action, Sample):
        code = settled_states(rule).at(position)
        if code is None:
            raise InvalidInputError(
                f"the study has not stopped: with {words._counts(s, n)} the design says to "
                f"{action_text(action, words)}. Until then, next_step gives the posterior"
            )
        action, ordering = decision(code), ordering_of(rule, setting, alpha)
        evidence = curtailed_evidence(rule, setting, position, code, ordering)
    else:
        ordering = ordering_of(rule, setting, alpha)
        evidence = _at_ending(rule, setting, position, ordering)
    at_least, at_most = Chance(evidence.at_least, setting), Chance(evidence.at_most, setting)

    p0, p_value = setting.cut if p0 is None else p0, None
    if p0 is not None and alternative == ("less" if ordering.higher_is_better else "greater"):
        p_value = min(at_most.greatest(1 - ordering.worst, p0), 1.0)
    elif p0 is not None:
        p_value = min(at_least.greatest(ordering.worst, p0), 1.0)
        if alpha and isinstance(action, Accept) and alpha < p_value <= alpha * (1 + SIZE_ROUNDING):
            p_value = alpha
        elif alpha and isinstance(action, Reject | Undecided) and p_value <= alpha:
            # A curtailed study ties with the best that do not accept, if those leave alpha unspent.
            best = int(ordering.ranks[ordering.ends.actions != ACCEPT].max())
            tied = Chance(ordering.tails(best, best)[0], setting)
            p_value = max(p_value, tied.greatest(ordering.worst, p0))
    upper_tail, lower_tail = (at_least, at_most)[:: 1 if ordering.higher_is_better else -1]
    return Analysis(
        successes=s,
        observations=n,
        stages_done=stages,
        decision=action,
        unbiased_estimate=evidence.estimate,
        p0=p0,
        p_value=p_value,
        confidence_interval=_interval(upper_tail, lower_tail, level, alternative),
        level=level,
        ordering=evidence.order,
        posterior=None,
        notes=evidence.notes,
        alternative=alternative,
        # Another p0 is not the rate that the design has a word for.
        _words=words if setting.cut in (None, p0) else replace(words, p0=PLAIN.p0),
    )


def _interval(
    upper_tail: Chance, lower_tail: Chance, level: float, alternative: str
) -> tuple[float, float]:
    """From the chances of results that speak for as high a p, and for as low a one."""
    # Where a tail is not monotone, the outermost crossings keep the coverage.
    error = (1 - level) / (2 if alternative == TWO_SIDED else 1)
    low = 0.0 if alternative == "less" else upper_tail.first_above(error, 0.0)
    high = 1.0 if alternative == "greater" else lower_tail.first_above(error, 1.0)
    return min(low, high), max(low, high)


def _at_ending(rule: Rule, setting: Setting, position: Start, ordering: Ordering) -> Evidence:
    (s, n, stages, _), ends = position, ordering.ends
    here = (ends.layers == rule.layer(stages)) & (ends.observations == n) & (ends.successes == s)
    index = int(np.argmax(here))
    estimate = unbiased_estimate(rule, ends, index, setting)
    unlikely = "There is no unbiased estimate: this ending is all but impossible at every p."
    notes = (unlikely,) if n and estimate is None else ()
    rank = ordering.ranks[index]
    return Evidence(*ordering.tails(rank, rank), ordering.description, estimate, notes)
